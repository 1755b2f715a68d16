"""Each measure, on spike trains whose answer is known."""

import numpy as np
import pytest
from scipy import special

import cochlear_onset as co
from cochlear_onset.physiology import latency, measures
from cochlear_onset.physiology.classes import Tone, response_class
from cochlear_onset.physiology.readings import Curve, Reading, Trials, first_crossing


@pytest.fixture
def random():
    return np.random.default_rng(0)


def gamma_trains(random, shape, rate=200, start=0.003):
    return [start + np.cumsum(random.gamma(shape, 1 / rate / shape, 60)) for _ in range(400)]


def as_trials(trains):
    return [[train] for train in trains]


def test_vector_strength_of_von_mises_phases(random):
    times = (np.arange(5000) + random.vonmises(1, 2, 5000) / (2 * np.pi)) / 500
    strength, p_value = co.vector_strength(times, 500)
    assert strength == pytest.approx(special.i1(2) / special.i0(2), abs=0.02) and p_value < 1e-9
    assert measures.period_histogram(times, 500, 6).argmax() in (0, 1)


def test_rayleighs_test_rejects_chance_as_often_as_it_claims(random):
    p_values = np.array([co.vector_strength(random.random(12), 500).p_value for _ in range(2000)])
    assert np.mean(p_values < 0.05) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize(("step", "expected"), [(1, 1), (2, 0), (0.25, 0)])
def test_entrainment_is_one_spike_a_cycle(step, expected):
    assert measures.entrainment([np.arange(0.0005, 0.1, step / 500)], 500, 0, 0.1) == expected


@pytest.mark.parametrize("shape", [1, 16])
def test_rate_and_regularity_of_gamma_trains(shape, random):
    trains = gamma_trains(random, shape)
    assert measures.rate(trains, 0.02, 0.15) == pytest.approx(200, rel=0.03)
    assert measures.regularity(as_trials(trains), 0.02, 0.15).cv == pytest.approx(shape**-0.5, rel=0.05)


@pytest.mark.parametrize("spread", [0.0001, 0.0003, 0.001])
def test_spontaneous_spikes_are_not_taken_for_the_first(random, spread):
    trains = [np.sort([*random.uniform(0, 0.05, 2), random.normal(0.008, spread)]) for _ in range(400)]
    start = latency.response_start(as_trials(trains), 0.05, Reading(40, 1))
    first = latency.evoked_spikes(as_trials(trains), start, 0.05)
    assert np.nanmedian(first) == pytest.approx(0.008, abs=spread / 3)
    assert latency.jitter(first) == pytest.approx(spread, rel=0.2)


def test_each_class_of_histogram(random):
    def after_a_precise_spike(train):
        return np.r_[random.normal(0.0032, 1e-4), train + 0.002]

    shapes = {
        "primary-like": gamma_trains(random, 1),
        "sustained chopper": gamma_trains(random, 16),
        "transient chopper": gamma_trains(random, 6),
        "primary-like with notch": [after_a_precise_spike(train) for train in gamma_trains(random, 1)],
        "onset": [random.normal(0.0035, 1e-4, 1) for _ in range(100)],
        "onset chopper": [random.normal([0.0035, 0.0055, 0.0075], 1e-4) for _ in range(100)],
        "pauser": [after_a_precise_spike(train + 0.012) for train in gamma_trains(random, 16)],
        "build-up": [0.003 + 0.047 * np.sort(random.random(8)) ** 0.4 for _ in range(100)],
    }
    found = [response_class(as_trials(trains), Tone(0.0028, 0.05, 0)).subclass for trains in shapes.values()]
    assert found == list(shapes)


def test_chance_is_seldom_taken_for_a_response(random):
    def spontaneous():
        return as_trials(np.sort(random.uniform(0, 0.05, random.poisson(3))) for _ in range(100))

    assert (
        sum(latency.response_start(spontaneous(), 0.05, Reading(60, 1)) is not None for _ in range(200)) <= 1
    )


def test_jitter_is_within_a_cell(random):
    assert latency.jitter(random.normal([1, 5, 9], 0.3, (500, 3))) == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(
    "make",
    [
        lambda: co.tone_burst(1000, 70, 0.5),
        lambda: co.tone_burst(1000, 70, 0.5, modulation=100),
        lambda: co.noise_burst(70, 0.5),
    ],
)
def test_stimuli_are_calibrated_ramped_and_repeatable(make):
    samples = make().samples
    assert 20 * np.log10(samples.std() / 20e-6) == pytest.approx(70, abs=0.1)
    assert np.abs(samples[[0, 1, -1]]).max() < 0.01 * samples.std()
    np.testing.assert_array_equal(samples, make().samples)


def test_a_click_train():
    samples = co.click_train(500, 94, 0.02, delay=0.001).samples
    assert (np.diff(samples) > 0).sum() == 10 and samples.max() == pytest.approx(np.sqrt(2), rel=0.01)


def test_a_crossing_near_the_top_of_a_wide_bracket_is_not_read_off_a_straight_line():
    """The rate is 60 spikes/s, and 10 more at 9 dB, where it grows with the sound's power."""
    found = []
    for seed in range(40):
        noise = np.random.default_rng(seed)

        def sample(levels, count, _, noise=noise):
            return [noise.normal(60 + 10 ** ((level + 1) / 10), 7, count) for level in levels]

        found.append(first_crossing(Curve(sample, Trials(3, 400)), [-10, 10, 30], 70, 10 / 6, 0.1))
    assert np.mean(found) == pytest.approx(9, abs=0.7) and np.std(found) < 1.2
