"""Spike trains as maps of time by channel, lined up on the note's onset."""

import numpy as np

from ..errors import SoundError
from ..sounds.sound import Sound
from .ear import open_ear
from .grouping import NO_ONSET
from .model import Model
from .spikes import Spikes

NERVE_MAPS = ("level", "roughness", "interval", "jitter")

_LOUD = 0.5  # of the peak: by then the attack has reached nearly its top level
_PAST_LOUD_S = 0.05
_MAIN_CHANNELS_DB = 9
_BELOW_TOP_DB = 21
_LONGEST_INTERVAL = 3  # periods of the centre frequency; a longer one is silence


def attack_step(sound: Sound, model: Model) -> int:
    """The first strong onset spike in the note's own channels. Steady noise moves it little."""
    stop = int(np.argmax(np.abs(sound.samples) >= _LOUD) + _PAST_LOUD_S * sound.rate)
    with open_ear(model) as ear:
        spikes = ear.onsets(sound.samples[:stop])
        if not len(spikes) and stop < len(sound.samples):
            spikes = ear.onsets(sound.samples[stop:])
    if not len(spikes):
        raise SoundError(sound.name, NO_ONSET)
    below_top = (spikes.levels.max() - spikes.levels) * model.nerve.level_step_db
    in_main_channel = np.isin(spikes.channels, spikes.channels[below_top <= _MAIN_CHANNELS_DB])
    return int(spikes.steps[np.argmax(in_main_channel & (below_top <= _BELOW_TOP_DB))])


def onset_map(spikes: Spikes, model: Model, edges: np.ndarray) -> np.ndarray:
    """How many levels fired in each bin and channel, as a fraction of all levels."""
    channels = np.arange(model.cochlea.channels + 1)
    return np.histogram2d(spikes.steps, spikes.channels, [edges, channels])[0] / model.nerve.levels


def nerve_maps(crossings: Spikes, model: Model, edges: np.ndarray) -> np.ndarray:
    """Shape (bins, channels, 4), in the order of `NERVE_MAPS`; `edges` are in steps.

    The level is the highest that fires, and the interval the log of the time between spikes in periods of
    the centre frequency. Roughness and jitter are how much the two change from spike to spike. Each is
    averaged over time, so a bin may be shorter than a period.
    """
    maps = np.zeros((len(edges) - 1, model.cochlea.channels, len(NERVE_MAPS)))
    order = np.argsort(crossings.channels.astype(np.int16), kind="stable")
    bounds = np.cumsum(np.bincount(crossings.channels, minlength=model.cochlea.channels))[:-1]
    periods = crossings.rate / model.frequencies
    for channel, (period, indices) in enumerate(zip(periods, np.split(order, bounds), strict=True)):
        if len(indices) < 2:
            continue
        steps, levels = crossings.steps[indices], crossings.levels[indices]
        gaps = np.diff(steps)
        intervals = np.log(gaps / period)
        values = [
            levels[1:] / model.nerve.levels,
            np.minimum(np.abs(np.diff(levels)), 4) / 4,
            intervals,
            np.minimum(np.abs(np.diff(intervals, prepend=intervals[0])), 0.5),
        ]
        durations = np.where(gaps < _LONGEST_INTERVAL * period, gaps, 0)
        for index, value in enumerate(values):
            integral = np.concatenate([[0], np.cumsum(value * durations)])
            maps[:, channel, index] = np.diff(np.interp(edges, steps, integral)) / np.diff(edges)
    return maps
