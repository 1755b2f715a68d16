"""The errors of many candidates at once, from all workers. They are cached, so a killed fit resumes."""

import hashlib
import math
import uuid
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...auditory.ear import result_identity
from ...description.model import Model
from ...errors import CochlearOnsetError
from ...jobs import cache
from ...jobs.options import options
from ...jobs.progress import announce
from ...jobs.workers import run_tasks_with_warnings, worker_count
from ...memo import Memo
from ..prediction import blaming_cell
from ..scores.tallies import Reference
from ..stand_ins import Request, StandIn
from ..trials import Cell
from .error import Error, UsualError
from .free_values import FreeValue, for_searching

_VECTOR, _MOST_IN_TASK = 8, 32  # candidates
_MOST_REMEMBERED = 256  # cells, in each worker


class Problem(NamedTuple):
    """`table` names the recordings. Each of the `cells` comes with what it is fitted to."""

    table: str
    model: Model
    population: str
    unit: int | None
    cells: list[tuple[Cell, list[Reference]]]


class _Task(NamedTuple):
    token: str  # the same for all tasks of one cell in one fit
    problem: Problem  # with that cell alone
    variants: list[dict[str, str]]


_benches = Memo[str, tuple[StandIn, Error]](_MOST_REMEMBERED)


class Candidates:
    """A candidate is a row with a share for each free value. Its error is the mean over cells."""

    def __init__(self, problem: Problem, values: Sequence[FreeValue], error: Error | None) -> None:
        model, self._keys = for_searching(problem.model, values)
        self._problem, self.values, self._error = problem._replace(model=model), values, error
        self._token = uuid.uuid4().hex
        facts = "fit", problem.population, problem.unit, _digest(problem)
        # Nothing can tell whether the user's own function is still the same.
        self._identity = None if error else result_identity(model, *facts, must_hear=False)
        self.tried = self.failed = 0
        self.first_failure = ""

    def errors(self, shares: np.ndarray, trials: range) -> np.ndarray:
        """Infinite for a candidate that fails."""
        variants = [
            dict(zip(self._keys, map(FreeValue.text, self.values, row), strict=True))
            for row in shares.tolist()
        ]
        key = cache.cache_key(self._identity, variants, [trials.start, trials.stop])
        found = cache.load(key) if self._identity and options().cache else None
        if found is None:
            found = self._worked_out(variants, trials)
            if self._identity:
                cache.store(key, found)
        elif not self.tried:
            announce("resuming from the generations in the cache")
        self.tried += len(variants)
        self.failed += int(np.isinf(found["errors"]).sum())
        self.first_failure = self.first_failure or found["failure"].item()
        return found["errors"]

    def _worked_out(self, variants: list[dict[str, str]], trials: range) -> dict[str, np.ndarray]:
        cells = self._problem.cells
        workers = worker_count() if options().scheduler is None else math.inf
        size = min(_VECTOR * max(math.ceil(len(variants) * len(cells) / workers / _VECTOR), 1), _MOST_IN_TASK)
        tasks = [
            _Task(
                f"{self._token} {place}", self._problem._replace(cells=[cell]), variants[start : start + size]
            )
            for place, cell in enumerate(cells)
            for start in range(0, len(variants), size)
        ]
        answers = run_tasks_with_warnings(partial(_errors, self._error, trials), tasks, len(tasks))
        outcomes = list(chain.from_iterable(answers))
        errors = np.array([np.inf if isinstance(each, str) else each for each in outcomes])
        failure = next((each for each in outcomes if isinstance(each, str)), "")
        return {"errors": errors.reshape(len(cells), -1).mean(axis=0), "failure": np.array(failure)}


def _errors(own_error: Error | None, trials: range, task: _Task) -> list[float | str]:
    """For a candidate that fails, the cause."""
    table, model, population, unit, ((cell, references),) = task.problem
    if (bench := _benches.get(task.token)) is None:
        with blaming_cell(table, cell):
            bench = StandIn(model, population, cell, unit), own_error or UsualError(references)
        _benches[task.token] = bench
    stand_in, error = bench
    recorded, requests = (
        [each.trains for each in references],
        [Request(each.stimulus, each.stop) for each in references],
    )
    outcomes: list[float | str] = []
    for answers in stand_in.answers_of_variants(task.variants, requests, trials):
        if isinstance(answers, CochlearOnsetError):
            outcomes.append(str(answers))
            continue
        value = float(error(recorded, list(map(Reference.counted, references, answers))))
        outcomes.append(value if math.isfinite(value) else f"its error is {value}")
    return outcomes


def _digest(problem: Problem) -> str:
    digest = hashlib.sha256()
    for cell, references in problem.cells:
        stimuli = [each.identity for each in cell.trials]  # even one held out may raise the sample rate
        digest.update(repr((cell.cf_hz, cell.spontaneous_hz, stimuli)).encode())
        for each in references:
            facts = each.stimulus.identity, each.start, each.stop, list(map(len, each.trains))
            digest.update(repr(facts).encode() + np.concatenate(each.trains).tobytes())
    return digest.hexdigest()
