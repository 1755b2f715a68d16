"""How closely an answer follows the cycles of a sound, over whole cycles of its steady part."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import CochlearOnsetError
from ..sounds.sound import Sound
from . import grids, latency, measures
from .answers import Answer, Locking, SpikeAnswer
from .readings import reading_of
from .result import NO_SPIKES, Measure, Missing
from .rig import Rig

SIGNIFICANT = 0.001
_SETTLED_S = 0.02
_USUAL_CYCLES, _FEWEST_CYCLES = 4, 2
_PHASES, _FEWEST_TESTED_TRIALS = 10, 5
_LOCKED_RATE_STRENGTH, _LEAST_SWING_HZ = 0.1, 1.0  # a rate has no spikes for Rayleigh's test to count
_OF_CYCLES = ("vector_strength", "vector_strength_error", "rayleigh_p", "entrainment")


class Cycles(NamedTuple):
    """What one frequency gave. `is_heard` if the sound moved the cells at all."""

    row: dict[str, Any]
    period_histogram: np.ndarray
    is_heard: bool


def checked_duration(duration: float | None) -> float | None:
    if duration is not None and not (duration := grids.duration_in(duration)) > 2 * _SETTLED_S:
        cause = f"the first {_SETTLED_S} s are not counted, so give over {2 * _SETTLED_S} s"
        raise CochlearOnsetError(f"duration: {cause}")
    return duration


def long_enough(duration: float, frequency: float) -> float:
    return max(duration, _settled_s(frequency) + _USUAL_CYCLES / frequency)


def play_cycles(
    rig: Rig, sound: Callable[[float], Sound], frequency: float, duration: float, trains: int
) -> Cycles:
    """`sound` makes one whose cycles come late by a share of one, which differs from trial to trial.

    Otherwise a cell's own rhythm, or one that the sound's start sets off, could pass for locking.
    """
    if _whole_cycles(frequency, duration) < _FEWEST_CYCLES:
        return Cycles(*_too_short(duration), is_heard=False)
    count = rig.trials(trains, _PHASES) if rig.varies else _PHASES
    lags = np.random.default_rng(0).permutation(count) / count
    (answer,) = rig.answers([lambda trial: sound(lags[trial])], count)
    row, histogram = cycles_of(answer, frequency, duration, lags, varies=rig.varies)
    return Cycles(row, histogram, is_heard=is_locked(row) or _is_excited(rig, answer, duration))


def cycles_of(
    answer: Answer, frequency: float, duration: float, lags: np.ndarray, *, varies: bool
) -> tuple[dict[str, Any], np.ndarray]:
    """The measures and the period histogram."""
    if (cycles := _whole_cycles(frequency, duration)) < _FEWEST_CYCLES:
        return _too_short(duration)
    # Whole cycles only, or even random spikes would seem to prefer a phase.
    start = duration - cycles / frequency
    locking = answer.locking(frequency, start, duration, lags)
    rate = reading_of(answer.rates(start, duration), varies=varies)
    row: dict[str, Any] = dict.fromkeys(_OF_CYCLES, NO_SPIKES)
    if (spikes := locking.counts.sum()) > 0:
        strength = abs(locking.sums.sum()) / spikes
        row |= {"vector_strength": strength, "vector_strength_error": strength_error(locking)}
    else:
        strength, silent = 0.0, Missing("it does not fire in the sound's steady part")
        row |= {"vector_strength": silent, "vector_strength_error": silent}
    if isinstance(answer, SpikeAnswer):
        row["rayleigh_p"] = measures.rayleigh_p(strength, float(spikes))
        row["entrainment"] = measures.entrainment(answer.trains, frequency, start, duration)
        is_strong = row["rayleigh_p"] < SIGNIFICANT
    else:
        is_strong = strength > _LOCKED_RATE_STRENGTH and 2 * strength * rate.mean > _LEAST_SWING_HZ
    locks = bool(is_strong and _trials_agree(locking.sums))
    row |= {"rate_hz": rate.mean, "rate_error_hz": rate.shown_error, "locks": locks}
    return {"duration_s": duration} | row, locking.period_histogram


def _whole_cycles(frequency: float, duration: float) -> float:
    return np.floor((duration - _settled_s(frequency)) * frequency + 1e-6)


def _too_short(duration: float) -> tuple[dict[str, Any], np.ndarray]:
    too_short = Missing(f"{duration:g} s holds under {_FEWEST_CYCLES} whole cycles after the first")
    unsettled = dict.fromkeys([*_OF_CYCLES, "rate_hz", "rate_error_hz"], too_short)
    return {"duration_s": duration} | unsettled | {"locks": False}, np.zeros(1)


def is_locked(row: dict[str, Any]) -> bool:
    return bool(row["locks"])


def _trials_agree(sums: np.ndarray) -> bool:
    """Rayleigh's test takes the spikes of a burst for independent ones. This F test takes only trials so."""
    from scipy.special import fdtri

    if (count := len(sums)) < _FEWEST_TESTED_TRIALS:
        return True
    least_ratio = fdtri(2, 2 * count - 2, 1 - SIGNIFICANT)
    return bool(count * abs(sums.mean()) ** 2 > least_ratio * sums.var(ddof=1))


def _is_excited(rig: Rig, answer: Answer, duration: float) -> bool:
    if isinstance(answer, SpikeAnswer):
        return latency.response_start(answer.trials, duration, rig.spontaneous, varies=rig.varies) is not None
    return bool(answer.rates(0, duration).mean() > rig.spontaneous.mean + _LEAST_SWING_HZ)


def _settled_s(frequency: float) -> float:
    """The answer to the first cycle is the answer to the sound's start."""
    return max(_SETTLED_S, 1 / frequency)


def strength_error(locking: Locking) -> Measure:
    """By the jackknife, over trials."""
    if np.count_nonzero(locking.counts) < 2:
        return Missing("it fired in one trial, which shows no spread")
    without_each = np.abs(locking.sums.sum() - locking.sums) / (locking.counts.sum() - locking.counts)
    return float(without_each.std() * np.sqrt(len(without_each) - 1))
