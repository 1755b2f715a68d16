"""The constant-Q cepstra of Brown 1999."""

from functools import cache

import numpy as np

from ..sounds.audio import load_note
from ..sounds.sound import Source
from .base import Description, Descriptor, cosine_transform, first_audible, frames_of, loud_frames

RATE = 11_025
_RATIO = 1.265
BAND_FREQUENCIES = 100 * _RATIO ** np.arange(18)
_FRAME = 256
_QUIET = 600 / 32768


class ConstantQCepstra(Descriptor):
    """18 coefficients for each 23 ms frame that is loud enough; shape (frames, 18)."""

    gives = "sequences"

    def _describe_one(self, source: Source) -> Description:
        sound = load_note(source, rate=RATE)
        bands = constant_q(loud_frames(frames_of(sound.samples, _FRAME, _FRAME // 2), _QUIET))
        cepstra = cosine_transform(np.log(bands + 1e-9), len(BAND_FREQUENCIES))
        return Description(cepstra, first_audible(sound) / RATE)


def constant_q(frames: np.ndarray) -> np.ndarray:
    """The magnitude in each band, for frames of 256 samples."""
    return np.abs(frames @ _kernels())


@cache
def _kernels() -> np.ndarray:
    """Hamming windows of Q periods, centred in the frame. The lowest three are cut down to fit it."""
    kernels = np.zeros((_FRAME, len(BAND_FREQUENCIES)), complex)
    for kernel, frequency in zip(kernels.T, BAND_FREQUENCIES, strict=True):
        length = min(_FRAME, round(RATE / frequency / (_RATIO - 1)))
        start = (_FRAME - length) // 2
        wave = np.exp(-2j * np.pi * frequency * np.arange(length) / RATE)
        kernel[start : start + length] = np.hamming(length) * wave / length
    return kernels
