"""The coincidence factor of Kistler, Gerstner & van Hemmen (1997): 1 for the same spikes, and 0 by chance."""

from collections.abc import Iterable

import numpy as np

WITHIN_S = 0.004
FASTEST_HZ = 100  # of a recorded cell: at 125 spikes a second, chance alone meets every spike
_ROUNDING_S = 1e-9


def coincidence_terms(pairs: Iterable[tuple[np.ndarray, np.ndarray]], duration: float) -> np.ndarray:
    """The factor's numerator and denominator, summed over pairs of a recorded and a predicted train."""
    excess = size = 0.0
    for recorded, predicted in pairs:
        chance, mean_count = 2 * WITHIN_S * len(predicted) / duration, (len(recorded) + len(predicted)) / 2
        size += mean_count
        if chance < 1:  # so fast a train meets every spike by chance, and the formula's sign would turn
            found = _coincidences(recorded.tolist(), predicted.tolist())
            excess += max((found - chance * len(recorded)) / (1 - chance), -mean_count)
    return np.array([excess, size])


def _coincidences(first: list[float], second: list[float]) -> int:
    """Each spike counts once."""
    count = place = 0
    for time in first:
        while place < len(second) and second[place] < time - WITHIN_S - _ROUNDING_S:
            place += 1
        if place < len(second) and second[place] <= time + WITHIN_S + _ROUNDING_S:
            count, place = count + 1, place + 1
    return count
