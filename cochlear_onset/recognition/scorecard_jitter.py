"""The scorecard's task of timing: how much a cell's first spike for a tone varies."""

from collections.abc import Sequence

import numpy as np

from ..description.model import Model
from ..errors import warn
from ..physiology import latency, measures
from ..physiology.electrode import Electrode, usual_level
from ..physiology.readings import reading_of
from ..physiology.stimuli import noise_burst, tone_burst
from ..sounds.sound import Sound
from .intervals import Tallies

_TRIALS, _TONE_AT_S, _ANSWERS_WITHIN_S = 100, 0.15, 0.03
_TONE_OVER_NOISE_DB = 30
_ANSWERING_SHARE = 0.5  # of the trials, for a cell to count
_BUSY_HZ = 5
_SWOLLEN = 3  # times the interquartile range; a Gaussian's deviation is 0.74 of that, an exponential's 0.91


def jitter_task(model: Model, title: str) -> Tallies:
    """For a 1 kHz tone, in a faint noise that differs between trials."""
    electrode = Electrode(model, cf=np.clip(1000, *model.frequencies[[0, -1]]))
    trials = _trials(electrode)
    in_noise = np.array([_rate_before_tone(trial) for trial in trials])
    start = latency.response_start(trials, _ANSWERS_WITHIN_S, reading_of(in_noise, varies=True))
    firsts = latency.evoked_spikes(trials, np.inf if start is None else start, _ANSWERS_WITHIN_S)
    answering = np.flatnonzero(np.isfinite(firsts).mean(axis=0) >= _ANSWERING_SHARE)
    firsts_ms = 1000 * firsts[:, answering]
    if len(answering):
        name = f"{title}: {electrode.population}"
        _warn_if_busy(name, [_rate_before_tone([trial[cell] for trial in trials]) for cell in answering])
        _warn_if_swollen(name, firsts_ms, step_ms=1000 / model.sample_rate)
    return Tallies(firsts_ms, _typical_jitter)


def _trials(electrode: Electrode) -> list[measures.Trains]:
    """Timed from the tone's start."""
    level, rate = usual_level(electrode.model), electrode.model.sample_rate
    tone = tone_burst(electrode.cf, level, _ANSWERS_WITHIN_S, delay=_TONE_AT_S, rate=rate)
    noises = (
        noise_burst(level - _TONE_OVER_NOISE_DB, tone.duration, seed=seed, rate=rate)
        for seed in range(_TRIALS)
    )
    answers = electrode.play([Sound(tone.samples + each.samples, rate, calibrated=True) for each in noises])
    return [[train - _TONE_AT_S for train in trial] for trial in answers]


def _rate_before_tone(trains: measures.Trains) -> float:
    return measures.rate(trains, -_TONE_AT_S / 2, 0)


def _typical_jitter(firsts: np.ndarray) -> float:
    return _of_typical_cells(np.nanstd(firsts, axis=0, ddof=1)) if firsts.size else np.nan


def _of_typical_cells(spreads: np.ndarray) -> float:
    """The mean of the middle half, since the noise alone fires the most sensitive cells."""
    from scipy.stats import trim_mean

    return float(trim_mean(spreads, 0.25))


def _warn_if_busy(name: str, rates: Sequence[float]) -> None:
    if (usual_hz := np.median(rates)) > _BUSY_HZ:
        warn(
            f"{name} fires {usual_hz:.0f} times a second before the jitter's tone, so a first spike may not "
            "be the tone's; less jitter may only mean less answer to the noise"
        )


def _warn_if_swollen(name: str, firsts_ms: np.ndarray, step_ms: float) -> None:
    early, late = np.nanquantile(firsts_ms, [0.25, 0.75], axis=0)
    jitter, middle_half = _typical_jitter(firsts_ms), _of_typical_cells(late - early)
    if jitter > _SWOLLEN * max(middle_half, step_ms):
        warn(
            f"{name} owes its jitter of {jitter:.2f} ms to a few stray first spikes; "
            f"the middle half lie within {middle_half:.2f} ms"
        )
