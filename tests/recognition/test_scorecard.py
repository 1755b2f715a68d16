import numpy as np
import pytest
from made_up_models import World, accuracy_intervals, onset_intervals, share_that_miss
from scipy import stats

import cochlear_onset as co
from cochlear_onset.recognition import scorecard_tasks
from cochlear_onset.recognition.intervals import Tallies, interval, paired_interval
from cochlear_onset.recognition.performances import Performance, pieces_of
from cochlear_onset.recognition.scorecard import TASKS
from cochlear_onset.recognition.scorecard_jitter import jitter_task
from cochlear_onset.recognition.scorecard_tasks import repeated_folds


@pytest.mark.study
def test_a_model_equals_itself_and_beats_a_deaf_one(cli, note_folder, tmp_path):
    (tmp_path / "deaf.toml").write_text('extends = "newton2012"\nneuron.parameters.w = "1/second"')
    models = ("newton2012", "newton2012", tmp_path / "deaf.toml")
    result = cli("scorecard", *models, "--data", note_folder / "notes.csv", "--out", tmp_path, "--json")
    assert result.status == 0 and "performances are synthetic" in result.err
    first, same, deaf = ({row["task"]: row for row in result.json[start : start + 6]} for start in (0, 6, 12))
    for task in TASKS[:-1]:
        assert first[task]["low"] < first[task]["high"]
        assert (same[task]["difference_low"], same[task]["difference_high"]) == (0, 0)
    assert first["accuracy"]["value"] > 0.7 and deaf["accuracy"]["difference_high"] < -0.3
    assert (
        deaf["onset_f"]["value"] == deaf["spikes_per_note"]["value"] == 0
        and deaf["jitter_ms"]["value"] is None
    )
    report = (tmp_path / "report.html").read_text()
    assert "<img" in report
    for told in ("fires for none of the notes", "; none for ", "Guessing gives an accuracy of 20%"):
        assert told in report and told in result.err
    assert "before the jitter" not in result.err and "stray" not in result.err


def test_guessed_onsets_match_every_note_and_pay_for_the_rest():
    silence = co.Sound(np.zeros(80_000), 8000)
    played = [Performance(silence, np.linspace(0.33, 9.41, count)) for count in (10, 30)]
    assert scorecard_tasks.guessed_onset_f(played) == pytest.approx(2 * 40 / (40 + 200))


def test_folds_keep_sources_whole_and_train_on_every_class():
    sources = np.repeat(np.arange(12), 4)
    labels = sources % 3
    for train, test in repeated_folds(labels, sources, seed=0):
        assert not set(sources[train]) & set(sources[test]) and set(labels[train]) == {0, 1, 2}


@pytest.mark.study
@pytest.mark.parametrize("sources", [10, 20, 40])
def test_equally_good_models_seldom_differ(sources):
    with co.configure(jobs=1):
        values, differences = zip(
            *(accuracy_intervals(World(), sources, seed) for seed in range(150)), strict=True
        )
    assert share_that_miss(differences, 0) <= 0.07
    assert share_that_miss(values, np.mean([each.value for each in values])) <= 0.07


@pytest.mark.parametrize("pieces", [4, 13])
def test_equally_good_onset_detectors_seldom_differ(pieces):
    assert 0 < share_that_miss([onset_intervals(pieces, seed)[1] for seed in range(500)], 0) <= 0.07


def test_a_worse_model_is_shown_to_be_worse():
    differences = [accuracy_intervals(World(), 40, seed, second_signal=0.5)[1] for seed in range(10)]
    assert sum(each.high < 0 for each in differences) >= 8


def test_the_interval_of_a_mean_difference_is_students():
    first, second = np.random.default_rng(0).normal(10, 1, (2, 8))
    expected = stats.ttest_rel(second, first).confidence_interval()
    assert paired_interval(Tallies(second, np.mean), Tallies(first, np.mean))[1:] == pytest.approx(expected)


def test_a_perfect_score_has_wilsons_interval_and_one_group_has_none():
    expected = stats.binomtest(10, 10).proportion_ci(method="wilson")
    assert interval(Tallies(np.ones(10), np.mean, is_share=True))[1:] == pytest.approx(expected)
    assert interval(Tallies(np.array([0.5]), np.mean, is_share=True)) == (0.5, None, None)


def test_two_perfect_models_may_still_differ():
    perfect = Tallies(np.ones(6), np.mean, is_share=True)
    assert paired_interval(perfect, perfect).high > 0.3
    assert paired_interval(perfect, perfect, is_same=True) == (0, 0, 0)


def test_parts_of_one_piece_count_once():
    random, silence = np.random.default_rng(0), co.Sound(np.zeros(240_000), 8000)
    beats = np.sort(random.uniform(0, 30, 50))
    parts = [np.sort(random.choice(beats, 35, replace=False)) + random.normal(0, 0.02, 35) for _ in range(3)]
    others = [np.sort(random.uniform(0, 30, count)) for count in (35, 35, 280)]
    pieces = pieces_of([Performance(silence, onsets) for onsets in [*parts, *others]])
    assert len(set(pieces[:3])) == 1 and len(set(pieces)) == 4
    named = pieces_of([Performance(silence, beats, source) for source in "aba"])
    assert named[0] == named[2] != named[1]


@pytest.mark.study
@pytest.mark.filterwarnings("ignore:.*nothing drives it")
def test_jitter_does_not_depend_on_the_number_of_cells(model_file):
    """The first spike of any of n such cells would vary n times less."""
    cells = """fingerprint.population = "p"
    [populations.p]
    equations = "rate = 500*Hz*int(t > 165*ms) : Hz"
    threshold = "rand() < rate*dt"
    """
    for count in (1, 8):
        jitter = jitter_task(model_file(f"{cells}per_channel = {count}"), "made up")
        assert jitter.value == pytest.approx(2, rel=0.2)


@pytest.mark.study
@pytest.mark.filterwarnings("ignore:.*nothing drives it")
def test_the_jitter_of_busy_cells_comes_with_a_warning(model_file):
    cells = """fingerprint.population = "p"
    [populations.p]
    equations = "rate = 100*Hz + 900*Hz*int(t > 165*ms) : Hz"
    threshold = "rand() < rate*dt"
    per_channel = 8
    """
    with pytest.warns(co.CochlearOnsetWarning, match=r"p fires (9\d|10\d) times a second before the jitter"):
        jitter_task(model_file(cells), "made up")


@pytest.mark.study
@pytest.mark.filterwarnings("ignore:.*nothing drives it")
def test_jitter_that_stray_spikes_swell_comes_with_a_warning(model_file):
    """One trial in ten misses the brief volley, and fires 10 ms later."""
    cells = """fingerprint.population = "p"
    [populations.p]
    equations = "rate = 10*kHz*int(t > 160*ms)*int(t < 160.22*ms or t > 170*ms) : Hz"
    threshold = "rand() < rate*dt"
    refractory = "30*ms"
    per_channel = 8
    """
    with pytest.warns(co.CochlearOnsetWarning, match=r"stray first spikes; .* within 0\.[01]"):
        assert jitter_task(model_file(cells), "made up").value > 2


@pytest.mark.study
def test_performances_need_their_labels(note_folder):
    with pytest.raises(co.CochlearOnsetError, match=r"notes\.csv: .* column 'onsets'"):
        co.scorecard("newton2012", performances=note_folder / "notes.csv")
