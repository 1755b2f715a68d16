"""What physiologists read from spike trains. A train is an array of seconds from the sound's start."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

Trains: TypeAlias = Sequence[np.ndarray]

_BIN_S = 0.0005
_SUSTAINED_FROM_S = 0.02
_ONSET_RATE_HZ, _ONSET_RATIO = 40, 10
_CHOPPER_CV = 0.5
_FEWEST_INTERVALS = 3


class Synchrony(NamedTuple):
    strength: float
    p_value: float


def within(trains: Trains, start: float, stop: float) -> list[np.ndarray]:
    return [train[(train >= start) & (train < stop)] for train in trains]


def rate(trains: Trains, start: float, stop: float) -> float:
    """The mean, in spikes a second."""
    return sum(map(len, within(trains, start, stop))) / len(trains) / (stop - start)


def rate_error(trains: Trains, start: float, stop: float) -> float:
    counts = np.array(list(map(len, within(trains, start, stop))))
    return float(counts.std(ddof=1) / np.sqrt(len(counts)) / (stop - start)) if len(counts) > 1 else 0.0


def histogram(
    trains: Trains, start: float, stop: float, width: float = _BIN_S
) -> tuple[np.ndarray, np.ndarray]:
    """The rate in each bin, and the bins' edges."""
    edges = start + width * np.arange(round((stop - start) / width) + 1)
    return np.histogram(np.concatenate(trains), edges)[0] / len(trains) / width, edges


def vector_strength(times: np.ndarray, frequency: float) -> Synchrony:
    """How closely spikes keep to one phase of a `frequency`, from 0 to 1, and Rayleigh's test of it.

    Examples
    --------
    >>> import numpy as np
    >>> round(vector_strength(np.arange(100) / 500, 500).strength, 6)
    1.0
    """
    from scipy.signal import vectorstrength

    if not (count := len(times)):
        return Synchrony(0.0, 1.0)
    strength = float(vectorstrength(np.asarray(times), 1 / float(frequency))[0])
    # Zar's approximation, which holds for few spikes too.
    exponent = np.sqrt(1 + 4 * count + 4 * count**2 * (1 - min(strength, 1) ** 2)) - (1 + 2 * count)
    return Synchrony(strength, float(np.exp(exponent)))


def period_histogram(times: np.ndarray, frequency: float, bins: int = 24) -> np.ndarray:
    """The share of the spikes in each part of the cycle."""
    return np.histogram(times * frequency % 1, bins, (0, 1))[0] / max(len(times), 1)


def entrainment(trains: Trains, frequency: float, start: float, stop: float) -> float:
    """The share of cycles whose spike is followed by one in the next: 1 for exactly a spike a cycle."""
    cycles = np.concatenate([np.diff(train) for train in within(trains, start, stop)]) * frequency
    possible = len(trains) * max(np.ceil((stop - start) * frequency - 1e-9) - 1, 1)
    return float(min((np.abs(cycles - 1) < 0.5).sum() / max(possible, len(cycles)), 1))


def regularity(trains: Trains, start: float, stop: float) -> float | None:
    """The coefficient of variation of the intervals; None if there are too few."""
    from scipy.stats import variation

    intervals = np.concatenate([np.diff(train) for train in within(trains, start, stop)])
    return float(variation(intervals, ddof=1)) if len(intervals) >= _FEWEST_INTERVALS else None


def response_start(trains: Trains, stop: float, spontaneous_hz: float) -> float | None:
    """The first bin that spontaneous firing cannot explain."""
    from scipy.stats import poisson

    rates, edges = histogram(trains, 0, stop)
    counts = np.round(rates * len(trains) * _BIN_S)
    is_driven = poisson.sf(counts - 1, spontaneous_hz * len(trains) * _BIN_S) < 1e-4
    return float(edges[is_driven.argmax()]) if is_driven.any() else None


