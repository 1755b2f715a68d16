"""Files and arrays as blocks of float frames. Every way that audio can be unreadable ends here."""

import hashlib
import io
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from .. import limits
from ..errors import SoundError
from ..files import os_cause
from .sound import AudioFile, Sound, Source

AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".aif", ".aiff", ".aifc", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".au", ".caf"}
)
#: Listed with a folder's audio, so that they are reported and not passed over.
UNSUPPORTED_SUFFIXES = frozenset({".m4a", ".aac", ".wma"})

_BLOCK_VALUES = 2**20
_UNKNOWN_FRAMES = 2**62
_UNKNOWN_CHUNK_BYTES = 2**31 - 2**16  # programs that write to a pipe leave about this in the header
_SHORT_CHUNK = re.compile(r"(?:data|SSND)\s*: (\d+) \(should be (\d+)\)")
_stderr_lock = threading.Lock()


class Header(NamedTuple):
    rate: int
    frames: int
    channels: int


def read_header(source: Source, longest_s: float) -> Header:
    if isinstance(source, Sound):
        header = Header(round(float(source.rate)), *as_frames(source).shape)
    else:
        with _open(source) as file:
            header = Header(file.samplerate, _span(source, file)[1], file.channels)
    _check_size(source.name, header, longest_s)
    return header


def read_blocks(source: Source) -> Iterator[np.ndarray]:
    """Float blocks of shape (frames, channels)."""
    for block in _array_blocks(source) if isinstance(source, Sound) else _file_blocks(source):
        if not np.isfinite(block).all():
            raise SoundError(source.name, "some samples are NaN or infinite")
        yield block


def content_hash(source: Source) -> str:
    """Equal for equal contents, whatever the name."""
    if isinstance(source, Sound):
        frames = np.ascontiguousarray(as_frames(source))
        return hashlib.sha256(f"{source.rate, frames.shape, frames.dtype}".encode() + frames.data).hexdigest()
    if source.stop is not None:
        return content_hash(decoded(source))
    with _open_bytes(source) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def decoded(source: Source) -> Sound:
    """The samples as they were recorded, of shape (frames, channels)."""
    rate = read_header(source, limits.NOTE_DURATION_S).rate
    return Sound(np.concatenate(list(read_blocks(source))), rate, source.name)


def with_contents(source: Source) -> Source:
    """The same sound, readable on a machine that does not have the file."""
    if isinstance(source, Sound):
        return source
    if source.stop is not None:
        return decoded(source)
    with _open_bytes(source) as file:
        return replace(source, contents=file.read())


def _check_size(name: str, header: Header, longest_s: float) -> None:
    lowest, highest = limits.SAMPLE_RATES_HZ
    if not lowest <= header.rate <= highest:
        raise SoundError(name, f"the sample rate, {header.rate} Hz, is outside {lowest} to {highest} Hz")
    if header.frames == 0 or header.channels == 0:
        raise SoundError(name, "empty: it holds no samples")
    fewest = max(limits.FEWEST_SAMPLES, round(limits.SHORTEST_SOUND_S * header.rate))
    if header.frames < fewest:
        raise SoundError(name, f"too short: {header.frames} samples, and at least {fewest} are needed")
    if header.channels > limits.AUDIO_CHANNELS:
        raise SoundError(name, f"{header.channels} channels is over the limit of {limits.AUDIO_CHANNELS}")
    if header.frames > longest_s * header.rate:
        duration = header.frames / header.rate
        raise SoundError(name, f"too long: {duration:.0f} s is over the limit of {longest_s:.0f} s")


def as_frames(sound: Sound) -> np.ndarray:
    samples = np.asarray(sound.samples)
    if samples.dtype.kind not in "iuf" or samples.ndim not in (1, 2):
        raise SoundError(sound.name, "not audio: expected a path, or real numbers on one or two axes")
    if samples.ndim == 1:
        return samples[:, None]
    return samples if samples.shape[0] >= samples.shape[1] else samples.T


def _array_blocks(sound: Sound) -> Iterator[np.ndarray]:
    frames = as_frames(sound)
    size = _BLOCK_VALUES // frames.shape[1]
    for start in range(0, len(frames), size):
        yield frames[start : start + size].astype(float)


def _file_blocks(source: AudioFile) -> Iterator[np.ndarray]:
    with _open(source) as file:
        start, left = _span(source, file)
        if start:
            file.seek(start)
        # An MP3 without a length header only estimates its frames.
        slack = 0.02 * left + 2304 if file.format == "MP3" else 0
        while left:
            with _decoder_silenced() if file.format == "MP3" else nullcontext():
                block = file.read(min(left, _BLOCK_VALUES // file.channels), always_2d=True)
            if not len(block):
                break
            left -= len(block)
            yield block
        if left > slack:
            raise SoundError(source.name, f"cut off: its last {left} samples are missing")


def _span(source: AudioFile, file: soundfile.SoundFile) -> tuple[int, int]:
    start = round(source.start * file.samplerate)
    stop = file.frames if source.stop is None else min(file.frames, round(source.stop * file.samplerate))
    return start, max(stop - start, 0)


@contextmanager
def _open_bytes(source: AudioFile) -> Iterator[io.BytesIO | io.BufferedReader]:
    if source.contents is not None:
        yield io.BytesIO(source.contents)
        return
    path = Path(source.path)
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise SoundError(source.name, "not an audio file, but a folder or a device")
        if size == 0:
            raise SoundError(source.name, "empty: the file has zero bytes")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise SoundError(source.name, os_cause(error)) from None


@contextmanager
def _open(source: AudioFile) -> Iterator[soundfile.SoundFile]:
    with _open_bytes(source) as raw:
        try:
            # By descriptor, libsndfile reads without calling back into Python, where Ctrl-C would be lost.
            with _decoder_silenced():
                file = soundfile.SoundFile(raw if isinstance(raw, io.BytesIO) else os.dup(raw.fileno()))
        except soundfile.LibsndfileError:
            cause = "not audio in a supported format (WAV, AIFF, FLAC, Ogg, MP3), or its header is damaged"
            raise SoundError(source.name, cause) from None
        with file:
            if _is_cut_off(file):
                raise SoundError(source.name, "cut off: the file ends before its audio does")
            try:
                yield file
            except soundfile.LibsndfileError as error:
                raise SoundError(source.name, f"cut off or damaged ({error.error_string})") from None


@contextmanager
def _decoder_silenced() -> Iterator[None]:
    """The MP3 decoder writes its own remarks to the process's standard error."""
    with _stderr_lock, Path(os.devnull).open("wb") as nowhere:
        original = os.dup(2)
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(original, 2)
            os.close(original)


def _is_cut_off(file: soundfile.SoundFile) -> bool:
    """libsndfile reads what is there, and tells only its log of what is not."""
    log = file.extra_info
    if chunk := _SHORT_CHUNK.search(log):
        claimed, found = map(int, chunk.groups())
        return found + 16 < claimed < _UNKNOWN_CHUNK_BYTES
    return file.frames > _UNKNOWN_FRAMES or "lacks an end-of-stream" in log
