"""One cell, cut off from its synapses, with an electrode that adds to the slope of its potential."""

from typing import NamedTuple

import numpy as np

from ..auditory.ear import open_ear
from ..auditory.traces import Recorder
from ..circuits.built import build, check_model
from ..circuits.narrowing import for_lone_cell
from ..description import mathematics
from ..description.chance import varies_by_trial
from ..description.model import Model
from ..description.parts import group_name, spiking_populations, variables_of
from ..description.roles import possible_potentials
from ..engine.simulation import build_ahead
from ..errors import CochlearOnsetError, warn
from . import membrane
from .capacitance import capacitance_of
from .electrode import Electrode
from .result import Measure, Missing

BEFORE_S, AFTER_S = 0.01, 0.04
INJECTED = "injected_by_electrode"
LENGTHS_S = (1, 4, 16, 64)  # of the rest and of a test step: the first in which the potential settles
FIRES = Missing("it fires without any current")
_NEGLIGIBLE_DRIFT = 1e-4  # of the resting potential


class Step(NamedTuple):
    """The potential from just before the step until after it, and the spikes' times within it."""

    trace: np.ndarray
    during: slice
    spikes: np.ndarray


class Clamp:
    """A `model` from `with_current_input` spares a program, where the cell need only `rest`."""

    def __init__(self, electrode: Electrode, model: Model | None = None) -> None:
        original, self._population = electrode.model, electrode.population
        self.potential = _injectable_potential(electrode)
        self._model = model or _with_electrodes(original, {self._population: self.potential})
        check_model(original, must_hear=False)
        self.cell, self._place = int(electrode._player.units[0]), electrode._player.places[0]
        self._setup = for_lone_cell(build(self._model).setup(), self._population, self.cell)
        build_ahead(self._setup.blueprint)
        self.unit = electrode._unit_of(self.potential)
        self.is_noisy = varies_by_trial(original, [self._population])

    def step(self, slope: float, duration: float, wait_s: float, trial: int = 0) -> Step:
        """The step comes after `wait_s` of rest, and `slope` is in the potential's unit a second."""
        population, rate = self._population, self._model.sample_rate
        before, length, after = (round(each * rate) for each in (BEFORE_S, duration, AFTER_S))
        recorder = Recorder(self._setup, [f"{population}.{self.potential}"], [self._place])
        with open_ear(self._model, populations=[population], trial=trial, setup=self._setup) as ear:
            ear.wait(round(wait_s * rate))
            ear.watch(recorder.arrays)
            phases = []
            for samples, value in ((before, 0), (length, slope), (after, 0)):
                ear.write({f"{group_name(self._model, population)}.{INJECTED}": np.array([value])})
                phases.append(list(ear.hear(np.zeros(samples))))
        blocks = [heard for phase in phases for heard in phase]
        (trace,) = recorder.collect(blocks, before + length + after).values()
        steps = [heard.spikes[population].steps for heard in phases[1] if population in heard.spikes]
        spikes = (np.concatenate([np.empty(0), *steps]) - phases[1][0].start) / rate
        return Step(trace.values[:, 0], slice(before, before + length + 1), spikes)

    def rest(self, trials: range) -> tuple[Measure, float]:
        """The resting potential, and the seconds to wait for it."""
        for length in LENGTHS_S:
            steps = [self.step(0, length, 0, trial) for trial in trials]
            if any((step.spikes > length / 2).any() for step in steps):
                return FIRES, LENGTHS_S[0]
            trace = np.mean([step.trace[step.during] for step in steps], axis=0)
            negligible = _NEGLIGIBLE_DRIFT * abs(trace[-1])
            if membrane.has_settled(trace, is_noisy=self.is_noisy, negligible=negligible):
                return self.final(trace), length
        return Missing(f"the potential still drifts after {LENGTHS_S[-1]} s"), LENGTHS_S[0]

    def final(self, trace: np.ndarray) -> float:
        return float(trace[len(trace) // 2 :].mean() if self.is_noisy else trace[-1])


def has_membrane(electrode: Electrode) -> bool:
    try:
        potential = _injectable_potential(electrode)
    except CochlearOnsetError:
        return False
    return electrode._player.has_spikes or electrode._unit_of(potential) == "volt"


def _injectable_potential(electrode: Electrode) -> str:
    model, population = electrode.model, electrode.population
    may_have_one = electrode._variable or possible_potentials(model, population)
    if not may_have_one or not _can_take_current(model, population, electrode._potential()):
        raise electrode._error(
            "has no differential equation of its own for a potential, or has links, so it cannot be given "
            "a current"
        )
    return electrode._potential()


def _can_take_current(model: Model, population: str, potential: str) -> bool:
    """A fibre, which reads its hair cell by a link, has a rate and not a membrane."""
    own = model.populations[population]
    return not own.links and potential in mathematics.parse_equations(own.equations).integrated


def _with_electrodes(model: Model, chosen: dict[str, str]) -> Model:
    """Every spiking population gets one, so that one program serves them all."""
    found = {name: possible_potentials(model, name) for name in spiking_populations(model)}
    potentials = {name: own[0] for name, own in found.items() if own} | chosen
    changes = {}
    for name, potential in potentials.items():
        if _can_take_current(model, name, potential):
            unit = variables_of(model, name)[potential].unit
            changes[name] = {
                "equations": _with_slope(model, name, potential, INJECTED, f"{unit}/second (shared)")
            }
    return model.replace(populations=changes)


def with_current_input(electrode: Electrode) -> Model:
    """Its population gains the input `INJECTED`, in amperes, which acts as a step of `probe_steps` does."""
    model, population, potential = electrode.model, electrode.population, _injectable_potential(electrode)
    capacitance = capacitance_of(model, population, potential, int(electrode._player.units[0]))
    if isinstance(capacitance, Missing):
        unit = variables_of(model, population)[potential].unit
        slope = f"{INJECTED}/pA*({unit})/second"
        warn(f"{model.name}: {capacitance.reason}, so each pA adds {unit}/second to the slope of {potential}")
    else:
        slope = capacitance.slope.format(current=INJECTED)
    equations, inputs = (
        _with_slope(model, population, potential, slope, "amp"),
        model.populations[population].inputs,
    )
    return model.replace(populations={population: {"equations": equations, "inputs": [*inputs, INJECTED]}})


def _with_slope(model: Model, population: str, potential: str, slope: str, unit_of_injected: str) -> str:
    """The population's equations, with that added to the potential's."""
    code = mathematics.parse_equations(model.populations[population].equations)
    lines = dict(zip(code.equations, code.text.splitlines(), strict=True))
    unit_and_flags = lines[potential].rpartition(":")[2]
    lines[potential] = (
        f"d{potential}/dt = ({code.equations[potential].expression}) + {slope} :{unit_and_flags}"
    )
    return "\n".join([*lines.values(), f"{INJECTED} : {unit_of_injected}"])
