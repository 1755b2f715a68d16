"""The search itself, by CMA-ES (Hansen 2016) or the user's own optimiser."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...errors import CochlearOnsetError
from ...jobs.progress import progress_bar
from .candidates import Candidates

#: From a starting point, the number of candidates and a seed, an object with ``ask()`` and ``tell()``.
Optimiser: TypeAlias = Callable[[np.ndarray, int, int], Any]

_FIRST_STEP, _LAST_STEP = 0.3, 1e-3  # as shares of a range
_FLAT_GENERATIONS = 20  # in which all candidates may be alike, as when none fires
_FINALISTS, _FINAL_ROUNDS = 8, 4
_FIRST_TRIAL = 100_000  # so that no prediction has the noise that the search has seen


class Effort(NamedTuple):
    generations: int
    candidates: int
    trials: int


class Found(NamedTuple):
    """All candidates that were `tried`, with their `errors`. `first_error` is the first ones' median.

    `late_gain` is by how much the last fifth of the generations did better than the fifth before.
    """

    best: np.ndarray
    tried: np.ndarray
    errors: np.ndarray
    first_error: float
    late_gain: float


def cma_es(start: np.ndarray, candidates: int, seed: int) -> Any:
    """It fails for a single value, and so is then given a second, which is ignored."""
    import cma

    random = np.random.default_rng(seed)
    settings: dict[str, Any] = {"bounds": [0, 1], "popsize": candidates}
    settings |= {"tolx": _LAST_STEP, "tolflatfitness": _FLAT_GENERATIONS, "tolfun": 0, "tolfunhist": 1e-6}
    # It neither seeds NumPy's global generator, nor reads or writes files.
    settings |= {"seed": np.nan, "randn": lambda *shape: random.standard_normal(shape)}
    settings |= {"verbose": -9, "signals_filename": ""}
    return cma.CMAEvolutionStrategy(np.resize(start, max(len(start), 2)), _FIRST_STEP, settings)


def fresh_trials(each: int) -> Iterator[range]:
    """Every generation gets new noise, so that the search cannot fit the noise of a few trials."""
    return (range(first, first + each) for first in count(_FIRST_TRIAL, each))


def search(candidates: Candidates, optimiser: Any, generations: int, trials: Iterator[range]) -> Found:
    history: list[tuple[np.ndarray, np.ndarray]] = []
    with progress_bar("fitting", generations, "generation") as bar:
        while len(history) < generations and not (history and getattr(optimiser, "stop", bool)()):
            asked = optimiser.ask()
            shares = np.clip(np.array(asked, float)[:, : len(candidates.values)], 0, 1)
            errors = candidates.errors(shares, next(trials))
            if not history and np.isinf(errors).all():
                raise CochlearOnsetError(
                    f"every candidate failed, the first with: {candidates.first_failure}"
                )
            history.append((shares, errors))
            worst = errors[np.isfinite(errors)].max(initial=0)
            optimiser.tell(asked, np.where(np.isfinite(errors), errors, 2 * worst + 1).tolist())
            bar.update()
    tried, errors = (np.concatenate(each) for each in zip(*history, strict=True))
    (_, first), (last, last_errors) = history[0], history[-1]
    # The best candidates were partly lucky, so they are tried again, with the middle of the last ones.
    middle = last[last_errors <= np.median(last_errors)].mean(axis=0)
    finalists = np.vstack([middle, tried[np.argsort(errors, kind="stable")[: _FINALISTS - 1]]])
    again = np.mean([candidates.errors(finalists, next(trials)) for _ in range(_FINAL_ROUNDS)], axis=0)
    first_error = float(np.median(first[np.isfinite(first)]))
    return Found(finalists[again.argmin()], tried, errors, first_error, _late_gain(history))


def _late_gain(history: list[tuple[np.ndarray, np.ndarray]]) -> float:
    """Judged by the better candidates of each generation."""
    if not (fifth := len(history) // 5):
        return np.inf
    levels = np.array([np.sort(errors)[len(errors) // 10] for _, errors in history[-2 * fifth :]])
    return float(np.median(levels[:fifth]) - np.median(levels[fifth:]))
