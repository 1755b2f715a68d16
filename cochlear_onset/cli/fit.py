"""A model file with the values that explain recorded cells; or a folder with one for each cell."""

import re
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import CochlearOnsetError
from ..files import check_ending
from ..recordings.fitting.fitting import fit
from ..recordings.fitting.free_values import free_values
from ..recordings.fitting.result import Fit, fit_lines
from ..recordings.prediction import checked_population
from ..recordings.scores.agreement import agreement_of, agreement_table
from ..recordings.trials import Recordings
from ..tables import is_number
from .inputs import changed_model, guard_file
from .output import Tally, print_json, print_table, tell
from .recorded import chosen_recordings, column_values, files_of_recordings

_PASSED_ON = ("seed", "generations", "candidates", "trials", "unit", "valley")


def run(options: Namespace) -> int:
    recordings, model = chosen_recordings(options), changed_model(options.model, options)
    if len(free := dict(options.free)) < len(options.free):
        raise CochlearOnsetError("--free: give each name once")
    settings = {key: vars(options)[key] for key in _PASSED_ON if vars(options)[key] is not None}
    settings |= {"free": free or None} | _hold_out(options.hold_out)
    # With --each, a mistake in these would be reported once for every cell.
    free_values(model, checked_population(model, options.population, options.unit), free or None)
    parts, read = _by_file(recordings, options), files_of_recordings(recordings)
    for path in parts:
        guard_file(str(path), read, [options.model])

    tally, fits = Tally(), dict[Path, Fit]()
    for path, part in parts.items():
        try:
            fits[path] = fit(part, model, options.population, **settings)
        except CochlearOnsetError as error:
            tally.fail(CochlearOnsetError(f"for {part.cells[0]}: {error}") if options.each else error)
            continue
        if not options.json:
            print_table([[line] for line in ["", part.cells[0]] * options.each + fit_lines(fits[path])])
        fits[path].save(path)
        tally.done += 1
        tell(f"wrote {path}")
    if options.json:
        print_json([_as_dict(path, each) for path, each in fits.items()])
    elif len(tested := [each.held_out for each in fits.values() if each.held_out]) > 1:
        print("\nHeld out, over all cells")
        print_table(agreement_table(agreement_of([row for each in tested for row in each.cells])))
    return tally.status


def _hold_out(text: str | None) -> dict[str, Any]:
    if text is None:
        return {}
    if is_number(text):
        return {"hold_out": float(text.replace(",", "."))}
    column, equals, values = text.partition("=")
    if not equals:
        raise CochlearOnsetError(f"--hold-out: expected a share such as 0.2, or COLUMN=VALUES, not '{text}'")
    return {"hold_out": column_values("--hold-out", [(column.strip(), values)])}


def _by_file(recordings: Recordings, options: Namespace) -> Mapping[Path, Recordings]:
    if not options.each:
        check_ending(options.out, ".toml")
        return {Path(options.out): recordings}
    if options.out.lower().endswith(".toml"):
        raise CochlearOnsetError(
            f"{options.out}: --each writes a file for each cell, so --out must be a folder"
        )
    parts, taken = {}, set[str]()
    for cell in recordings.cells:
        name = re.sub(r"[^\w.-]+", "-", cell).strip(".-")[:100] or "cell"
        while name.lower() in taken:  # some file systems ignore case
            name += "_"
        taken.add(name.lower())
        parts[Path(options.out, f"{name}.toml")] = recordings._of_cell(cell)
    return parts


def _as_dict(path: Path, found: Fit) -> dict[str, Any]:
    scores = {"held_out": found.held_out and found.held_out.rows, "training": found.training.rows}
    return {
        **scores,
        "values": found.values,
        "notes": found.notes,
        "cells": found.model.fitted_to["cells"],
        "path": str(path),
    }
