import mir_eval
import numpy as np
import pytest
import soundfile

import cochlear_onset as co
from cochlear_onset.auditory import ear
from cochlear_onset.readouts.maps import nerve_maps
from cochlear_onset.sounds import audio
from cochlear_onset.sounds.formats import reading


@pytest.fixture(scope="module")
def melody(notes):
    """Samples, and the time of each note."""
    parts = [sound.samples * gain for sound, gain in zip(notes.sounds[:10], [1, 0.2] * 5, strict=True)]
    starts = np.cumsum([22_050, *map(len, parts[:-1])]) + [np.argmax(abs(x) > 0.05 * x.max()) for x in parts]
    samples = np.concatenate([np.zeros(22_050), *parts])
    return 0.9 * samples + 5e-4 * np.random.default_rng(0).standard_normal(len(samples)), starts / 44_100


def test_every_note_is_found_and_room_noise_is_not(melody):
    np.testing.assert_allclose(co.onsets(melody[0]), melody[1], atol=0.04)


def test_a_streamed_file_gives_the_onsets_of_one_piece(melody, tmp_path, monkeypatch):
    soundfile.write(tmp_path / "long.wav", melody[0], 44_100)
    with co.configure(cache=False):
        monkeypatch.setattr(ear, "_BLOCK_VALUES", 2**30)
        whole = co.onsets(tmp_path / "long.wav")
        for module, name in ((audio, "_HELD_VALUES"), (reading, "BLOCK_VALUES"), (ear, "_BLOCK_VALUES")):
            monkeypatch.setattr(module, name, 30_011)
        np.testing.assert_array_equal(co.onsets(tmp_path / "long.wav"), whole)


def test_mir_eval_reads_the_label_file(tmp_path):
    co.save_onsets(tmp_path / "labels.txt", np.array([0.5, 1.25]))
    intervals, _ = mir_eval.io.load_labeled_intervals(str(tmp_path / "labels.txt"))
    assert intervals[:, 0].tolist() == [0.5, 1.25]


def test_each_note_gets_the_label_it_has_alone(melody, notes):
    classifier = co.train(notes, co.make_method("spikes-attack", copies=1))
    answers = list(classifier.classify_each_note(melody[0]))
    assert [answer.label for answer in answers] == notes.labels[:10].tolist()
    np.testing.assert_allclose([answer.onset_s for answer in answers], melody[1], atol=0.04)


def test_nerve_maps_give_a_steady_tones_level_and_period():
    model = co.load_model("fine")
    frequency = 1.05 * model.frequencies[10]
    response = co.simulate(co.tone(frequency), model)
    level, roughness, interval, jitter = nerve_maps(
        ear.nerve_crossings(response.sound.samples, model), model, np.array([3000, 6000])
    )[0, 10]
    assert level == pytest.approx(response.nerve.levels[response.nerve.channels == 10].max() / 24)
    assert interval == pytest.approx(-np.log(1.05), abs=1e-3)
    assert roughness == 0 and jitter < 0.02
