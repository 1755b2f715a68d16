"""One cell's scores from its tallies, each beside the best that its trials' own noise allows."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...physiology.result import Measure, Missing
from .coincidence import FASTEST_HZ
from .correlation import BIN_S, LAGS
from .tallies import COINCIDENCE, CORRELATIONS, FEWEST_SPIKES, RATE_ERROR, STRENGTH_ERROR, Tallies

MEASURES = (*CORRELATIONS, COINCIDENCE, STRENGTH_ERROR, RATE_ERROR)
_CLEAR_ERRORS = 3  # by which a signal power must pass zero


class CellScore(NamedTuple):
    """The `ceiling` is None where single trials cannot show it."""

    value: Measure
    ceiling: float | None = None
    latency_ms: float | None = None


def scores_of(tallies: Tallies, of_whole_cell: Tallies | None = None) -> dict[str, CellScore]:
    """The latency is the best for the whole cell, if these are only some of its stimuli."""
    whole, scores = of_whole_cell or tallies, {}
    for name in (name for name in MEASURES if name in tallies):
        if name in CORRELATIONS:
            scores[name] = _correlation(tallies[name], int(whole[name][4:].argmax()))
        else:
            scores[name] = _SCORES[name](*tallies[name])
    return scores


def _correlation(tally: np.ndarray, lag: int) -> CellScore:
    (recorded, recorded_variance, predicted, predicted_variance), covariances = tally[:4], tally[4:]
    if not recorded > _CLEAR_ERRORS * math.sqrt(recorded_variance):
        return CellScore(Missing("its trials have no time course in common, or no sound was repeated"))
    # A power that is lost in its own noise may come out near zero, and the quotient at any size.
    predicted = max(predicted, _CLEAR_ERRORS * math.sqrt(predicted_variance))
    if not predicted > 0:
        return CellScore(0.0, 1.0)
    latency_ms = round(1000 * BIN_S * int(LAGS[lag]), 6)
    return CellScore(float(covariances[lag] / math.sqrt(recorded * predicted)), 1.0, latency_ms)


def _coincidence(excess: float, size: float, own_excess: float, own_size: float) -> CellScore:
    if not size:
        return CellScore(Missing(f"nothing fires, or the cell is faster than {FASTEST_HZ} spikes/s"))
    return CellScore(float(excess / size), float(own_excess / own_size) if own_size else None)


def _strength_error(count: float, squares: float, variances: float) -> CellScore:
    if not count:
        return CellScore(Missing(f"no modulated tone has {FEWEST_SPIKES} recorded spikes and enough cycles"))
    return _root_mean_squares(count, squares, variances, 1.0)


def _rate_error(count: float, squares: float, variances: float, rates: float) -> CellScore:
    if not rates:
        return CellScore(Missing("the cell has no spikes in the time that is scored"))
    return _root_mean_squares(count, squares, variances, float(rates / count))


def _root_mean_squares(count: float, squares: float, variances: float, unit: float) -> CellScore:
    ceiling = math.sqrt(variances / count) / unit if np.isfinite(variances) else None
    return CellScore(math.sqrt(squares / count) / unit, ceiling)


_SCORES: dict[str, Callable[..., CellScore]] = {
    COINCIDENCE: _coincidence,
    STRENGTH_ERROR: _strength_error,
    RATE_ERROR: _rate_error,
}
