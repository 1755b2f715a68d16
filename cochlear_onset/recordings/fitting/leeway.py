"""How far each value can move, with the others free to make up for it, before the fit is clearly worse."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from ...errors import CochlearOnsetError
from .candidates import Candidates
from .search import Effort, Found, new_cma

_WORSE_BY = 0.1  # of the best error
_LEAST_MARGIN = 0.01  # of what the search has gained; a perfect fit would otherwise leave none
_NOISE_ROUNDS = 5
_SCAN = np.linspace(0, 1, 9)
_FEWEST_IN_WALK, _FEWEST_ROUNDS = 6, 10
_NEAREST = 8  # good candidates for each value, which show the valley's direction at a walk's start
_FREE_SHARE, _PENALTY = 0.6, 0.5  # of the margin; and what each margin beyond that costs, in ranges
_LEAST_STEP = 1e-3


def rounds_for(effort: Effort, values: int) -> int:
    """With about half of the search's candidates."""
    in_round = 2 * values * _in_walk(effort, values)
    return max(effort.generations * effort.candidates // (2 * in_round), _FEWEST_ROUNDS)


def _in_walk(effort: Effort, values: int) -> int:
    return max(effort.candidates // (2 * values), _FEWEST_IN_WALK)


def leeway(
    candidates: Candidates,
    found: Found,
    effort: Effort,
    trials: Iterator[range],
    seed: int,
    advance: Callable[[], None],
) -> np.ndarray:
    """The least and the greatest share of each value among the good candidates that it finds."""
    best, values = found.best, len(found.best)
    repeats = np.concatenate([candidates.errors(best[None], next(trials)) for _ in range(_NOISE_ROUNDS)])
    if not np.isfinite(repeats).all():
        raise CochlearOnsetError(f"even the best candidate fails in some trials: {candidates.first_failure}")
    least = repeats.mean()
    margin = max(
        _WORSE_BY * abs(least), _LEAST_MARGIN * (found.first_error - least), repeats.std(ddof=1), 1e-12
    )

    scanned = _one_at_a_time(best)
    is_good = np.append(found.errors, candidates.errors(scanned, next(trials))) <= least + margin
    good = np.vstack([best, np.vstack([found.tried, scanned])[is_good]])
    walks = [
        _Walk(good, value, sign, _in_walk(effort, values), seed)
        for value, sign in product(range(values), (-1, 1))
    ]
    for _ in range(rounds_for(effort, values)):
        if walks := [each for each in walks if each.end not in good[:, each.value]]:
            proposed = np.array([each.ask() for each in walks])
            errors = candidates.errors(proposed.reshape(-1, values), next(trials))
            margins = (errors.reshape(len(walks), -1) - least) / margin
            good = np.vstack([good, proposed[margins <= 1]])
            for walk, own in zip(walks, margins, strict=True):
                walk.tell(own)
        advance()
    return np.column_stack([good.min(axis=0), good.max(axis=0)])


def _one_at_a_time(best: np.ndarray) -> np.ndarray:
    rows = np.tile(best, (len(best), len(_SCAN), 1))
    for value in range(len(best)):
        rows[value, :, value] = _SCAN
    return rows.reshape(-1, len(best))


class _Walk:
    """CMA-ES pushes one value to one `end` of its range, along whatever valley the error has."""

    def __init__(self, good: np.ndarray, value: int, sign: int, candidates: int, seed: int) -> None:
        self.value, self._sign, self.end = value, sign, max(sign, 0)
        self._start, values = good[(sign * good[:, value]).argmax()], good.shape[1]
        ways = good - self._start
        ways = ways[np.argsort(np.linalg.norm(ways, axis=1), kind="stable")[: _NEAREST * values]]
        self._steps = np.linalg.cholesky(ways.T @ ways / len(ways) + _LEAST_STEP**2 * np.eye(values))
        self._search = new_cma(np.zeros(values), 0.5, candidates, [seed, value, self.end])

    def ask(self) -> np.ndarray:
        self._asked = self._search.ask()
        self._points = self._start + np.array(self._asked)[:, : len(self._start)] @ self._steps.T
        return np.clip(self._points, 0, 1)

    def tell(self, margins: np.ndarray) -> None:
        """By how many margins each candidate is worse than the best."""
        inside = np.clip(self._points, 0, 1)
        costs = _PENALTY * np.clip(margins - _FREE_SHARE, 0, 1e9) + np.abs(self._points - inside).sum(axis=1)
        self._search.tell(self._asked, (costs - self._sign * inside[:, self.value]).tolist())
