"""A whole population's answer, against its spikes counted by hand and against known rates."""

import csv

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.physiology.summed import summed_response

TIMES = np.arange(-500, 2300) * 1e-4


def measures(rates, trials=40, modulation=None, seed=0):
    counts = np.random.default_rng(seed).poisson(rates * 1e-4, (trials, len(TIMES)))
    return summed_response(TIMES, counts, 0.22, modulation).measures


def test_a_known_peak_and_swing_are_found_within_their_errors():
    bump = 2e5 * np.exp(-0.5 * ((TIMES - 0.003) / 5e-4) ** 2)
    swing = 5e3 * np.cos(2 * np.pi * 93 * TIMES + 1) * (TIMES > 0.01)
    found = measures(4e4 + bump + swing, modulation=93)
    assert found["resting_hz"] == pytest.approx(4e4, rel=0.02)
    assert found["latency_ms"] == pytest.approx(3, abs=0.15)
    assert found["peak_hz"] == pytest.approx(2e5 * 5 / np.hypot(5, 1), abs=3 * found["peak_error_hz"])
    assert found["following_hz"] == pytest.approx(5e3, abs=3 * found["following_error_hz"])
    assert found["following_error_hz"] == pytest.approx(np.sqrt(2 * 4e4 / (40 * 18 / 93)), rel=0.3)


@pytest.mark.parametrize("trials", [2, 20])
def test_noise_alone_gives_no_peak_and_no_swing(trials):
    found = [measures(np.full(len(TIMES), 4e4), trials, 100, seed) for seed in range(40)]
    assert [each["peak_hz"] for each in found] == [each["following_hz"] for each in found] == [None] * 40


def test_the_three_tables_hold_the_spikes_of_simulate():
    tone = co.tone_burst(1000, 80, 0.06)
    found = co.neurogram(tone, "newton2012", "nerve", bin=0.01, modulation=1000)
    padded = co.Sound(np.pad(tone.samples, (0, 441)), calibrated=True)
    spikes = co.simulate(padded, "newton2012").nerve
    counts = np.histogram2d(spikes.channels, spikes.steps // 441, (15, 7), ((0, 15), (0, 7)))[0]
    np.testing.assert_allclose(found.rates, counts / 20 / 0.01)
    np.testing.assert_allclose(found.rate_place, counts[:, :6].sum(axis=1) / 20 / 0.06)
    assert found.summed.sum() / 44_100 == pytest.approx(len(spikes))
    assert found.summary["trials"] == 1 and not found.rate_place_errors.any()
    assert found.to_pandas().pivot(index="cf_hz", columns="time_s").to_numpy() == pytest.approx(found.rates)


def test_the_command_writes_each_table_and_figure(cli, tmp_path):
    result = cli(
        "neurogram",
        "--click",
        "--model",
        "newton2012",
        "--vary",
        "w=280/second,0/second",
        "--out",
        tmp_path,
        "--json",
    )
    heard, deaf = result.json
    assert 0 < heard["latency_ms"] < 20 and deaf["peak_hz"] is None
    for name in ("neurogram", "rate-place", "summed"):
        assert (tmp_path / f"{name}.png").stat().st_size > 5000
        with (tmp_path / f"{name}.csv").open() as file:
            assert {row["model"] for row in csv.DictReader(file)} == {heard["model"], deaf["model"]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give one of"),
        (["--click", "--carrier", 500], "only for --envelope"),
        (["--click", "--bin", 1], "longer than"),
    ],
)
def test_a_mistake_is_named(cli, arguments, message):
    result = cli("neurogram", *arguments)
    assert result.status == 2 and message in result.err


def test_silence_before_the_sound_gets_a_warning():
    with pytest.warns(co.CochlearOnsetWarning, match="almost silent for its first 50 ms"):
        co.neurogram(co.tone_burst(1000, 80, delay=0.05), "newton2012", "nerve")
