"""What the engine needs to know about a network, and what it offers in return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

#: Variables by ``"object.variable"``, in SI units. A ``Synapses`` object that was built without connections
#: is wired by its ``_synaptic_pre`` and ``_synaptic_post``; a pathway's delays are ``object.pathway.delay``.
#: A group that `can_be_narrowed` simulates only its first ``_active`` cells.
Values: TypeAlias = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Circuit:
    """Brian2 objects, the fastest of their clocks, and the SpikeGeneratorGroup and TimedArrays that
    feed them. Each table of a sound or of inputs has one row.
    """

    objects: Sequence[Any]
    clock: Any
    generator: Any = None
    table: Any = None
    input_table: Any = None


def can_be_narrowed(group: Any) -> None:
    group.variables.add_array("_active", size=1, dtype=np.int32, values=len(group), scalar=True)


def may_rest(group: Any) -> None:
    """Where it is safe, its cells are skipped while steps leave them as they are. It must be narrowable."""
    group.state_updater.template_kwds = {"may_rest": True}


def may_overrun(runner: Any) -> None:
    """Its code does no harm to elements past the last that runs, so its loop may end on a whole vector."""
    runner.template_kwds = {"may_overrun": True}


def fires_only_with(group: Any, linked: str) -> None:
    """Its threshold is false wherever this linked variable is zero, so those cells need no test."""
    group.thresholder["spike"].template_kwds["gate"] = linked


class Blueprint(Protocol):
    @property
    def key(self) -> str:
        """Equal for blueprints that generate the same code."""

    @property
    def for_compiler(self) -> "Blueprint":
        """The one whose program runs this. It may serve others too."""

    def program_values(self, values: Values) -> Values:
        """For one that is `for_compiler`: its own, from those of the blueprint that it stands for."""

    def build(self) -> Circuit:
        """Create the objects on the active device, each with a fixed name."""


class Simulation(Protocol):
    """A network that runs a stretch at a time. Variables are named ``"object.variable"``, in SI units."""

    def restart(self, values: Values, seed: int = 0) -> None:
        """Go back to time zero and the state as built, then set these variables.

        Given the same object as last time, it may assume that the values are the same too.
        """

    def write(self, values: Values) -> None:
        """Set these variables."""

    def read(self, name: str) -> np.ndarray:
        """A variable as it stands."""

    def watch(self, arrays: Sequence[tuple[str, np.ndarray]], every: int = 1) -> None:
        """Until the next restart, sample these elements of these variables as a ``StateMonitor`` would.

        That is at the next step, and after `every` so many.
        """

    def feed_spikes(self, indices: np.ndarray, steps: np.ndarray) -> None:
        """Give the generator the next stretch's spikes, sorted by its own steps and then by index."""

    def feed_values(self, values: np.ndarray) -> None:
        """Overwrite the first values of the timed array."""

    def feed_inputs(self, values: np.ndarray) -> None:
        """Overwrite the first values of the input table."""

    def advance(self, steps: int, read: Sequence[str]) -> list[np.ndarray]:
        """Run on, and return these variables, flat. Monitors give only what is new, and need
        record nothing if they are not read.

        ``"watched"`` gives the new samples, a step at a time.
        """

    def close(self) -> None: ...
