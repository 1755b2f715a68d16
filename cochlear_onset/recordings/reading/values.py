"""The numbers in a table's cells: text with either decimal mark, plain numbers, or quantities."""

import math
import re
from numbers import Real
from typing import Any

import numpy as np

from ...settings import in_unit
from ...tables import is_number


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return (
        value is None or (isinstance(value, float) and math.isnan(value)) or type(value).__name__ == "NAType"
    )


def is_missing(value: Any) -> bool:
    """Also as R, MATLAB and spreadsheets write it."""
    return is_blank(value) or (isinstance(value, str) and value.strip().lower() in ("na", "nan", "#n/a"))


class Numbers:
    """Reads one table, which must keep to one decimal mark. Raises ValueError with the cause."""

    def __init__(self) -> None:
        self._first_with: dict[str, str] = {}

    def number(self, value: Any, unit: str = "") -> float:
        if not isinstance(value, str):
            value = _without_unit(value, unit)
            if np.ndim(value) or not isinstance(np.asarray(value).item(), Real) or not np.isfinite(value):
                raise ValueError(f"{value!r} is not a number")
            return float(value)
        if unit == "Hz" and re.fullmatch(r"[1-9]\d{0,2},\d{3}", value):
            raise ValueError(f"'{value}' may have a decimal comma or one for thousands; write it without")
        return self._from_text([value.strip()])[0]

    def times(self, value: Any) -> np.ndarray:
        """In seconds, and in order."""
        if is_blank(value):
            return np.empty(0)
        if is_missing(value):
            raise ValueError(f"'{value}' may mean no spikes or no trial; empty the cell, or remove the row")
        if isinstance(value, str):
            words = value.strip().removeprefix("[").removesuffix("]").replace(", ", " ").split()
            return _in_order(np.array(self._from_text(words)))
        if isinstance(value, list | tuple):
            value = [_without_unit(each, "s") for each in value]
        times = np.atleast_1d(np.asarray(_without_unit(value, "s")))
        if times.ndim != 1 or times.dtype.kind not in "iuf" or not np.isfinite(times).all():
            raise ValueError("expected the times of one trial's spikes, with no NaN among them")
        return _in_order(times.astype(float))

    def _from_text(self, words: list[str]) -> list[float]:
        for word in words:
            if not is_number(word) or not math.isfinite(float(word.replace(",", "."))):
                raise ValueError(f"'{word[:40]}' is not a number")
            for mark in ".,":
                if mark in word:
                    self._first_with.setdefault(mark, word)
        if len(self._first_with) > 1:
            both = " and ".join(self._first_with.values())
            raise ValueError(f"the table has both {both}; use one decimal mark, and none for thousands")
        return [float(word.replace(",", ".")) for word in words]


def _in_order(times: np.ndarray) -> np.ndarray:
    if len(times) > 1 and times[-1] == 0 and times[-2] >= 0:
        raise ValueError("the times seem to be padded with zeros; leave those out")
    return np.sort(times)


def _without_unit(value: Any, unit: str) -> Any:
    """For the quantities of Neo and of Brian2. NumPy would drop their units unseen."""
    if hasattr(value, "dimensionality"):
        try:
            return value.rescale(unit or "dimensionless").magnitude
        except ValueError:
            raise ValueError(f"it is in {value.dimensionality}, and needs {unit or 'no unit'}") from None
    if hasattr(value, "dimensions") and unit:
        return in_unit("its unit", value, unit)
    if hasattr(value, "dimensions") or hasattr(value, "units") or hasattr(value, "unit"):
        raise ValueError(f"unknown unit; give plain numbers{f' in {unit}' * bool(unit)}")
    return value
