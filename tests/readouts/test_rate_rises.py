"""Onsets from the rates of cells that never rest."""

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.readouts.onsets.detection import detect_rate_rises
from cochlear_onset.readouts.onsets.rate_rises import peaks_of_rise

STARTS = [40, 95, 170, 260, 300]


def strong_peaks(counts):
    bins, strengths = peaks_of_rise(counts)
    return bins[strengths > 0.4]


@pytest.mark.parametrize("resting", [0, 1, 12])
def test_steps_of_rate_are_found_over_any_spontaneous_rate(resting):
    means = np.full((400, 30), float(resting))
    for index, start in enumerate(STARTS):
        means[start : start + 50, 6 * index : 6 * index + 6] += 25
    found = strong_peaks(np.random.default_rng(0).poisson(means))
    np.testing.assert_allclose(found, STARTS, atol=1)


def test_a_volley_is_found_in_its_own_bin():
    counts = np.zeros((400, 10))
    counts[STARTS] = 1
    assert strong_peaks(counts).tolist() == STARTS


@pytest.mark.parametrize("bins", [1, 3, 200])
def test_no_spikes_give_no_onsets(bins):
    assert not len(strong_peaks(np.zeros((bins, 4))))


@pytest.mark.study
def test_a_nerve_that_never_rests_gets_a_warning_from_bursts_and_its_onsets_from_rates():
    tones = [co.tone(hertz, 0.3, delay=0.2).samples for hertz in (400, 1500, 800)]
    sound, starts = np.concatenate(tones), 0.2 + np.cumsum([0, *map(len, tones[:2])]) / 44_100
    with pytest.warns(co.CochlearOnsetWarning, match=r"nerve fires \d+ times a second in silence"):
        co.onsets(sound, "chinchilla-nerve")
    found = detect_rate_rises(sound, co.load_model("chinchilla-nerve")).at(0.4)
    np.testing.assert_allclose(found.times, starts, atol=0.025)


def test_cells_that_never_fire_get_a_warning():
    deaf = co.load_model("newton2012").replace(**{"neuron.parameters.w": "1/second"})
    with pytest.warns(co.CochlearOnsetWarning, match="never fires for this sound"):
        assert not len(co.onsets(co.tone(440), deaf))
