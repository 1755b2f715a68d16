"""What the options point to, and the guard that keeps output off it."""

import os
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..auditory.model import Model
from ..auditory.model_files import DEFAULT_MODEL, load_model
from ..errors import CochlearOnsetError
from ..sounds.decoding import AUDIO_SUFFIXES
from ..sounds.listing import list_recordings
from .output import Tally

_REPORT_TABLES = ("scores.csv", "confusion.csv", "skipped.csv", "sweep.csv")


def chosen_model(options: Namespace, default: str = DEFAULT_MODEL) -> Model:
    model = load_model(options.model or default)
    return model.replace(**dict(options.set)) if options.set else model


def recordings_in(inputs: Sequence[str], tally: Tally) -> list[str]:
    paths = []
    for given in inputs:
        try:
            paths += [row["path"] for row in list_recordings(given).rows]
        except CochlearOnsetError as error:
            tally.fail(error)
    return paths


def guard_file(out: str | None, inputs: Iterable[Any]) -> None:
    """Refuse, before the work, a file that cannot or must not be written."""
    if out is None:
        return
    path = Path(os.path.realpath(out))
    if os.path.isdir(path):  # noqa: PTH112 (it answers for any name)
        raise CochlearOnsetError(f"{out}: cannot write: it is a folder")
    if os.access(path, os.F_OK):
        if path.suffix.lower() in AUDIO_SUFFIXES or any(_is_same(path, each) for each in inputs):
            raise CochlearOnsetError(f"{out}: this is an input or a recording, and will not be overwritten")
        if not os.access(path, os.W_OK):
            raise CochlearOnsetError(f"{out}: cannot write: permission denied")
    folder = next(parent for parent in path.parents if os.access(parent, os.F_OK))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise CochlearOnsetError(f"{out}: cannot write: {folder} is not a writable folder")


def guard_report(out: str | None, inputs: Sequence[Any]) -> None:
    for name in _REPORT_TABLES if out is not None else ():
        guard_file(str(Path(out or "", name)), inputs)


def _is_same(path: Path, given: Any) -> bool:
    with suppress(OSError, TypeError, ValueError):  # not a file, or not there
        return path.samefile(getattr(given, "path", given))
    return False
