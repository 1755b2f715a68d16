"""Tables of recordings, as spreadsheets save them."""

import csv
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path

from ..errors import CochlearOnsetError, CochlearOnsetWarning
from ..files import decode_legacy, decode_text, read_bytes

MANIFEST_SUFFIXES = frozenset({".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls", ".ods"})

_PATH_COLUMNS = ("path", "file", "filename", "file name", "file_name", "filepath", "file path", "audio")
_CODE_PAGES = (
    "cp1252",
    "mac_roman",
    "cp850",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gbk",
    "cp949",
)
_ROWS_ABOVE_HEADER = 50
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))

Row = dict[str, str]


def read_manifest(manifest: str, *, also_paths: Sequence[str] = ()) -> list[Row]:
    """Rows by lower-case column name. Paths are resolved against the manifest; the rest are lower-case."""
    data = read_bytes(manifest)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise CochlearOnsetError(f"{manifest}: this is a workbook; save it as CSV")
    if (text := decode_text(data)) is not None:
        return _rows(manifest, text, also_paths, warn=True)

    # No mark names the code page, but the right one spells the paths of files that exist.
    def files_found(page: str) -> int:
        rows = _rows(manifest, decode_text(data, page) or "")
        return sum(os.access(row["path"], os.F_OK) for row in rows)

    counts = {page: files_found(page) for page in _CODE_PAGES}
    page, is_guess = max(counts, key=counts.__getitem__), len(set(counts.values())) == 1
    text = decode_legacy(manifest, data, page) if is_guess else decode_text(data, page)
    return _rows(manifest, text or "", also_paths, warn=True)


def tidy(text: str) -> str:
    """Text without the differences that nobody sees."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def _rows(manifest: str, text: str, also_paths: Sequence[str] = (), *, warn: bool = False) -> list[Row]:
    header, path_column, lines = _find_header(manifest, text)
    for name in filter(None, header):
        if header.count(name) > 1:
            raise CochlearOnsetError(f"{manifest}: two columns are named '{name}'")
    rows = []
    for number, cells in lines:
        values = [tidy(cell).lower() for cell in cells]
        if not any(values) or values == header or (values[0].startswith("#") and not any(values[1:])):
            continue
        if any(values[len(header) :]):
            cause = "has more cells than the header; put quotes around a cell that holds the separator"
            raise CochlearOnsetError(f"{manifest}: line {number} {cause}")
        path = cells[path_column].translate(_INVISIBLE).strip() if path_column < len(cells) else ""
        if path:
            row = dict(zip(header, values + [""] * len(header), strict=False))
            for name in ("", header[path_column]):
                row.pop(name, None)
            for name, cell in zip(header, cells, strict=False):
                if name in also_paths and cell.strip():
                    row[name] = _resolve(Path(manifest).parent, cell.translate(_INVISIBLE).strip())
            rows.append(row | {"path": _resolve(Path(manifest).parent, path)})
        elif warn:
            warnings.warn(f"{manifest}: line {number} has no path", CochlearOnsetWarning, stacklevel=1)
    if not rows:
        raise CochlearOnsetError(f"{manifest}: lists no recordings under its header")
    return rows


def _find_header(manifest: str, text: str) -> tuple[list[str], int, list[tuple[int, list[str]]]]:
    """The header, the place of its path column, and the numbered lines under it."""
    if "\0" in text:
        raise CochlearOnsetError(f"{manifest}: not a text file")
    if not text.strip():
        raise CochlearOnsetError(f"{manifest}: empty: the file lists no recordings")
    found = []
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            lines = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise CochlearOnsetError(f"{manifest}: line {reader.line_num}: {error}") from None
        for index, (_, cells) in enumerate(lines[:_ROWS_ABOVE_HEADER]):
            header = [tidy(cell).lower() for cell in cells]
            if name := next((name for name in _PATH_COLUMNS if name in header), None):
                found.append((header, header.index(name), lines[index + 1 :]))
    if not found:
        raise CochlearOnsetError(f"{manifest}: no header row with a column named 'path'")
    header, column, lines = max(found, key=lambda candidate: len(candidate[0]))
    for number, cells in lines:
        if any(
            "\n" in cell.strip() for cell in (cells if text.count('"') % 2 else cells[column : column + 1])
        ):
            raise CochlearOnsetError(
                f"{manifest}: a quotation mark at or before line {number} is never closed"
            )
    return header, column, lines


def _resolve(folder: Path, path: str) -> str:
    plain = re.sub(r"\\+", "/", path)
    spellings = [path, plain, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD"))]
    return str(folder / next((each for each in spellings if os.access(folder / each, os.F_OK)), plain))
