"""What each stimulus adds to a cell's scores. Tallies can be summed over any stimuli."""

from collections.abc import Sequence
from functools import cached_property
from itertools import permutations, product
from typing import TypeAlias

import numpy as np

from ...physiology.answers import SpikeAnswer
from ...physiology.locking import strength_error
from ...physiology.measures import within
from ...physiology.result import Missing
from ..stimuli import Clip, Current, Given, Tone
from .coincidence import FASTEST_HZ, coincidence_terms
from .correlation import LAGS, Psth

#: By measure, the standard deviation of its smoothing.
CORRELATIONS = {"correlation_0.2ms": 0.0002, "correlation_2ms": 0.002}
STRENGTH_ERROR, RATE_ERROR, COINCIDENCE = "vector_strength_error", "rate_error", "coincidence"
FEWEST_SPIKES = 50  # for a vector strength
_SETTLED_S = 0.02
_LARGEST_LEAK = 0.05  # the strength that an even rate would show, if the window cuts a cycle

Tallies: TypeAlias = dict[str, np.ndarray]


class Reference:
    """A cell's recorded trials of one stimulus, from `start` to `stop`. A tone's onset does not count."""

    def __init__(
        self, stimulus: Given, trains: Sequence[np.ndarray], start: float = 0, stop: float | None = None
    ) -> None:
        self.stimulus, self.stop = stimulus, stimulus.duration if stop is None else stop
        self.start = max(start, min(_SETTLED_S, self.stop / 2)) if isinstance(stimulus, Tone) else start
        self.trains = self.counted(trains)

    def counted(self, trains: Sequence[np.ndarray]) -> list[np.ndarray]:
        return within(trains, self.start, self.stop)

    def tallies(self, predicted: Sequence[np.ndarray]) -> Tallies:
        """For each measure that this kind of stimulus has."""
        trains, stimulus = self.counted(predicted), self.stimulus
        found = {RATE_ERROR: self.rate_tally(trains)}
        if isinstance(stimulus, Clip):
            found |= zip(CORRELATIONS, self._correlation_tallies(trains), strict=True)
        elif isinstance(stimulus, Current):
            found[COINCIDENCE] = self._coincidence_tally(trains)
        elif stimulus.depth:
            found[STRENGTH_ERROR] = self._strength_tally(trains, stimulus.modulation_hz)
        return found

    def rate_tally(self, trains: Sequence[np.ndarray]) -> np.ndarray:
        """1, the squared error, the recorded rate's own variance, and that rate. `trains` are `counted`."""
        rate = sum(map(len, trains)) / len(trains) / (self.stop - self.start)
        recorded, variance = self._rate
        return np.array([1, (rate - recorded) ** 2, variance, recorded])

    @cached_property
    def _rate(self) -> tuple[float, float]:
        rates = np.array(list(map(len, self.trains))) / (self.stop - self.start)
        return rates.mean(), rates.var(ddof=1) / len(rates) if len(rates) > 1 else np.nan

    def _coincidence_tally(self, trains: Sequence[np.ndarray]) -> np.ndarray:
        """The factor's two terms, and those of the cell with itself. All stimuli weigh by their spikes."""
        if self._rate[0] > FASTEST_HZ:
            return np.zeros(4)
        pairs = coincidence_terms(product(self.trains, trains), self.stop - self.start)
        return np.append(pairs / len(self.trains) / len(trains), self._reliability)

    def _strength_tally(self, trains: Sequence[np.ndarray], frequency: float) -> np.ndarray:
        """1, the squared error, and the recorded strength's own variance. No spikes have no strength."""
        if self.synchrony is None:
            return np.zeros(3)
        recorded, variance = self.synchrony
        return np.array([1, (strength_of(trains, frequency) - recorded) ** 2, variance])

    @cached_property
    def synchrony(self) -> tuple[float, float] | None:
        """The vector strength for a modulated tone, and its variance."""
        if sum(map(len, self.trains)) < FEWEST_SPIKES or not isinstance(self.stimulus, Tone):
            return None
        answer, frequency = SpikeAnswer([[train] for train in self.trains]), self.stimulus.modulation_hz
        if abs(np.sinc(frequency * (self.stop - self.start))) > _LARGEST_LEAK:
            return None
        error = strength_error(answer.locking(frequency, self.start, self.stop, np.zeros(len(self.trains))))
        return strength_of(self.trains, frequency), np.nan if isinstance(error, Missing) else error**2

    def _correlation_tallies(self, trains: Sequence[np.ndarray]) -> np.ndarray:
        """The signal power and its variance, for the recorded and the predicted; then the covariances."""
        if len(self.trains) < 2:
            return np.zeros((len(CORRELATIONS), 4 + len(LAGS)))
        recorded, predicted = self._psth, Psth(trains, self.start, self.stop, list(CORRELATIONS.values()))
        powers = [
            each for psth in (recorded, predicted) for each in (psth.signal_power, psth.chance_variance)
        ]
        return np.column_stack([*powers, recorded.covariances_behind(predicted)])

    @cached_property
    def _psth(self) -> Psth:
        return Psth(self.trains, self.start, self.stop, list(CORRELATIONS.values()))

    @cached_property
    def _reliability(self) -> np.ndarray:
        pairs = max(len(self.trains) * (len(self.trains) - 1), 1)
        return coincidence_terms(permutations(self.trains, 2), self.stop - self.start) / pairs


def strength_of(trains: Sequence[np.ndarray], frequency: float) -> float:
    times = np.concatenate(trains)
    return float(abs(np.exp(2j * np.pi * frequency * times).mean())) if len(times) else 0.0


def summed(tallies: Sequence[Tallies]) -> Tallies:
    totals: Tallies = {}
    for each in tallies:
        totals |= {name: totals.get(name, 0) + values for name, values in each.items()}
    return totals
