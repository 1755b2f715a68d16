"""The package's errors and its warning."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

_remarks: ContextVar[list[str] | None] = ContextVar("remarks", default=None)
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
_given: ContextVar[list[str] | None] = ContextVar("given", default=None)


class CochlearOnsetError(ValueError):
    """Bad input or a failed run. The message is one line: the file, then the cause."""


class SoundError(CochlearOnsetError):
    """One sound cannot be used; the others in a job still can."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)
        self.name = name
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


class CochlearOnsetWarning(UserWarning):
    """The work goes on, but something about it deserves a look."""


def warn(message: str) -> None:
    if (collected := _warnings.get()) is not None:
        collected.append(message)
    elif (given := _given.get()) is None or message not in given:
        warnings.warn(message, CochlearOnsetWarning, stacklevel=2)
        if given is not None:
            given.append(message)


def remark(name: str, cause: str) -> None:
    """A warning about one sound. Unlike `warn`, it reaches the user from a worker and from the cache."""
    collected = _remarks.get()
    if collected is None:
        warn(f"{name}: {cause}")
    elif cause not in collected:
        collected.append(cause)


def collecting_remarks() -> AbstractContextManager[list[str]]:
    """Keeps the causes given to `remark` in the block, in place of warning of them."""
    return _collecting(_remarks)


def collecting_warnings() -> AbstractContextManager[list[str]]:
    """The same for `warn`. Unlike ``warnings.catch_warnings``, it leaves other threads alone."""
    return _collecting(_warnings)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Python's own memory of what it has shown is wiped whenever a library touches its filters."""
    with _collecting(_given) if _given.get() is None else nullcontext():
        yield


@contextmanager
def _collecting(variable: ContextVar[list[str] | None]) -> Iterator[list[str]]:
    collected: list[str] = []
    token = variable.set(collected)
    try:
        yield collected
    finally:
        variable.reset(token)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest known name, or all of them."""
    known = sorted(known)
    close = difflib.get_close_matches(name, known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"
