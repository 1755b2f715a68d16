"""Lending out simulations on the chosen device, and keeping idle ones for the next note."""

import atexit
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from ..errors import CochlearOnsetError, warn
from ..jobs.options import options
from .blueprint import Blueprint, Simulation
from .brian_state import brian_version
from .programs import program_for
from .runtime import RuntimeSimulation
from .self_check import standalone_fault
from .standalone import StandaloneSimulation
from .toolchain import compiler

_NO_COMPILER = "no working C++ compiler and make found"
_MOST_IDLE = 8
_idle: list[tuple[tuple[str, str, bool], Simulation]] = []
_lock = threading.Lock()


def chosen_device() -> str:
    """``"standalone"`` or ``"runtime"``."""
    if options().device == "runtime":
        return "runtime"
    fault = standalone_fault() if compiler() else _NO_COMPILER
    if fault is None:
        return "standalone"
    if options().device == "standalone":
        raise CochlearOnsetError(f"the standalone device cannot be used: {fault}")
    _warn_once_of_falling_back(fault)
    return "runtime"


def engine_identity() -> list[str]:
    """What a cached result depends on, besides the model and the sound."""
    asked = "runtime" if options().device == "runtime" else "standalone"
    device = chosen_device() if options().scheduler is None else asked  # workers check their own compilers
    return [brian_version(), device, "tables" if options().tables else "exact"]


def build_ahead(blueprint: Blueprint) -> None:
    """Compile now, so that a failure shows before any worker starts. A cluster's workers build their own."""
    if options().scheduler is None and chosen_device() == "standalone":
        key = _key_of(blueprint, "standalone")
        if not any(key == idle_key for idle_key, _ in _idle):
            program_for(blueprint)


def _key_of(blueprint: Blueprint, device: str) -> tuple[str, str, bool]:
    return device, (blueprint.for_compiler if device == "standalone" else blueprint).key, options().tables


@contextmanager
def borrow_simulation(blueprint: Blueprint) -> Iterator[Simulation]:
    device = chosen_device()
    key = _key_of(blueprint, device)
    with _lock:
        index = next((index for index, (idle_key, _) in enumerate(_idle) if idle_key == key), None)
        simulation = None if index is None else _idle.pop(index)[1]
    if simulation is None:
        simulation = (
            StandaloneSimulation(blueprint) if device == "standalone" else RuntimeSimulation(blueprint)
        )
    elif isinstance(simulation, StandaloneSimulation):
        simulation.serve(blueprint)
    try:
        yield simulation
    except BaseException:
        simulation.close()  # it may be in the middle of an answer
        raise
    with _lock:
        _idle.append((key, simulation))
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0)[1].close()


@atexit.register
def close_idle() -> None:
    with _lock:
        while _idle:
            _idle.pop()[1].close()


@cache
def _warn_once_of_falling_back(fault: str) -> None:
    warn(f"{fault}: simulating on Brian2's runtime device, which will be slow")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # two processes must not share a program's pipes
