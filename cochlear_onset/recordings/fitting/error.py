"""The one number that a fit makes small, for one cell."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ...physiology.result import Missing
from ..scores.correlation import Psth
from ..scores.of_cell import scores_of
from ..scores.tallies import CORRELATIONS, RATE_ERROR, STRENGTH_ERROR, Reference, summed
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
    def __init__(self, references: Sequence[Reference]) -> None:
        self._references = references
        self._psths = {
            place: _psth(each, each.trains)
            for place, each in enumerate(references)
            if isinstance(each.stimulus, Current)
        }

    def __call__(self, _: Answers, predicted: Answers) -> float:
        tallies, shared, powers = [], 0.0, 0.0
        for place, (reference, trains) in enumerate(zip(self._references, predicted, strict=True)):
            if recorded := self._psths.get(place):
                own = _psth(reference, trains)
                shared, powers = (
                    shared + recorded.covariance(own),
                    powers + recorded.signal_power + own.signal_power,
                )
                tallies.append({RATE_ERROR: reference.rate_tally(trains)})
            else:
                tallies.append(reference.tallies(trains))
        error = (
            float(np.mean(1 - 2 * shared / powers))
            if np.all(np.asarray(powers) > 0)
            else float(bool(self._psths))
        )
        for name, score in scores_of(summed(tallies)).items():
            if not isinstance(value := score.value, Missing):
                error += (1 - value) / len(CORRELATIONS) if name in CORRELATIONS else _WEIGHTS[name] * value
        return error


def _psth(reference: Reference, trains: Sequence[np.ndarray]) -> Psth:
    return Psth(trains, reference.start, reference.stop, _CURRENT_WIDTHS_S, _CURRENT_BIN_S)
