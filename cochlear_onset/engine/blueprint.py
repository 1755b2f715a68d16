"""What the engine needs to know about a network, and what it offers in return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np


@dataclass(frozen=True)
class Circuit:
    """Brian2 objects on one clock, and the SpikeGeneratorGroup or TimedArray that feeds them."""

    objects: Sequence[Any]
    clock: Any
    stimulus: Any


class Blueprint(Protocol):
    @property
    def key(self) -> str:
        """Equal for blueprints that generate the same code."""

    def build(self) -> Circuit:
        """Create the objects on the active device, each with a fixed name."""


class Simulation(Protocol):
    """A network that runs a stretch at a time. Variables are named ``"object.variable"``, in SI units."""

    def restart(self, values: Mapping[str, np.ndarray], seed: int = 0) -> None:
        """Go back to time zero and the state as built, then set these variables."""

    def write(self, values: Mapping[str, np.ndarray]) -> None:
        """Set these variables."""

    def feed_spikes(self, indices: np.ndarray, steps: np.ndarray) -> None:
        """Give the spike generator its spikes for the next stretch, sorted by step and then index."""

    def feed_values(self, values: np.ndarray) -> None:
        """Overwrite the first rows of the timed array."""

    def advance(self, steps: int, read: Sequence[str]) -> list[np.ndarray]:
        """Run on, and return these variables, flat. Monitors give only what is new."""

    def close(self) -> None: ...
