import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.recognition import scorecard_tasks
from cochlear_onset.recognition.scorecard import TASKS, _folds, _with_intervals


def test_a_model_equals_itself_and_beats_a_deaf_one(cli, note_folder, tmp_path):
    (tmp_path / "deaf.toml").write_text('extends = "newton2012"\nneuron.parameters.w = "1/second"')
    models = ("newton2012", "newton2012", tmp_path / "deaf.toml")
    result = cli("scorecard", *models, "--data", note_folder / "notes.csv", "--out", tmp_path, "--json")
    assert result.status == 0 and "performances are synthetic" in result.err
    first, same, deaf = ({row["task"]: row for row in result.json[start : start + 6]} for start in (0, 6, 12))
    for task in TASKS[:-1]:
        assert first[task]["low"] <= first[task]["value"] <= first[task]["high"]
        assert (same[task]["difference_low"], same[task]["difference_high"]) == (0, 0)
    assert first["accuracy"]["value"] > 0.7 and deaf["accuracy"]["difference_high"] < -0.3
    assert (
        deaf["onset_f"]["value"] == deaf["spikes_per_note"]["value"] == 0
        and deaf["jitter_ms"]["value"] is None
    )
    assert "<img" in (tmp_path / "report.html").read_text()


def test_folds_keep_sources_whole_and_train_on_every_class():
    sources = np.repeat(np.arange(12), 4)
    labels = sources % 3
    for train, test in _folds(labels, sources, seed=0):
        assert not set(sources[train]) & set(sources[test]) and set(labels[train]) == {0, 1, 2}


def test_paired_intervals_cover_the_truth_when_sources_differ_widely():
    random, covered, widths = np.random.default_rng(0), [], []
    for _ in range(150):
        ease = random.uniform(0.3, 0.8, 40)
        counts = [
            np.column_stack([random.binomial(30, ease + gain), np.full(40, 30)])
            for gain in (0, random.normal(0.05, 0.03, 40))
        ]
        tallies = [
            dict.fromkeys(TASKS, scorecard_tasks.Tallies(each, scorecard_tasks._ratio)) for each in counts
        ]
        row = _with_intervals(["a", "b"], tallies, seed=0)[0][len(TASKS)]
        covered.append(row.difference_low < 0.05 < row.difference_high)
        widths.append((row.difference_high - row.difference_low) / (row.high - row.low))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.05) and np.mean(widths) < 0.85


def test_performances_need_their_labels(note_folder):
    with pytest.raises(co.CochlearOnsetError, match=r"notes\.csv: .* column 'onsets'"):
        co.scorecard("newton2012", performances=note_folder / "notes.csv")
