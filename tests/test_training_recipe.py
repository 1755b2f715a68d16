"""The scripts in analysis/ that make the shipped weights."""

import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import common
import numpy as np
import pytest
from font_notes import LEAD_S, RATE, font_file, font_notes
from left_out_answers import NEVER, Answers, LeftOut
from made_vowels import sung_vowels
from network_recipe import RECIPES, balanced, trained_networks, training_data
from sklearn.base import clone

import cochlear_onset as co

#: It notes that it ran. The first time that it is the second step, it kills the whole job.
STEP = """
import os, signal, sys
from pathlib import Path
log = Path(sys.argv[1])
earlier = log.read_text() if log.exists() else ""
log.write_text(earlier + sys.argv[2])
if earlier == "a":
    os.killpg(0, signal.SIGKILL)
"""
REMAKE = """
import sys
from pathlib import Path
from remake import remake
folder = Path(sys.argv[1])
remake({name: (folder / "step.py", folder / "log", name) for name in "abc"}, folder / "work", sys.argv[2])
"""


@pytest.fixture
def font():
    if not shutil.which("fluidsynth"):
        pytest.skip("it needs FluidSynth")
    try:
        return font_file()
    except SystemExit as lack:
        pytest.skip(str(lack))


@pytest.mark.study
def test_a_fonts_notes_start_alone_and_have_their_own_pitch(font):
    """The last programs would show a drift between the score and the cuts."""
    data, lead = font_notes(font), round(LEAD_S * RATE)
    for note in data.sounds:
        peak = np.abs(note.samples).max()
        assert np.abs(note.samples[:lead]).max() < 1e-3 * peak, note.name
        assert np.abs(note.samples[: lead + RATE // 50]).max() > 1e-3 * peak, note.name

    recorders = data[data.columns["instrument"] == "recorder"].sounds
    keys = [int(note.name.split()[-1]) for note in recorders]
    hertz = np.array([np.abs(np.fft.rfft(note.samples, RATE)).argmax() for note in recorders])
    assert len(keys) == 12 and 69 + 12 * np.log2(hertz / 440) == pytest.approx(keys, abs=0.3)


@pytest.mark.study
def test_made_vowels_are_voiced_and_cover_the_range_of_singers():
    librosa = pytest.importorskip("librosa")
    pitches = []
    for note in sung_vowels(12).sounds:
        hertz = librosa.yin(note.samples[note.rate // 3 :], fmin=60, fmax=1500, sr=note.rate)
        pitches.append(np.median(hertz))
        assert np.mean(np.abs(12 * np.log2(hertz / pitches[-1])) < 1.5) > 0.9, note.name
    assert 75 < min(pitches) < 200 and 400 < max(pitches) < 1300


def test_a_missing_font_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("COCHLEAR_ONSET_SOUND_FONT", str(tmp_path / "lost.sf2"))
    with pytest.raises(SystemExit, match=r"lost\.sf2: no such file"):
        font_file()


@pytest.mark.study
def test_the_recipe_names_the_notes_of_collections_that_it_left_out(corpus, font, tmp_path, monkeypatch):
    """With a seventh of the notes, and under a third of the copies. Chance is 11%.

    Seed 0 gives 90. The limit leaves room, since another processor's rounding acts as another seed.
    """
    pytest.importorskip("torch")
    monkeypatch.setattr(common, "WORK", tmp_path)
    data, whole = training_data()[::7], RECIPES["nine-families"]
    recipe = replace(whole, descriptor=clone(whole.descriptor).set_params(copies=2), replays=1)
    maps, is_left_out = recipe.maps(data), data.columns["fold"] == "vsco"
    (network,) = trained_networks(maps, data, 30, [("vsco", 0)])

    collections = data.columns["collection"]
    assert set(collections[is_left_out & (data.labels != "")]).isdisjoint(collections[~is_left_out])
    score = balanced(data.labels[is_left_out], network.predict(maps[is_left_out, 0]))
    assert score > 80


def reeds_called_saxophones(*kinds):
    """Each kind is an instrument, its fold, the chance that it was given, and its number of notes."""
    *facts, counts = zip(*kinds, strict=True)
    instruments, folds, chances = (np.repeat(each, counts) for each in facts)
    count = sum(counts)
    columns = {"instrument": instruments, "fold": folds, "source": np.arange(count) % 3}
    left_out = LeftOut({}, np.empty(0), co.Dataset([co.tone(440)] * count, np.full(count, "reed"), columns))
    return left_out, Answers(
        np.full(count, "reed"), np.ones(count, bool), np.full(count, "saxophone"), chances
    )


def test_a_name_needs_the_least_chance_at_which_it_is_right_nine_times_in_ten():
    left_out, answers = reeds_called_saxophones(
        ("saxophone", "vsco", 0.95, 30),
        ("oboe", "vsco", 0.72, 9),
        ("oboe", "vsco", 0.77, 6),
        ("oboe", "iowa", 0.99, 10),
        ("", "nsynth", 0.99, 10),
    )
    assert left_out.chance_needed(answers, "reed", "saxophone") == 0.8
    assert left_out.chance_needed(answers._replace(name_chances=np.ones(65)), "reed", "saxophone") == NEVER
    assert left_out.chance_needed(answers, "reed", "oboe") == NEVER


@pytest.mark.parametrize(("oboes", "needed"), [(14, NEVER), (15, 0.7)])
def test_a_name_is_withheld_if_too_few_of_its_rivals_were_tried(oboes, needed):
    left_out, answers = reeds_called_saxophones(("saxophone", "vsco", 0.95, 30), ("oboe", "vsco", 0.1, oboes))
    assert left_out.chance_needed(answers, "reed", "saxophone") == needed


@pytest.mark.skipif(os.name != "posix", reason="it kills a process group")
def test_remaking_goes_on_after_a_kill_and_starts_afresh_for_new_code(tmp_path):
    (tmp_path / "step.py").write_text(STEP)

    def status(digest):
        line = [sys.executable, "-c", REMAKE, tmp_path, digest]
        environment = os.environ | {"PYTHONPATH": str(Path(common.__file__).parent)}
        return subprocess.run(line, env=environment, start_new_session=True, check=False).returncode

    assert status("old") == -signal.SIGKILL
    assert status("old") == 0 and (tmp_path / "log").read_text() == "ab" + "bc"
    assert status("new") == 0 and (tmp_path / "log").read_text() == "abbc" + "abc"
