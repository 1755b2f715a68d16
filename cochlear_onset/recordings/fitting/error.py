"""The one number that a fit makes small, for one cell."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ...physiology.result import Missing
from ..scores.correlation import Psth
from ..scores.of_cell import scores_of
from ..scores.tallies import CORRELATIONS, RATE_ERROR, STRENGTH_ERROR, Reference, Tallies, summed
from ..stimuli import Current

#: For each stimulus, a spike train for each trial.
Answers: TypeAlias = Sequence[Sequence[np.ndarray]]
#: From a cell's recorded and predicted answers.
Error: TypeAlias = Callable[[Answers, Answers], float]

#: Errors of 0.08 in vector strength and of 16% in rate weigh the same.
_WEIGHTS = {STRENGTH_ERROR: 1.0, RATE_ERROR: 0.5}
#: The coincidence factor moves in jumps, and rewards luck. A search goes by smoothed trains in its place.
_CURRENT_WIDTHS_S, _CURRENT_BIN_S = (0.002, 0.005, 0.015), 0.0005


class UsualError:
    """The sum of the terms that the cell's kinds of stimulus have."""

    def __init__(self, references: Sequence[Reference]) -> None:
        self._references = references
        #: By their place among the references.
        self._psths_of_currents = {
            place: _psth(each, each.trains)
            for place, each in enumerate(references)
            if isinstance(each.stimulus, Current)
        }

    def __call__(self, _: Answers, predicted: Answers) -> float:
        error = self._unlikeness(predicted) if self._psths_of_currents else 0.0
        for name, score in scores_of(summed(list(map(_tallies, self._references, predicted)))).items():
            if not isinstance(value := score.value, Missing):
                error += (1 - value) / len(CORRELATIONS) if name in CORRELATIONS else _WEIGHTS[name] * value
        return error

    def _unlikeness(self, predicted: Answers) -> float:
        """Of the answers to currents: 0 if their PSTHs are the same, and 1 if they have nothing in common."""
        covariances, powers = np.zeros((2, len(_CURRENT_WIDTHS_S)))
        for place, recorded in self._psths_of_currents.items():
            own = _psth(self._references[place], predicted[place])
            covariances += recorded.covariance(own)
            powers += recorded.signal_power + own.signal_power
        return float(np.mean(1 - 2 * covariances / powers)) if (powers > 0).all() else 1.0


def _tallies(reference: Reference, trains: Sequence[np.ndarray]) -> Tallies:
    if isinstance(reference.stimulus, Current):
        return {RATE_ERROR: reference.rate_tally(trains)}
    return reference.tallies(trains)


def _psth(reference: Reference, trains: Sequence[np.ndarray]) -> Psth:
    return Psth(trains, reference.start, reference.stop, _CURRENT_WIDTHS_S, _CURRENT_BIN_S)
