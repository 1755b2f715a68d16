"""What the options point to, and the guard that keeps output off it."""

import os
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..description.model import Model
from ..description.model_files import DEFAULT_MODEL, files_of, load_model
from ..errors import CochlearOnsetError
from ..sounds.formats.reading import AUDIO_SUFFIXES, is_audio_file
from ..sounds.listing import list_recordings
from .output import Tally

_REPORT_TABLES = ("scores.csv", "confusion.csv", "skipped.csv", "sweep.csv", "report.html")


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


def guard_file(out: str | None, inputs: Iterable[Any], models: Iterable[Any] = ()) -> None:
    """Refuse, before the work, a file that cannot or must not be written."""
    if out is None:
        return
    path = Path(os.path.realpath(out))
    if os.path.isdir(path):  # noqa: PTH112 (it answers for any name)
        raise CochlearOnsetError(f"{out}: cannot write: it is a folder")
    if os.access(path, os.F_OK):
        kept = [*inputs, *(file for model in models for file in files_of(model))]
        is_recording = path.suffix.lower() in AUDIO_SUFFIXES or is_audio_file(str(path))
        if is_recording or any(_is_same(path, each) for each in kept):
            raise CochlearOnsetError(f"{out}: this is an input or a recording, and will not be overwritten")
        if not os.access(path, os.W_OK):
            raise CochlearOnsetError(f"{out}: cannot write: permission denied")
    folder = next(parent for parent in path.parents if os.access(parent, os.F_OK))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise CochlearOnsetError(f"{out}: cannot write: {folder} is not a writable folder")


def guard_report(out: str | None, inputs: Sequence[Any], models: Sequence[Any]) -> None:
    for name in _REPORT_TABLES if out is not None else ():
        guard_file(str(Path(out or "", name)), inputs, models)


def _is_same(path: Path, given: Any) -> bool:
    with suppress(OSError, TypeError, ValueError):  # not a file, or not there
        return path.samefile(getattr(given, "path", given))
    return False
