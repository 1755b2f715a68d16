"""Classifiers of spike maps: the shipped ones, and training another."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

import cochlear_onset as co
from cochlear_onset.description.reading import MODELS_FOLDER
from cochlear_onset.readouts.maps.readout import MapReadout
from cochlear_onset.recognition.predictions import score_text
from cochlear_onset.sounds.hum import without_hum
from cochlear_onset.sounds.mishaps import MISHAPS, with_mishap

NINE = ["bowed", "brass", "drum", "flute", "mallet", "plucked", "reed", "struck", "voice"]


@pytest.mark.parametrize(
    "name", ["nine-families", "first-200-ms", pytest.param("cochlear-nucleus", marks=pytest.mark.study)]
)
def test_the_command_gives_the_answers_of_the_python_api(name, cli, note_folder):
    printed = cli("classify", note_folder / "plucked", "--classifier", name, "--json").json
    answers = list(co.load_classifier(name).classify([row["path"] for row in printed]))
    assert [(row["scores"], row["instrument"]) for row in printed] == [
        (each.scores, each.instrument) for each in answers
    ]
    assert list(answers[0].scores) == NINE and sum(answers[0].scores.values()) == pytest.approx(1)


@pytest.mark.parametrize("name", ["nine-families", "first-200-ms"])
def test_a_filtered_sawtooth_with_vibrato_is_no_sure_voice(name):
    times, low_pass = np.arange(44_100) / 44_100, signal.butter(4, 1000, fs=44_100, output="sos")
    cycles = np.cumsum(1 + 0.03 * np.sin(2 * np.pi * 5.5 * times)) / 44_100
    tones = [
        signal.sosfilt(low_pass, signal.sawtooth(2 * np.pi * hz * cycles)) for hz in (110, 175, 280, 440)
    ]
    answers = co.load_classifier(name).classify([co.Sound(each / 2, 44_100) for each in tones])
    assert max(answer.scores["voice"] for answer in answers) < 0.7


def test_shipped_classifiers_are_small():
    assert max(path.stat().st_size for path in MODELS_FOLDER.glob("*.npz")) < 4_000_000


def test_a_warm_classify_imports_nothing_heavy(note_file):
    list(co.load_classifier().classify(note_file))
    code = "import sys, cochlear_onset.cli as c; c.main(sys.argv[1:]); "
    code += "print({'sklearn', 'scipy', 'brian2'} & set(sys.modules))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code, "classify", note_file, "--no-cache"], text=True
    )
    assert printed.splitlines()[-1] == "set()"


@pytest.mark.parametrize("kind", MISHAPS)
def test_it_finds_the_note_and_not_the_first_noise(kind, notes):
    random, maps = np.random.default_rng(0), co.CircuitMaps()
    clean = [each.onset_s for each in maps.describe(notes.sounds[:10])]
    spoilt = [
        each.onset_s
        for each in maps.describe([with_mishap(each, kind, random) for each in notes.sounds[:10]])
    ]
    np.testing.assert_allclose(np.subtract(spoilt, clean), 0.35, atol=0.03)


@pytest.mark.parametrize(("mains", "goes_on"), [(50, True), (60.04, True), (50, False)])
def test_a_hum_is_cancelled_only_if_it_goes_on_under_the_note(mains, goes_on):
    times = np.arange(22_050) / 22_050
    note = np.sin(2 * np.pi * 233 * times) * (times >= 0.3)
    hum = sum(np.sin(2 * np.pi * mains * k * times) / k for k in (1, 2, 3)) / 5 * (goes_on | (times < 0.3))
    left = without_hum(co.Sound(note + hum, 22_050), 6615, 0.7).samples - note
    assert left[6615:].std() < 0.1 * hum.std()


def test_the_first_200_ms_are_all_that_the_quick_classifier_hears(notes):
    whole = notes.sounds[3].samples
    cut = whole * (np.arange(len(whole)) < np.flatnonzero(whole)[0] + 0.2 * 44_100)
    first, second = co.load_classifier("first-200-ms").classify([whole, cut])
    assert first.scores == pytest.approx(second.scores, abs=0.01)


def test_the_maps_hold_the_monitors_rates():
    tone = co.tone(1000, 1)
    maps, response = co.CircuitMaps().transform([tone])[0], co.simulate(tone, "timbre")
    channel = np.abs(response.model.frequencies - 1000).argmin()
    spikes = response.populations["sustained"]
    rate = ((spikes.channels == channel) & (spikes.times > 0.3) & (spikes.times <= 0.8)).sum() / 500
    assert (maps[50:70, channel, 0].mean() / 160) ** 2 == pytest.approx(rate, rel=0.02)


@pytest.mark.study
def test_the_nucleus_hears_nothing_but_its_nerve(notes):
    descriptor, sounds = co.load_classifier("cochlear-nucleus").pipeline[0], notes.sounds[:5]
    assert descriptor.model == co.load_model("cochlear-nucleus")
    assert descriptor.population_names() == ["bushy", "d_stellate", "t_stellate", "octopus"]
    heard, own_starts = list(descriptor.describe(sounds)), co.CircuitMaps().describe(sounds)
    assert np.array([each.features for each in heard]).any(axis=(0, 1, 2)).all()
    np.testing.assert_allclose(
        [each.onset_s for each in heard], [each.onset_s for each in own_starts], atol=0.006
    )
    descriptor.model = descriptor.model.replace(**{"nerve.h": "0/second"})
    assert not descriptor.transform(sounds).any()


def test_a_level_other_than_that_of_training_gets_a_warning(cli, note_file):
    usual, loud = (cli("classify", note_file, "--level", level, "--json") for level in (80, 100))
    assert usual.problems == [] and usual.json == cli("classify", note_file, "--json").json
    assert "learnt at 80 dB SPL" in loud.problems[0] and loud.json != usual.json


def test_noise_is_uncertain():
    noise = np.random.default_rng(5).standard_normal(44_100)
    assert all(each.uncertain for each in co.load_classifier().classify([noise, np.cumsum(noise)]))


def test_a_steady_pure_tone_is_uncertain_and_has_no_name():
    answers = co.load_classifier().classify([co.tone(hertz, 1) for hertz in (500, 1000, 2000, 4000)])
    assert [(each.uncertain, each.instrument) for each in answers] == [(True, None)] * 4


def test_an_uncertain_score_is_never_printed_as_a_sure_one():
    texts = [score_text(each) for each in (0.126, 0.698, 0.7, 0.996)]
    assert texts == ["0.13 uncertain", "0.69 uncertain", "0.70", "1.00"]
    answer = co.Prediction("note.wav", "reed", 0.1, {"reed": 0.698, "brass": 0.302})
    assert "reed (0.69, uncertain)" in repr(answer)


@pytest.mark.study
def test_the_picture_of_a_guess_says_that_it_is_one():
    classifier, tone = co.load_classifier("first-200-ms"), co.tone(1000, 1)
    (answer,), why = classifier.classify([tone]), classifier.explain(tone)
    assert why.score == pytest.approx(answer.scores[answer.label], abs=1e-5)
    assert f"({why.score:.2f} uncertain)" in co.plot_explanation(why).texts[0].get_text()


@pytest.mark.parametrize("count", [1, 2])
def test_the_title_of_an_explanation_fits_however_few_its_populations(count):
    maps, populations = np.ones((5, 4, count)), ["sustained", "glide"][:count]
    axes = np.arange(5.0), np.geomspace(100, 4000, 4)
    names = "/recordings/second session/" * 3, "plucked or struck", "bowed or blown"
    figure = co.plot_explanation(co.Explanation(*names, populations, *axes, maps, maps, score=0.4))
    figure.draw_without_rendering()
    title = figure.texts[0].get_window_extent()
    assert title.x0 > 0 and title.x1 < figure.bbox.x1


@pytest.mark.study
def test_an_explanation_is_the_effect_of_silencing_cells(cli, note_file, tmp_path):
    classifier = co.load_classifier()
    why = classifier.explain(note_file)
    silenced = np.where(why.evidence == why.evidence.max(), 0, why.maps)
    scores = classifier.pipeline[-1].predict_proba(np.array([why.maps, silenced]))
    odds = np.log(scores[:, NINE.index(why.label)] / scores[:, NINE.index(why.runner_up)])
    assert odds[0] - odds[1] == pytest.approx(why.evidence.max(), abs=1e-4) and why.evidence.max() > 0
    assert cli("classify", note_file, "--explain", tmp_path / "why.png").status == 0
    assert (tmp_path / "why.png").stat().st_size > 10_000
    refusal = cli("classify", note_file, "--explain", tmp_path / "why.png", "--classifier", "five-families")
    assert "only a classifier of spike maps" in refusal.problems[0]


@pytest.mark.study
def test_a_network_learns_classes_and_backed_names_and_survives_saving(notes, tmp_path):
    pytest.importorskip("torch")
    columns = {"source": np.arange(40) // 5 % 4 + 4 * (np.arange(40) % 5)}
    columns["instrument"] = np.where(
        notes.labels == "brass", "trumpet", np.where(np.arange(40) == 1, "oboe", "")
    )
    data = co.Dataset(notes.sounds, notes.labels, columns)
    trained = co.train(data[:30], co.make_method("maps+network", heard_ms=200, passes=150))
    trained.save(tmp_path / "mine.npz")
    stored = co.load_classifier(tmp_path / "mine.npz")
    answers = list(stored.classify(notes.sounds[30:]))
    assert stored.method == "maps+network" and answers == list(trained.classify(notes.sounds[30:]))
    assert np.mean([each.label for each in answers] == notes.labels[30:]) >= 0.8
    assert {each.instrument for each in answers} == {"trumpet", None}


def test_train_names_a_known_method(notes):
    assert co.train(notes[:10], co.make_method("envelope-nn", condensed=True)).method == "envelope-nn"
    assert co.train(notes[:10], co.make_method("mfcc+nn")).method == "mfcc+nn"


def test_a_name_is_given_only_with_the_chance_that_it_needs(notes):
    classifier = co.load_classifier()
    network, maps = classifier.pipeline[-1], classifier.pipeline[0].transform(notes.sounds[:10])
    best, chances = MapReadout(vars(network)).best_names(MapReadout(vars(network)).outputs(maps))
    assert (chances <= network.predict_proba(maps).max(axis=1)).all()

    network.names_ = np.array([f"name {index}" for index in range(len(network.names_))])
    network.name_needs_ = np.full(len(network.names_), np.median(chances))
    expected = [
        f"name {each}" if is_likely else None
        for each, is_likely in zip(best, chances > np.median(chances), strict=True)
    ]
    assert network.answers(maps)[1] == expected and expected.count(None) == 5
