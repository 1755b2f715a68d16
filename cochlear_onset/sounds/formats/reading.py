"""An audio file as blocks of float frames, by whichever library reads it to its true end."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...errors import SoundError, remark
from ...files import os_cause
from ...memo import Memo
from ..sound import AudioFile
from . import libsndfile
from .parts import Part, find_parts, holds_audio

#: Files with these endings are listed whatever they hold, so that a broken one is reported.
AUDIO_SUFFIXES = {
    *(".wav", ".wave", ".aif", ".aiff", ".aifc", ".flac", ".ogg", ".oga", ".opus", ".mp2", ".mp3", ".au"),
    *(".caf", ".w64", ".m4a", ".m4b", ".aac", ".wma", ".amr", ".mka", ".weba"),
    *(".webm", ".mkv", ".mp4", ".m4v", ".mov", ".3gp", ".avi", ".wmv", ".ogv"),
}
BLOCK_VALUES = 2**20

_MOST_REMEMBERED = 2**14
_ONLY_FFMPEG = ("frames", "ogg", "mpeg in wav", "mp4", "matroska", "asf")


class FileFormat(NamedTuple):
    rate: int
    channels: int
    frames: int | None  # None until it has been decoded; FFmpeg then reads these parts
    parts: list[Part]
    remarks: list[str]


#: By path and version. A job looks at each header before its work, and each excerpt of a file asks again.
_formats = Memo[tuple[str, tuple[int, ...]], FileFormat](_MOST_REMEMBERED)


def is_audio_file(path: str) -> bool:
    """By its first bytes. Pipes and devices are not opened."""
    with suppress(SoundError), open_bytes(AudioFile(path)) as file:
        return holds_audio(file, file.seek(0, os.SEEK_END))
    return False


def file_format(source: AudioFile) -> FileFormat:
    with _blamed(source):
        if source.contents is not None:
            return _format_of_contents(source.contents)
        key = source.path, _version_of(source)
        if source.known_format and source.known_format[0] == key:
            return source.known_format[1]
        if (form := _formats.get(key)) is None:
            form = _formats[key] = _found_format(source)
        return form


def with_known_format(source: AudioFile) -> AudioFile:
    """For another process, if this one has read the header."""
    with suppress(KeyError, OSError, ValueError):
        key = source.path, _version_of(source)
        return replace(source, known_format=(key, _formats[key]))
    return source


def file_blocks(source: AudioFile) -> Iterator[np.ndarray]:
    """Blocks of shape (frames, channels), of the whole file or of the excerpt that `source` names."""
    form = file_format(source)
    start = round(source.start * form.rate)
    stop = None if source.stop is None else round(source.stop * form.rate)
    with _blamed(source):
        if form.frames is not None:
            count = max(min(form.frames, form.frames if stop is None else stop) - start, 0)
            with open_bytes(source) as file:
                yield from libsndfile.read_frames(file, start, count, BLOCK_VALUES // form.channels)
        elif stop is None:
            yield from _decoded_blocks(source, form)
        else:
            yield from _excerpt_blocks(source, form, start, stop)
    for cause in form.remarks if stop is None else ():
        remark(source.name, cause)


@contextmanager
def open_bytes(source: AudioFile) -> Iterator[BinaryIO]:
    if source.contents is not None:
        yield io.BytesIO(source.contents)
        return
    path = Path(source.path)
    with _blamed(source):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise ValueError("not an audio file, but a folder or a device")
        if status.st_size == 0:
            raise ValueError("empty: the file has zero bytes")
        file = path.open("rb")
    with file:
        yield file


@contextmanager
def _blamed(source: AudioFile) -> Iterator[None]:
    try:
        yield
    except SoundError as error:
        raise SoundError(source.name, error.cause) from None
    except OSError as error:
        raise SoundError(source.name, os_cause(error)) from None
    except ValueError as error:
        raise SoundError(source.name, str(error)) from None


def _identity(source: AudioFile) -> tuple[AudioFile, tuple[int, ...]]:
    """The whole file, and its version."""
    return replace(source, start=0.0, stop=None), _version_of(source)


def _version_of(source: AudioFile) -> tuple[int, ...]:
    """It changes when the file is written again."""
    if source.contents is not None:
        return ()
    status = Path(source.path).stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=1)
def _format_of_contents(contents: bytes) -> FileFormat:
    return _found_format(AudioFile("", contents=contents))


def _found_format(source: AudioFile) -> FileFormat:
    with open_bytes(source) as file:
        kind, parts, remarks = find_parts(file, file.seek(0, os.SEEK_END))
        if len(parts) == 1 and kind not in _ONLY_FFMPEG and (stated := libsndfile.stated_format(file)):
            return FileFormat(*stated, parts, remarks)
    from . import ffmpeg

    with open_bytes(source) as file:  # libsndfile has moved the descriptor behind Python's back
        return FileFormat(*ffmpeg.widest_format(file, parts), None, parts, remarks)


def _decoded_blocks(source: AudioFile, form: FileFormat) -> Iterator[np.ndarray]:
    from . import ffmpeg

    size, tell = BLOCK_VALUES // form.channels, partial(remark, source.name)
    with open_bytes(source) as file:
        yield from ffmpeg.read_frames(file, form.parts, form.rate, form.channels, size, tell)


@dataclass
class _Bookmark:
    """A decoder paused after an excerpt, with the blocks from that excerpt's start on."""

    identity: tuple[AudioFile, tuple[int, ...]]
    blocks: Iterator[np.ndarray]
    position: int = 0  # of the first kept frame
    kept: list[np.ndarray] = field(default_factory=list)


_bookmarks: list[_Bookmark] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_bookmarks.clear)  # two processes must not share a file's position


def _excerpt_blocks(source: AudioFile, form: FileFormat, start: int, stop: int) -> list[np.ndarray]:
    """FFmpeg cannot seek to the sample. Excerpts come in order, so each resumes where the last stopped."""
    identity, mark = _identity(source), None
    with suppress(IndexError):
        mark = _bookmarks.pop()
    if mark is None or mark.identity != identity or mark.position > start:
        mark = _Bookmark(identity, _decoded_blocks(identity[0], form))
    while True:
        while mark.kept and mark.position + len(mark.kept[0]) <= start:
            mark.position += len(mark.kept.pop(0))
        if mark.position + sum(map(len, mark.kept)) >= stop or (block := next(mark.blocks, None)) is None:
            break
        mark.kept.append(block)
    pieces, position = [], mark.position
    for block in mark.kept:
        pieces.append(block[max(start - position, 0) : max(stop - position, 0)])
        position += len(block)
    _bookmarks[:] = [mark]
    return [piece for piece in pieces if len(piece)]
