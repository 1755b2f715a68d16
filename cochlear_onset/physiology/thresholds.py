"""The one rule for thresholds: the lowest level that moves the rate a criterion from its spontaneous one."""

import math
from collections.abc import Sequence

import numpy as np

from .. import limits
from ..auditory.presentation import listens_to_level
from ..errors import CochlearOnsetError, warn
from ..settings import check_number, in_unit
from .aftermath import is_largely_late, warn_of_late_spikes, with_aftermath
from .electrode import Electrode, usual_level
from .readings import Curve, Reading, Unbracketed, first_crossing
from .result import Measure, Missing
from .rig import Rig

_DEAF_TO_LEVEL = "its nerve judges a sound against its own peak, so the level changes nothing"
RESOLUTION_DB = 0.1
_CRITERION_HZ, _CRITERION_SPIKES = 10.0, 0.5
_PRECISE, _ROUGH = 1 / 6, 1 / 3  # standard errors, as shares of the criterion
_WIDENING_DB, _AUDIBLE_DB = 20, 20


def warn_if_deaf_to_level(electrode: Electrode) -> None:
    if not listens_to_level(electrode.model):
        warn(f"{electrode.model.name}: {_DEAF_TO_LEVEL}")


class TooLoud(Missing):
    """A threshold that lies under the softest sound."""


class Levels:
    """Rising levels in dB SPL. Those of a protocol may be widened in their own steps; a user's may not."""

    def __init__(self, values: Sequence[float], *, step: float | None = None) -> None:
        self.values, self._step = sorted(set(values)), step
        self._lowest, self._highest = limits.LEVELS_DB

    @classmethod
    def usual(cls, lowest: float, highest: float, step: float) -> "Levels":
        return cls(np.arange(lowest, highest + step / 2, step, dtype=float).tolist(), step=step)

    def lower(self) -> bool:
        """Whether any were added."""
        added = [self.values[0] - each for each in self._steps() if self.values[0] - each >= self._lowest]
        self.values[:0] = added[::-1]
        return bool(added)

    def higher(self, curve: Curve | None = None) -> bool:
        """With a `curve`, only if it can be read there: equations may blow up at levels nobody asked for."""
        added = [self.values[-1] + each for each in self._steps() if self.values[-1] + each <= self._highest]
        try:
            if curve is not None:
                curve.readings(added)
        except CochlearOnsetError:
            self._highest, added = int(self.values[-1]), []
        self.values += added
        return bool(added)

    def reach(self, level: float, curve: Curve) -> None:
        """Widen them up to this level, as far as they may be."""
        while self.values[-1] < level and self.higher(curve):
            pass

    def _steps(self) -> list[float]:
        return [self._step * (n + 1) for n in range(round(_WIDENING_DB / self._step))] if self._step else []


