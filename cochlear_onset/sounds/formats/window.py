"""A stretch of a file, as a file of its own."""

import os
from typing import BinaryIO

from .kinds import read_at


class Window:
    """It has no name, so a decoder judges it by its content alone."""

    def __init__(self, file: BinaryIO, start: int, stop: int) -> None:
        self._file, self._start, self._size, self._position = file, start, stop - start, 0

    def read(self, count: int) -> bytes:
        count = min(count, self._size - self._position)
        data = read_at(self._file, self._start + self._position, count) if count > 0 else b""
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_CUR: self._position, os.SEEK_END: self._size}.get(whence, 0)
        self._position = min(max(origin + offset, 0), 2**62)
        return self._position

    def tell(self) -> int:
        return self._position
