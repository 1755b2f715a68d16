"""The sections of a model, and the check of each of their keys."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from .. import limits
from ..errors import suggestion
from . import mathematics

FILTERBANKS = ("gammatone", "approximate-gammatone", "gammachirp", "drnl")
METHODS = ("exact", "linear", "euler", "rk2", "rk4", "exponential_euler", "heun", "milstein")

Check = Callable[[Any], Any]


def as_expression(value: Any) -> str:
    """A number, a Brian2 quantity or text such as ``20 ms``, as Brian2 would write it."""
    if hasattr(value, "dimensions") and np.ndim(value) == 0:
        value = repr(value)
    elif isinstance(value, int | float | np.number) and not isinstance(value, bool):
        value = repr(value.item() if isinstance(value, np.number) else value)
    if not isinstance(value, str):
        raise ValueError(f"expected a number or an expression such as '20*ms', not {value!r}")
    if value.strip().lstrip("+-").lower() in ("nan", "inf"):
        raise ValueError(f"{value} is not a finite number")
    number = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    value = re.sub(rf"^\s*({number})\s*(?![eE][-+]?\d)([A-Za-z]+)\s*$", r"\1*\2", value)
    return mathematics.parse_expression(re.sub(r"([*/])\s*s$", r"\1second", value)).text


@lru_cache(maxsize=1024)
def in_si(text: str, second: float = 1.0) -> float:
    """The value of a time or a frequency. Brian2 is too slow to import for this alone."""
    units = {"second": second, "ms": second / 1e3, "us": second / 1e6, "Hz": 1 / second, "kHz": 1e3 / second}
    aliases = {"msecond": "ms", "usecond": "us", "hertz": "Hz", "khertz": "kHz"}
    return float(mathematics.evaluate(text, units | {alias: units[name] for alias, name in aliases.items()}))


def _quantity(power: int, low: str, high: str) -> Check:
    def check(value: Any) -> str:
        text = as_expression(value)
        if not math.isclose(in_si(text, second=2), in_si(text) * 2.0**power):
            raise ValueError(
                f"'{text}' needs the units of a {'time' if power > 0 else 'frequency'}, as in {low}"
            )
        if not in_si(low) <= in_si(text) <= in_si(high):
            raise ValueError(f"{text} is outside the limits of {low} to {high}")
        return text

    return check


def _number(kind: type, low: float, high: float) -> Check:
    def check(value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if isinstance(value, bool) or not math.isfinite(number) or number != kind(number):
            raise ValueError(f"expected {'a whole' if kind is int else 'a finite'} number, not {value!r}")
        if not low <= number <= high:
            raise ValueError(f"{value} is outside the limits of {low} to {high}")
        return kind(number)

    return check


def _one_of(choices: tuple[str, ...]) -> Check:
    def check(value: Any) -> str:
        if value not in choices:
            raise ValueError(f"unknown value {value!r}; {suggestion(str(value), choices)}")
        return value

    return check


def _filterbank(value: Any) -> Any:
    return value if callable(value) else _one_of(FILTERBANKS)(value)


def _code(parse: Callable[[str], object], *, required: bool = False) -> Check:
    def check(value: Any) -> str:
        if type(value).__name__ == "Equations":
            value = _equations_text(value)
        if not isinstance(value, str) or (required and not value.strip()):
            raise ValueError(f"expected Brian2 code as text, not {value!r}")
        parse(value)
        return value

    return check


def _equations_text(equations: Any) -> str:
    from brian2.units.fundamentalunits import get_unit

    lines = []
    for equation in equations.values():
        name = f"d{equation.varname}/dt" if equation.type == "differential equation" else equation.varname
        unit = "1" if equation.dim.is_dimensionless else repr(get_unit(equation.dim))
        flags = f" ({', '.join(equation.flags)})" if equation.flags else ""
        lines.append(f"{name}{f' = {equation.expr}' if equation.expr else ''} : {unit}{flags}")
    return "\n".join(lines)


def _refractory(value: Any) -> str:
    return "" if value is False or (isinstance(value, str) and not value.strip()) else as_expression(value)


def _key(check: Check) -> Any:
    return field(metadata={"check": check})


@dataclass(frozen=True)
class Cochlea:
    sample_rate: str = _key(_quantity(-1, "8*kHz", "192*kHz"))
    filterbank: str | Callable[..., Any] = _key(_filterbank)
    channels: int = _key(_number(int, 1, limits.FILTER_CHANNELS))
    lowest_frequency: str = _key(_quantity(-1, "10*Hz", "96*kHz"))
    highest_frequency: str = _key(_quantity(-1, "10*Hz", "96*kHz"))


@dataclass(frozen=True)
class Nerve:
    levels: int = _key(_number(int, 1, limits.LEVELS))
    lowest_level: float = _key(_number(float, 1e-9, 1))
    level_step_db: float = _key(_number(float, 0.01, 60))
    amplitude_window: float = _key(_number(float, 0.01, 10))


@dataclass(frozen=True)
class Synapse:
    neighbours: int = _key(_number(int, 0, limits.FILTER_CHANNELS))
    equations: str = _key(_code(mathematics.parse_equations))
    on_pre: str = _key(_code(mathematics.parse_statements, required=True))
    postsynaptic: str = _key(_code(mathematics.parse_equations))
    method: str = _key(_one_of(METHODS))
    parameters: Mapping[str, str] = field(default_factory=dict)
    initial: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Neuron:
    equations: str = _key(_code(mathematics.parse_equations, required=True))
    threshold: str = _key(_code(mathematics.parse_expression, required=True))
    reset: str = _key(_code(mathematics.parse_statements))
    refractory: str = _key(_refractory)
    method: str = _key(_one_of(METHODS))
    parameters: Mapping[str, str] = field(default_factory=dict)
    initial: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Grouping:
    gap: str = _key(_quantity(1, "0.1*ms", "10*second"))
    bin: str = _key(_quantity(1, "0.1*ms", "1*second"))
    group: str = _key(_one_of(("note", "first")))
    margin_db: float = _key(_number(float, 0, 200))
    sure_level: float = _key(_number(float, 1e-9, 100))


SECTIONS: dict[str, Any] = {
    "cochlea": Cochlea,
    "nerve": Nerve,
    "synapse": Synapse,
    "neuron": Neuron,
    "fingerprint": Grouping,
}
TOP_LEVEL: dict[str, Check] = {"description": str, "source": str, "seed": _number(int, 0, 2**32 - 1)}
