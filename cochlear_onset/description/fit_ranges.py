"""A model's ``[fit]`` section: the values that a fit may change, each with its range."""

from collections.abc import Iterator, Mapping
from typing import Any

from .sections import as_expression, is_off
from .structure import model_error

_BETWEEN = ".."


def laid_over_ranges(name: str, inherited: Mapping[str, str], own: Any) -> dict[str, str]:
    """For the model `name`. ``false`` removes an inherited range, or all of them."""
    if is_off(own):
        return {}
    if not isinstance(own, Mapping):
        raise model_error(name, "fit", 'expected a table of ranges, as in "cell.C" = "30*pF..400*pF"')
    ranges = dict(inherited)
    for key, value in _flattened(own):
        if is_off(value):
            ranges.pop(key, None)
            continue
        try:
            ranges[key] = _BETWEEN.join(ends_of(value))
        except ValueError as error:
            raise model_error(name, f"fit.{key}", error) from None
    return ranges


def ends_of(given: Any) -> tuple[str, str]:
    """From ``LOW..HIGH``, or a pair. Raises ValueError."""
    is_pair = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
    ends = given.split(_BETWEEN) if isinstance(given, str) else list(given) if is_pair else []
    if len(ends) != 2 or "..." in str(given):
        raise ValueError(f"expected a range such as 30*pF..400*pF, not {given!r}")
    low, high = map(as_expression, ends)
    # Or the ends of 1. to 2 and of 1 to .2 would be written alike.
    return low + "0" * low.endswith("."), "0" * high.startswith(".") + high


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a name with dots, and no quotes, as tables within tables."""
    for key, value in table.items():
        yield from (
            _flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(prefix + key, value)]
        )
