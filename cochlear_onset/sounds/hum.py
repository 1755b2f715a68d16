"""Cancelling a mains hum that is heard alone before a note."""

import numpy as np

from .sound import Sound

_CYCLE_S = 0.1  # holds whole periods of both 50 and 60 Hz
_DRIFT = 0.004  # of the mains frequency
_MARGIN_S = 0.03
_UNLIKE_POWER = 0.05


def without_hum(sound: Sound, start: int, seconds: float) -> Sound:
    """If the sound repeats itself before the sample `start`, that cycle is taken from the next `seconds`."""
    end, usual = start - round(_MARGIN_S * sound.rate), round(_CYCLE_S * sound.rate)
    lengths = range(round(usual * (1 - _DRIFT)), round(usual * (1 + _DRIFT)) + 1)
    if end < usual + lengths[-1]:
        return sound
    last = sound.samples[end - usual : end]
    unlike = [np.sum((last - sound.samples[end - usual - each : end - each]) ** 2) for each in lengths]
    if min(unlike) >= _UNLIKE_POWER * np.sum(last**2):
        return sound
    cycle = sound.samples[end - lengths[int(np.argmin(unlike))] : end]
    heard = sound.samples[end : start + round(seconds * sound.rate)]
    hum = np.resize(cycle, len(heard))
    if np.sum((heard - hum) ** 2) >= np.sum(heard**2):  # it did not go on: an earlier note, then
        return sound
    return Sound(np.concatenate([sound.samples[:end], heard - hum]), sound.rate, sound.name)
