"""One computation for each of many sounds: cached by content, in batches, with failures kept apart."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..errors import SoundError, collecting_remarks, remark
from ..sounds.decoding import content_hash, with_contents, with_header
from ..sounds.sound import SoundLike, Source, as_source
from . import cache
from .options import options
from .progress import progress_bar
from .shared_disk import near_the_files
from .workers import run_tasks, start_workers, worker_count

Arrays: TypeAlias = dict[str, np.ndarray]
Outcome: TypeAlias = Arrays | SoundError
Value = TypeVar("Value")

_REMARKS = "remarks"  # kept with a result, so that a warning is not lost with the worker or the run
_FEW_SOUNDS = 4  # not worth starting workers for
_MANY_SOUNDS = 64  # which take as long to look up as workers take to start
_WINDOW = 1024  # sounds looked up at a time
_SHARED_BATCHES = 8  # in a task whose worker reads the files itself


@dataclass(frozen=True)
class Job:
    """`identity` is everything but the sound that the result depends on, or None if it cannot be cached."""

    title: str
    compute: Callable[..., Arrays]  # takes a source, and the trial if there are trials
    identity: object
    prepare: Callable[[], object] = lambda: None  # called before the first computation, if there is one
    largest_batch: int = 16
    folder: Path | None = None  # keeps the results in place of the cache


class _Item(NamedTuple):
    source: Source
    trial: tuple[int, ...]  # empty for a job without trials
    key: str | None
    error: SoundError | None = None
    is_stored: bool = False


def for_each_sound(job: Job, sounds: Sequence[SoundLike], *, trials: int | None = None) -> Iterator[Outcome]:
    """The job's arrays for each sound, and within it each trial, in order; or the error that it gave."""
    each_trial = [()] if trials is None else [(trial,) for trial in range(trials)]
    batch_size = max(_SHARED_BATCHES * job.largest_batch // len(each_trial), 1)
    outcomes = near_the_files(partial(_outcomes, job, each_trial), sounds, batch_size, job.folder)
    with progress_bar(job.title, len(sounds) * len(each_trial), "sound") as bar:
        for index, outcome in enumerate(outcomes):
            for cause in () if isinstance(outcome, SoundError) else outcome.pop(_REMARKS, ()):
                remark(as_source(sounds[index // len(each_trial)]).name, str(cause))
            bar.update()
            yield outcome


def get_ready_for(job: Job, sounds: Sequence[SoundLike]) -> None:
    """Starts the workers ahead of `for_each_sound`, if the last of many sounds shows that there is work."""
    if len(sounds) >= _MANY_SOUNDS:
        (last,) = _looked_up(job, as_source(sounds[-1]), [()])
        if not last.error and not last.is_stored:
            start_workers(job.compute)


def _outcomes(
    job: Job, each_trial: Sequence[tuple[int, ...]], sounds: Sequence[SoundLike]
) -> Iterator[Outcome]:
    for start in range(0, len(sounds), _WINDOW):
        sources = map(as_source, sounds[start : start + _WINDOW])
        items = [item for source in sources for item in _looked_up(job, source, each_trial)]
        missing = [item for item in items if not item.error and not item.is_stored]
        computed = _compute(job, missing)
        for item in items:
            yield item.error or _outcome(job, item, computed)
        deque(computed, maxlen=0)  # lets the workers' context end normally
        if missing and job.identity is not None and job.folder is None:
            cache.prune()


def with_copies(features: np.ndarray, of_copy: Callable[[int], np.ndarray], copies: int) -> np.ndarray:
    """A row for a note and one for each varied copy, if there are any."""
    return np.array(note_and_copies(features, of_copy, copies)) if copies else features


def note_and_copies(
    features: np.ndarray, of_copy: Callable[[int], np.ndarray], copies: int
) -> list[np.ndarray]:
    """A copy that is not heard repeats the note."""
    rows = [features]
    for copy in range(copies):
        try:
            rows.append(of_copy(copy))
        except SoundError:
            rows.append(features)
    return rows


def succeeded(outcome: Value | SoundError) -> Value:
    if isinstance(outcome, SoundError):
        raise outcome
    return outcome


def _looked_up(job: Job, source: Source, each_trial: Sequence[tuple[int, ...]]) -> list[_Item]:
    try:
        content = content_hash(source)
    except SoundError as error:
        return [_Item(source, trial, None, error) for trial in each_trial]
    if job.identity is None:
        return [_Item(source, trial, None) for trial in each_trial]
    keys = [cache.cache_key(job.identity, content, trial) for trial in each_trial]
    return [
        _Item(source, trial, key, is_stored=options().cache and cache.has(key, job.folder))
        for trial, key in zip(each_trial, keys, strict=True)
    ]


def _outcome(job: Job, item: _Item, computed: Iterator[Outcome]) -> Outcome:
    """A stored result is loaded only now, so that none waits in memory. A damaged one is made again."""
    if item.key and item.is_stored and (stored := cache.load(item.key, job.folder)) is not None:
        return stored
    outcome = list(_compute(job, [item]))[0] if item.is_stored else next(computed)  # noqa: RUF015
    if item.key and not isinstance(outcome, SoundError):
        cache.store(item.key, outcome, job.folder)
    return outcome


def _compute(job: Job, items: list[_Item]) -> Iterator[Outcome]:
    if not items:
        return
    job.prepare()
    share = len(items) // (4 * worker_count()) if len(items) > _FEW_SOUNDS else 0
    size = min(job.largest_batch, max(_FEW_SOUNDS, share))
    batches = [items[start : start + size] for start in range(0, len(items), size)]
    packed = with_header if options().scheduler is None else with_contents
    tasks = ([(packed(item.source), *item.trial) for item in batch] for batch in batches)
    for outcomes in run_tasks(partial(_compute_batch, job.compute), tasks, len(batches)):
        yield from outcomes


def _compute_batch(compute: Callable[..., Arrays], batch: list[tuple[Any, ...]]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for arguments in batch:
        try:
            with collecting_remarks() as remarks:
                arrays = compute(*arguments)
            outcomes.append(arrays | {_REMARKS: np.array(remarks)} if remarks else arrays)
        except SoundError as error:
            outcomes.append(error.with_traceback(None))
    return outcomes
