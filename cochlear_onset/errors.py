"""The package's errors and its warning."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_remarks: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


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
    warnings.warn(message, CochlearOnsetWarning, stacklevel=2)


def remark(name: str, cause: str) -> None:
    """A warning about one sound. Unlike `warn`, it reaches the user from a worker and from the cache."""
    collected = _remarks.get()
    if collected is None:
        warn(f"{name}: {cause}")
    elif cause not in collected:
        collected.append(cause)


@contextmanager
def collecting_remarks() -> Iterator[list[str]]:
    """Keeps the causes given to `remark` in the block, in place of warning of them."""
    collected: list[str] = []
    token = _remarks.set(collected)
    try:
        yield collected
    finally:
        _remarks.reset(token)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest known name, or all of them."""
    known = sorted(known)
    close = difflib.get_close_matches(name, known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"
