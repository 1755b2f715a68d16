"""The package's errors and its warning."""

import difflib
from collections.abc import Iterable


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


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest known name, or all of them."""
    known = sorted(known)
    close = difflib.get_close_matches(name, known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"
