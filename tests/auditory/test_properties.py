from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cochlear_onset as co
from cochlear_onset.auditory.ear import nerve_response, open_ear
from cochlear_onset.auditory.onset_groups import Grouper
from cochlear_onset.auditory.spikes import joined

MODEL = co.load_model()
waves = st.builds(
    lambda seed, gain: gain * np.random.default_rng(seed).standard_normal(2000),
    st.integers(0, 999),
    st.floats(0.01, 2),
)
spike_trains = st.lists(
    st.tuples(st.integers(0, 9000), st.integers(0, 14), st.integers(1, 20)), min_size=1, max_size=30
).map(lambda rows: co.Spikes(*np.array(sorted(rows)).T, 44_100))


def rows(spikes, shift=0):
    return np.column_stack([spikes.steps + shift, spikes.channels, spikes.levels]).tolist()


def rule_of_the_paper(filtered, model):
    """Each upward zero crossing fires the levels that the mean size over the window before it passes."""
    found = []
    thresholds = np.broadcast_to(model.thresholds, (model.cochlea.channels, model.nerve.levels))
    for channel, (wave, cf) in enumerate(zip(filtered.T, model.frequencies, strict=True)):
        window = max(round(model.nerve.amplitude_window * model.sample_rate / cf), 1)
        for step in 1 + np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0)):
            amplitude = np.abs(wave[max(step - window, 0) : step]).sum() / window
            found += [[step, channel, 1 + level] for level in np.flatnonzero(thresholds[channel] < amplitude)]
    return sorted(found)


@given(waves, st.sampled_from([0.01, 0.25, 1.1]), st.sampled_from([0.002, np.geomspace(1e-4, 0.01, 15)]))
def test_the_nerve_follows_the_papers_rule(wave, window, lowest):
    model = MODEL.replace(amplitude_window=window, lowest_level=lowest)
    response = co.simulate((wave, 44_100), model)
    assert len(response.nerve) and rows(response.nerve) == rule_of_the_paper(response.filtered(), model)


@given(waves, st.integers(1, 500))
def test_a_later_sound_gives_later_nerve_spikes(wave, shift):
    assert rows(nerve_response(np.pad(wave, (shift, 0)), MODEL)) == rows(nerve_response(wave, MODEL), shift)


@given(waves, st.integers(1, 1999))
def test_where_the_sound_is_cut_changes_no_nerve_spike(wave, cut):
    with open_ear(MODEL, populations=["nerve"]) as ear:
        in_pieces = joined([ear.spikes(wave[:cut]), ear.spikes(wave[cut:])])
    assert rows(in_pieces) == rows(nerve_response(wave, MODEL))


@given(spike_trains)
def test_groups_part_exactly_at_silences_over_25_ms(spikes):
    grouper = Grouper(MODEL)
    groups = [spikes[start:stop] for start, stop in pairwise([*grouper._starts(spikes), None])]
    assert rows(joined(groups)) == rows(spikes)
    assert all(np.diff(group.times).max(initial=0) <= 0.025 for group in groups)
    assert len(groups) == 1 + (np.diff(spikes.times) > 0.025).sum()
    assert rows(grouper.note_group(spikes)) in map(rows, groups)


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
