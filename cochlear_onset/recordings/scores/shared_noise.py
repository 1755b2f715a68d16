"""Whether a recording was made by a model with the prediction's own random numbers."""

from collections.abc import Sequence

import numpy as np

from .tallies import Reference

_BIN_S = 0.0005
_CLEAR_ERRORS = 5


def shares_noise(references: Sequence[Reference], predicted: Sequence[Sequence[np.ndarray]]) -> bool:
    """Then each recorded trial meets the predicted one of its own number more often than the next."""
    own = other = 0
    for reference, trains in zip(references, predicted, strict=True):
        count = min(len(reference.trains), len(trains))
        recorded, made = (
            [set(train // _BIN_S) for train in each[:count]] for each in (reference.trains, trains)
        )
        own += sum(len(recorded[trial] & made[trial]) for trial in range(count))
        other += sum(len(recorded[trial] & made[trial - 1]) for trial in range(count))
    return own - other > _CLEAR_ERRORS * np.sqrt(own + other)