def first_spikes(trains: Trains, stop: float, spontaneous_hz: float) -> np.ndarray:
    """Each train's first spike, once the response has started."""
    start = response_start(trains, stop, spontaneous_hz)
    return np.array(
        [] if start is None else [train[0] for train in within(trains, start, stop) if len(train)]
    )


def response_class(trains: Trains, stop: float, frequency: float, spontaneous_hz: float) -> str:
    """After Blackburn & Sachs' scheme: by the sustained rate, the regularity, and a pause after the peak."""
    first = first_spikes(trains, stop, spontaneous_hz)
    if not len(first):
        return "no response"
    settled = min(_SUSTAINED_FROM_S, stop / 2)
    sustained, (rates, edges) = rate(trains, settled, stop), histogram(trains, 0, stop)
    if sustained < _ONSET_RATE_HZ and rates.max() > _ONSET_RATIO * sustained:
        return "onset"
    variation = regularity(trains, settled, stop)
    is_entrained = entrainment(trains, frequency, settled, stop) > 0.5  # regular only because the tone is
    if variation is not None and variation < _CHOPPER_CV and not is_entrained:
        return "chopper"
    # So many trains fire in one millisecond that the cell is then silent, for its refractory period.
    peak = int(rates[edges[:-1] < settled].argmax())
    is_precise = np.mean(np.abs(first - np.median(first)) < _BIN_S) * len(first) / len(trains) > 0.75
    has_pause = rates[peak + 1 : peak + 5].min(initial=np.inf) < sustained / 2
    is_between_cycles = (
        vector_strength(np.concatenate(within(trains, settled, stop)), frequency).strength > 0.5
        and frequency * _BIN_S < 0.6
    )
    return "primary-like with notch" if is_precise and has_pause and not is_between_cycles else "primary-like"


def crossing(levels: np.ndarray, rates: np.ndarray, criterion: float) -> float | None:
    """The level at which the rate passes the criterion on the way to its peak; a lone bump does not count."""
    below = np.flatnonzero(rates[: rates.argmax()] < criterion)
    if rates.max() < criterion or not len(below):
        return None
    pair = slice(below[-1], below[-1] + 2)
    return float(np.interp(criterion, rates[pair], levels[pair]))


def level_function(
    levels: np.ndarray, rates: np.ndarray, spontaneous: float, error: float
) -> dict[str, float | None]:
    """The threshold is at 10% of the way from the spontaneous rate to the highest; the range ends at 90%."""
    top = float(rates.max())
    low = high = None
    if top - spontaneous > 5 * error:
        low = crossing(levels, rates, spontaneous + 0.1 * (top - spontaneous))
        reached = int(np.argmax(rates >= spontaneous + 0.9 * (top - spontaneous))) + 1
        high = crossing(levels[:reached], rates[:reached], spontaneous + 0.9 * (top - spontaneous))
    span = None if low is None or high is None else high - low
    return {"threshold_db": low, "dynamic_range_db": span, "saturated_hz": float(rates[-3:].mean())}


def sharpness(frequencies: np.ndarray, thresholds: np.ndarray) -> dict[str, float | None]:
    """Q10 is the best frequency over the bandwidth 10 dB above its threshold. NaN stands for no response."""
    if np.isnan(thresholds).all():
        return {"best_frequency_hz": None, "threshold_db": None, "q10": None}
    best = int(np.nanargmin(thresholds))
    curve, edges = np.nan_to_num(thresholds, nan=np.nanmax(thresholds) + 30), []
    for side in (slice(best, None, -1), slice(best, None)):
        if len(outside := np.flatnonzero(curve[side] > curve[best] + 10)):
            pair = slice(outside[0] - 1, outside[0] + 1)
            edges.append(np.interp(curve[best] + 10, curve[side][pair], frequencies[side][pair]))
    q10 = float(frequencies[best] / (edges[1] - edges[0])) if len(edges) == 2 else None
    return {"best_frequency_hz": float(frequencies[best]), "threshold_db": float(curve[best]), "q10": q10}
