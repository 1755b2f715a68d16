"""Parts of a long recording. A part of a file is read only when it is used."""

from dataclasses import replace

import numpy as np

from .. import limits
from ..errors import CochlearOnsetError
from .decoding import as_audio, as_frames, read_blocks, read_header
from .sound import AudioFile, SoundLike, Source, as_source


def duration_of(sound: SoundLike) -> float:
    source = as_source(sound)
    header = read_header(source)
    if header.frames is not None and header.frames <= limits.RECORDING_DURATION_S * header.rate:
        return header.frames / header.rate
    return sum(map(len, read_blocks(source, limits.RECORDING_DURATION_S))) / header.rate


def excerpt(sound: SoundLike, start: float, stop: float) -> Source:
    source = as_audio(as_source(sound))
    if isinstance(source, AudioFile):
        return replace(source, start=source.start + start, stop=source.start + stop)
    frames = as_frames(source)[round(start * source.rate) : round(stop * source.rate)]
    return replace(source, samples=frames, name=f"{source.name} at {start:.2f} s")


def blocks_of(sound: SoundLike, seconds: float) -> list[Source]:
    """Equal blocks. What is left at the end is a block too if it is half of one, or the whole sound."""
    if not seconds >= 0.1:
        raise CochlearOnsetError(f"a block must last at least 0.1 s, not {seconds}")
    duration = duration_of(sound)
    starts = seconds * np.arange(max(int(duration / seconds + 0.5), 1))
    return [excerpt(sound, start, min(start + seconds, duration)) for start in starts.tolist()]
