"""Leaving files and the cache to a cluster's workers, where they see the client's disk.

One client can read, hash and send only enough audio to keep some ten workers busy.
"""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeAlias, TypeVar

from ..sounds.sound import AudioFile, SoundLike
from .cache import cache_folder
from .options import options
from .workers import run_tasks

Result = TypeVar("Result")
Stamp: TypeAlias = tuple[int, int] | None

MANY_FILES = 1024


def near_the_files(
    function: Callable[[Sequence[SoundLike]], Iterable[Result]],
    sounds: Sequence[SoundLike],
    batch_size: int,
    folder: Path | None = None,
) -> Iterator[Result]:
    """As ``function(sounds)``, which may keep results in the cache, or else in `folder`."""
    if options().scheduler is None or len(sounds) <= MANY_FILES or not _are_all_files(sounds):
        yield from function(sounds)
        return
    (folder or cache_folder()).mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=folder or cache_folder(), prefix="client-") as mark:
        attempt = partial(_if_on_this_disk, folder, Path(mark.name).name)
        if list(run_tasks(partial(attempt, list), [_stamped(sounds[:1])], 1)) == [None]:
            yield from function(sounds)
            return
        batches = [sounds[start : start + batch_size] for start in range(0, len(sounds), batch_size)]
        answers = run_tasks(partial(attempt, function), map(_stamped, batches), len(batches))
        yield from chain.from_iterable(
            function(batch) if answer is None else answer
            for batch, answer in zip(batches, answers, strict=True)
        )


def _are_all_files(sounds: Sequence[SoundLike]) -> bool:
    return all(isinstance(sound, str | os.PathLike | AudioFile) for sound in sounds)


def _stamped(sounds: Sequence[SoundLike]) -> list[tuple[str | AudioFile, Stamp]]:
    """Plain strings are the quickest to send."""
    plain = (sound if isinstance(sound, AudioFile) else os.fspath(sound) for sound in sounds)
    return [(each, _stamp(each if isinstance(each, str) else each.path)) for each in plain]


def _stamp(path: str) -> Stamp:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _if_on_this_disk(
    folder: Path | None,
    mark: str,
    function: Callable[[Sequence[SoundLike]], Iterable[Result]],
    stamped: list[tuple[str | AudioFile, Stamp]],
) -> list[Result] | None:
    sounds = [sound for sound, _ in stamped]
    if not ((folder or cache_folder()) / mark).exists() or _stamped(sounds) != stamped:
        return None
    return list(function(sounds))
