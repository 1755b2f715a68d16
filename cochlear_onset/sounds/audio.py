"""Any sound as the models hear it: mono, at one rate, with no offset and a peak of 1."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import soxr

from .. import limits
from ..errors import SoundError
from ..settings import check_number, in_unit
from .decoding import read_blocks, read_header
from .sound import SAMPLE_RATE, Sound, SoundLike, Source, as_source

_HELD_VALUES = 2**22  # a smaller sound is decoded once; a larger one, once for each pass over it
_NEGLIGIBLE_OFFSET = 0.005  # of the range: removing less would only put a step into digital silence
_BRIEF_S, _BRIEF_SAMPLES = 0.02, 512  # anything shorter is a click or a pip
_AFTER_BRIEF_S = 0.05  # time for the filters to ring and the neurons to answer


class Stream(NamedTuple):
    """`blocks` may be called again for another pass. The duration is in seconds.

    The blocks have a peak of 1, which stands for `peak` in the units of the recording.
    `added_s` is the silence that was put after a brief sound.
    """

    blocks: Callable[[], Iterator[np.ndarray]]
    duration: float
    peak: float
    added_s: float = 0.0


def load_sound(sound: SoundLike, *, rate: int = SAMPLE_RATE) -> Sound:
    """Read a sound as mono, without DC offset, with a peak of 1.

    Channels are averaged, after any that opposes the loudest is inverted.

    Parameters
    ----------
    sound
        A path, a `Sound`, a Brian2Hears ``Sound``, an array at 44.1 kHz, or an array and its rate in a pair.
    rate
        The sample rate to convert to, in Hz.

    Raises
    ------
    SoundError
        If the sound is missing, damaged, silent or too long.
    """
    hertz = in_unit("rate", rate, "Hz")
    check_number("rate", hertz, 1, 10**7)
    return _whole(as_source(sound), round(hertz), after_brief_s=0)


def load_note(sound: SoundLike, *, rate: int = SAMPLE_RATE) -> Sound:
    """As `load_sound`, for a model to hear: silence follows a click or a pip."""
    return _whole(as_source(sound), rate, _AFTER_BRIEF_S)


def open_stream(
    source: Source,
    rate: int,
    longest_s: float = limits.RECORDING_DURATION_S,
    after_brief_s: float = _AFTER_BRIEF_S,
    *,
    may_be_silent: bool = False,
    keeps_offset: bool = False,
) -> Stream:
    """The samples of `load_note` in blocks, in bounded memory."""
    mono = _mono(source, rate, longest_s, after_brief_s, may_be_silent, keeps_offset)
    held = list(mono.blocks()) if mono.duration * rate <= _HELD_VALUES else None
    peak = max(np.abs(block).max() for block in held or mono.blocks())
    if not peak > 0 and not may_be_silent:
        raise SoundError(source.name, "silent: its channels cancel each other")
    return mono._replace(
        blocks=lambda: (block / (peak or 1) for block in held or mono.blocks()), peak=peak * mono.peak
    )


def first_above(samples: np.ndarray, share: float) -> int:
    """The first sample to reach this share of the peak, which is 1 in a loaded sound."""
    return int(np.argmax(np.abs(samples) >= share))


def _whole(source: Source, rate: int, after_brief_s: float) -> Sound:
    stream = open_stream(source, rate, limits.NOTE_DURATION_S, after_brief_s)
    return Sound(np.concatenate(list(stream.blocks())), rate, source.name)


def _mono(
    source: Source, rate: int, longest_s: float, after_brief_s: float, may_be_silent: bool, keeps_offset: bool
) -> Stream:
    header = read_header(source)
    tally, held = _Tally(header.channels), []
    for block in read_blocks(source, longest_s):
        tally.add(block)
        held.append(block)
        if tally.frames * header.channels > _HELD_VALUES:
            held.clear()
    is_brief = tally.frames < max(_BRIEF_SAMPLES, round(_BRIEF_S * header.rate))
    weights, offset = tally.mixdown(keeps_offset or is_brief)  # a click is a step away from silence
    if not weights.any() and not may_be_silent:
        raise SoundError(source.name, "silent: every sample is the same")
    # Even a single sample must last long enough to give one at the new rate.
    silence = max(round(after_brief_s * header.rate), header.rate // rate + 1 - tally.frames, 0)
    if is_brief and silence and (after_brief_s or rate != header.rate):
        held.append(np.zeros((silence, header.channels)))

    def blocks() -> Iterator[np.ndarray]:
        mixed = (_mixed(block, weights, offset) for block in held or read_blocks(source, longest_s))
        return mixed if header.rate == rate else _resampled(mixed, header.rate, rate)

    frames = sum(map(len, held)) or tally.frames
    peak = 1 / (np.abs(weights).sum() or 1)
    return Stream(blocks, frames / header.rate, peak, added_s=(frames - tally.frames) / header.rate)


class _Tally:
    """What one pass over the channels must learn to mix them."""

    def __init__(self, channels: int) -> None:
        self.frames = 0
        self._sums, self._products = np.zeros(channels), np.zeros((channels, channels))
        self._low, self._high = np.full(channels, np.inf), np.full(channels, -np.inf)

    def add(self, block: np.ndarray) -> None:
        channels = np.ascontiguousarray(block.T)
        self.frames += len(block)
        self._sums += channels.sum(axis=1)
        self._products += np.einsum("it,jt->ij", channels, channels)
        self._low = np.minimum(self._low, channels.min(axis=1))
        self._high = np.maximum(self._high, channels.max(axis=1))

    def mixdown(self, keeps_offset: bool) -> tuple[np.ndarray, float]:
        """The weight of each channel in the mix, and the mix's DC offset."""
        low, high, means = self._low, self._high, self._sums / self.frames
        if keeps_offset:
            low, high, means = np.minimum(low, 0), np.maximum(high, 0), 0 * means
        extent = (high - low).max()
        if not extent > 0:
            return 0 * means, 0.0
        covariance = self._products / self.frames - np.outer(means, means)
        weights = np.where(covariance[covariance.diagonal().argmax()] < 0, -1.0, 1.0) / extent
        offset = float(means @ weights)
        return weights, offset if abs(offset) > _NEGLIGIBLE_OFFSET else 0.0


def _mixed(block: np.ndarray, weights: np.ndarray, offset: float) -> np.ndarray:
    # Channel by channel: NumPy sums slowly along a short axis.
    mixed = block[:, 0] * weights[0] if len(weights) < 3 else (block * weights).sum(axis=1)
    if len(weights) == 2:
        mixed += block[:, 1] * weights[1]
    return mixed - offset if offset else mixed


def _resampled(blocks: Iterable[np.ndarray], old_rate: int, new_rate: int) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(old_rate, new_rate, 1, dtype="float64")
    for block in blocks:
        if len(converted := resampler.resample_chunk(block)):
            yield converted
    if len(rest := resampler.resample_chunk(np.empty(0), last=True)):
        yield rest
