"""What the options point to, and the guard that keeps output off it."""

import math
import os
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import accumulate, product
from pathlib import Path
from typing import Any

from .. import limits
from ..auditory.presentation import at_level
from ..description.model import Model
from ..description.model_files import DEFAULT_MODEL, load_model
from ..description.reading import files_of
from ..errors import CochlearOnsetError, suggestion
from ..sounds.formats.reading import AUDIO_SUFFIXES, is_audio_file
from ..sounds.listing import list_recordings
from ..sounds.manifest import Row
from ..sounds.sound import Stimulus
from .output import Tally

_STUDY_TABLES = ("scores.csv", "confusion.csv", "skipped.csv", "sweep.csv")


def chosen_model(options: Namespace, default: str = DEFAULT_MODEL) -> Model:
    return changed_model(options.model or default, options)


def changed_model(name: str, options: Namespace) -> Model:
    model = load_model(name)
    model = model.replace(**dict(options.set)) if options.set else model
    return at_level(model, [], vars(options).get("level"))[0]


def varied_values(options: Namespace) -> dict[str, list[str]]:
    varied = {name: _split_values(values) for name, values in options.vary}
    if len(varied) < len(options.vary) or not all(varied.values()):
        raise CochlearOnsetError("--vary: give each name once, with all of its values")
    return varied


def varied_models(names: Sequence[str], options: Namespace) -> dict[str, Model]:
    """Each model at each combination of the values in ``--vary``, under a title that tells them apart."""
    varied = varied_values(options)
    names = varied.pop("model", list(names))
    if len(names) * math.prod(map(len, varied.values())) > limits.OVERLAYS:
        raise CochlearOnsetError(f"--vary: more than {limits.OVERLAYS} settings cannot be told apart")
    models = {}
    for name, *values in product(names, *varied.values()):
        changes = dict(zip(varied, values, strict=True))
        words = [name] * (len(names) > 1 or not changes) + [
            f"{key} = {value}" for key, value in changes.items()
        ]
        models[", ".join(words)] = changed_model(name, options).replace(**changes)
    return models


def named_models(options: Namespace) -> list[str]:
    given = options.model if isinstance(options.model, list) else [options.model]
    return [*given, *varied_values(options).get("model", ())]


def method_settings(options: Namespace) -> dict[str, Any]:
    return dict(options.set) | ({} if options.level is None else {"level_db": options.level})


def recordings_in(options: Namespace, tally: Tally) -> list[Any]:
    return [sound for sound, _, _ in listed_rows(options, tally)]


def listed_rows(options: Namespace, tally: Tally, label: str | None = None) -> list[tuple[Any, str, Row]]:
    """Each sound, with its label if it has one, and all of its row."""
    rows = []
    for given in options.inputs:
        try:
            listing = list_recordings(given, channel_order=options.channel_order)
            column = label.lower() if label else listing.label or ""
            if label and not any(column in row for row in listing.rows):
                raise CochlearOnsetError(
                    f"{given}: no column '{label}'; {suggestion(label, listing.rows[0])}"
                )
            pairs = zip(listing.sounds, listing.rows, strict=True)
            rows += [(sound, row.get(column, ""), row) for sound, row in pairs]
        except CochlearOnsetError as error:
            tally.fail(error)
    return rows


def rows_with_signals(
    options: Namespace, tally: Tally, label: str | None = None
) -> list[tuple[Any, str, Row]]:
    """As `listed_rows`, with the tables of ``--input`` beside each sound, or in the place of any."""
    signals = dict(options.signals)
    if len(signals) < len(options.signals):
        raise CochlearOnsetError("--input: give each name once")
    if not options.inputs and not signals:
        raise CochlearOnsetError("there is nothing to play: give sounds, or --input")
    rows = listed_rows(options, tally, label) if options.inputs else [(None, "", {})]
    return [(Stimulus(sound, signals) if signals else sound, name, row) for sound, name, row in rows]


def files_read(options: Namespace, sounds: Iterable[Any]) -> list[Any]:
    return [
        *options.inputs,
        *dict(options.signals).values(),
        *(getattr(each, "sound", each) for each in sounds),
    ]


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


def guard_report(
    out: str | None, inputs: Sequence[Any], models: Sequence[Any], tables: Sequence[str] = _STUDY_TABLES
) -> None:
    for name in [*tables, "report.html"] if out is not None else ():
        guard_file(str(Path(out or "", name)), inputs, models)


def _split_values(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    depths = accumulate({"(": 1, ")": -1, "[": 1, "]": -1}.get(letter, 0) for letter in text)
    marked = "".join(
        "\0" if letter == "," and not depth else letter for letter, depth in zip(text, depths, strict=True)
    )
    return [value.strip() for value in marked.split("\0") if value.strip()]


def _is_same(path: Path, given: Any) -> bool:
    with suppress(OSError, TypeError, ValueError):  # not a file, or not there
        return path.samefile(getattr(given, "path", given))
    return False
