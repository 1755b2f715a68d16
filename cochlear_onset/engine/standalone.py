"""A simulation in a compiled Brian2 program, driven through pipes. ``server.h`` is the other end."""

import struct
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from io import BufferedReader
from typing import IO, cast

import numpy as np

from ..errors import CochlearOnsetError
from .alike import spread_values
from .blueprint import Blueprint, Values
from .programs import program_for

_RESTART, _WRITE, _READ, _DRAIN, _ADVANCE, _FLUSH = range(6)
_AS_BUILT, _KEEP, _WATCH, _WATCHED, _EVERY, _SKIP = range(6, 12)
_PIPE_BYTES = 2**20


class StandaloneSimulation:
    def __init__(self, blueprint: Blueprint) -> None:
        import fcntl

        self._folder, self._layout = program_for(blueprint)
        self._slots = self._layout["slots"]
        self._compiled = blueprint.for_compiler
        self._given: Values | None = None
        self._kept: Values = {}
        self._skipped: set[str] = set()
        self._idle: set[str] = set()
        self._process = subprocess.Popen(
            [self._folder / "main"], cwd=self._folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._orders = cast(IO[bytes], self._process.stdin)
        self._answers = cast(BufferedReader, self._process.stdout)
        for pipe in (self._orders, self._answers):
            with suppress(AttributeError, OSError):  # only Linux has it, and only up to a quota
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def serve(self, blueprint: Blueprint) -> None:
        """From the next restart, for another blueprint that has the same program."""
        if blueprint.for_compiler is not self._compiled:
            self._compiled, self._given = blueprint.for_compiler, None

    def restart(self, values: Values, seed: int = 0) -> None:
        if values is not self._given:
            self._keep(self._compiled.program_values(values))
            self._given = values
        self._order(_RESTART, amount=seed)

    def _keep(self, values: Values) -> None:
        """Where only some numbers differ from those kept, only their arrays are written."""
        alike, changed = self._layout["alike"], _changed_numbers(values, self._kept)
        if changed is None:
            self._order(_AS_BUILT)
            self.write({**self._with_whole_synapses(values), **spread_values(values, alike)})
            self._idle = self._objects_without_work(values)
        else:
            touched = {group: paths for group, paths in alike.items() if not changed.keys().isdisjoint(paths)}
            self._order(_RESTART)
            self.write({**changed, **spread_values(values, touched)})
        self._order(_KEEP)
        self._kept = values

    def _objects_without_work(self, values: Values) -> set[str]:
        groups = {
            path.partition(".")[0] for path in values if path.endswith("._active") and not values[path][0]
        }
        return groups | {
            name for name, each in self._layout["synapses"].items() if each["idle_with"] in groups
        }

    def _skip(self, objects: set[str]) -> None:
        if objects != self._skipped:
            flags = bytes(owner in objects for owner in self._layout["owners_of_tasks"])
            self._order(_SKIP, amount=len(flags), data=flags)
            self._skipped = objects

    def write(self, values: Values) -> None:
        for name, value in values.items():
            self._write(name, value)

    def read(self, name: str) -> np.ndarray:
        self._order(_READ, name)
        return self._answers_to([name])[0]

    def watch(self, arrays: Sequence[tuple[str, np.ndarray]], every: int = 1) -> None:
        self._order(_EVERY, amount=every)
        for name, indices in arrays:
            data = np.ascontiguousarray(indices, np.int32)
            self._order(_WATCH, name, len(data), data.data)

    def feed_spikes(self, indices: np.ndarray, steps: np.ndarray) -> None:
        generator = self._layout["generator"]
        self._write(f"{generator}.neuron_index", indices)
        self._write(f"{generator}._timebins", steps)
        self._write(f"{generator}._lastindex", np.zeros(1))

    def feed_values(self, values: np.ndarray) -> None:
        self._write(f"{self._layout['table']}.values", values)

    def feed_inputs(self, values: np.ndarray) -> None:
        self._write(f"{self._layout['input_table']}.values", values)

    def advance(self, steps: int, read: Sequence[str]) -> list[np.ndarray]:
        unread = {*self._layout["spike_monitors"]} - {name.partition(".")[0] for name in read}
        self._skip(self._idle | unread)
        self._order(_ADVANCE, amount=steps)
        for name in read:
            self._order(*((_WATCHED, None) if name == "watched" else (_READ, name)))
        for name in self._layout["monitors"]:
            if name.partition(".")[0] not in unread:
                self._order(_DRAIN, name)
        return self._answers_to(read)

    def _answers_to(self, read: Sequence[str]) -> list[np.ndarray]:
        self._order(_FLUSH)
        with suppress(BrokenPipeError):
            self._orders.flush()
        return [self._receive(name) for name in read]

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._orders.close()
        self._answers.close()
        self._process.wait()

    def _with_whole_synapses(self, values: Values) -> Values:
        """Adds what ``Synapses.connect`` would: every array at its new length, and the counts."""
        whole = dict(values)
        for name, layout in self._layout["synapses"].items():
            sources, targets = values[f"{name}._synaptic_pre"], values[f"{name}._synaptic_post"]
            for array in layout["arrays"]:
                whole.setdefault(array, np.zeros(len(sources)))
            whole[f"{name}.N"] = np.array([len(sources)])
            whole[f"{name}.N_outgoing"] = np.bincount(sources, minlength=layout["sources"])
            whole[f"{name}.N_incoming"] = np.bincount(targets, minlength=layout["targets"])
        return whole

    def _order(
        self, order: int, name: str | None = None, amount: int = 0, data: bytes | memoryview = b""
    ) -> None:
        with suppress(BrokenPipeError):  # the missing answer reports it
            self._orders.write(struct.pack("=3q", order, self._slots[name][0] if name else 0, amount))
            self._orders.write(data)

    def _write(self, name: str, value: np.ndarray) -> None:
        array = np.ascontiguousarray(value, dtype=self._slots[name][1])
        self._order(_WRITE, name, array.nbytes, array.data)

    def _receive(self, name: str) -> np.ndarray:
        if len(size := self._answers.read(8)) == 8:
            data = np.empty(struct.unpack("=q", size)[0], np.uint8)
            if self._answers.readinto(data.data) == len(data):
                return data.view(float if name == "watched" else self._slots[name][1])
        raise CochlearOnsetError(f"{self._folder}: the simulation stopped with status {self._process.wait()}")


def _changed_numbers(values: Values, before: Values) -> Values | None:
    """None if the wiring, or the number of any elements, differs too."""
    if not before or values.keys() != before.keys():
        return None
    changed = {path: value for path, value in values.items() if value is not before[path]}
    are_numbers = all("._" not in path and len(value) == len(before[path]) for path, value in changed.items())
    return changed if are_numbers else None
