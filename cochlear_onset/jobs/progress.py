"""Telling the user that work is under way, when they asked to be told."""

import sys
from contextlib import AbstractContextManager
from typing import Any

from .options import options


def announce(message: str) -> None:
    if options().progress:
        print(message, file=sys.stderr)


def progress_bar(title: str, total: int, unit: str) -> Any:
    if not options().progress or total < 2:
        return _NoBar()
    from tqdm import tqdm

    wait, file = (0.5, sys.stderr) if sys.stderr.isatty() else (10, _LogLines())
    return tqdm(None, title, total, file=file, unit=unit, leave=False, delay=wait, mininterval=wait)


class _NoBar(AbstractContextManager["_NoBar"]):
    """Spares a short job the import of tqdm."""

    n = 0

    def update(self, count: int = 1) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        pass


class _LogLines:
    """A log file gets a whole line now and then, where a terminal's bar is redrawn in place."""

    def write(self, text: str) -> None:
        if line := text.replace("\x1b[A", "").strip():
            print(line, file=sys.stderr)

    def flush(self) -> None:
        sys.stderr.flush()
