"""Notes that begin after a lull or a silence, as the nerve's spikes in each bin show them."""

import numpy as np

_SWELL_BINS = 20  # the longest that the readout takes to recognise a slow attack
_NOTE_BINS, _LULL_SHARE = 15, 0.1  # a lull has under this share of the spikes that the note goes on to give
_CLEAR_SHARE = 0.2  # of the busiest bin's spikes; under it is room noise, which also begins with the file
_ATTACK_BINS, _SILENT_SHARE = 9, 0.03
_ANSWER_BINS = 2  # the filters and the cells take this long
_SHARP_SHARE = 0.25  # of the note's spikes, gained within two bins
_APART_BINS = 5  # between the end of the quiet and a peak that has a rise of its own
_FAINTEST_CHANCE = 0.001  # under which no sensitivity takes a peak


def ends_of_lulls(chances: np.ndarray, nerve_spikes: np.ndarray) -> np.ndarray:
    """For the likeliest bin soon after a lull, the lull's last bin. For any other bin, -1."""
    ends, faintest = np.full(len(chances), -1), _CLEAR_SHARE * nerve_spikes.max()
    is_peak = (np.diff(chances, prepend=0) > 0) & (np.diff(chances, append=0) <= 0)
    for peak in np.flatnonzero(is_peak & (chances > _FAINTEST_CHANCE)):
        level = np.median(nerve_spikes[peak : peak + _NOTE_BINS])
        end = _last_under(_LULL_SHARE * level, nerve_spikes, peak - _SWELL_BINS, peak)
        if end >= 0 and level >= faintest and end + chances[end : end + _SWELL_BINS + 1].argmax() == peak:
            ends[peak] = end
    return ends


def latest_starts(nerve_spikes: np.ndarray, bins: np.ndarray, lull_ends: np.ndarray) -> np.ndarray:
    """For each peak, the bin by which its note had begun, or infinity if the quiet before it says nothing.

    A soft attack is recognised some way up its slope, but began where the quiet ended.
    """
    starts, padded = np.full(len(bins), np.inf), np.pad(nerve_spikes, 1, "edge")
    rises = padded[2:] - padded[:-2]
    for index, peak in enumerate(bins):
        after_last = bins[index - 1] + 1 if index else 0
        loudest = nerve_spikes[peak : peak + _ANSWER_BINS + 1].max()
        end = _last_under(_SILENT_SHARE * loudest, nerve_spikes, max(peak - _ATTACK_BINS, after_last), peak)
        if end < 0 and lull_ends[peak] >= after_last:
            end = lull_ends[peak]
        if end < 0:
            continue
        # Before a sharp attack, a faint sound is a codec's pre-echo or a breath.
        at_peak = rises[max(peak - _ANSWER_BINS, 0) : peak + _ANSWER_BINS].max()
        at_end = rises[end : end + _ANSWER_BINS + 1].max()
        is_second_rise = peak - end > _APART_BINS or at_peak > at_end
        if not (is_second_rise and at_peak > _SHARP_SHARE * loudest):
            starts[index] = end + _ANSWER_BINS
    return starts


def _last_under(bound: float, nerve_spikes: np.ndarray, first: int, last: int) -> int:
    """The last such bin from `first` to `last`, or -1."""
    first = max(first, 0)
    quiet = np.flatnonzero(nerve_spikes[first : last + 1] < bound)
    return first + int(quiet[-1]) if len(quiet) else -1
