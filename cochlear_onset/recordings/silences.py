"""Tones whose trials are all empty, though the cell should have fired: published tables pad gaps that way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .stimuli import Given, Tone

_FEWEST_TRIALS, _LEAST_SPIKES = 5, 2  # a trial, of the other tone


def doubtful_silences(trains: Mapping[Given, Sequence[np.ndarray]]) -> list[Tone]:
    """Of one cell: those for which a tone of the same frequency, and no louder, fires it well."""
    counts = {tone: np.mean(list(map(len, own))) for tone, own in trains.items() if isinstance(tone, Tone)}
    softest: dict[float, float] = {}
    for tone in (each for each, count in counts.items() if count >= _LEAST_SPIKES):
        softest[tone.frequency_hz] = min(tone.level_db, softest.get(tone.frequency_hz, np.inf))
    return [
        tone
        for tone, count in counts.items()
        if not count
        and len(trains[tone]) >= _FEWEST_TRIALS
        and tone.level_db >= softest.get(tone.frequency_hz, np.inf)
    ]


def gaps_in_modulation(trains: Mapping[Given, Sequence[np.ndarray]]) -> list[Tone]:
    """The doubtful ones that differ only in their modulation's frequency from a tone that fires it."""
    firing = {
        replace(tone, modulation_hz=0)
        for tone, own in trains.items()
        if isinstance(tone, Tone) and tone.depth and np.mean(list(map(len, own))) >= _LEAST_SPIKES
    }
    return [tone for tone in doubtful_silences(trains) if replace(tone, modulation_hz=0) in firing]
