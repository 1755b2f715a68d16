"""How far each value can move, with the others free to make up for it, before the fit is clearly worse."""

from collections.abc import Callable, Iterator

import numpy as np

from ...errors import CochlearOnsetError
from .candidates import Candidates
from .search import Effort, Found

_WORSE_BY = 0.1  # of the best error
_LEAST_MARGIN = 0.01  # of what the search has gained; a perfect fit would otherwise leave none
_NOISE_ROUNDS, _NOISE_SPREADS = 5, 2
_SCAN = np.linspace(0, 1, 9)
_SHORTEST, _LONGEST = 0.05, 1.5  # strides, as shares of the way between two good candidates


def rounds_for(effort: Effort) -> int:
    return max(effort.generations // 3, 4)


def leeway(
    candidates: Candidates,
    found: Found,
    effort: Effort,
    trials: Iterator[range],
    seed: int,
    advance: Callable[[], None],
) -> np.ndarray:
    """The least and the greatest share of each value among the good candidates that it finds."""
    best, random = found.best, np.random.default_rng([seed, 1])
    errors = np.concatenate([candidates.errors(best[None], next(trials)) for _ in range(_NOISE_ROUNDS)])
    if not np.isfinite(errors).all():
        raise CochlearOnsetError(f"even the best candidate fails in some trials: {candidates.first_failure}")
    margin = max(_WORSE_BY * abs(errors.mean()), _LEAST_MARGIN * (found.first_error - errors.mean()))
    limit = errors.mean() + margin + _NOISE_SPREADS * errors.std(ddof=1)
    good, proposed = best[None], np.vstack([found.last, *_one_at_a_time(best)])
    for _ in range(rounds_for(effort)):
        good = np.vstack([good, proposed[candidates.errors(proposed, next(trials)) <= limit]])
        proposed = _further_out(
            good, good if len(good) > 2 * len(best) else found.last, effort.candidates, random
        )
        advance()
    return np.column_stack([good.min(axis=0), good.max(axis=0)])


def _one_at_a_time(best: np.ndarray) -> Iterator[np.ndarray]:
    for value in range(len(best)):
        rows = np.tile(best, (len(_SCAN), 1))
        rows[:, value] = _SCAN
        yield rows


def _further_out(good: np.ndarray, spread: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """From the outermost good candidates. The `spread` ones lie along whatever valley the error has."""
    values, signs = random.integers(good.shape[1], size=count), random.choice([-1, 1], count)
    outermost = good[(signs * good[:, values]).argmax(axis=0)]
    first, second = spread[random.integers(len(spread), size=(2, count))]
    ways = np.where(random.random((count, 1)) < 0.5, outermost, first) - second
    ways *= np.where(signs * ways[np.arange(count), values] < 0, -1, 1)[:, None]
    strides = _SHORTEST * (_LONGEST / _SHORTEST) ** random.random((count, 1))
    return np.clip(outermost + strides * ways, 0, 1)
