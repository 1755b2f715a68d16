"""The wavelet rank dispersion vector of Livingston & Shepard 2005, section 3.2."""

from functools import cache, lru_cache

import numpy as np
from scipy import fft

from ..settings import check_choice
from ..sounds.audio import load_note
from ..sounds.sound import Source
from .base import Description, Descriptor, first_audible

RATE = 22_050
BLOCK_S = 2
#: 24 whole octaves would not fit in a block, so the scales are a third of an octave apart.
SCALE_FREQUENCIES = 8000 * 2 ** (-np.arange(24) / 3)
_WAVELETS = {"meyer": "dmey", "morlet": "morl", "bior3.9": "bior3.9"}
_OUTLYING_RANKS = 2


class WaveletRanks(Descriptor):
    """How often each of 24 scales holds each rank but the two highest and lowest: 480 fractions.

    A sound is described by the mean of its whole 2 s blocks, or by all of it if it is shorter than one.

    Parameters
    ----------
    wavelet
        ``"meyer"``, ``"morlet"`` or ``"bior3.9"``.
    """

    def __init__(self, *, wavelet: str = "meyer") -> None:
        self.wavelet = wavelet

    def check_settings(self) -> None:
        check_choice("wavelet", self.wavelet, _WAVELETS)

    def _describe_one(self, source: Source) -> Description:
        sound = load_note(source, rate=RATE)
        start, size = first_audible(sound), BLOCK_S * RATE
        samples = sound.samples[start:]
        blocks = [samples[at : at + size] for at in range(0, max(len(samples) - size, 0) + 1, size)]
        counts = sum(rank_dispersion(wavelet_transform(block, self.wavelet)) for block in blocks)
        fractions = np.divide(counts, sum(map(len, blocks)))
        return Description(fractions[:, _OUTLYING_RANKS:-_OUTLYING_RANKS].ravel(), start / RATE)


def rank_dispersion(coefficients: np.ndarray) -> np.ndarray:
    """From (scales, samples), the count of samples at which each scale has each rank, the largest first."""
    scales = len(coefficients)
    scale_at_rank = np.argsort(-np.abs(coefficients.T), axis=1, kind="stable")
    return np.bincount((scale_at_rank * scales + np.arange(scales)).ravel(), minlength=scales**2).reshape(
        scales, -1
    )


def wavelet_transform(samples: np.ndarray, wavelet: str) -> np.ndarray:
    """The continuous transform, (scales, samples). ``pywt.cwt`` cannot take Meyer's or bior3.9."""
    size = fft.next_fast_len((BLOCK_S + 1) * RATE + max(len(samples) - BLOCK_S * RATE, 0), real=True)
    return fft.irfft(fft.rfft(samples, size) * _responses(wavelet, size), size)[:, : len(samples)]


@lru_cache(maxsize=3)
def _responses(wavelet: str, size: int) -> np.ndarray:
    """The conjugate spectrum of the wavelet at each scale, centred on time zero and of equal energy."""
    frequencies, spectrum = _mother_spectrum(wavelet)
    scales = frequencies[np.abs(spectrum).argmax()] * RATE / SCALE_FREQUENCIES
    wanted = np.outer(scales, fft.rfftfreq(size))
    return np.sqrt(scales)[:, None] * np.interp(wanted, frequencies, spectrum.conj(), right=0)


@cache
def _mother_spectrum(wavelet: str) -> tuple[np.ndarray, np.ndarray]:
    import pywt

    *functions, times = pywt.DiscreteContinuousWavelet(_WAVELETS[wavelet]).wavefun(10)
    shape, step = functions[min(1, len(functions) - 1)], times[1] - times[0]
    size = fft.next_fast_len(16 * len(shape), real=True)
    frequencies = fft.rfftfreq(size, step)
    middle = np.average(times - times[0], weights=shape**2)
    return frequencies, step * fft.rfft(shape, size) * np.exp(2j * np.pi * frequencies * middle)
