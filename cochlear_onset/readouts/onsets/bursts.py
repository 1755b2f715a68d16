"""Onsets as bursts of spikes from rested cells: the rule for any model but the note-finder."""

from collections.abc import Iterator

import numpy as np

from ...auditory.ear import open_ear
from ...auditory.presentation import Conditions, present_stream
from ...auditory.spikes import Spikes
from ...description.model import Model
from ...description.parts import size_of
from ...description.sections import COCHLEA
from ...jobs.batches import Arrays
from ...jobs.progress import progress_bar
from ...sounds.audio import Stream
from ...sounds.sound import Source

_BINS_PER_S = 200
_RECOVERY_S = 0.8  # a neuron that fired more recently counts for less, which quiets tremolo and vibrato
_WINDOW, _BEFORE, _APART = 6, 16, 14  # in bins
_MASKING = 3
LEAST_RISE_DB = 1.05
_EARLY_SHARE = 0.1
_BACKGROUND_DB = 24
_SILENCE_S = 0.2


def bursts_in(model: Model, source: Source) -> Arrays:
    """The time and strength in dB of each, down to a quarter of the usual least rise."""
    stream, conditions = present_stream(source, model)
    rise, top_level = np.zeros((2, int(stream.duration * _BINS_PER_S) + 2))
    last_fired = np.full(size_of(model, model.fingerprint.population), -np.inf)
    for spikes in _streamed_spikes(stream, conditions, model):
        bins = np.minimum(spikes.steps * _BINS_PER_S // spikes.rate, len(rise) - 1)
        rested = _time_rested(spikes.units, spikes.times, last_fired)
        np.add.at(rise, bins, np.minimum(rested / _RECOVERY_S, 1))
        np.maximum.at(top_level, bins, spikes.levels)
    # Each level that fires stands for one level step of rise in its channel.
    starts, strengths = _bursts(rise * model.nerve.level_step_db / size_of(model, COCHLEA))
    below_top = (top_level.max() - top_level[: _BEFORE + _WINDOW].max()) * model.nerve.level_step_db
    is_background = (starts < _WINDOW) & (below_top > _BACKGROUND_DB)  # room noise starts with the file
    return {
        "times": starts[~is_background] / _BINS_PER_S,
        "strengths": strengths[~is_background],
        "has_fired": np.isfinite(last_fired).any(keepdims=True),
        "silent_hz": np.array(_rate_in_silence(model, conditions)),
    }


def _rate_in_silence(model: Model, conditions: Conditions) -> float:
    """A cell's, once it has settled. Given spikes or inputs hide it, and give 0."""
    if conditions.nerve is not None or conditions.feeds:
        return 0.0
    silence = np.zeros(round(_SILENCE_S * model.sample_rate))
    with open_ear(model) as ear:
        ear.spikes(silence)
        return len(ear.spikes(silence)) / _SILENCE_S / size_of(model, model.fingerprint.population)


def _streamed_spikes(stream: Stream, conditions: Conditions, model: Model) -> Iterator[Spikes]:
    with open_ear(model, conditions) as ear, progress_bar("listening", round(stream.duration), "s") as bar:
        for block in stream.blocks():
            yield ear.spikes(block)
            bar.update(ear.position // model.sample_rate - bar.n)


def _time_rested(neurons: np.ndarray, times: np.ndarray, last_fired: np.ndarray) -> np.ndarray:
    """For each spike, the time since its neuron's last. Updates `last_fired`."""
    order = np.argsort(neurons, kind="stable")
    is_repeat = np.diff(neurons[order], prepend=-1) == 0
    previous = np.empty(len(times))
    previous[order] = np.where(is_repeat, np.roll(times[order], 1), last_fired[neurons[order]])
    np.maximum.at(last_fired, neurons, times)
    return times - previous


def _bursts(rise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bin in which each burst gathers pace, and its strength in dB."""
    totals = np.cumsum(np.pad(rise, (_BEFORE + 1, _WINDOW)))
    earlier, now, later = (totals[shift : shift + len(rise)] for shift in (0, _BEFORE, _BEFORE + _WINDOW))
    strengths = later - now - _MASKING * (now - earlier) * _WINDOW / _BEFORE
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(strengths, _APART), 2 * _APART + 1)
    peaks = np.flatnonzero(strengths >= np.maximum(nearby.max(axis=1), LEAST_RISE_DB / 4))
    peaks = peaks[np.diff(peaks, prepend=-np.inf) > _APART]
    starts = np.searchsorted(totals, now[peaks] + _EARLY_SHARE * (later - now)[peaks]) - _BEFORE - 1
    return starts, strengths[peaks]
