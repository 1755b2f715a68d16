"""The reservoir: a Brian2 rate network that takes one time step for each row of its input."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..description import mathematics
from ..engine.blueprint import Circuit, Simulation, Values
from ..engine.brian_state import brian_cause, import_brian, private_device
from ..engine.simulation import borrow_simulation, build_ahead
from ..errors import CochlearOnsetError, suggestion
from ..jobs import cache
from ..jobs.workers import run_tasks, single_threaded_blas

#: Euler's method makes this x <- (1 - leakage) x + tanh(W x + W_in u), as in Jaeger's toolbox.
LEAKY_TANH = "dx/dt = (tanh(recurrent + drive) - leakage*x)/dt : 1"

_GIVEN = """
recurrent : 1  # W x
drive : 1      # W_in u
leakage : 1 (shared, constant)
first_step : integer (shared)  # when the rows now in the input table began
"""
_KNOWN = {"recurrent", "drive", "leakage", "t", "dt", "i", "N", "ms", "second", "Hz", "pi", "xi"}
_SYNAPSES_PER_UNIT = 10
_TABLE_ROWS = 256
_STEPS_PER_TASK = 1024
_DENSE_UNITS = 200


@dataclass(frozen=True)
class ReservoirBlueprint:
    """Weights, wiring and leakage are set at run time, so one program serves every seed."""

    units: int
    equations: str

    @cached_property
    def code(self) -> mathematics.Code:
        try:
            code = mathematics.parse_equations(str(self.equations))
        except ValueError as error:
            raise CochlearOnsetError(f"reservoir_equations: {error}") from None
        known = _KNOWN | code.defined
        for name in sorted(code.used - known):
            raise CochlearOnsetError(f"reservoir_equations: unknown name '{name}'; {suggestion(name, known)}")
        if "x" not in code.integrated:
            raise CochlearOnsetError("reservoir_equations: there is no equation for dx/dt")
        return code

    @cached_property
    def key(self) -> str:
        return cache.cache_key("reservoir", self.units, self.code.text)

    @property
    def for_compiler(self) -> "ReservoirBlueprint":
        return self

    def program_values(self, values: Values) -> Values:
        return values

    def build(self) -> Circuit:
        brian = import_brian()
        clock = brian.Clock(1 * brian.ms, name="reservoir_clock")
        inputs = brian.TimedArray(np.zeros((_TABLE_ROWS, self.units)), dt=clock.dt, name="inputs")
        units = brian.NeuronGroup(
            self.units,
            self.code.text + _GIVEN,
            method="euler",
            clock=clock,
            namespace={"inputs": inputs},
            name="units",
        )
        units.run_regularly("drive = inputs((t_in_timesteps - first_step)*dt, i)", name="read_inputs")
        synapses = brian.Synapses(
            units, units, "w : 1\nrecurrent_post = w*x_pre : 1 (summed)", clock=clock, name="weights"
        )
        targets = np.tile(np.arange(self.units), synapses_per_unit(self.units))
        synapses.connect(i=targets, j=targets)
        monitor = brian.StateMonitor(units, "x", record=True, when="end", name="states")
        return Circuit([units, synapses, monitor], clock, table=inputs)

    def check(self) -> None:
        """Try the user's own equations on a few units, once."""
        if self.equations == LEAKY_TANH or cache.load(self.key) is not None:
            return
        with private_device(), np.errstate(all="ignore"):
            try:
                circuit = ReservoirBlueprint(2, self.equations).build()
                import_brian().Network(*circuit.objects).run(circuit.clock.dt, namespace={})
            except Exception as error:  # Brian2 raises many kinds for wrong equations
                raise CochlearOnsetError(f"reservoir_equations: {brian_cause(error)}") from None
        cache.store(self.key, {})


@dataclass(frozen=True)
class Reservoir:
    """`sources` and `weights` have a column for each unit; `input_weights` a row for each input."""

    sources: np.ndarray
    weights: np.ndarray
    input_weights: np.ndarray
    leakage: float
    equations: str = LEAKY_TANH

    def states(self, sequences: Sequence[np.ndarray]) -> Iterator[list[np.ndarray]]:
        """For each sequence its states, (steps, units), starting from rest; a few sequences at a time."""
        blueprint = self._blueprint
        blueprint.check()
        build_ahead(blueprint)
        task_of = np.cumsum([len(sequence) for sequence in sequences]) // _STEPS_PER_TASK
        starts = np.flatnonzero(np.diff(task_of, prepend=-1)).tolist()
        tasks = [sequences[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=True)]
        return run_tasks(self._run, tasks, len(tasks), threads=True)

    @cached_property
    def _blueprint(self) -> ReservoirBlueprint:
        units = self.input_weights.shape[1]
        fits = self.sources.shape == self.weights.shape == (synapses_per_unit(units), units)
        if not fits or not 0 <= self.sources.min() <= self.sources.max() < units:  # C++ would not check
            raise CochlearOnsetError("the reservoir's weights are damaged")
        return ReservoirBlueprint(units, self.equations)

    def _run(self, sequences: Sequence[np.ndarray]) -> list[np.ndarray]:
        values = {
            "weights._synaptic_pre": self.sources.ravel(),
            "weights.w": self.weights.ravel(),
            "units.leakage": np.array([self.leakage], float),
        }
        with borrow_simulation(self._blueprint) as simulation:
            return [self._run_one(simulation, values, sequence) for sequence in sequences]

    def _run_one(self, simulation: Simulation, values: Mapping[str, Any], sequence: np.ndarray) -> np.ndarray:
        simulation.restart(values)
        blocks = []
        for start in range(0, len(sequence), _TABLE_ROWS):
            rows = sequence[start : start + _TABLE_ROWS]
            simulation.write({"units.first_step": np.array([start])})
            simulation.feed_values(rows @ self.input_weights)
            blocks.append(simulation.advance(len(rows), ["states.x"])[0].reshape(len(rows), -1))
        if not np.isfinite(blocks[-1][-1]).all():
            raise CochlearOnsetError("reservoir_equations: x became NaN or infinite")
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


def synapses_per_unit(units: int) -> int:
    return min(_SYNAPSES_PER_UNIT, units)


@lru_cache(maxsize=32)
def random_wiring(units: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Sources, and uniform weights with a spectral radius of 1."""
    from scipy import sparse
    from scipy.sparse.linalg import eigs

    random, count = np.random.default_rng(seed), synapses_per_unit(units)
    sources = np.column_stack([random.choice(units, count, replace=False) for _ in range(units)])
    weights = random.uniform(-1, 1, sources.shape)
    matrix = sparse.csr_array(
        (weights.ravel(), (np.tile(np.arange(units), count), sources.ravel())), (units,) * 2
    )
    with single_threaded_blas():
        if units <= _DENSE_UNITS:
            eigenvalues = np.linalg.eigvals(matrix.toarray())
        else:
            # The largest crowd on a circle: asked for one alone, ARPACK often settles on another.
            eigenvalues = eigs(matrix, k=12, ncv=80, v0=np.ones(units), tol=1e-10, return_eigenvectors=False)
    return sources.astype(np.int32), weights / np.abs(eigenvalues).max()
