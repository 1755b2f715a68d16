"""Results to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from ..errors import CochlearOnsetError
from ..tables import aligned

ALL_DONE, SOME_FAILED, NOTHING_DONE = 0, 1, 2
Value = TypeVar("Value")


def complain(message: object, kind: str = "error") -> None:
    start = "\r\x1b[K" if sys.stderr.isatty() else ""  # over a progress bar
    print(f"{start}{kind}: {_one_line(message)}", file=sys.stderr)


def tell(message: object) -> None:
    print(_one_line(message), file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


def print_table(rows: Sequence[Sequence[object]]) -> None:
    for line in aligned([[_one_line(cell) for cell in row] for row in rows]):
        print(line)


def as_table(
    rows: Sequence[Mapping[str, Any]], show: Callable[[Any], Any] = lambda value: value
) -> list[list[Any]]:
    """Under a line with every key."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return [keys, *([show(row.get(key)) for key in keys] for row in rows)]


def as_columns(rows: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """A line for each key, and a column of rounded values for each row."""
    return [list(line) for line in zip(*as_table(rows, rounded), strict=True)]


def rounded(value: Any) -> Any:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else value


class Tally:
    """Reports each failure as it comes, and remembers the exit status."""

    def __init__(self) -> None:
        self.done = self.failed = 0

    def fail(self, error: CochlearOnsetError) -> None:
        self.failed += 1
        complain(error)

    def successes(self, outcomes: Iterable[Value | CochlearOnsetError]) -> Iterator[Value]:
        for outcome in outcomes:
            if isinstance(outcome, CochlearOnsetError):
                self.fail(outcome)
            else:
                self.done += 1
                yield outcome

    @property
    def status(self) -> int:
        return NOTHING_DONE if not self.done else SOME_FAILED if self.failed else ALL_DONE


def _one_line(text: object) -> str:
    """A name with a line break or a terminal escape in it stays text."""
    plain = (
        letter if letter.isprintable() or letter in "\xa0\u202f\u3000" else ascii(letter)[1:-1]
        for letter in str(text)
    )
    return "".join(plain)


def report_skipped(errors: Sequence[CochlearOnsetError]) -> int:
    for message in dict.fromkeys(map(str, errors)):
        complain(message, kind="skipped")
    return SOME_FAILED if errors else ALL_DONE
