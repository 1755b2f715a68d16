"""A simulation in a compiled Brian2 program, driven through pipes. ``server.h`` is the other end."""

import struct
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from io import BufferedReader
from typing import IO, cast

import numpy as np

from ..errors import CochlearOnsetError
from .blueprint import Blueprint
from .programs import program_for

_RESTART, _WRITE, _READ, _DRAIN, _ADVANCE, _FLUSH = range(6)
_PIPE_BYTES = 2**20


class StandaloneSimulation:
    def __init__(self, blueprint: Blueprint) -> None:
        import fcntl

        self._folder, layout = program_for(blueprint)
        self._slots, self._stimulus, self._monitors = layout["slots"], layout["stimulus"], layout["monitors"]
        self._process = subprocess.Popen(
            [self._folder / "main"], cwd=self._folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._orders = cast(IO[bytes], self._process.stdin)
        self._answers = cast(BufferedReader, self._process.stdout)
        for pipe in (self._orders, self._answers):
            with suppress(AttributeError, OSError):  # only Linux has it, and only up to a quota
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def restart(self, values: Mapping[str, np.ndarray], seed: int = 0) -> None:
        self._order(_RESTART, amount=seed)
        self.write(values)

    def write(self, values: Mapping[str, np.ndarray]) -> None:
        for name, value in values.items():
            self._write(name, value)

    def feed_spikes(self, indices: np.ndarray, steps: np.ndarray) -> None:
        self._write(f"{self._stimulus}.neuron_index", indices)
        self._write(f"{self._stimulus}._timebins", steps)
        self._write(f"{self._stimulus}._lastindex", np.zeros(1))

    def feed_values(self, values: np.ndarray) -> None:
        self._write(f"{self._stimulus}.values", values)

    def advance(self, steps: int, read: Sequence[str]) -> list[np.ndarray]:
        self._order(_ADVANCE, amount=steps)
        for name in read:
            self._order(_READ, name)
        for names in self._monitors.values():
            for name in names:
                self._order(_DRAIN, name)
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
                return data.view(self._slots[name][1])
        raise CochlearOnsetError(f"{self._folder}: the simulation stopped with status {self._process.wait()}")
