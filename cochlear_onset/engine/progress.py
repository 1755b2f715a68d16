"""Telling the user that work is under way, when they asked to be told."""

import sys
from typing import Any

from .options import options


def announce(message: str) -> None:
    if options().progress:
        print(message, file=sys.stderr)


def progress_bar(title: str, total: int | None, unit: str) -> Any:
    from tqdm import tqdm

    # A log file gets a line now and then, not ten a second.
    wait = 0.5 if sys.stderr.isatty() else 10
    hidden = not options().progress
    return tqdm(desc=title, total=total, unit=unit, disable=hidden, leave=False, delay=wait, mininterval=wait)
