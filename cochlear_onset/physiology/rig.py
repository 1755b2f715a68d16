"""An electrode made ready for an experiment: it knows what its cells do in silence, and waits for that."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import limits
from ..errors import warn
from ..settings import check_number
from ..sounds.sound import Sound
from . import measures
from .answers import Answer, RateAnswer, SpikeAnswer
from .electrode import Electrode
from .readings import FEWEST_TRIALS, Curve, Reading, Sampler, Trials, reading_of
from .result import Missing
from .side_by_side import Run
from .stimuli import tone_burst

#: One sound for all trials, or a sound for each trial's number.
Stimulus: TypeAlias = Sound | Callable[[int], Sound]

TONE_S = 0.1  # of the tones that find a threshold
_SEARCH_TRAINS, _MOST_TRAINS = 20, 1600  # that a search gives to one stimulus
_SPONTANEOUS_TRAINS, _SPONTANEOUS_ERROR_HZ = 200, 1.25
_STEADY_TRAINS = 32
_ROUGH_SAVING = 8  # as a divisor of the trains
_SILENCES_S = (1, 4, 16)
_WAITS_S = (0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_SAME_WITHIN_ERRORS, _SAME_WITHIN_SHARE, _SAME_WITHIN_HZ = 3.5, 0.01, 0.01
_RHYTHMIC_CV, _CLOCKLIKE_CV, _LONGEST_STAGGER_S = 0.5, 0.1, 2.0
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill a cycle evenly, however many are taken


def spread_evenly(trial: int) -> float:
    """A share of a cycle for each trial."""
    return trial * _GOLDEN % 1


class Rig:
    """`duration` is the time for which rates will be counted, and `trials` what the user asked for.

    A `rough` one spends little on the spontaneous rate, for a protocol that sets nothing against it.
    """

    def __init__(
        self, electrode: Electrode, trials: int | None, duration: float = TONE_S, *, rough: bool = False
    ) -> None:
        if trials is not None:
            check_number("trials", trials, 1, limits.TRIALS, whole=True)
        self.electrode, self.player, self.duration = electrode, electrode._player, duration
        self.sample_rate = electrode.model.sample_rate
        self._asked_trials, self._saving = trials, _ROUGH_SAVING if rough else 1
        self._rate_variable = None if self.player.has_spikes else electrode._rate()
        self.wait_s = self._stagger_s = 0.0
        self.player.prepare()
        self._steady = self._listen_to_silence()
        self.spontaneous, self._is_settled = self._wait_until_steady()

    @property
    def varies(self) -> bool:
        """Whether one trial differs from another."""
        return self.player.is_noisy or self._stagger_s > 0

    @property
    def search_trials(self) -> int:
        """With which a search begins at each setting."""
        return self._enough_for(_SEARCH_TRAINS)

    def trials(self, trains: int, least: int = FEWEST_TRIALS) -> int:
        """As the user asked; or else enough for that many `trains`. One, if all would be the same."""
        return (self._asked_trials or self._enough_for(trains, least)) if self.varies else 1

    def tone(self, frequency: float, level: float, duration: float | None = None, **options: Any) -> Sound:
        return tone_burst(frequency, level, duration or self.duration, rate=self.sample_rate, **options)

    def wait_before(self, trial: int) -> float:
        return self.wait_s + self._stagger_s * spread_evenly(trial)

    def answers(self, stimuli: Sequence[Stimulus], trials: int, first: int = 0) -> list[Answer]:
        runs = []
        for stimulus in stimuli:
            if isinstance(stimulus, Sound):
                presented = [self.player.presented(stimulus)] * trials
            else:
                presented = [self.player.presented(stimulus(first + trial)) for trial in range(trials)]
            for trial, (samples, conditions) in enumerate(presented, first):
                runs.append(Run(samples, conditions, trial, self.wait_before(trial), self.player.lead))
        outcomes, answers = self.player.run(runs, self._rate_variable), list[Answer]()
        for own in (outcomes[start : start + trials] for start in range(0, len(outcomes), trials)):
            if self.player.has_spikes:
                answers.append(SpikeAnswer([each.trains for each in own]))
            else:
                values = np.array([each.values.mean(axis=1) for each in own])
                answers.append(RateAnswer(self.player.times(values.shape[1]), values))
        return answers

    def reading(self, values: np.ndarray) -> Reading:
        return reading_of(values, varies=self.varies)

    def curve(self, sample: Sampler, trials: int, *, spike: float, varies: bool = False) -> Curve:
        """`spike` is what one spike of one cell adds to the measure. With `varies`, the sounds do."""
        if not (varies or self.varies):
            return Curve(sample, Trials(1, 1))
        grain = spike / len(self.player.units) if self.player.has_spikes else 0.0
        return Curve(sample, Trials(trials, max(self._enough_for(_MOST_TRAINS, 100), trials), grain))

    def rate_curve(
        self, stimulus: Callable[[float], Stimulus], trials: int, *, varies: bool = False
    ) -> Curve:
        """The rate during the sound, against a setting of it."""

        def sample(settings: Sequence[float], count: int, first: int) -> list[np.ndarray]:
            answers = self.answers(list(map(stimulus, settings)), count, first)
            return [answer.rates(0, self.duration) for answer in answers]

        return self.curve(sample, trials, spike=1 / self.duration, varies=varies)

    def spontaneous_measures(self) -> dict[str, Any]:
        found = self.spontaneous if self._is_settled else self._steady
        if found is None:
            missing = Missing(f"the rate still drifts after {_SILENCES_S[-1] / 2:g} s of silence")
            return {"spontaneous_hz": missing, "spontaneous_error_hz": missing}
        return {"spontaneous_hz": found.mean, "spontaneous_error_hz": found.shown_error}

    def _enough_for(self, trains: int, least: int = FEWEST_TRIALS) -> int:
        return max(-(-trains // len(self.player.units)), least)

    def _silence(self, duration: float) -> Sound:
        return Sound(np.zeros(round(duration * self.sample_rate)), self.sample_rate, calibrated=True)

    def _listen_to_silence(self) -> Reading | None:
        """The steady rate, or None if it goes on drifting. Without noise, one long trial is enough."""
        is_noisy = self.player.is_noisy
        trials = self._enough_for(_STEADY_TRAINS // self._saving) if is_noisy else 1
        for length in _SILENCES_S if is_noisy else _SILENCES_S[1:]:
            (answer,) = self.answers([self._silence(length)], trials)
            earlier, later, steady = (
                self._in_silence(answer, start * length, stop * length)
                for start, stop in ((0.5, 0.75), (0.75, 1), (0.5, 1))
            )
            if is_steady := _are_alike(earlier, later):
                break
        if isinstance(answer, SpikeAnswer):
            self._stagger_s = self._rhythm_s(answer, length / 2, length)
        return steady if is_steady else None

    def _in_silence(self, answer: Answer, start: float, stop: float) -> Reading:
        """A regular cell's count is open by one spike, however many trials agree on it."""
        mean, error = reading_of(answer.rates(start, stop), varies=self.player.is_noisy)
        one_spike = 1 / (stop - start) / _SAME_WITHIN_ERRORS
        return Reading(mean, max(error, one_spike) if self.player.has_spikes and mean else error)

    def _rhythm_s(self, answer: SpikeAnswer, start: float, stop: float) -> float:
        """A cell that keeps its own time would meet every sound at one phase, so starts spread this far."""
        intervals = np.concatenate([np.diff(train) for train in measures.within(answer.trains, start, stop)])
        if not len(intervals):
            fires = answer.rates(start, stop).any()
            return _LONGEST_STAGGER_S if fires and not self.player.is_noisy else 0.0
        variation = intervals.std() / intervals.mean()
        if self.player.is_noisy and (variation > _RHYTHMIC_CV or len(intervals) < len(answer.trains)):
            return 0.0
        return min(intervals.mean() if variation < _CLOCKLIKE_CV else 4 * intervals.max(), _LONGEST_STAGGER_S)

    def _wait_until_steady(self) -> tuple[Reading, bool]:
        """The rate in silence when a sound would play, and whether a wait could make that the steady one."""
        for wait_s in _WAITS_S if self._steady is not None else ():
            self.wait_s = wait_s
            if self._steady is not None and _are_alike(found := self._rate_without_sound(), self._steady):
                return found, True
        self.wait_s = 0.0
        warn(
            f"{self.electrode.model.name}: {self.electrode.population} needs over {_WAITS_S[-1]} s to "
            f"settle, so each sound meets it as it starts; give it starting values nearer to rest"
        )
        return self._rate_without_sound(), False

    def _rate_without_sound(self) -> Reading:
        trains = math.ceil(_SPONTANEOUS_TRAINS * min(TONE_S / self.duration, 1) / self._saving)
        curve = self.rate_curve(lambda _: self._silence(self.duration), self._enough_for(trains))
        return curve.precise(0, _SPONTANEOUS_ERROR_HZ * math.sqrt(self._saving))


def _are_alike(first: Reading, second: Reading) -> bool:
    chance = _SAME_WITHIN_ERRORS * math.hypot(first.error, second.error)
    return abs(first.mean - second.mean) <= chance + _SAME_WITHIN_SHARE * abs(second.mean) + _SAME_WITHIN_HZ
