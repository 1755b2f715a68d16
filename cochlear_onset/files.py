"""Reading text as people save it, and writing files so that none is left half done."""

import codecs
import csv
import io
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from . import limits
from .errors import CochlearOnsetError, warn

PathLike: TypeAlias = str | os.PathLike[str]

_HDF5_ENDINGS = (".h5", ".hdf5", ".hdf", ".nwb")
_OTHER_FORMATS = (".csv", ".json", ".mat", ".npy", ".npz", ".parquet", ".pkl", ".txt", ".xlsx")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def os_cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def read_bytes(path: PathLike, limit: int = limits.TEXT_FILE_BYTES) -> bytes:
    try:
        if Path(path).stat().st_size > limit:
            raise CochlearOnsetError(f"{path}: the file is larger than the limit of {limit:,} bytes")
        with Path(path).open("rb") as file:
            return file.read(limit if not Path(path).is_file() else -1)
    except OSError as error:
        raise CochlearOnsetError(f"{path}: {os_cause(error)}") from None


def decode_text(data: bytes, code_page: str | None = None) -> str | None:
    """Text with plain line ends. Without `code_page`, None if the bytes are not Unicode."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    head = data[:200]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(code_page or encoding, errors="replace" if code_page else "strict")
    except UnicodeDecodeError:
        return None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def decode_legacy(name: str, data: bytes, code_page: str) -> str:
    """Text in a code page that is only a guess, with a warning."""
    message = f"{name}: not Unicode, so read as {code_page}; if any letters are wrong, save it as UTF-8"
    warn(message)
    return decode_text(data, code_page) or ""


@contextmanager
def atomic_write(path: PathLike, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once it is whole; `durable` also waits for the disk."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise CochlearOnsetError(f"{path}: cannot write: it is not a regular file")
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CochlearOnsetError(f"{path}: cannot write: {os_cause(error)}") from None


def check_ending(path: PathLike | None, usual: str) -> None:
    """Other programs trust a name's ending. `usual` is that of the format which will be written."""
    ending = Path(path or "").suffix.lower()
    if ending == usual or (ending in _HDF5_ENDINGS and usual in _HDF5_ENDINGS):
        return
    if ending in _HDF5_ENDINGS:
        raise CochlearOnsetError(f"{path}: this would be a {usual} file, not HDF5; end its name in {usual}")
    if ending in _OTHER_FORMATS:
        warn(f"{path}: this is a {usual} file, whatever its name says")


def write_text(path: PathLike, text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode(errors="replace"))


def write_csv(path: PathLike, rows: Iterable[Sequence[object]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = io.StringIO()
    csv.writer(table).writerows([_as_cell(value) for value in row] for row in rows)
    write_text(path, table.getvalue())


def _as_cell(value: object) -> object:
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    is_number = is_formula and re.fullmatch(r"-\d+([.,]\d+)?", str(value))
    return f"'{value}" if is_formula and not is_number else value
