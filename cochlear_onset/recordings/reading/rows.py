"""Rows from any source, checked and made into trials. A row is either taken or refused, never left out."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ... import limits
from ...errors import CochlearOnsetError
from ...sounds.manifest import resolve_path
from ..columns import CELL, CURRENT, IN_ONE_COLUMN, SOUND, SPIKES, check_columns, column_key, is_unnamed
from ..stimuli import Given, Tone, read_clip, read_current
from ..trials import Recordings, Trial, label_of
from .kept_columns import warn_of_kept_columns
from .timing import check_times
from .values import Numbers, is_blank, is_missing

_FREQUENCIES_HZ = (20, 80_000)
_LONGEST_TONE_S, _DEEPEST = 10, 10


class Row(NamedTuple):
    """`place` is what a message calls it, as in ``line 7``."""

    place: str
    values: Sequence[Any]


def recordings_from(name: str, titles: Sequence[str], rows: Iterable[Row], folder: Path) -> Recordings:
    all_titles, titles = titles, [each for each in titles if not is_unnamed(each)]
    check_columns(name, titles)
    keys, reader, trials = list(map(column_key, all_titles)), _RowReader(folder), []
    unnamed = [column for column, title in enumerate(all_titles) if is_unnamed(title)]
    after_spikes = [column for column in unnamed if SPIKES in keys[:column]]
    for place, values in rows:
        try:
            if not all(is_missing(values[column]) for column in after_spikes):
                raise ValueError(f"it has values under no heading; {IN_ONE_COLUMN}")
            trials.append(reader.trial({key: values[n] for n, key in enumerate(keys) if n not in unnamed}))
        except ValueError as error:
            raise CochlearOnsetError(f"{name}: {place}: {error}") from None
    if not trials:
        raise CochlearOnsetError(f"{name}: it has no trials")
    facts = {each.cell: reader.facts_of(each.cell) for each in trials}
    recordings = Recordings(name, tuple(titles), trials, facts)
    for cell in recordings._cells.values() if recordings.has_spikes else ():
        check_times(name, cell)
    warn_of_kept_columns(recordings)
    return recordings


class _RowReader:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, Numbers()
        self._read: dict[object, tuple[Any, Any]] = {}
        self._facts: dict[tuple[str, str], float] = {}

    def facts_of(self, cell: str) -> tuple[float | None, float | None]:
        return self._facts.get((cell, "cf_hz")), self._facts.get((cell, "spontaneous_hz"))

    def trial(self, row: dict[str, Any]) -> Trial:
        if is_missing(row[CELL]):
            raise ValueError("it names no cell")
        cell = row[CELL] if isinstance(row[CELL], str) else label_of(row[CELL])
        for key, span in (("cf_hz", _FREQUENCIES_HZ), ("spontaneous_hz", (0, 1000))):
            value = self._number(row, key, *span)
            if value is not None and (known := self._facts.setdefault((cell, key), value)) != value:
                raise ValueError(f"{key}: {value:g}, where an earlier trial of {cell} has {known:g}")
        try:
            spikes = self._numbers.times(row.pop(SPIKES)) if SPIKES in row else None
        except ValueError as error:
            raise ValueError(f"{SPIKES}: {error}") from None
        stimulus = self._stimulus(row)
        return Trial(
            cell, stimulus, spikes, {key: "" if is_blank(each) else each for key, each in row.items()}
        )

    def _stimulus(self, row: dict[str, Any]) -> Given:
        kinds = [key for key in (SOUND, "frequency_hz", CURRENT) if not is_missing(row.get(key))]
        if len(kinds) != 1:
            found = f"it has both {' and '.join(kinds[:2])}" if kinds else "it has no stimulus"
            raise ValueError(f"{found}; give one of sound, frequency_hz and current")
        if kinds == [CURRENT]:
            return self._once(read_current, row[CURRENT])
        level = self._needed(row, "spl_db", *limits.LEVELS_DB)
        if kinds == [SOUND]:
            return replace(self._once(read_clip, row[SOUND]), level_db=level)
        frequency = self._needed(row, "frequency_hz", *_FREQUENCIES_HZ)
        duration = self._needed(row, "duration_s", 0.001, _LONGEST_TONE_S)
        modulation, depth = (
            self._number(row, "modulation_hz", 0, 20_000),
            self._number(row, "depth", 0, _DEEPEST),
        )
        if modulation is None and depth:
            raise ValueError("it has a depth, and no modulation_hz")
        if not modulation or depth == 0:
            return Tone(frequency, duration, level)
        return Tone(frequency, duration, level, modulation, depth or 1.0)

    def _once(self, read: Callable[[Any], Any], given: Any) -> Any:
        is_path = isinstance(given, str | os.PathLike)
        if (key := (read, given if is_path else id(given))) not in self._read:
            source = Path(resolve_path(self._folder, os.fspath(given))).absolute() if is_path else given
            self._read[key] = read(source), given  # which keeps its id from being used again
        return self._read[key][0]

    def _needed(self, row: dict[str, Any], key: str, low: float, high: float) -> float:
        if (value := self._number(row, key, low, high)) is None:
            raise ValueError(f"its stimulus needs {key}")
        return value

    def _number(self, row: dict[str, Any], key: str, low: float, high: float) -> float | None:
        """A quantity in the row gives way to its number."""
        if is_missing(given := row.get(key)):
            return None
        try:
            value = self._numbers.number(given, {"hz": "Hz", "s": "s"}.get(key.rpartition("_")[2], ""))
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
        if not low <= value <= high:
            hint = _HINTS.get((key, value > high), "")
            raise ValueError(f"{key}: {value:g} is outside the limits of {low:g} to {high:g}{hint}")
        row[key] = given if isinstance(given, str) else value
        return value


#: By a column, and whether its value is too high.
_HINTS: Mapping[tuple[str, bool], str] = {
    ("cf_hz", False): "; is it in kHz?",
    ("frequency_hz", False): "; is it in kHz?",
    ("duration_s", True): "; is it in milliseconds? A longer tone can be given as a sound",
    ("depth", True): "; 100% is 1",
}
