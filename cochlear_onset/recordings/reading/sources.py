"""Recordings from whatever holds them."""

import os
import re
from pathlib import Path
from typing import Any

from ...errors import CochlearOnsetError, warn
from ...tables import table_text, table_under_header
from ..columns import CELL
from ..trials import Recordings
from .neo_objects import is_neo, neo_rows
from .rows import Row, recordings_from
from .sweeps import CLAMP_SUFFIXES, read_sweeps, sweep_rows


def load_recordings(source: Any) -> Recordings:
    """Trials of recorded cells, each with its stimulus.

    Parameters
    ----------
    source
        The path of a CSV table, or of an ABF or NWB file of current clamp. Or a ``DataFrame`` with the
        table's columns; or Neo's blocks, segments or spike trains, with them as annotations.

    Examples
    --------
    >>> import pandas
    >>> tone = {"frequency_hz": 4000, "duration_s": 0.05, "spl_db": 60}
    >>> load_recordings(pandas.DataFrame({"cell": "a", "cf_hz": 4000, **tone, "spikes": [[0.004], []]}))
    <Recordings DataFrame: 2 trials, 1 cells, 1 stimuli>
    """
    if isinstance(source, Recordings):
        return source
    if isinstance(source, str | os.PathLike):
        if (path := Path(source)).suffix.lower() in CLAMP_SUFFIXES:
            return recordings_from(str(path), *sweep_rows(path.stem, read_sweeps(path)), Path())
        return _from_table(os.fspath(source))
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        rows = (Row(f"row {index}", values) for index, *values in source.itertuples(name=None))
        return recordings_from("DataFrame", list(map(str, source.columns)), rows, Path())
    if is_neo(source):
        return recordings_from("Neo objects", *neo_rows(source), Path())
    kinds = "a table's path, a DataFrame or Neo objects"
    raise CochlearOnsetError(f"recordings: expected {kinds}, not a {type(source).__name__}")


def with_spikes(source: Any) -> Recordings:
    if not (recordings := load_recordings(source)).has_spikes:
        raise CochlearOnsetError(f"{recordings.name}: it has no column named 'spikes'")
    return recordings


def for_measuring(source: Any) -> Recordings:
    """As `with_spikes`, and warns of what would spoil the measures."""
    recordings = with_spikes(source)
    if silences := recordings._silences:
        (cell, tone), cells = silences[0], len({name for name, _ in silences})
        others = f" The same holds for {len(silences) - 1} more, in {cells} cells in all." * (
            len(silences) > 1
        )
        warn(
            f"{recordings.name}: {cell} has no spike in any trial of {tone.name}, though a like tone fires "
            f"it.{others} They count as silence; if they were never played, give --without-silences"
        )
    return recordings


def _from_table(path: str) -> Recordings:
    # Nothing here can tell one legacy code page from another, so the usual one is taken, with a warning.
    table = table_under_header(path, table_text(path, lambda _: 0), CELL.__eq__)
    if table is None:
        raise CochlearOnsetError(f"{path}: no header row with a column named '{CELL}'")
    columns = range(len(table.titles))
    rows = (
        Row(f"line {line.number}", [_unescaped(line.cell(each)) for each in columns]) for line in table.lines
    )
    return recordings_from(path, table.titles, rows, Path(path).parent)


def _unescaped(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?=[-+=@])", "", cell)
