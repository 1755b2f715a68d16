"""How far each value can move, with the others free to make up for it, before the fit is clearly worse.

Candidates that are about as good as the best lie along a valley. Each round traces it a little further.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...errors import CochlearOnsetError
from ...jobs.progress import progress_bar
from .candidates import Candidates
from .search import Effort, Found

_WORSE_BY = 0.1  # of the best error
_LEAST_MARGIN = 0.05  # of what the search has gained: a near-perfect fit is partly luck, and lies in a pit
_NOISE_ROUNDS = 5
_LUCK = 5  # standard deviations, which the best of thousands of noisy errors stays within
_SCAN = np.linspace(0, 1, 9)
_FEWEST_FOR_END = 6  # candidates in a round
_PATIENCE, _LEAST_ADVANCE = 12, 0.01  # rounds, in which an end must gain this share of the range
_FEWEST_IN_VALLEY = 8  # for each value
_MOST_ROUNDS = 60


class Leeway(NamedTuple):
    """`spans` has the least and the greatest share of each value among the candidates within the `margin`.

    They are None if the valley was not traced. The best `is_outdone` if a candidate was clearly better.
    """

    spans: np.ndarray | None
    margin: float
    is_outdone: bool


def leeway(
    candidates: Candidates, found: Found, effort: Effort, trials: Iterator[range], seed: int, *, trace: bool
) -> Leeway:
    best, random = found.best, np.random.default_rng([seed, 1])
    repeats = np.concatenate([candidates.errors(best[None], next(trials)) for _ in range(_NOISE_ROUNDS)])
    if not np.isfinite(repeats).all():
        raise CochlearOnsetError(f"even the best candidate fails in some trials: {candidates.first_failure}")
    least, noise = float(repeats.mean()), float(repeats.std(ddof=1))
    margin = max(_WORSE_BY * abs(least), _LEAST_MARGIN * (found.first_error - least), noise)
    clearly_better = least - margin - _LUCK * noise
    if not trace:
        return Leeway(None, margin, is_outdone=bool(found.errors.min() < clearly_better))

    tried, errors = np.vstack([best, found.tried]), np.append(least, found.errors)
    proposed, history = _one_at_a_time(best), list[np.ndarray]()
    count = max(effort.candidates // (2 * len(best)), _FEWEST_FOR_END)
    with progress_bar("how far values can move", _MOST_ROUNDS, "round") as bar:
        while len(proposed) and len(history) < _MOST_ROUNDS:
            tried, errors = (
                np.vstack([tried, proposed]),
                np.append(errors, candidates.errors(proposed, next(trials))),
            )
            good = tried[errors <= least + margin]
            history.append(np.column_stack([good.min(axis=0), good.max(axis=0)]))
            valley = tried[np.argsort(errors, kind="stable")[: max(len(good), _FEWEST_IN_VALLEY * len(best))]]
            further = [_beyond(valley, *end, history[-1][end], count, random) for end in _open_ends(history)]
            proposed = np.vstack([np.empty((0, len(best))), *further])
            bar.update()
    return Leeway(history[-1], margin, is_outdone=bool(errors.min() < clearly_better))


def _one_at_a_time(best: np.ndarray) -> np.ndarray:
    rows = np.tile(best, (len(best), len(_SCAN), 1))
    for value in range(len(best)):
        rows[value, :, value] = _SCAN
    return rows.reshape(-1, len(best))


def _open_ends(history: list[np.ndarray]) -> Iterator[tuple[int, int]]:
    """Each value and side, 0 or 1, that has neither reached its bound nor stood still for a while."""
    for value, side in product(range(len(history[-1])), (0, 1)):
        distances = [abs(spans[value, side] - side) for spans in history[-_PATIENCE - 1 :]]
        is_still = len(distances) > _PATIENCE and distances[0] - distances[-1] < _LEAST_ADVANCE
        if distances[-1] > _LEAST_ADVANCE and not is_still:
            yield value, side


def _beyond(
    valley: np.ndarray, value: int, side: int, reached: float, count: int, random: np.random.Generator
) -> np.ndarray:
    """Candidates past what the value has `reached`. Their other values continue the valley's last stretch."""
    outward = (2 * side - 1) * (valley[:, value] - reached)
    length = max(-outward.min(), _LEAST_ADVANCE) * random.uniform(0.2, 1)
    nearest = np.argsort(np.abs(outward), kind="stable")
    stretch = nearest[: max(int((np.abs(outward) <= length).sum()), _FEWEST_IN_VALLEY * valley.shape[1])]
    terms = random.choice([2, 3])  # of a line or a parabola
    powers = np.vander(outward[stretch] / length, terms)
    curve = np.linalg.lstsq(powers, valley[stretch])[0]
    strays = (valley[stretch] - powers @ curve)[random.integers(len(stretch), size=count)]
    steps = 0.02 * 25 ** random.random(count)  # from a fiftieth to a half of the stretch
    return np.clip(np.vander(steps, terms) @ curve + random.uniform(0.2, 1.2, (count, 1)) * strays, 0, 1)
