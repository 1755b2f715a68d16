"""The rate of a whole population, which an electrode outside it follows, and the measures of that rate."""

import math
from typing import Any, NamedTuple

import numpy as np

from .readings import reading_of

_SMOOTHING_S = 1e-4
_RESTING_S, _SHOWN_BEFORE_S = 0.03, 0.005  # before the sound
_PEAK_WITHIN_S, _SETTLED_S = 0.02, 0.02  # from its start
_CLEAR_PEAK = 5  # standard errors, since a peak is the largest of many tries
_CHANCE = 0.001  # that noise passes for a swing
_FEWEST_CYCLES = 2


class SummedResponse(NamedTuple):
    times: np.ndarray
    rates: np.ndarray
    measures: dict[str, Any]


def summed_response(
    times: np.ndarray, counts: np.ndarray, duration: float, modulation: float | None
) -> SummedResponse:
    """`counts` has a row for each trial, and a column for each of the evenly spaced `times`."""
    from scipy.ndimage import gaussian_filter1d

    dt = times[1] - times[0]
    rates, is_resting = counts / dt, (times >= -_RESTING_S) & (times < 0)
    smoothed = gaussian_filter1d(rates, _SMOOTHING_S / dt, axis=1)
    resting = rates[:, is_resting].mean(axis=1, keepdims=True)
    measures = {"resting_hz": float(resting.mean()), **_peak(times, smoothed - resting, is_resting)}
    if modulation is not None:
        measures |= _following(times, rates, duration, modulation)
    is_shown = times >= -_SHOWN_BEFORE_S
    return SummedResponse(times[is_shown], smoothed.mean(axis=0)[is_shown], measures)


def _peak(times: np.ndarray, driven: np.ndarray, is_resting: np.ndarray) -> dict[str, Any]:
    early = np.flatnonzero((times >= 0) & (times < _PEAK_WITHIN_S))
    place = early[driven[:, early].mean(axis=0).argmax()]
    peak = reading_of(driven[:, place], varies=False)
    if not peak.mean > _CLEAR_PEAK * max(peak.error, driven[:, is_resting].mean(axis=0).std()):
        reason = f"nothing stands out of the noise in the first {1000 * _PEAK_WITHIN_S:g} ms"
        return {"peak_hz": None, "peak_error_hz": None, "latency_ms": None, "peak_hz_reason": reason}
    return {"peak_hz": peak.mean, "peak_error_hz": peak.error, "latency_ms": 1000 * float(times[place])}


def _following(times: np.ndarray, rates: np.ndarray, duration: float, modulation: float) -> dict[str, Any]:
    """The amplitude at that frequency, over whole cycles, less what the trials' noise adds to it."""

    def missing(reason: str) -> dict[str, Any]:
        return {"following_hz": None, "following_error_hz": None, "following_hz_reason": reason}

    if (cycles := math.floor((duration - _SETTLED_S) * modulation + 1e-9)) < _FEWEST_CYCLES:
        return missing(f"under {_FEWEST_CYCLES} cycles come after the first {1000 * _SETTLED_S:g} ms")
    if modulation * (times[1] - times[0]) >= 0.5:
        return missing("the population's time step is too long for this frequency")
    counted = (times >= _SETTLED_S) & (times < _SETTLED_S + cycles / modulation)
    swings = rates[:, counted] - rates[:, counted].mean(axis=1, keepdims=True)
    vectors = 2 * swings @ np.exp(-2j * np.pi * modulation * times[counted]) / counted.sum()
    noise = float(vectors.var(ddof=1)) / len(vectors) if len(vectors) > 1 else 0.0
    if not abs(vectors.mean()) ** 2 > _clear_power(len(vectors)) * noise:
        return missing("no swing at this frequency stands out of the noise")
    return {
        "following_hz": math.sqrt(abs(vectors.mean()) ** 2 - noise),
        "following_error_hz": math.sqrt(noise / 2),
    }


def _clear_power(trials: int) -> float:
    """As a multiple of the noise's, by an F test."""
    from scipy.stats import f

    return float(f.isf(_CHANCE, 2, 2 * max(trials - 1, 1)))