class Criterion:
    """The criterion is 10 spikes/s. For an almost silent cell it is less, so that one spike to a tone counts.

    It is then the spontaneous count's Poisson spread, and at least half a spike.
    """

    def __init__(
        self,
        spontaneous: Reading,
        duration: float,
        criterion: float | None = None,
        *,
        has_spikes: bool = True,
        listens: bool = True,
    ) -> None:
        (self.baseline, self.baseline_error), self._duration, self._listens = spontaneous, duration, listens
        spikes = max(math.sqrt(max(self.baseline, 0) * duration), _CRITERION_SPIKES)
        self.criterion = min(spikes / duration, _CRITERION_HZ) if has_spikes else _CRITERION_HZ
        if criterion is not None:
            self.criterion = float(in_unit("criterion", criterion, "Hz"))
            check_number("criterion", self.criterion, 1e-6)
        self.precision = _PRECISE * self.criterion

    def threshold(self, curve: Curve, levels: Levels, *, rough: bool = False, widely: bool = True) -> Measure:
        """With `widely`, softer and louder sounds are tried where these do nothing."""
        if not self._listens:
            return Missing(_DEAF_TO_LEVEL)
        precision, target = (_ROUGH if rough else _PRECISE) * self.criterion, self.baseline + self.criterion
        while self._is_moved(curve, levels.values[0]) and levels.lower():
            pass
        while True:
            found = first_crossing(curve, levels.values, target, precision, RESOLUTION_DB)
            if found is Unbracketed.ALREADY and levels.lower():
                continue
            if found is not Unbracketed.NEVER or not widely or not (levels.higher(curve) or levels.lower()):
                return self._explained(found, levels, "rise")

    def inhibitory_threshold(self, curve: Curve, levels: Levels) -> Measure:
        if not self._listens:
            return Missing(_DEAF_TO_LEVEL)
        if self.baseline <= self.criterion:
            return Missing(f"it fires too little in silence to fall by {self.criterion:.3g} spikes/s")
        target = self.criterion - self.baseline
        found = first_crossing(curve.negated(), levels.values, target, self.precision, RESOLUTION_DB)
        return self._explained(found, levels, "fall")

    def _is_moved(self, curve: Curve, level: float) -> bool:
        change, precision = curve.so_far(level).mean - self.baseline, _ROUGH * self.criterion
        sign = 1 if change > 0 else -1
        if abs(change) < self.criterion:
            return False
        return curve.side_of(level, self.baseline + sign * self.criterion, precision) == sign

    def _explained(self, found: float | Unbracketed, levels: Levels, change: str) -> Measure:
        by, (lowest, highest) = f"{self.criterion:.3g} spikes/s", (levels.values[0], levels.values[-1])
        if found is Unbracketed.ALREADY:
            return TooLoud(
                f"the softest sound, at {lowest:g} dB SPL, already makes the rate {change} by {by}"
            )
        if found is Unbracketed.NEVER:
            sounds = f"{1000 * self._duration:g} ms from {lowest:g} to {highest:g} dB SPL"
            return Missing(f"no sound of {sounds} clearly makes the rate {change} by {by}")
        return found


class Rule(Criterion):
    """The criterion for a rig's cells, to which it can play further tones."""

    def __init__(self, rig: Rig, criterion: float | None = None) -> None:
        listens = listens_to_level(rig.electrode.model)
        super().__init__(
            rig.spontaneous, rig.duration, criterion, has_spikes=rig.player.has_spikes, listens=listens
        )
        self._rig = rig

    def level_over_threshold(self, frequency: float, over_db: float) -> tuple[float, Measure]:
        """And the threshold. Without one, that of inhibition serves, or else the model's own level."""
        curve, levels = self.tone_curve(frequency), Levels.usual(-20, 100, 10)
        start = threshold = self.threshold(curve, levels)
        if isinstance(start, Missing):
            start = self.inhibitory_threshold(curve, levels)
        if isinstance(start, Missing):
            return usual_level(self._rig.electrode.model), threshold
        return float(min(round(start + over_db), limits.LEVELS_DB[1])), threshold

    def audible_level(self, offset_db: float = 0) -> float:
        """The model's level with this offset; or, if a tone of that does not excite, one that does."""
        electrode = self._rig.electrode
        level, target = usual_level(electrode.model) + offset_db, self.baseline + self.criterion
        if self.tone_curve(electrode.cf).side_of(level, target, _ROUGH * self.criterion) > 0:
            return level
        louder, threshold = self.level_over_threshold(electrode.cf, _AUDIBLE_DB)
        return level if isinstance(threshold, Missing) else louder

    def warn_if_late(self, frequency: float, threshold: Measure, loudest: float) -> None:
        rig = self._rig
        level = (
            usual_level(rig.electrode.model) if isinstance(threshold, Missing) else threshold + _AUDIBLE_DB
        )
        (answer,) = rig.answers(
            [with_aftermath(rig.tone(frequency, min(level, loudest)))],
            2 * rig.search_trials if rig.varies else 1,
        )
        if is_largely_late(rig, answer, rig.duration):
            warn_of_late_spikes(rig, "give a longer duration, or see the protocol tones")

    def tone_curve(self, frequency: float, trials: int | None = None) -> Curve:
        rig = self._rig
        return rig.rate_curve(lambda level: rig.tone(frequency, level), trials or rig.search_trials)
