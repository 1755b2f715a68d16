"""Finding a note's pitch, and following its first ten harmonics from frame to frame."""

from typing import NamedTuple

import numpy as np
from scipy import fft

HARMONICS = 10
_PITCH_RANGE_HZ = (27, 4200)
_OVERSAMPLING = 4
_GOOD_ENOUGH = 0.92  # of the best periodicity: every multiple of the period scores about as well
_SEARCH = 0.3  # of the pitch, on each side of where a harmonic is expected


class Tracks(NamedTuple):
    """Shape (frames, harmonics). Harmonics above half the sample rate are left out."""

    frequencies: np.ndarray
    amplitudes: np.ndarray


def pitch_of(samples: np.ndarray, rate: int) -> float:
    """From the first strong peak of the normalised autocorrelation. Noise gets some pitch within range."""
    size = fft.next_fast_len(2 * len(samples), real=True)
    shortest, longest = (int(_OVERSAMPLING * rate / limit) for limit in reversed(_PITCH_RANGE_HZ))
    longest = min(longest, _OVERSAMPLING * len(samples) // 2)
    products = fft.irfft(np.abs(fft.rfft(samples, size)) ** 2, _OVERSAMPLING * size)[: longest + 2]
    energy = np.concatenate([[0], np.cumsum(samples**2)])
    lags = np.arange(len(products)) // _OVERSAMPLING
    likeness = products / (energy[len(samples) - lags] + energy[-1] - energy[lags] + 1e-12)

    start = max(shortest, int(np.argmax(likeness < 0)))
    inner = likeness[start:-1]
    peaks = start + np.flatnonzero((inner >= likeness[start - 1 : -2]) & (inner > likeness[start + 1 :]))
    if not len(peaks):
        return float(_PITCH_RANGE_HZ[0])
    best = likeness[peaks].max()
    return _OVERSAMPLING * rate / peaks[np.argmax(likeness[peaks] >= min(_GOOD_ENOUGH * best, best))]


def track_harmonics(spectra: np.ndarray, bin_hz: float, pitch: float) -> Tracks:
    """The peak near each harmonic in (frames, bins) of magnitudes, refined by a parabola."""
    logs, rows = np.log(spectra + 1e-12), np.arange(len(spectra))
    frequencies, amplitudes, below = [], [], 0.0
    for _ in range(HARMONICS):
        # Stepping from the harmonic below follows a stiff string's stretched series.
        low, high = (round((below + pitch * (1 + side * _SEARCH)) / bin_hz) for side in (-1, 1))
        if high + 1 >= spectra.shape[1]:
            break
        peaks = max(low, 1) + spectra[:, max(low, 1) : high + 1].argmax(axis=1)
        left, top, right = (logs[rows, peaks + side] for side in (-1, 0, 1))
        shift = np.clip((left - right) / np.minimum(2 * (left - 2 * top + right), -1e-9), -0.5, 0.5)
        frequencies.append((peaks + shift) * bin_hz)
        amplitudes.append(np.exp(top - (left - right) * shift / 4))
        is_clear = amplitudes[-1].mean() > 0.01 * spectra.max(axis=1).mean()
        below = float(np.median(frequencies[-1])) if is_clear else below + pitch
    return Tracks(np.column_stack(frequencies), np.column_stack(amplitudes))
