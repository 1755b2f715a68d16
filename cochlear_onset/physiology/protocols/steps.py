"""Steps of current into one cell, cut off from its synapses."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...errors import CochlearOnsetError
from ...jobs.progress import progress_bar
from ...settings import check_number, in_unit
from .. import grids, membrane
from ..capacitance import capacitance_of
from ..clamp import BEFORE_S, FIRES, LENGTHS_S, Clamp
from ..electrode import Electrode, result
from ..readings import reading_of
from ..result import Measure, Missing, ProbeResult

_OF_RHEOBASE = (-1, 0.5, 1.2, 2, 3, 4, 6)
_FAINTEST, _STRONGEST = 1e-3, 1e6  # in the potential's unit a second
_RHEOBASE_WITHIN = 1.002
_TEST_STEP = -0.02  # of the rheobase: small enough that the answer is linear
_RISEN = 0.999
_NOISY_TRIALS = 9


class _Passive(NamedTuple):
    """`gain_s` is the steady change for a slope of 1, and `rise_s` the time until the change is largest."""

    gain_s: Measure
    time_constant_s: Measure
    rise_s: float = 0.0


def probe_steps(
    electrode: Electrode,
    *,
    currents: Sequence[float] | None = None,
    duration: float = 0.1,
    trials: int | None = None,
) -> ProbeResult:
    """The potential and spikes of the first cell for each step; its rest, resistance and time constant.

    `currents` are in pA, by default from under the least that fires it to six times that. A cell with no
    capacitance is driven in its own terms: the number is added to the slope of its potential, in its unit a
    second, and is reported as ``drive``. For a noisy cell, the spikes are the mean over the `trials`.
    """
    duration = in_unit("duration", duration, "s")
    check_number("duration", duration, 0.001, 10)
    check_number("trials", _NOISY_TRIALS if trials is None else trials, 1, limits.TRIALS, whole=True)
    given = None if currents is None else grids.numbers("currents", currents, -1e9, 1e9, "pA", once=False)
    clamp = Clamp(electrode)
    cell = _Cell(clamp, electrode._player.step_s, (trials or _NOISY_TRIALS) if clamp.is_noisy else 1)
    rheobase, passive = cell.rheobase_and_passive(max(duration, LENGTHS_S[0]))
    capacitance = capacitance_of(electrode.model, electrode.population, clamp.potential, clamp.cell)
    in_amperes = not isinstance(capacitance, Missing)
    per_current = (
        1.0 if isinstance(capacitance, Missing) else 1e-12 / capacitance.farads
    )  # the slope for a pA
    usual = (1.0 if isinstance(rheobase, Missing) else rheobase) / per_current

    rows, traces = [], []
    amounts = given or [float(f"{share * usual:.2g}") for share in _OF_RHEOBASE]
    with progress_bar("steps", len(amounts), "step") as bar:
        for amount in amounts:
            steps = [clamp.step(amount * per_current, duration, cell.wait_s, trial) for trial in cell.trials]
            spikes = reading_of(np.array([len(step.spikes) for step in steps]), varies=clamp.is_noisy)
            row: dict[str, Any] = (
                {"current_pa": amount} if in_amperes else {"current_pa": None, "drive": amount}
            )
            row |= {"spikes": spikes.mean if len(steps) > 1 else int(spikes.mean)}
            rows.append(row | {"spikes_error": spikes.shown_error, "rate_hz": spikes.mean / duration})
            traces.append(steps[0].trace)
            bar.update()

    summary = {"rest_mv": _scaled(cell.rest, 1000) if clamp.unit == "volt" else capacitance}
    summary |= {} if clamp.unit == "volt" else {"rest": cell.rest}
    summary["input_resistance_mohm"] = (
        _scaled(passive.gain_s, per_current * 1e6) if in_amperes else capacitance
    )
    summary["time_constant_ms"] = _scaled(passive.time_constant_s, 1000)
    summary["rheobase_pa" if in_amperes else "rheobase"] = _scaled(rheobase, 1 / per_current)
    times = np.arange(len(traces[0])) / electrode.model.sample_rate - BEFORE_S
    data = {"times": times, "traces": traces, "unit": clamp.unit, "variable": clamp.potential}
    return result("steps", electrode, rows, summary, duration=duration, **data)


def _scaled(measure: Measure, factor: float) -> Measure:
    return measure if isinstance(measure, Missing) else measure * factor


class _Cell:
    """`step_s` is its own time step. It gets each current after `wait_s`, when it has come to rest."""

    def __init__(self, clamp: Clamp, step_s: float, trials: int) -> None:
        self._clamp, self._step_s, self.trials = clamp, step_s, range(trials)
        self.rest, self.wait_s = clamp.rest(self.trials)

    def rheobase_and_passive(self, long_s: float) -> tuple[Measure, _Passive]:
        """Each needs the other: one sets the test step's size, and the other the length of a long step."""
        if self.rest is FIRES:
            return FIRES, _Passive(FIRES, FIRES)
        rheobase = self._rheobase(long_s)
        passive = self._passive(_TEST_STEP * (1.0 if isinstance(rheobase, Missing) else rheobase))
        if isinstance(passive.gain_s, Missing) and not isinstance(rheobase, Missing):
            return Missing(f"{passive.gain_s.reason}, so a longer step may fire it with less"), passive
        return self._rheobase(passive.rise_s) if passive.rise_s > long_s else rheobase, passive

    def _fires(self, slope: float, duration: float) -> bool:
        """In half of the trials."""
        steps = (self._clamp.step(slope, duration, self.wait_s, trial) for trial in self.trials)
        return 2 * sum(bool(len(step.spikes)) for step in steps) >= len(self.trials)

    def _rheobase(self, duration: float) -> Measure:
        high = _FAINTEST
        try:
            while not self._fires(high, duration):
                if (high := 8 * high) > _STRONGEST:
                    return Missing("no current fires it")
        except CochlearOnsetError:
            return Missing("its equations blow up before a current fires it")
        low = high / 8
        while high <= _FAINTEST and self._fires(low, duration):
            if (low := low / 8) < _FAINTEST**4:
                return FIRES
        while high > _RHEOBASE_WITHIN * low:
            middle = float(np.sqrt(low * high))
            low, high = (low, middle) if self._fires(middle, duration) else (middle, high)
        return high

    def _passive(self, slope: float) -> _Passive:
        """From a small step, less the same trial without it, which takes away its drift and its noise."""
        for length in LENGTHS_S:
            changes = []
            for trial in self.trials:
                still, moved = (self._clamp.step(each, length, self.wait_s, trial) for each in (0, slope))
                if len(still.spikes) or len(moved.spikes):
                    fires = Missing("it fires with little or no current")
                    return _Passive(fires, fires)
                changes.append((moved.trace - still.trace)[still.during] / slope)
            change = np.mean(changes, axis=0)
            if change.max() > 0 and membrane.has_settled(change, is_noisy=self._clamp.is_noisy):
                own_steps = change[:: round(self._step_s * (len(change) - 1) / length)]
                rise_s = self._step_s * float(np.argmax(own_steps >= _RISEN * own_steps.max()))
                return _Passive(
                    self._clamp.final(change), membrane.time_constant(own_steps, self._step_s), rise_s
                )
        unsettled = Missing(f"the potential does not settle within a step of {LENGTHS_S[-1]} s")
        return _Passive(unsettled, unsettled)
