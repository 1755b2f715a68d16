"""The scores, against their definitions written out plainly, and on cells whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from made_cells import DT, poisson_trains
from scipy.ndimage import gaussian_filter1d

import cochlear_onset as co

SOUNDS = [co.noise_burst(60, 0.5, seed=seed) for seed in (0, 1)]
CURRENT = co.Input(np.ones(1000), 0.01, "pA")


def rates(seed):
    smooth = gaussian_filter1d(np.random.default_rng(seed).standard_normal(5000), 6)
    return 150 * np.exp(0.8 * smooth / smooth.std())


def heard(by_sound, cell="a"):
    rows = [(sound, train) for sound, trains in zip(SOUNDS, by_sound, strict=True) for train in trains]
    return pd.DataFrame(rows, columns=["sound", "spikes"]).assign(cell=cell, spl_db=60)


def injected(trains):
    return pd.DataFrame({"cell": "a", "current": [CURRENT] * len(trains), "spikes": list(trains)})


def scores(recorded, predicted, key="value"):
    return {row["measure"]: row[key] for row in co.score_predictions(recorded, predicted).cells}


def plain_correlation(recorded, predicted, width):
    def smoothed(trains):
        counts = [np.histogram(train, 5000, (0, 0.5))[0].astype(float) for train in trains]
        return gaussian_filter1d(counts, width / DT, axis=1, truncate=8)

    def power(trials):
        count = len(trials)
        return (count * trials.mean(axis=0).var() - trials.var(axis=1).mean()) / (count - 1)

    def covariance(real, model, lag):
        real, model = (each.mean(axis=0) - each.mean() for each in (real, model))
        return (real[lag:] @ model[: 5000 - lag] if lag >= 0 else real[:lag] @ model[-lag:]) / 5000

    pairs = [(smoothed(real), smoothed(model)) for real, model in zip(recorded, predicted, strict=True)]
    best = max(sum(covariance(*pair, lag) for pair in pairs) for lag in range(-20, 61))
    return best / np.sqrt(np.prod([sum(power(pair[side]) for pair in pairs) for side in (0, 1)]))


def test_the_correlation_follows_its_definition():
    random = np.random.default_rng(0)
    recorded = [poisson_trains(rates(seed), 20, random, delay=0.0023) for seed in (0, 1)]
    predicted = [poisson_trains(rates(seed) + rates(seed + 5), 30, random) for seed in (0, 1)]
    found = scores(heard(recorded), heard(predicted))
    for name, width in (("correlation_0.2ms", 0.0002), ("correlation_2ms", 0.002)):
        assert found[name] == pytest.approx(plain_correlation(recorded, predicted, width), abs=1e-6)
    assert scores(heard(recorded), heard(predicted), "latency_ms")["correlation_0.2ms"] == pytest.approx(
        2.3, abs=0.11
    )


@pytest.mark.parametrize("trials", [8, 60])
def test_a_true_model_reaches_the_ceiling_with_any_number_of_trials(trials):
    random = np.random.default_rng(trials)
    recorded, predicted = (
        heard([poisson_trains(rates(seed), trials, random) for seed in (0, 1)]) for _ in "ab"
    )
    assert scores(recorded, predicted)["correlation_0.2ms"] == pytest.approx(1, abs=0.1)


def test_noise_alone_scores_little_as_a_model_and_nothing_as_a_cell():
    random, real = (
        np.random.default_rng(2),
        heard([poisson_trains(rates(seed), 20, np.random.default_rng(seed)) for seed in (0, 1)]),
    )
    for _ in range(10):
        deaf = heard([poisson_trains(np.full(5000, 100.0), 20, random) for _ in SOUNDS])
        assert abs(scores(real, deaf)["correlation_0.2ms"]) < 0.25
    assert "no time course in common" in scores(deaf, real, "reason")["correlation_2ms"]
    assert scores(real, heard([[[]], [[]]]))["correlation_2ms"] == 0


def test_the_coincidence_factor_by_hand():
    recorded, predicted = [1.0, 2.0, 2.005, 3.0, 4.0], [1.004, 2.002, 3.0041, 9.0]
    chance = 2 * 0.004 * 4 / 10
    found = scores(injected([recorded]), injected([predicted]))
    assert found["coincidence"] == pytest.approx((2 - chance * 5) / 4.5 / (1 - chance))
    assert found["rate_error"] == pytest.approx(0.2)
    assert scores(injected([recorded] * 2), injected([predicted]), "ceiling")["coincidence"] == pytest.approx(
        1
    )


@pytest.mark.parametrize("rate", [10, 60, 300])
def test_random_spikes_have_no_coincidence_however_fast(rate):
    random = np.random.default_rng(rate)
    recorded, predicted = (injected(random.uniform(0, 10, (10, count))) for count in (100, 10 * rate))
    assert -0.15 < scores(recorded, predicted)["coincidence"] < 0.03


def test_a_cell_too_fast_for_the_coincidence_factor_gets_none():
    fast = injected([np.arange(0, 10, 0.007)] * 2)
    assert "faster than 100" in scores(fast, fast, "reason")["coincidence"]


def modulated(by_frequency, cell="a"):
    rows = [(frequency, train) for frequency, trains in by_frequency.items() for train in trains]
    tone = {"frequency_hz": 5000, "duration_s": 0.1, "spl_db": 50}
    return pd.DataFrame(rows, columns=["modulation_hz", "spikes"]).assign(cell=cell, **tone)


def test_errors_of_vector_strength_and_rate_by_hand():
    locked, onset = 0.0225 + 0.01 * np.arange(8), [0.003, 0.004]
    recorded = modulated({100: [[*onset, *locked]] * 7, 200: [[0.05]] * 7})
    predicted = modulated({100: [[*locked, *(locked + 0.0025)]], 200: [[]]})
    found = scores(recorded, predicted)
    assert found["vector_strength_error"] == pytest.approx(1 - np.sqrt(0.5))  # 200 Hz has too few spikes
    assert found["rate_error"] == pytest.approx(np.sqrt((8**2 + 1**2) / 2) / 4.5)


def test_a_window_that_cuts_a_slow_cycle_shows_no_strength():
    even = modulated({20: [np.linspace(0, 0.1, 200)]})
    assert "enough cycles" in scores(even, even, "reason")["vector_strength_error"]


def test_the_ceiling_of_an_error_is_what_a_true_model_gets():
    random, times = np.random.default_rng(0), DT * np.arange(1000)
    swings = {each: 200 * (1 + 0.8 * np.sin(2 * np.pi * each * times)) for each in range(50, 2050, 50)}
    recorded, predicted = (
        modulated({each: poisson_trains(swing, trials, random) for each, swing in swings.items()})
        for trials in (10, 200)
    )
    for row in co.score_predictions(recorded, predicted).cells:
        assert row["value"] == pytest.approx(row["ceiling"], rel=0.3)


def counting(counts):
    return pd.concat(
        modulated({0: [np.linspace(0.03, 0.09, count)]}, f"c{cell}").assign(kind="xy"[cell % 2])
        for cell, count in enumerate(counts)
    )


def test_medians_and_paired_intervals_over_cells():
    first = 100 + 10 * np.arange(12)
    models = {"first": counting(first), "second": counting(first + np.arange(1, 13))}
    own, other = co.score_predictions(counting([100] * 12), models).rows
    # Of twelve values, the third and the tenth hold the median with 96%.
    assert [own[key] for key in ("value", "low", "high")] == pytest.approx([0.55, 0.2, 0.9])
    assert [other[f"difference{end}"] for end in ("", "_low", "_high")] == pytest.approx([0.065, 0.03, 0.1])
    grouped = co.score_predictions(counting([100] * 4), counting(first[:4]), by="kind").rows
    assert [(row["group"], round(row["value"], 6), row["low"]) for row in grouped] == [
        ("x", 0.1, None),
        ("y", 0.2, None),
    ]


def test_a_prediction_that_lacks_a_stimulus_is_an_error():
    with pytest.raises(co.CochlearOnsetError, match=r"a has no trial of 5000 Hz, modulated .* at 200 Hz"):
        co.score_predictions(modulated({100: [[]], 200: [[]]}), modulated({100: [[]]}))


def test_a_prediction_with_the_recordings_own_noise_gets_a_warning(recwarn):
    random = np.random.default_rng(0)
    made = [[np.sort(random.uniform(0, 0.5, 60)) for _ in range(6)] for _ in SOUNDS]
    scores(heard(made), heard([trains[3:] + trains[:3] for trains in made]))
    assert not recwarn
    with pytest.warns(co.CochlearOnsetWarning, match="share their noise"):
        scores(heard(made), heard([[train[::2] for train in trains] for trains in made]))
