"""Noisy measures, and the search for where one passes a target. It adds trials only where they matter."""

import copy
import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from .result import Measure, Missing

FEWEST_TRIALS = 5  # that show how much trials differ
_CONFIDENCE = 0.995  # with which a reading lies on one side of a target
_WIDE_BRACKET = 30  # times the resolution
_STRAIGHT_WITHIN = 6  # precisions; readings that close are joined by a straight line

#: From some settings, a number of trials and the first's number, to each setting's value in each trial.
Sampler: TypeAlias = Callable[[Sequence[float], int, int], list[np.ndarray]]


class Reading(NamedTuple):
    """A mean over trials, with its standard error. That is infinite for one trial of a noisy cell."""

    mean: float
    error: float

    @property
    def shown_error(self) -> Measure:
        return self.error if self.error < math.inf else Missing("one trial shows no spread")

    def exceeds(self, other: "Reading", errors: float) -> bool:
        """By that many standard errors of their difference."""
        return self.mean - other.mean > errors * math.hypot(self.error, other.error)


def reading_of(values: np.ndarray, *, varies: bool) -> Reading:
    if len(values) == 1:
        return Reading(float(values[0]), math.inf if varies else 0.0)
    return Reading(float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values))))


class Trials(NamedTuple):
    """How many a setting gets at first, and at most. `grain` is what one spike adds to a trial's value."""

    first: int
    most: int
    grain: float = 0.0


class Curve:
    """A measure as a function of one setting, such as the level. It remembers every trial."""

    def __init__(self, sample: Sampler, trials: Trials) -> None:
        self._sample, self._trials = sample, trials
        self.varies = trials.most > 1
        self._values: dict[float, np.ndarray] = {}
        self._sign = 1

    def readings(self, settings: Sequence[float]) -> list[Reading]:
        """From the first trials alone, which no search has chosen."""
        if new := [each for each in dict.fromkeys(settings) if each not in self._values]:
            self._values |= zip(new, self._sample(new, self._trials.first, 0), strict=True)
        return [self._reading(self._values[each][: self._trials.first]) for each in settings]

    def so_far(self, setting: float) -> Reading:
        self.readings([setting])
        return self._reading(self._values[setting])

    def precise(self, setting: float, precision: float) -> Reading:
        """With a standard error of about `precision`, or less."""
        while self._doubt(setting) > precision and self._add_trials(setting, precision):
            pass
        return self.so_far(setting)

    def side_of(self, setting: float, target: float, precision: float) -> int:
        """1 if it is clearly over the target, -1 if under, and 0 if that `precision` cannot tell."""
        from scipy.special import stdtrit

        while True:
            distance, doubt = self.so_far(setting).mean - target, self._doubt(setting)
            if abs(distance) > doubt * stdtrit(max(len(self._values[setting]) - 1, 1), _CONFIDENCE):
                return 1 if distance > 0 else -1
            if doubt <= precision or not self._add_trials(setting, precision):
                return 0

    def is_over(self, setting: float, target: float, precision: float) -> bool:
        self.side_of(setting, target, precision)
        return self.so_far(setting).mean >= target

    def negated(self) -> "Curve":
        """For a search of where it falls. The two share their trials."""
        mirrored = copy.copy(self)
        mirrored._sign = -self._sign
        return mirrored

    def _reading(self, values: np.ndarray) -> Reading:
        return reading_of(self._sign * values, varies=self.varies)

    def _doubt(self, setting: float) -> float:
        """A few trials that happen to be alike show no error, but one more spike might have come."""
        error, count = self.so_far(setting).error, len(self._values[setting])
        if not self.varies:
            return 0.0
        return max(error, self._trials.grain / count) if count >= FEWEST_TRIALS else math.inf

    def _add_trials(self, setting: float, precision: float) -> bool:
        count = len(self._values[setting])
        enough = count * (self._doubt(setting) / precision) ** 2
        wanted = min(max(min(2 * count, 1.1 * enough), FEWEST_TRIALS), self._trials.most)
        if (more := math.ceil(wanted) - count) <= 0:
            return False
        (values,) = self._sample([setting], more, count)
        self._values[setting] = np.concatenate([self._values[setting], values])
        return True


class Unbracketed(Enum):
    ALREADY = auto()  # over the target at the first setting
    NEVER = auto()


def first_crossing(
    curve: Curve, settings: Sequence[float], target: float, precision: float, resolution: float
) -> float | Unbracketed:
    """Where the curve first rises through the target, along these settings or between them."""
    clearly_over = (
        index
        for index, setting in enumerate(settings)
        if curve.so_far(setting).mean >= target and curve.side_of(setting, target, precision) > 0
    )
    if (index := next(clearly_over, None)) is None:
        return Unbracketed.NEVER
    while index and curve.is_over(settings[index - 1], target, precision):
        index -= 1
    if not index:
        return Unbracketed.ALREADY
    return _narrowed(curve, settings[index - 1], settings[index], target, precision, resolution)


def _narrowed(
    curve: Curve, under: float, over: float, target: float, precision: float, resolution: float
) -> float:
    def rise() -> float:
        return curve.so_far(over).mean - curve.so_far(under).mean

    while abs(over - under) > resolution:
        middle, is_wide = (under + over) / 2, abs(over - under) > _WIDE_BRACKET * resolution
        is_small = curve.varies and rise() < _STRAIGHT_WITHIN * precision
        # Over a wide bracket, even a small rise may all come at one end.
        if is_small and not (is_wide and curve.side_of(middle, target, precision)):
            for end in (under, over):
                curve.precise(end, precision)
            break
        under, over = (under, middle) if curve.is_over(middle, target, precision) else (middle, over)
    share = (target - curve.so_far(under).mean) / rise() if rise() > 0 else 0.5
    return under + (over - under) * min(max(share, 0), 1)
