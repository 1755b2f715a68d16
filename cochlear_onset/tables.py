"""The one reader of tables, as people and spreadsheets save them.

The separator and the decimal mark are each decided once, for the whole file.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .errors import CochlearOnsetError
from .files import decode_legacy, decode_text, read_bytes

SEPARATORS = ",;\t|"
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
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ROWS_ABOVE_HEADER = 50
_LONGEST_CELL = 2**23  # characters: a long train of spikes
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")


class Line(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Trimmed, and empty where the line is too short."""
        return self.cells[column].translate(_INVISIBLE).strip() if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """`name` is the file's. The `header` is in lower case, and empty if the file has none.

    `titles` are its cells as they were written.
    """

    name: str
    header: list[str]
    lines: list[Line]
    titles: Sequence[str] = ()

    def numbers(self, column: int, meaning: str) -> list[float]:
        """`meaning` is what each cell should be, such as "a time in seconds"."""
        first_with: dict[str, Line] = {}
        for line in self.lines:
            if not is_number(cell := line.cell(column)):
                raise CochlearOnsetError(f"{self.name}: line {line.number}: '{cell[:40]}' is not {meaning}")
            for mark in set(cell) & {".", ","}:
                first_with.setdefault(mark, line)
        if len(first_with) > 1:
            point, comma = first_with["."], first_with[","]
            cause = (
                f"line {point.number} has {point.cell(column)}, and line {comma.number} {comma.cell(column)}"
            )
            raise CochlearOnsetError(f"{self.name}: {cause}; use one decimal mark, and none for thousands")
        return [float(line.cell(column).replace(",", ".")) for line in self.lines]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def tidy(text: str) -> str:
    """Text without the differences that nobody sees."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return bool(_NUMBER.fullmatch(cell))


def is_comment(text: str) -> bool:
    """A spreadsheet's errors, such as #N/A, begin as a comment does."""
    return text.lstrip().startswith("#") and not re.match(r"\s*#(N/A|[A-Z/0]+[!?])", text)


def table_text(path: str, sense_of: Callable[[str], int] | None = None) -> str:
    """Of the legacy code pages, the one is taken whose text has the most `sense_of`. A tie gets a warning.

    Without `sense_of`, only ASCII is of any use to the caller, and the code page cannot matter.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        raise CochlearOnsetError(f"{path}: this is a workbook; save it as CSV")
    unicode = decode_text(data)
    text = (decode_text(data, _CODE_PAGES[0]) or "") if unicode is None else unicode
    if "\0" in text:
        raise CochlearOnsetError(f"{path}: not a text file")
    if unicode is None and sense_of is not None:
        return _in_best_code_page(path, data, sense_of) or ""
    return text


def _in_best_code_page(path: str, data: bytes, sense_of: Callable[[str], int]) -> str | None:
    senses = {page: sense_of(decode_text(data, page) or "") for page in _CODE_PAGES}
    page, is_guess = max(senses, key=senses.__getitem__), len(set(senses.values())) == 1
    return decode_legacy(path, data, page) if is_guess else decode_text(data, page)


def table_under_header(
    name: str, text: str, is_key: Callable[[str], bool], separators: str = SEPARATORS
) -> Table | None:
    """The table whose header has a column that `is_key`, or None. A title may stand above it."""
    found = []
    for separator in separators:
        lines = split_lines(name, text, separator)
        for index, line in enumerate(lines[:_ROWS_ABOVE_HEADER]):
            header = [tidy(cell).lower() for cell in line.cells]
            if any(map(is_key, header)):
                widest = max(len(each.cells) for each in lines[index:])
                found.append(((len(header), -index, -widest), header, lines[index:]))
    if not found:
        return None
    # The separator gives the header the most columns. For one column, it is one that the lines lack.
    _, header, (titles, *lines) = max(found, key=lambda each: each[0])
    for column in filter(None, header):
        if header.count(column) > 1:
            raise CochlearOnsetError(f"{name}: two columns are named '{column}'")
    _check_quotes(name, text, lines, [index for index, column in enumerate(header) if is_key(column)])
    return Table(name, header, list(_lines_of_data(name, header, lines)), list(map(tidy, titles.cells)))


def split_lines(name: str, text: str, separator: str) -> list[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return [Line(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise CochlearOnsetError(f"{name}: line {reader.line_num}: {error}") from None


def _check_quotes(name: str, text: str, lines: list[Line], key_columns: list[int]) -> None:
    """Where the marks pair up, only a key that runs over two lines shows that two were left open."""
    is_paired = text.count('"') % 2 == 0
    for line in lines:
        if any(
            "\n" in line.cell(column) for column in (key_columns if is_paired else range(len(line.cells)))
        ):
            raise CochlearOnsetError(
                f"{name}: a quotation mark at or before line {line.number} is never closed"
            )


def _lines_of_data(name: str, header: list[str], lines: list[Line]) -> Iterator[Line]:
    for line in lines:
        values = [tidy(cell).lower() for cell in line.cells]
        if not any(values) or values == header or (is_comment(line.cell(0)) and not any(values[1:])):
            continue
        if any(values[len(header) :]):
            cause = "has more cells than the header; put quotes around a cell that holds the separator"
            raise CochlearOnsetError(f"{name}: line {line.number} {cause}")
        yield line
