"""The search itself, by CMA-ES (Hansen 2016) or the user's own optimiser."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...errors import CochlearOnsetError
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
    """`last` has the last generation's candidates. `first_error` is the median of the first's."""

    best: np.ndarray
    last: np.ndarray
    first_error: float
    generations: int


def cma_es(start: np.ndarray, candidates: int, seed: int) -> Any:
    import cma

    random = np.random.default_rng(seed)
    settings = {
        "bounds": [0, 1],
        "popsize": candidates,
        "tolx": _LAST_STEP,
        "tolflatfitness": _FLAT_GENERATIONS,
    }
    # It neither seeds NumPy's global generator, nor reads or writes files.
    settings |= {"seed": np.nan, "randn": lambda *shape: random.standard_normal(shape)}
    settings |= {"verbose": -9, "signals_filename": "", "tolfun": 0, "tolfunhist": 1e-6}
    return cma.CMAEvolutionStrategy(start, _FIRST_STEP, settings)


def fresh_trials(each: int) -> Iterator[range]:
    """Every generation gets new noise, so that the search cannot fit the noise of a few trials."""
    return (range(first, first + each) for first in count(_FIRST_TRIAL, each))


def search(
    candidates: Candidates,
    optimiser: Any,
    generations: int,
    trials: Iterator[range],
    advance: Callable[[], None],
) -> Found:
    history: list[tuple[np.ndarray, np.ndarray]] = []
    while len(history) < generations and not (history and getattr(optimiser, "stop", bool)()):
        asked = optimiser.ask()
        shares = np.clip(np.array(asked, float), 0, 1)
        errors = candidates.errors(shares, next(trials))
        if not history and np.isinf(errors).all():
            raise CochlearOnsetError(f"every candidate failed, the first with: {candidates.first_failure}")
        history.append((shares, errors))
        worst = errors[np.isfinite(errors)].max(initial=0)
        optimiser.tell(asked, np.where(np.isfinite(errors), errors, 2 * worst + 1).tolist())
        advance()
    finalists = _finalists(history)
    errors = np.mean([candidates.errors(finalists, next(trials)) for _ in range(_FINAL_ROUNDS)], axis=0)
    first = history[0][1]
    return Found(
        finalists[errors.argmin()], history[-1][0], float(np.median(first[np.isfinite(first)])), len(history)
    )


def _finalists(history: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """The best candidates were partly lucky, so they are tried again, with the middle of the last."""
    shares, errors = (np.concatenate(each) for each in zip(*history, strict=True))
    last, last_errors = history[-1]
    middle = last[last_errors <= np.median(last_errors)].mean(axis=0)
    return np.vstack([middle, shares[np.argsort(errors, kind="stable")[: _FINALISTS - 1]]])
