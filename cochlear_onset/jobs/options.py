"""How work is run. The device and the tables change a result only in its last digits."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ContextDecorator, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from ..errors import CochlearOnsetError, suggestion

DEVICES = ("auto", "standalone", "runtime")

#: For our own processes. With Python's 700, they look for garbage a hundred times while they import.
OBJECTS_BETWEEN_COLLECTIONS = 20_000


@dataclass(frozen=True)
class Options:
    device: str = "auto"
    jobs: int | None = None
    scheduler: Any = None
    cache: bool = True
    progress: bool = False
    tables: bool = True


_current: ContextVar[Options | None] = ContextVar("options", default=None)
#: For threads that configure nothing, such as scikit-learn's: the main thread's, or a parent process's.
_shared = Options()
_inherited = False


def options() -> Options:
    return _current.get() or _shared


class CarriesOptions:
    """An estimator that takes the caller's options along when scikit-learn sends it to a worker."""

    def __getstate__(self) -> dict[str, Any]:
        state: Any = super().__getstate__()
        chosen = options()
        if chosen == Options():
            return state
        # A client cannot be pickled, but its scheduler can be reached.
        address = getattr(getattr(chosen.scheduler, "scheduler", None), "address", chosen.scheduler)
        return {**state, "_options": (os.getpid(), vars(replace(chosen, scheduler=address, progress=False)))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        global _shared, _inherited
        sender, chosen = state.pop("_options", (None, {}))
        # Options that were pickled to disk on some other day mean nothing now.
        if sender == os.getppid() or (_inherited and sender is None):
            _shared, _inherited = Options(**chosen), True
        super().__setstate__(state)  # type: ignore[misc]


class _Configured(ContextDecorator):
    """Options that are in force from now on; or, if a ``with`` block takes them, until its end."""

    def __init__(self, changes: dict[str, Any]) -> None:
        self._changes = changes
        self._undo: Callable[[], None] | None = _put_in_force(replace(options(), **changes))

    def __enter__(self) -> None:
        self._undo = self._undo or _put_in_force(replace(options(), **self._changes))

    def __exit__(self, *_: object) -> None:
        if self._undo is not None:
            self._undo()
        self._undo = None

    def __call__(self, function: Any) -> Any:
        """As a decorator, they hold only while the function runs."""
        self.__exit__()
        return super().__call__(function)

    def _recreate_cm(self) -> "_Configured":
        return _Configured(self._changes)

    def __repr__(self) -> str:
        return repr(options())


def configure(
    *,
    device: str | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    cache: bool | None = None,
    progress: bool | None = None,
    tables: bool | None = None,
) -> _Configured:
    """Choose how calls are run from now on, or within a ``with`` block. What is left out stays as it was.

    Parameters
    ----------
    device
        ``"standalone"`` (generated C++), ``"runtime"`` (Brian2's NumPy target) or, at first, ``"auto"``:
        standalone where there is a compiler.
    jobs
        Worker processes; at first, one for each core.
    scheduler
        A Dask scheduler's address or a ``distributed.Client``, to use in place of local workers.
    cache
        Whether stored results are reused, as they are at first. Compiled code always is.
    progress
        Whether long work shows a bar on standard error; at first it does not.
    tables
        Whether generated C++ reads costly functions of a potential from tables, as it does at first.

    Examples
    --------
    >>> with configure(jobs=1, progress=True):
    ...     pass
    """
    if device is not None and device not in DEVICES:
        raise CochlearOnsetError(f"unknown device '{device}'; {suggestion(device, DEVICES)}")
    if jobs is not None and jobs < 1:
        raise CochlearOnsetError(f"jobs must be at least 1, not {jobs}")
    given: dict[str, Any] = {"device": device, "jobs": jobs, "scheduler": scheduler}
    given |= {"cache": cache, "progress": progress, "tables": tables}
    return _Configured({name: value for name, value in given.items() if value is not None})


@contextmanager
def using(chosen: Options) -> Iterator[None]:
    undo = _put_in_force(chosen)
    try:
        yield
    finally:
        undo()


def _put_in_force(chosen: Options) -> Callable[[], None]:
    """Returns what undoes it."""
    is_main, own, shared = threading.current_thread() is threading.main_thread(), _current.get(), _shared

    def choose(for_context: Options | None, for_all: Options) -> None:
        global _shared
        _current.set(for_context)
        if is_main:
            _shared = for_all

    choose(chosen, chosen)
    return lambda: choose(own, shared)
