"""WAV, AIFF, FLAC and their like, where the header states the length. It is quick to import, and can seek."""

import io
import os
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import soundfile

from .parts import CUT_OFF, UNKNOWN_BYTES
from .window import Window

_UNKNOWN_FRAMES = 2**62
_SHORT_CHUNK = re.compile(r"(?:data|SSND|Data Size|riff|Riff size)\s*: (\d+) \(should be (\d+)\)")


def stated_format(file: BinaryIO) -> tuple[int, int, int] | None:
    """The rate, channels and frames; None if libsndfile cannot read the file, or would guess its length."""
    try:
        sound = _opened(file)
    except soundfile.LibsndfileError:
        return None
    with sound:
        # The only MP3 to come here is of "free" bit rate, which FFmpeg cannot read.
        is_wrapped_mpeg = sound.subtype.startswith("MPEG") and sound.format != "MP3"
        if is_wrapped_mpeg or not 0 < sound.frames < _UNKNOWN_FRAMES:
            return None
        # libsndfile reads what is there, and tells only its log of what is not.
        if chunk := _SHORT_CHUNK.search(sound.extra_info):
            claimed, found = map(int, chunk.groups())
            if found + 16 < claimed < UNKNOWN_BYTES:
                raise ValueError(CUT_OFF)
        return sound.samplerate, sound.channels, sound.frames


def read_frames(file: BinaryIO, start: int, count: int, block_frames: int) -> Iterator[np.ndarray]:
    try:
        with _opened(file) as sound:
            if start:
                sound.seek(start)
            while count:
                block = sound.read(min(count, block_frames), always_2d=True)
                if not len(block):
                    raise ValueError(f"cut off: its last {count} samples are missing")
                count -= len(block)
                yield block
    except soundfile.LibsndfileError as error:
        raise ValueError(f"cut off or damaged ({error.error_string})") from None


def _opened(file: BinaryIO) -> soundfile.SoundFile:
    # On Windows, libsndfile's C library may not be the one that knows Python's descriptors.
    if isinstance(file, io.BytesIO) or os.name != "posix":
        return soundfile.SoundFile(Window(file, 0, file.seek(0, os.SEEK_END)))
    # By descriptor, it reads without calling back into Python, where Ctrl-C would be lost.
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return soundfile.SoundFile(os.dup(file.fileno()))
