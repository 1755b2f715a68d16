"""Choosing onsets among the peaks of the readout's chances."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_APART_BINS, _CLOSE_BINS, _PASSAGE_BINS = 3, 9, 200
_SURER_ODDS = 4
_SHARE_OF_USUAL = 0.65
_SWELL_ODDS = 1 / 3


def chosen_peaks(chances: np.ndarray, is_swell: np.ndarray, threshold: float, caution: float) -> np.ndarray:
    """Their bins. `caution` multiplies the odds that a peak needs."""
    bins = np.flatnonzero(_around(chances, _APART_BINS).argmax(axis=1) == _APART_BINS)
    least = _with_odds(threshold, _SWELL_ODDS)
    bins = bins[chances[bins] > _with_odds(least, min(caution, 1))]
    # Among clear attacks, a doubtful peak is a finger or a key; among slurs, it is a note.
    likely = bins[chances[bins] > threshold]
    spans = np.searchsorted(likely, bins[:, None] + [-_PASSAGE_BINS, _PASSAGE_BINS])
    usual = np.array([np.median(chances[likely[low:high]]) if high > low else 0 for low, high in spans])
    needed = np.maximum(_SHARE_OF_USUAL * usual, threshold)
    # One note often shows twice: where the last breaks off, and where it speaks.
    is_overshadowed = chances[bins] < _around(chances, _CLOSE_BINS)[bins].max(axis=1)
    needed[is_overshadowed] = np.maximum(needed[is_overshadowed], _with_odds(threshold, _SURER_ODDS))
    # A slow attack spreads its chance over many bins. But after a lull, something must have begun.
    needed[is_swell[bins]] = least
    return bins[chances[bins] > _with_odds(needed, caution)]


def places_between_bins(chances: np.ndarray, bins: np.ndarray) -> np.ndarray:
    three = _around(chances, 1)[bins].astype(float)
    return bins + (three[:, 2] - three[:, 0]) / three.sum(axis=1)


def _around(chances: np.ndarray, reach: int) -> np.ndarray:
    return sliding_window_view(np.pad(chances, reach), 2 * reach + 1)


def _with_odds(chance: float | np.ndarray, factor: float) -> float | np.ndarray:
    return factor * chance / (1 + (factor - 1) * chance)
