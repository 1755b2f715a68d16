"""Using Brian2 without touching the caller's device, preferences or random numbers."""

import importlib
import importlib.util
import logging
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..patching import replaced

_PREFERENCES = {
    "codegen.target": "numpy",
    "core.default_float_dtype": np.float64,
    "core.stop_on_keyboard_interrupt": False,  # Ctrl-C must not pass for the end of a run
    "legacy.refractory_timing": False,
    "devices.cpp_standalone.openmp_threads": 0,
}
_lock = threading.RLock()


def import_brian() -> Any:
    """Brian2 takes seconds to import, so only the work that needs it does."""
    with _lock:
        if "brian2" not in sys.modules:
            # On import Brian2 takes over Ctrl-C, which fails in a Dask worker's thread; uncaught errors;
            # and the showing of warnings, so that ours would look different after a cold start.
            with (
                replaced(signal, "signal", lambda *_: None),
                replaced(sys, "excepthook", sys.excepthook),
                replaced(logging, "captureWarnings", lambda _: None),
            ):
                importlib.import_module("brian2")
        return importlib.import_module("brian2")


@cache
def brian_version() -> str:
    """For cache keys. The name of its record is far quicker to read than Brian2 or its metadata."""
    spec = importlib.util.find_spec("brian2")
    folder = Path(spec.origin).parent.parent if spec and spec.origin else Path()
    records = [path.stem.partition("-")[2] for path in folder.glob("[Bb]rian2-*.dist-info")]
    return records[0] if len(records) == 1 else import_brian().__version__


@contextmanager
def private_device(device: Any = None, preferences: dict[str, Any] | None = None) -> Iterator[Any]:
    """Make `device`, or a new runtime device, Brian2's active one for the block."""
    brian = import_brian()
    devices = sys.modules["brian2.devices.device"]
    device = device or devices.RuntimeDevice()
    chosen = _PREFERENCES | (preferences or {})
    # Its warnings name objects that the user never sees; `overhearing_brian` finds whose they are.
    silent_log = replaced(brian.BrianLogger, "_log", lambda *_: None)
    with _lock, replaced(devices, "active_device", device), silent_log, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        old_preferences = {name: brian.prefs[name] for name in chosen}
        old_random_state = np.random.get_state()
        try:
            brian.prefs.update(chosen)
            if device.defaultclock is None:
                device.activate(build_on_run=False)
            yield device
        finally:
            brian.prefs.update(old_preferences)
            np.random.set_state(old_random_state)


@contextmanager
def overhearing_brian(heard: Callable[[str, str], None]) -> Iterator[None]:
    """Within `private_device`, tell `heard` the text of each of Brian2's warnings, and its name for it."""

    def log(_: Any, level: str, message: str, name: str | None, once: bool) -> None:
        if level == "WARNING":
            heard(" ".join(message.split()), name or "")

    with replaced(import_brian().BrianLogger, "_log", log):
        yield


def brian_cause(error: BaseException) -> str:
    """One line from the root of a chain of Brian2's errors."""
    while error.__cause__ is not None and type(error).__name__ == "BrianObjectException":
        error = error.__cause__
    return " ".join(str(error.args[0] if isinstance(error, KeyError) else error).split())
