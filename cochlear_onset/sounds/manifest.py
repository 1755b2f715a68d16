"""Tables of recordings, as spreadsheets save them."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ..errors import CochlearOnsetError, warn
from ..tables import Table, table_text, table_under_header, tidy

MANIFEST_SUFFIXES = frozenset({".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls", ".ods"})

_PATH_COLUMNS = ("path", "file", "filename", "file name", "file_name", "filepath", "file path", "audio")

Row = dict[str, str]


def read_manifest(manifest: str, *, also_paths: Sequence[str] = ()) -> list[Row]:
    """Rows by lower-case column name. Paths are resolved against the manifest; the rest are lower-case."""

    def files_found(text: str) -> int:
        """No mark names a legacy code page, but the right one spells the paths of files that exist."""
        table, column = _table(manifest, text)
        paths = (resolve_path(Path(manifest).parent, line.cell(column)) for line in table.lines)
        return sum(os.access(path, os.F_OK) for path in paths)

    table, path_column = _table(manifest, table_text(manifest, files_found))
    folder, rows = Path(manifest).parent, []
    for line in table.lines:
        if not line.cell(path_column):
            warn(f"{manifest}: line {line.number} has no path")
            continue
        row = {}
        for column, name in enumerate(table.header):
            if name and column != path_column:
                cell = line.cell(column)
                row[name] = resolve_path(folder, cell) if cell and name in also_paths else tidy(cell).lower()
        rows.append(row | {"path": resolve_path(folder, line.cell(path_column))})
    if not rows:
        raise CochlearOnsetError(f"{manifest}: lists no recordings under its header")
    return rows


def _table(manifest: str, text: str) -> tuple[Table, int]:
    """With the place of its column of paths."""
    if not text.strip():
        raise CochlearOnsetError(f"{manifest}: empty: the file lists no recordings")
    if (table := table_under_header(manifest, text, _PATH_COLUMNS.__contains__)) is None:
        raise CochlearOnsetError(f"{manifest}: no header row with a column named 'path'")
    return table, next(table.header.index(name) for name in _PATH_COLUMNS if name in table.header)


def resolve_path(folder: Path, path: str) -> str:
    plain = re.sub(r"\\+", "/", path)
    spellings = [path, plain, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD"))]
    return str(folder / next((each for each in spellings if os.access(folder / each, os.F_OK)), plain))
