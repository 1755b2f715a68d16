"""Steps of current into one cell, cut off from its synapses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..auditory.ear import open_ear
from ..auditory.spikes import joined
from ..auditory.traces import Recorder
from ..circuits.built import build, check_model
from ..circuits.narrowing import for_lone_cell
from ..description import mathematics
from ..description.model import Model
from ..description.parts import depends_on, group_name, potential_of
from ..engine.simulation import build_ahead
from ..errors import CochlearOnsetError
from ..jobs.progress import progress_bar
from ..settings import check_number, in_unit
from .electrode import Electrode, result
from .result import ProbeResult

_INJECTED = "injected_slope"
_SETTLING_S, _BEFORE_S, _AFTER_S = 1.0, 0.01, 0.04
_OF_RHEOBASE = (-1, 0.5, 1.2, 2, 3, 4, 6)
_FAINTEST, _STRONGEST = 1e-3, 1e6  # in the potential's unit a second
_TEST_STEP = -0.02  # of the rheobase: small enough that the answer is linear


def probe_steps(
    electrode: Electrode, *, currents: Sequence[float] | None = None, duration: float = 0.1
) -> ProbeResult:
    """The potential and spikes of the first cell for each step; its rest, resistance and time constant.

    `currents` are in pA, by default from under the least that fires it to six times that. A cell with no
    capacitance is driven in its own terms: the number is added to the slope of its potential, in its unit a
    second, and is reported as ``drive``.
    """
    duration = in_unit("duration", duration, "s")
    check_number("duration", duration, 0.001, 10)
    clamp = _Clamp(electrode, duration)
    per_step = 1e-12 / clamp.capacitance if clamp.capacitance else 1.0  # the slope for a pA
    rheobase = clamp.rheobase()
    if currents is None:
        currents = [float(f"{share * (rheobase or 1) / per_step:.2g}") for share in _OF_RHEOBASE]
    currents = [float(in_unit("currents", each, "pA")) for each in currents]
    rows, traces = [], []
    with progress_bar("steps", len(currents), "step") as bar:
        for current in currents:
            check_number("currents", current, -1e9, 1e9)
            trace, spikes = clamp.step(current * per_step)
            amount = {"current_pa": current} if clamp.capacitance else {"current_pa": None, "drive": current}
            rows.append(amount | {"spikes": len(spikes), "rate_hz": len(spikes) / duration})
            traces.append(trace)
            bar.update()
    summary = clamp.passive_properties(_TEST_STEP * (rheobase or 1))
    summary["rheobase_pa" if clamp.capacitance else "rheobase"] = rheobase and rheobase / per_step
    times = np.arange(len(traces[0])) / electrode.model.sample_rate - _BEFORE_S
    return result(
        "steps",
        electrode,
        rows,
        summary,
        times=times,
        traces=traces,
        unit=clamp.unit,
        variable=clamp.potential,
    )


class _Clamp:
    def __init__(self, electrode: Electrode, duration: float) -> None:
        original, self._population = electrode.model, electrode.population
        if (potential := _injectable(original, self._population)) is None:
            cause = (
                "has no equation for a potential that its threshold tests, so it cannot be given a current"
            )
            raise CochlearOnsetError(f"{original.name}: {self._population} {cause}")
        self.potential, self._model = potential, _with_electrodes(original)
        check_model(original)
        self._setup = for_lone_cell(build(self._model).setup(), self._population, int(electrode._units[0]))
        resolved = self._setup.resolved
        build_ahead(self._setup.blueprint)
        self._place, self._group = (
            (electrode.channel, electrode.cells[0]),
            group_name(original, self._population),
        )
        self.unit = resolved.units[self._population][potential]
        declared = mathematics.parse_equations(resolved.declarations[self._population]).equations
        units = {name: each.unit for name, each in declared.items()} | resolved.units[self._population]
        paths = [
            f"{self._group}.{name}"
            for name in depends_on(original, self._population, [potential])
            if units.get(name) == "farad"
        ]
        farads = [self._setup.values[path][0] for path in paths if path in self._setup.values]
        self.capacitance = float(farads[0]) if farads and self.unit == "volt" else None
        self._lengths = [
            round(each * original.sample_rate) for each in (_SETTLING_S, _BEFORE_S, duration, _AFTER_S)
        ]

    def step(self, slope: float) -> tuple[np.ndarray, np.ndarray]:
        """The potential from just before the step until after it, and the spikes during it."""
        settling, *lengths = self._lengths
        recorder = Recorder(self._setup, [f"{self._population}.{self.potential}"], [self._place])
        with open_ear(self._model, populations=[self._population], setup=self._setup) as ear:
            ear.spikes(np.zeros(settling))
            ear.watch(recorder.arrays)
            phases = []
            for length, value in zip(lengths, (0, slope, 0), strict=True):
                ear.write({f"{self._group}.{_INJECTED}": np.array([value])})
                phases.append(list(ear.hear(np.zeros(length))))
        (trace,) = recorder.collect((heard for phase in phases for heard in phase), sum(lengths)).values()
        return trace.values[:, 0], joined([heard.spikes[self._population] for heard in phases[1]]).times

    def rheobase(self) -> float | None:
        """The least slope that fires the cell, to 1%; None if it fires without any, or never."""
        high = _FAINTEST
        while not len(self.step(high)[1]):
            if (high := 8 * high) > _STRONGEST:
                return None
        if high == _FAINTEST:
            return None
        low = high / 8
        while high > 1.01 * low:
            middle = float(np.sqrt(low * high))
            low, high = (low, middle) if len(self.step(middle)[1]) else (middle, high)
        return high

    def passive_properties(self, slope: float) -> dict[str, Any]:
        """The resistance is from the step's end; the time constant, from reaching 63% of its
        largest effect.
        """
        (still, spikes), (trace, _) = self.step(0), self.step(slope)
        start, stop = self._lengths[1], self._lengths[1] + self._lengths[2]
        effect = (still - trace)[start : stop + 1]
        is_quiet = not len(spikes) and effect.max() > 0
        rising = effect[: effect.argmax() + 1]
        steps = np.interp(
            (1 - np.exp(-1)) * effect.max(), np.maximum.accumulate(rising), np.arange(len(rising))
        )
        rest = None if len(spikes) else float(still[start])
        found = {"rest_mv": 1000 * rest if rest is not None and self.unit == "volt" else None}
        if self.unit != "volt":
            found["rest"] = rest
        has_ohms = is_quiet and self.capacitance
        found["input_resistance_mohm"] = (
            float(effect[-1] / -slope / (self.capacitance or 1) / 1e6) if has_ohms else None
        )
        return found | {
            "time_constant_ms": float(1000 * steps / self._model.sample_rate) if is_quiet else None
        }


def has_membrane(electrode: Electrode) -> bool:
    return _injectable(electrode.model, electrode.population) is not None


def _injectable(model: Model, population: str) -> str | None:
    potential = potential_of(model, population)
    if potential is None or model.populations[population].links:  # a fibre has a rate, not a membrane
        return None
    return (
        potential
        if potential in mathematics.parse_equations(model.populations[population].equations).equations
        else None
    )


def _with_electrodes(model: Model) -> Model:
    """Every population gets one, so that one program serves them all."""
    changes = {}
    for name, population in model.populations.items():
        if potential := _injectable(model, name):
            code = mathematics.parse_equations(population.equations)
            lines = dict(zip(code.equations, code.text.splitlines(), strict=True))
            equation = code.equations[potential]
            unit_and_flags = lines[potential].rpartition(":")[2]
            lines[potential] = f"d{potential}/dt = ({equation.expression}) + {_INJECTED} :{unit_and_flags}"
            lines[_INJECTED] = f"{_INJECTED} : {equation.unit}/second (shared)"
            changes[name] = {"equations": "\n".join(lines.values())}
    return model.replace(populations=changes)
