"""The parts of a file that was joined from several. The decoders would stop, silently, after the first."""

import re
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO, NamedTuple

from .frames import begins_with_frames, frame_runs
from .kinds import HEAD_BYTES, SIGNATURES, after_id3_tags, kind_of, read_at

CUT_OFF = "cut off: the file ends before its audio does"
#: Programs that write to a pipe leave a size of zero, or of about this or more, in the header.
UNKNOWN_BYTES = 0x7F00_0000

_OGG_PAGE = struct.Struct("<4sBBqIIIB")
_OGG_FIRST, _OGG_LAST = 2, 4
_ASF_PROPERTIES = re.compile(
    rb"\xa1\xdc\xab\x8c\x47\xa9\xcf\x11.{32}(.{8}).{40}(.)", re.DOTALL
)  # size, flags
_ASF_LIVE = 1
_SEARCHED_BYTES, _OVERLAP = 2**20, 32
_TAG_BYTES = 1024  # fewer bytes than this, after the audio, are taken for a tag


class Part(NamedTuple):
    start: int
    stop: int
    format: str | None = None  # FFmpeg's name, where it is not left to find out


class Contents(NamedTuple):
    kind: str | None
    parts: list[Part]
    remarks: list[str]


def holds_audio(file: BinaryIO, size: int) -> bool:
    """Whether the file begins as audio, a video or a playlist does."""
    start = after_id3_tags(file, 0)
    kind = kind_of(read_at(file, 0, HEAD_BYTES))
    return kind != "hdf5" and bool(start or kind or begins_with_frames(file, 0, size))


def find_parts(file: BinaryIO, size: int) -> Contents:
    """Raises ValueError, with the cause, where the file's structure shows that audio is missing."""
    start = after_id3_tags(file, 0)
    kind = kind_of(read_at(file, start, HEAD_BYTES))
    if kind == "playlist":
        raise ValueError("a playlist or other file that points elsewhere; give the recordings themselves")
    if kind == "hdf5":
        raise ValueError("a spike file, where one recording is expected")
    if kind is None and (start or begins_with_frames(file, 0, size)):
        runs, remarks = frame_runs(file, size)
        if runs:
            return Contents("frames", [Part(*run) for run in runs], remarks)
    if kind == "ogg":
        return _ogg_links(file, start, size)
    if kind in ("wav", "aiff", "mpeg in wav"):
        return _chunk_files(file, start, size, kind)
    if _stated_size(kind, read_at(file, start, HEAD_BYTES)) > size:
        raise ValueError(CUT_OFF)
    if kind in ("flac", "mp4", "matroska", "asf"):
        starts = dict.fromkeys([start, *_signatures(file, start, size, kind)])
        return Contents(kind, [Part(*span) for span in pairwise([*starts, size])], [])
    return Contents(kind, [Part(0, size)], [])


def _stated_size(kind: str | None, head: bytes) -> int:
    """Of a WMA, AVI or CAF file, which FFmpeg would read as far as it goes; 0 if the header gives none."""
    stated = 0
    if kind == "avi":
        stated = int.from_bytes(head[4:8], "little")
    elif kind == "caf" and (found := re.search(rb"data(.{8})", head, re.DOTALL)):
        stated = found.end() + int.from_bytes(found[1])
    elif kind == "asf" and (found := _ASF_PROPERTIES.search(head)) and not found[2][0] & _ASF_LIVE:
        stated = int.from_bytes(found[1], "little")
    return stated if stated < UNKNOWN_BYTES else 0


def _signatures(file: BinaryIO, start: int, size: int, kind: str) -> Iterator[int]:
    for offset in range(start, size, _SEARCHED_BYTES):
        for found in SIGNATURES[kind].finditer(read_at(file, offset, _SEARCHED_BYTES + _OVERLAP)):
            yield offset + found.start()


def _chunk_files(file: BinaryIO, start: int, size: int, kind: str) -> Contents:
    """WAV and AIFF state their size, so another can begin only where one ends."""
    parts, signature = [], SIGNATURES["aiff" if kind == "aiff" else "wav"]
    while True:
        stated = int.from_bytes(read_at(file, start + 4, 4), "big" if kind == "aiff" else "little")
        stop = start + 8 + stated
        if not signature.match(read_at(file, stop, 12)):
            break
        parts.append(Part(start, stop))
        start = stop
    is_stated = _TAG_BYTES < stated < UNKNOWN_BYTES
    if is_stated and stop > size + _TAG_BYTES and (parts or kind == "mpeg in wav"):
        raise ValueError(CUT_OFF)
    unread, remarks = size - after_id3_tags(file, stop), []
    if is_stated and unread > _TAG_BYTES:
        remarks.append(f"may be incomplete: {unread:,} bytes lie past the end that its header states")
    return Contents(kind, [*parts, Part(start, size)], remarks)


def _ogg_links(file: BinaryIO, position: int, size: int) -> Contents:
    starts, remarks = [position], []
    unended: dict[int, bytes] = {}  # the start of each open stream's first packet, by serial number
    was_first = True
    while position < size:
        head = read_at(file, position, _OGG_PAGE.size + 255 + 8)
        if not b"OggS".startswith(head[:4]):
            following = next(_signatures(file, position, size, "ogg"), size)
            if unended and not head.startswith(b"TAG"):
                raise ValueError(f"damaged: the bytes from byte {position:,} are not audio")
            position = following
            continue
        if len(head) < _OGG_PAGE.size:
            raise ValueError(CUT_OFF)
        _, _, flags, _, serial, _, _, segments = _OGG_PAGE.unpack_from(head)
        body = _OGG_PAGE.size + segments
        if flags & _OGG_FIRST:
            if not was_first:
                remarks += _unended(unended)
                starts.append(position)
                unended = {}
            unended[serial] = head[body : body + 8]
        if flags & _OGG_LAST:
            unended.pop(serial, None)
        was_first = bool(flags & _OGG_FIRST)
        position += body + sum(head[_OGG_PAGE.size : body])
    if position > size:
        raise ValueError(CUT_OFF)
    parts = [Part(start, stop, "ogg") for start, stop in pairwise([*starts, size])]
    return Contents("ogg", parts, remarks + _unended(unended))


def _unended(streams: dict[int, bytes]) -> list[str]:
    # Browsers and messengers never mark the last page of Opus.
    if all(codec == b"OpusHead" for codec in streams.values()):
        return []
    return ["may be cut off: its last page is not marked as the last"]
