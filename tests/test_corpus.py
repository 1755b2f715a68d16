"""The headline results, on real recordings."""

import numpy as np
import pytest

import cochlear_onset as co

pytestmark = pytest.mark.study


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


def test_the_tuned_reservoir_carries_to_an_unseen_collection(mixed, iowa):
    """With half of the notes and a third of the copies."""
    method = co.make_method("onset-esn-tuned", copies=2)
    (score,) = co.evaluate(mixed[::2], {"tuned": method}, test=iowa[::2], repeats=1)
    assert score.balanced_accuracy > 0.72


def test_the_attack_alone_names_the_family_in_an_unseen_collection(mixed, iowa):
    (score,) = co.evaluate(mixed[::2], {"attack": co.make_method("spikes-attack", copies=0)}, test=iowa[::3])
    assert score.balanced_accuracy > 0.8


def test_the_shipped_weights_still_fit_the_descriptor(mixed):
    answers = co.load_classifier("five-families").classify(mixed.sounds[::10])
    assert np.mean([answer.label for answer in answers] == mixed.labels[::10]) > 0.95


@pytest.mark.parametrize(
    ("name", "least"), [("nine-families", 0.93), ("first-200-ms", 0.93), ("cochlear-nucleus", 0.85)]
)
def test_the_shipped_networks_still_fit_their_circuit(name, least, corpus):
    with pytest.warns(co.CochlearOnsetWarning, match="have no family"):
        wider = co.load_dataset(corpus / "wider.csv")[::12]
    answers = co.load_classifier(name).classify(wider.sounds)
    assert np.mean([answer.label for answer in answers] == wider.labels) > least


@pytest.mark.parametrize(("name", "least"), [("mdb-drums-reggae", 0.93), ("bach10-03-clarinet", 0.8)])
def test_the_onsets_of_real_performances(name, least, corpus):
    path = corpus / "performances" / f"{name}.flac"
    assert co.score_onsets(co.load_onsets(path.with_suffix(".onsets")), co.onsets(path)).f_measure > least
