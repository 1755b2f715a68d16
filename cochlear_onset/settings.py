"""Checks for settings, with messages that name them."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from .errors import CochlearOnsetError, suggestion


def check_number(name: str, value: Any, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and low <= value <= high):
        span = f"of at least {low:g}" if high == math.inf else f"within the limits of {low:g} to {high:g}"
        raise CochlearOnsetError(f"{name}: expected a {'whole ' * whole}number {span}, not {value!r}")


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    if value not in list(choices):
        raise CochlearOnsetError(
            f"{name}: unknown value {value!r}; {suggestion(str(value), map(str, choices))}"
        )
