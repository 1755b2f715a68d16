"""Where the frames of an MP3 or AAC stream lie, among its tags.

FFmpeg steps over whatever it does not know, and loses the frame after it. So it cannot tell a tag between
two joined files from damage, and each unbroken run of frames is found here and given to it alone.
"""

import re
from functools import lru_cache
from typing import BinaryIO, NamedTuple

from .kinds import after_id3_tags, read_at

_RATES_HZ = (44_100, 48_000, 32_000)
_RATE_DIVISORS = {3: 1, 2: 2, 0: 4}  # by the header's code for MPEG 1, 2 and 2.5
_KILOBITS = {  # by whether it is MPEG 1, and the layer
    (True, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_HEAD_BYTES = 56  # reaches past a length header
_LENGTH_HEADER = re.compile(rb"(?:Xing|Info)\x00\x00\x00([\x00-\x0f])(....)|VBRI.{10}(....)", re.DOTALL)
_NEXT = re.compile(rb"\xff[\xe0-\xfe]|ID3[\x02-\x04]")
_END_TAG = re.compile(rb"\A\x00*TAG|APETAGEX|LYRICSBEGIN")
_SURE_RUN = 3  # frames in a row, which do not occur by chance
_SEARCHED_BYTES = 2**16
_LONGEST_FRAME = 2_900


class Frame(NamedTuple):
    size: int
    stream: tuple[str, int, bool]  # FFmpeg's name of the format, the code of the rate, and whether mono


class Run(NamedTuple):
    start: int
    stop: int
    format: str


def begins_with_frames(file: BinaryIO, position: int, size: int) -> bool:
    """A recorded stream starts in the middle of a frame, so the first may come a little later."""
    found = _next_run_or_tag(file, position, min(size, position + _LONGEST_FRAME), size)
    return _frame(read_at(file, found, _HEAD_BYTES)) is not None


def frame_runs(file: BinaryIO, size: int) -> tuple[list[Run], list[str]]:
    """The runs of frames, and remarks. Raises ValueError if frames are provably missing."""
    runs: list[Run] = []
    remarks, position, is_whole = [], 0, True
    while (position := after_id3_tags(file, position)) < size:
        if not _is_run(file, position, size):
            following = _next_run_or_tag(file, position + 1, size, size)
            gap = read_at(file, position, min(following - position, 2**24))
            if not _END_TAG.search(gap):
                remarks += _judge_gap(
                    gap, position, is_inside=bool(runs) and following < size, is_whole=is_whole
                )
            position, is_whole = following, True
            continue
        run, is_whole = _run_from(file, position, size)
        runs.append(run)
        position = run.stop
    if position > size:
        raise ValueError("cut off: the file ends inside a tag")
    return runs, remarks


def _judge_gap(gap: bytes, position: int, *, is_inside: bool, is_whole: bool) -> list[str]:
    """`is_whole` says that the run before it is known to be complete."""
    is_padding = not gap.strip(b"\0")
    if is_inside and not (is_whole and is_padding):
        raise ValueError(f"damaged: {len(gap):,} bytes from byte {position:,} are not audio")
    if not is_whole and (gap.startswith(b"\xff") or len(gap) > _LONGEST_FRAME or not is_padding):
        return [f"may be cut off: it states no length, and its last {len(gap):,} bytes are no whole frame"]
    if len(gap) > _LONGEST_FRAME and not is_padding:
        return [f"{len(gap):,} bytes from byte {position:,} are not audio, and are left out"]
    return []


def _run_from(file: BinaryIO, start: int, size: int) -> tuple[Run, bool]:
    """The run, and whether it holds the number of frames that it states."""
    head = read_at(file, start, _HEAD_BYTES)
    first, promised = _frame(head), _promised_frames(head)
    assert first is not None
    position, count = start, 0
    while (frame := _frame(head)) and frame.stream == first.stream and position + frame.size <= size:
        position, count = position + frame.size, count + 1
        head = read_at(file, position, _HEAD_BYTES)
        if _promised_frames(head) is not None:  # another file begins
            break
    if promised and count < promised:
        raise ValueError(f"cut off or damaged: it breaks off after {count:,} of its {promised:,} frames")
    return Run(start, position, first.stream[0]), bool(promised)


def _promised_frames(head: bytes) -> int | None:
    """From an encoder's length header; 0 if it has one without a length."""
    if not (found := _LENGTH_HEADER.search(head)):
        return None
    if found[3]:
        return int.from_bytes(found[3])
    return int.from_bytes(found[2]) if found[1][0] & 1 else 0


def _is_run(file: BinaryIO, position: int, size: int) -> bool:
    streams = set()
    for count in range(_SURE_RUN):
        head = read_at(file, position, _HEAD_BYTES)
        if count and (position == size or head.startswith((b"TAG", b"ID3", b"APETAGEX"))):
            break
        if not (frame := _frame(head)) or position + frame.size > size:
            return False
        streams.add(frame.stream)
        position += frame.size
    return len(streams) == 1


def _next_run_or_tag(file: BinaryIO, start: int, stop: int, size: int) -> int:
    """`size` if neither begins before `stop`."""
    for offset in range(start, stop, _SEARCHED_BYTES):
        for found in _NEXT.finditer(read_at(file, offset, min(_SEARCHED_BYTES, stop - offset) + 3)):
            position = offset + found.start()
            if _is_run(file, position, size) or position < after_id3_tags(file, position) <= size:
                return position
    return size


def _frame(head: bytes) -> Frame | None:
    if len(head) < 7 or head[0] != 0xFF:
        return None
    if head[1] & 0xF6 == 0xF0:  # AAC in ADTS
        size = (int.from_bytes(head[3:6]) >> 5) & 0x1FFF
        return Frame(size, ("aac", head[2] >> 2 & 15, head[3] >> 6 == 1)) if size >= 7 else None
    return _mpeg_frame(head[1], head[2], head[3] >> 6 == 3)


@lru_cache(maxsize=512)
def _mpeg_frame(second: int, third: int, is_mono: bool) -> Frame | None:
    """From the header's second and third bytes, as ISO 11172-3 lays them out."""
    version, layer = second >> 3 & 3, 4 - (second >> 1 & 3)
    bitrate_code, rate_code, padding = third >> 4, third >> 2 & 3, third >> 1 & 1
    if second < 0xE0 or version == 1 or layer == 4 or bitrate_code in (0, 15) or rate_code == 3:
        return None
    rate = _RATES_HZ[rate_code] // _RATE_DIVISORS[version]
    bitrate = 1000 * _KILOBITS[version == 3, layer][bitrate_code - 1]
    if layer == 1:
        size = 4 * (12 * bitrate // rate + padding)
    else:
        size = (72 if layer == 3 and version != 3 else 144) * bitrate // rate + padding
    return Frame(size, ("mp3", rate, is_mono))
