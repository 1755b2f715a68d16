"""One computation for each of many sounds: cached by content, in batches, with failures kept apart."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np

from ..errors import SoundError, collecting_remarks, remark
from ..sounds.decoding import content_hash, with_contents
from ..sounds.sound import SoundLike, Source, as_source
from . import cache
from .options import options
from .progress import progress_bar
from .workers import run_tasks, worker_count

Arrays: TypeAlias = dict[str, np.ndarray]
Outcome: TypeAlias = Arrays | SoundError
Value = TypeVar("Value")

_REMARKS = "remarks"  # kept with a result, so that a warning is not lost with the worker or the run
_LARGEST_BATCH = 16
_FEW_SOUNDS = 4  # not worth starting workers for
_WINDOW = 1024  # sounds looked up at a time, which bounds the cached results that wait in memory


@dataclass(frozen=True)
class Job:
    """`identity` is everything but the sound that the result depends on, or None if it cannot be cached."""

    title: str
    compute: Callable[[Source], Arrays]
    identity: object
    prepare: Callable[[], object] = lambda: None  # called before the first computation, if there is one


def for_each_sound(job: Job, sounds: Sequence[SoundLike]) -> Iterator[Outcome]:
    """The job's arrays for each sound, in order, or the error that the sound gave."""
    stored = False
    with progress_bar(job.title, len(sounds), "sound") as bar:
        for start in range(0, len(sounds), _WINDOW):
            sources = [as_source(sound) for sound in sounds[start : start + _WINDOW]]
            looked_up = [_look_up(job, source) for source in sources]
            missing = [source for source, (_, found) in zip(sources, looked_up, strict=True) if found is None]
            computed = _compute(job, missing)
            for source, (key, outcome) in zip(sources, looked_up, strict=True):
                if outcome is None:
                    outcome = next(computed)
                    if key and not isinstance(outcome, SoundError):
                        cache.store(key, outcome)
                        stored = True
                for cause in () if isinstance(outcome, SoundError) else outcome.pop(_REMARKS, ()):
                    remark(source.name, str(cause))
                bar.update()
                yield outcome
            deque(computed, maxlen=0)  # lets the workers' context end normally
            if stored:
                cache.prune()


def succeeded(outcome: Value | SoundError) -> Value:
    if isinstance(outcome, SoundError):
        raise outcome
    return outcome


def _look_up(job: Job, source: Source) -> tuple[str | None, Outcome | None]:
    try:
        content = content_hash(source)
    except SoundError as error:
        return None, error
    if job.identity is None:
        return None, None
    key = cache.cache_key(job.identity, content)
    return key, cache.load(key) if options().cache else None


def _compute(job: Job, sources: list[Source]) -> Iterator[Outcome]:
    if not sources:
        return
    job.prepare()
    size = min(_LARGEST_BATCH, max(_FEW_SOUNDS, len(sources) // (4 * worker_count())))
    batches = [sources[start : start + size] for start in range(0, len(sources), size)]
    remote = options().scheduler is not None
    tasks = ([with_contents(source) for source in batch] if remote else batch for batch in batches)
    for outcomes in run_tasks(partial(_compute_batch, job.compute), tasks, len(batches)):
        yield from outcomes


def _compute_batch(compute: Callable[[Source], Arrays], sources: list[Source]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for source in sources:
        try:
            with collecting_remarks() as remarks:
                arrays = compute(source)
            outcomes.append(arrays | {_REMARKS: np.array(remarks)} if remarks else arrays)
        except SoundError as error:
            outcomes.append(error.with_traceback(None))
    return outcomes
