"""The correlation of two PSTHs, without the part that trials' noise takes from it.

Signal power is that of Sahani & Linden (2003), and its use here that of Schoppe et al. (2016).
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

BIN_S = 1e-4
_LATENCIES_S = (-0.002, 0.006)
#: In bins, by which a recorded cell may lag behind its prediction.
LAGS = np.arange(round(_LATENCIES_S[0] / BIN_S), round(_LATENCIES_S[1] / BIN_S) + 1)
_LARGEST_EXPONENT = 50  # smaller gains count for nothing, and their powers would be slow denormal numbers
_ROUNDING = 1e-6  # of a bin: a time on an edge belongs to the bin that begins there


class Psth:
    """Smoothed by a Gaussian of each of the `widths`, and mirrored at its ends.

    Each array has a row for each width. All is done in the cosine transform, where smoothing is a product.
    """

    def __init__(
        self,
        trains: Sequence[np.ndarray],
        start: float,
        stop: float,
        widths: Sequence[float],
        bin_s: float = BIN_S,
    ) -> None:
        from scipy.fft import dct

        self.trials, bins = len(trains), max(round((stop - start) / bin_s), 1)
        counts = np.zeros((self.trials, bins))
        for row, train in zip(counts, trains, strict=True):
            places = np.floor((train - start) / bin_s + _ROUNDING).astype(int)
            np.add.at(row, places[(places >= 0) & (places < bins)], 1)
        terms = dct(counts, norm="ortho")
        gains = _gains(tuple(width / bin_s for width in widths), bins)
        self._terms = gains * terms.mean(axis=0)
        noise = gains**2 * terms.var(axis=0, ddof=1) if self.trials > 1 else np.zeros((len(widths), 1))
        #: Summed over the bins. Of one trial, it is all of its power.
        self.signal_power = (self._terms**2 - noise / self.trials).sum(axis=1)
        #: What that estimate's variance would be if there were no signal.
        self.chance_variance = 2 * (noise**2).sum(axis=1) / max(self.trials * (self.trials - 1), 1)

    def covariance(self, other: "Psth") -> np.ndarray:
        """Summed over the bins, with no lag."""
        return (self._terms * other._terms).sum(axis=1)

    def covariances_behind(self, earlier: "Psth") -> np.ndarray:
        """With a column for each of the `LAGS`."""
        padded = np.pad(self._values, ((0, 0), (-LAGS[0], LAGS[-1])))
        return np.array([np.correlate(*rows) for rows in zip(padded, earlier._values, strict=True)])

    @cached_property
    def _values(self) -> np.ndarray:
        from scipy.fft import idct

        return idct(self._terms, norm="ortho")


@lru_cache(maxsize=8)
def _gains(widths: tuple[float, ...], bins: int) -> np.ndarray:
    """The `widths` are in bins."""
    exponents = 0.5 * np.outer(np.pi * np.array(widths), np.arange(bins) / bins) ** 2
    gains = np.exp(-np.minimum(exponents, _LARGEST_EXPONENT))
    gains[:, 0] = 0  # which takes away the mean
    return gains
