"""A simulation on Brian2's runtime device, with the NumPy target: slow, but it needs no compiler."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .blueprint import Blueprint
from .brian_state import import_brian, private_device


class RuntimeSimulation:
    def __init__(self, blueprint: Blueprint) -> None:
        with private_device() as self._device:
            self._circuit = blueprint.build()
            self._network = import_brian().Network(*self._circuit.objects)
            self._network.store()
        self._objects = {item.name: item for item in self._circuit.objects}
        self._random_state = np.random.RandomState(0).get_state()
        self._given: dict[str, int] = {}

    def restart(self, values: Mapping[str, np.ndarray], seed: int = 0) -> None:
        with private_device(self._device):
            self._network.restore()
        self.write(values)
        self._random_state = np.random.RandomState(seed).get_state()
        self._given = {}

    def write(self, values: Mapping[str, np.ndarray]) -> None:
        with private_device(self._device):
            for name, value in values.items():
                self._variable(name).set_value(value)

    def feed_spikes(self, indices: np.ndarray, steps: np.ndarray) -> None:
        with private_device(self._device):
            self._circuit.stimulus.set_spikes(indices, steps * self._circuit.clock.dt, sorted=True)

    def feed_values(self, values: np.ndarray) -> None:
        self._circuit.stimulus.values[: len(values)] = values

    def advance(self, steps: int, read: Sequence[str]) -> list[np.ndarray]:
        with private_device(self._device), np.errstate(all="ignore"):
            np.random.set_state(self._random_state)
            self._network.run(steps * self._circuit.clock.dt, namespace={})
            self._random_state = np.random.get_state()
            return [self._read(name) for name in read]

    def close(self) -> None:
        self._objects.clear()

    def _variable(self, name: str) -> Any:
        owner, variable = name.split(".")
        return self._objects[owner].variables[variable]

    def _read(self, name: str) -> np.ndarray:
        values = self._variable(name).get_value()
        monitor, brian = self._objects[name.split(".")[0]], import_brian()
        if not isinstance(monitor, brian.StateMonitor | brian.SpikeMonitor):
            return values.flatten()
        start, self._given[name] = self._given.get(name, 0), len(values)
        return values[start:].flatten()
