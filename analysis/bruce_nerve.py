"""The cat nerve of Bruce, Erfani & Zilany (2018), from the package brucezilany, as a yardstick."""

from typing import Any

import brucezilany as bz
import numpy as np
import pandas
import soundfile
import soxr
from joblib import Parallel, delayed

import cochlear_onset as co

RATE, TRIALS = 100_000, 25
SETTLING_S = 0.1


def spike_trains(
    pascals: np.ndarray, cf: float, spontaneous_hz: float, trials: int = TRIALS
) -> list[np.ndarray]:
    """For samples at its own rate. Each trial has its own noise."""
    padded = np.pad(pascals, (round(SETTLING_S * RATE), 0))
    stimulus = bz.stimulus.Stimulus(padded, RATE, len(padded) / RATE + 0.01)
    drive = bz.map_to_synapse(
        bz.inner_hair_cell(stimulus, cf=cf), spontaneous_hz, cf, stimulus.time_resolution
    )
    settings = {"spontaneous_firing_rate": spontaneous_hz, "calculate_stats": False}
    answers = (
        bz.synapse(drive, cf, 1, stimulus.n_simulation_timesteps, rng=bz.RandomGenerator(trial), **settings)
        for trial in range(trials)
    )
    return [np.array(each.spike_times) - SETTLING_S for each in answers]


def rows_like(row: dict[str, Any]) -> list[dict[str, Any]]:
    samples, rate = soundfile.read(row["sound"])
    pascals = (
        soxr.resample(samples / np.sqrt(np.mean(samples**2)), rate, RATE) * 2e-5 * 10 ** (row["spl_db"] / 20)
    )
    return [row | {"spikes": each} for each in spike_trains(pascals, row["cf_hz"], row["spontaneous_hz"])]


def predicted(fibres: co.Recordings) -> Any:
    """A table like that of `predict`."""
    stimuli = fibres.to_pandas().drop_duplicates(["cell", "sound", "spl_db"]).to_dict("records")
    found = Parallel(n_jobs=-1)(map(delayed(rows_like), stimuli))
    return pandas.DataFrame([row for rows in found for row in rows])


def vector_strength(frequency: float, level: float, spontaneous_hz: float) -> float:
    times = np.concatenate(
        spike_trains(co.tone_burst(frequency, level, 0.12, rate=RATE).samples, frequency, spontaneous_hz, 200)
    )
    return co.vector_strength(times[(times > 0.02) & (times < 0.12)], frequency).strength


def tone_rate(frequency: float, level: float, spontaneous_hz: float) -> float:
    times = np.concatenate(
        spike_trains(co.tone_burst(frequency, level, 0.1, rate=RATE).samples, frequency, spontaneous_hz, 200)
    )
    return float(((times >= 0) & (times < 0.1)).sum() / 200 / 0.1)
