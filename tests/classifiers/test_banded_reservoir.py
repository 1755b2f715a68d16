import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.recognition.methods import make_methods

RANDOM = np.random.default_rng(0)
MAPS = RANDOM.integers(0, 256, (3, 2, 9, 7, 2), dtype=np.uint8)  # notes, copies, bins, channels, populations


def fitted(X, **settings):
    return co.BandedReservoir(band=3, band_units=20, regions=2, spans=2, **settings).fit(X)


def by_hand(reservoir, values):
    """Each band alone, in NumPy. Two overlapping regions are a falling and a rising ramp."""
    weights = np.zeros((20, 20))
    weights[np.arange(20), reservoir.sources_] = reservoir.weights_
    squares = np.zeros((len(values), 3, 20))
    for band, first in enumerate((0, 2, 4)):
        x = np.zeros(20)
        for step, row in enumerate(values[:, first : first + 3]):
            drive = np.tensordot(row, reservoir.input_weights_) + reservoir.biases_
            x = (1 - reservoir.leakage) * x + np.tanh(weights @ x + drive)
            squares[step, band] = x**2
    ramps = [np.array([np.arange(count)[::-1], np.arange(count)]) for count in (len(values), 3)]
    in_time, in_place = (each / each.sum(axis=1, keepdims=True) for each in ramps)
    return np.sqrt(np.einsum("st,rb,tbu->sru", in_time, in_place, squares)).ravel()


@pytest.mark.versions
@pytest.mark.parametrize("device", ["standalone", "runtime"])
def test_features_are_the_pooled_states_of_each_band_alone(device):
    sequences = [RANDOM.random((length, 7)) for length in (2, 300)]
    with co.configure(device=device):
        of_maps, of_sequences = fitted(MAPS, leakage=0.4), fitted(sequences)
        found, plain = of_maps.transform(MAPS), of_sequences.transform(sequences)
        np.testing.assert_array_equal(of_maps.transform(MAPS[:, 0]), found[:, 0])
    expected = [[by_hand(of_maps, each / 255) for each in note] for note in MAPS]
    np.testing.assert_allclose(found, expected, rtol=1e-5)
    np.testing.assert_allclose(
        plain, [by_hand(of_sequences, each[..., None]) for each in sequences], rtol=1e-5
    )


@pytest.mark.versions
def test_copies_follow_the_note_itself_and_differ_from_it(notes):
    descriptor, sounds = co.VariedFingerprints(copies=2), notes.sounds[:3]
    forms = descriptor.fit_transform(sounds)
    for own, plain in zip(forms, co.fingerprints(sounds, "fine-toolbox"), strict=True):
        np.testing.assert_array_equal(own[0], plain.values)
        assert len({each.tobytes() for each in own}) == 3
    (alone,) = descriptor.fit_transform(sounds[2:])
    np.testing.assert_array_equal(alone[2], forms[2][2])


@pytest.mark.parametrize("channels", [2, 7, 8])
def test_every_channel_is_heard(channels, without_compiling):
    silence_and_each = np.vstack([np.zeros(channels), np.eye(channels)])[:, None]
    silent, *others = fitted(silence_and_each).transform(silence_and_each)
    assert all(np.abs(each - silent).max() > 0.1 for each in others)


def test_copies_for_another_method_leave_the_papers_alone():
    methods = make_methods(["onset-esn", "onset-esn-tuned"], None, {"copies": 2, "leakage": 0.3})
    assert [(each[0].copies, each[1].leakage) for each in methods.values()] == [(0, 0.3), (2, 0.3)]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (
            lambda: fitted(MAPS).transform(MAPS[..., :1]),
            "expected 7 channels of 2 populations, not 7 channels",
        ),
        (lambda: fitted(np.ones((4, 7))), "expected a fingerprint or maps"),
        (lambda: fitted([np.full((4, 7), np.nan)]), "NaN"),
        (lambda: fitted([]), "there are no notes"),
        (lambda: fitted(MAPS, leakage=2), "leakage: expected a number"),
        (lambda: co.BandedReservoir().fit_transform([np.ones((4, 200))]), "98 bands of 150 units are over"),
        (lambda: co.make_method("mfcc+banded-esn"), "mfcc gives vectors, which banded-esn cannot take"),
        (lambda: co.make_method("varied-onset+esn", copies=1), "copies: only the classifiers"),
    ],
)
def test_mistakes_are_named(use, message):
    with pytest.raises(co.CochlearOnsetError, match=message):
        use()
