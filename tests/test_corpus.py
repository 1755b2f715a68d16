"""The headline results, on real recordings."""

import numpy as np
import pytest

import cochlear_onset as co


@pytest.fixture
def mixed(corpus):
    return co.load_dataset(corpus / "mixed.csv")


@pytest.fixture
def iowa(corpus):
    return co.load_dataset(corpus / "iowa.csv")


def test_onsets_carry_to_an_unseen_collection_better_than_mfccs(mixed, iowa):
    onset, mfcc = co.evaluate(mixed, ["onset-esn", "mfcc-mlp"], test=iowa, repeats=4)
    assert onset.balanced_accuracy > max(0.6, mfcc.balanced_accuracy)
    assert not onset.skipped


def test_the_attack_alone_names_the_family_in_an_unseen_collection(mixed, iowa):
    (score,) = co.evaluate(mixed[::2], {"attack": co.make_method("spikes-attack", copies=0)}, test=iowa[::3])
    assert score.balanced_accuracy > 0.8


def test_the_shipped_weights_still_fit_the_descriptor(mixed):
    answers = co.load_classifier().classify(mixed.sounds[::10])
    assert np.mean([answer.label for answer in answers] == mixed.labels[::10]) > 0.95
