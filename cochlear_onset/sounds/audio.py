"""Any sound as the models hear it: mono, at one rate, with no offset and a peak of 1."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import soxr

from .. import limits
from ..errors import SoundError
from .decoding import Header, read_blocks, read_header
from .sound import SAMPLE_RATE, Sound, SoundLike, Source, as_source

_HELD_VALUES = 2**22  # a smaller sound is decoded once; a larger one, once for each pass over it
_NEGLIGIBLE_OFFSET = 0.005  # of the range: removing less would only put a step into digital silence


def load_sound(sound: SoundLike, *, rate: int = SAMPLE_RATE) -> Sound:
    """Read a sound as mono, without DC offset, with a peak of 1.

    Channels are averaged, after any that opposes the loudest is inverted.

    Parameters
    ----------
    sound
        A path, a `Sound`, a Brian2Hears ``Sound``, an array at 44.1 kHz, or ``(array, rate)``.
    rate
        The sample rate to convert to, in Hz.

    Raises
    ------
    SoundError
        If the sound is missing, damaged, silent, too short or too long.
    """
    source = as_source(sound)
    samples = np.concatenate(list(_mono(source, rate, limits.NOTE_DURATION_S)()))
    return Sound(samples / np.abs(samples).max(), rate, source.name)


def stream_sound(sound: SoundLike, *, rate: int = SAMPLE_RATE) -> Iterator[np.ndarray]:
    """The samples of `load_sound` in blocks, in constant memory."""
    blocks = _mono(as_source(sound), rate, limits.RECORDING_DURATION_S)
    peak = max(np.abs(block).max() for block in blocks())
    return (block / peak for block in blocks())


def _mono(source: Source, rate: int, longest_s: float) -> Callable[[], Iterator[np.ndarray]]:
    header = read_header(source, longest_s)
    held = list(read_blocks(source)) if header.frames * header.channels <= _HELD_VALUES else None
    weights, offset = _mixdown(source.name, header, held or read_blocks(source))

    def blocks() -> Iterator[np.ndarray]:
        mixed = ((block * weights).sum(axis=1) - offset for block in held or read_blocks(source))
        return mixed if header.rate == rate else _resampled(mixed, header.rate, rate)

    return blocks


def _mixdown(name: str, header: Header, blocks: Iterable[np.ndarray]) -> tuple[np.ndarray, float]:
    """The weight of each channel in the mix, and the mix's DC offset."""
    sums, products = np.zeros(header.channels), np.zeros((header.channels, header.channels))
    low, high = np.full(header.channels, np.inf), np.full(header.channels, -np.inf)
    for block in blocks:
        channels = np.ascontiguousarray(block.T)
        sums += channels.sum(axis=1)
        products += np.einsum("it,jt->ij", channels, channels)
        low, high = np.minimum(low, channels.min(axis=1)), np.maximum(high, channels.max(axis=1))
    extent = (high - low).max()
    if not extent > 0:
        raise SoundError(name, "silent: every sample is the same")
    means = sums / header.frames
    covariance = products / header.frames - np.outer(means, means)
    weights = np.where(covariance[covariance.diagonal().argmax()] < 0, -1.0, 1.0) / extent
    offset = float(means @ weights)
    return weights, offset if abs(offset) > _NEGLIGIBLE_OFFSET else 0.0


def _resampled(blocks: Iterable[np.ndarray], old_rate: int, new_rate: int) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(old_rate, new_rate, 1, dtype="float64")
    for block in blocks:
        if len(converted := resampler.resample_chunk(block)):
            yield converted
    if len(rest := resampler.resample_chunk(np.empty(0), last=True)):
        yield rest
