import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cochlear_onset as co
from cochlear_onset.auditory.nerve import NerveCoder, fibre_spikes
from cochlear_onset.auditory.onset_groups import Grouper
from cochlear_onset.auditory.spikes import joined

MODEL = co.load_model()
waves = st.builds(
    lambda seed, gain: gain * np.random.default_rng(seed).standard_normal((15, 400)),
    st.integers(0, 999),
    st.floats(0.01, 2),
)
spike_trains = st.lists(
    st.tuples(st.integers(0, 9000), st.integers(0, 14), st.integers(1, 20)), min_size=1, max_size=30
).map(lambda rows: co.Spikes(*np.array(sorted(rows)).T, 44_100))


def rows(spikes, shift=0):
    return np.column_stack([spikes.steps + shift, spikes.channels, spikes.levels]).tolist()


@given(waves)
def test_a_spike_at_one_level_implies_all_the_lower_ones(wave):
    fired = set(zip(*fibre_spikes(NerveCoder(MODEL)(wave), 20), strict=True))
    assert fired and all((fibre - 1, step) in fired for fibre, step in fired if fibre % 20)


@given(waves, st.integers(1, 500))
def test_a_later_sound_gives_later_nerve_spikes(wave, shift):
    assert rows(NerveCoder(MODEL)(np.pad(wave, ((0, 0), (shift, 0))))) == rows(NerveCoder(MODEL)(wave), shift)


@given(waves, st.integers(1, 399))
def test_where_the_sound_is_cut_changes_no_nerve_spike(wave, cut):
    coder = NerveCoder(MODEL)
    assert rows(joined([coder(wave[:, :cut]), coder(wave[:, cut:])])) == rows(NerveCoder(MODEL)(wave))


@given(spike_trains)
def test_groups_part_exactly_at_silences_over_25_ms(spikes):
    groups = Grouper(MODEL).groups(spikes)
    assert rows(joined(groups)) == rows(spikes)
    assert all(np.diff(group.times).max(initial=0) <= 0.025 for group in groups)
    assert len(groups) == 1 + (np.diff(spikes.times) > 0.025).sum()


@given(spike_trains, st.integers(1, 10**6))
def test_a_shift_in_time_moves_the_fingerprint_and_changes_nothing_else(spikes, shift):
    grouper, later = Grouper(MODEL), co.Spikes(spikes.steps + shift, spikes.channels, spikes.levels, 44_100)
    first, second = (grouper.fingerprint(grouper.note_group(each), "") for each in (spikes, later))
    np.testing.assert_array_equal(first.values, second.values)
    assert round((second.onset_s - first.onset_s) * 44_100) == shift


def test_a_fingerprint_holds_the_top_level_of_each_millisecond():
    spikes = co.Spikes(np.array([100, 110, 200]), np.array([2, 2, 0]), np.array([10, 4, 20]), 44_100)
    expected = np.zeros((3, 15))
    expected[0, 2], expected[2, 0] = 0.5, 1
    np.testing.assert_array_equal(Grouper(MODEL).fingerprint(spikes, "").values, expected)
