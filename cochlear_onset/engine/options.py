"""How work is run. No option here changes a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from ..errors import CochlearOnsetError, suggestion

DEVICES = ("auto", "standalone", "runtime")


@dataclass(frozen=True)
class Options:
    device: str = "auto"
    jobs: int | None = None
    scheduler: Any = None
    cache: bool = True
    progress: bool = False


_current = ContextVar("options", default=Options())  # noqa: B039 (frozen)


def options() -> Options:
    return _current.get()


@contextmanager
def configure(
    *,
    device: str | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    cache: bool | None = None,
    progress: bool | None = None,
) -> Iterator[None]:
    """Choose how the calls in a ``with`` block are run. What is left out stays as it was.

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

    Examples
    --------
    >>> with configure(jobs=1, progress=True):
    ...     pass
    """
    if device is not None and device not in DEVICES:
        raise CochlearOnsetError(f"unknown device '{device}'; {suggestion(device, DEVICES)}")
    if jobs is not None and jobs < 1:
        raise CochlearOnsetError(f"jobs must be at least 1, not {jobs}")
    given: dict[str, Any] = {
        "device": device, "jobs": jobs, "scheduler": scheduler, "cache": cache, "progress": progress
    }  # fmt: skip
    with using(replace(options(), **{name: value for name, value in given.items() if value is not None})):
        yield


@contextmanager
def using(chosen: Options) -> Iterator[None]:
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)
