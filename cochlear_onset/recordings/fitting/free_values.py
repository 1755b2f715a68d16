"""The values that a fit may change. The search sees each as a share of its range, from 0 to 1."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...circuits.blame import units_and_constants
from ...circuits.built import build
from ...circuits.paths import path_of
from ...circuits.revaluing import declared_unit
from ...description import arithmetic
from ...description.changes import path_of_setting
from ...description.fit_ranges import ends_of
from ...description.influence import upstream
from ...description.model import Model
from ...description.parts import label_of, parameters_of, part_names, population_of, variables_of
from ...description.structure import model_error
from ...errors import CochlearOnsetError, warn
from ...units import unit_name

_LOGARITHMIC_RATIO = 10  # of a range's ends, from which it is searched on a log scale
_DIGITS, _ROUGH_DIGITS = 6, 3
_NUDGE = 1.2345678e-7  # of a range: too little to matter, and more digits than any candidate has
_NUMBER_AND_UNIT = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)? ?(?P<unit>(?:[*/] ?[A-Za-z]+(?:\*\*-?\d+)? ?)*)")


class FreeValue(NamedTuple):
    """`low`, `high` and `own`, the model's present value, are numbers before `unit`, as in ``*pF``."""

    name: str
    key: str
    low: float
    high: float
    unit: str
    own: float | None
    is_start: bool  # of a variable that moves

    def text(self, share: float, *, rough: bool = False) -> str:
        low, high = self.low, self.high
        number = low * (high / low) ** share if self._is_logarithmic else low + share * (high - low)
        digits = self._digits - (_DIGITS - _ROUGH_DIGITS) * rough
        return f"{float(f'{number:.{digits}g}'):.15g}{self.unit}"

    @property
    def start(self) -> float:
        """The share at the model's own value, or else the middle."""
        if self.own is None or not self.low <= self.own <= self.high:
            return 0.5
        if self._is_logarithmic:
            return math.log(self.own / self.low) / math.log(self.high / self.low)
        return (self.own - self.low) / (self.high - self.low)

    @property
    def near_own(self) -> str:
        own = (self.low + self.high) / 2 if self.own is None else self.own
        return f"{own + _NUDGE * (self.high - self.low)!r}{self.unit}"

    @property
    def _is_logarithmic(self) -> bool:
        return self.low > 0 and self.high >= _LOGARITHMIC_RATIO * self.low

    @property
    def _digits(self) -> int:
        """A narrow range far from zero needs more."""
        return _DIGITS + max(int(math.log10(max(abs(self.low), abs(self.high)) / (self.high - self.low))), 0)


def free_values(model: Model, population: str, given: Mapping[str, Any] | None) -> list[FreeValue]:
    """By default, those of the model's ``[fit]`` section that come before the population."""
    if given is not None and not isinstance(given, Mapping):
        raise CochlearOnsetError("free: expected a dictionary, as in {'cell.C': '30*pF..400*pF'}")
    ranges = model.fit_ranges if given is None else given
    values = [_free_value(model, name, ends) for name, ends in ranges.items()]
    if given is None:
        values = [each for each in values if _can_reach(model, each.key, population)]
    if not values:
        cause = f"nothing of {population} is free: give --free NAME=LOW..HIGH, or the model a [fit] section"
        raise CochlearOnsetError(f"{model.name}: {cause}")
    for value in values:
        if len(same := [each.name for each in values if each.key == value.key]) > 1:
            raise model_error(model.name, value.name, f"{' and '.join(same)} are the same value")
    return values


def for_searching(model: Model, values: Sequence[FreeValue]) -> tuple[Model, list[str]]:
    """A model of which every candidate is a variant, and the key by which it takes each value.

    All candidates differ from it in every value, so they share one program. A starting value or a refractory
    period gets a parameter, since only those are changed without checking the whole model again.
    """
    changes, keys = {}, []
    for number, value in enumerate(values):
        key = value.key
        if found := re.fullmatch(r"(.+)\.(?:refractory|initial\.\w+)", key):
            changes[key], key = f"free_value_{number}", f"{found[1]}.parameters.free_value_{number}"
        changes[key] = value.near_own
        keys.append(key)
    return model.replace(**changes), keys


def _free_value(model: Model, name: str, given: Any) -> FreeValue:
    key = ".".join(path_of_setting(model, name))
    try:
        texts = ends_of(given)
        low, high = map(_evaluated, texts)
    except ValueError as error:
        raise model_error(model.name, name, error) from None
    needed, own = _present_value(model, key)
    with_unit = [
        (text, end) for text, end in zip(texts, (low, high), strict=True) if end != 0 or unit_name(end) != "1"
    ]
    for text, end in with_unit:
        if unit_name(end) != (needed := needed or unit_name(end)):
            wanted = "no unit" if needed == "1" else f"the unit {needed}"
            raise model_error(model.name, name, f"each end of its range needs {wanted}, unlike {text}")
    if not float(low) < float(high):
        raise model_error(model.name, name, f"its range must rise, and {texts[0]} is not under {texts[1]}")
    if own is not None and np.ptp(own):
        warn(f"{model.name}: {name} differs among cells or synapses, and the fit gives them all one value")
    written = _NUMBER_AND_UNIT.fullmatch(with_unit[-1][0])
    unit = written["unit"].replace(" ", "") if written else f"*{needed}" * (needed != "1")
    size = float(_evaluated(f"1{unit}"))
    return FreeValue(
        name,
        key,
        float(low) / size,
        float(high) / size,
        unit,
        None if own is None else float(own.mean()) / size,
        key in _keys_of_starts(model),
    )


def _keys_of_starts(model: Model) -> set[str]:
    return {
        f"{label_of(model, part)}.initial.{name}"
        for part in part_names(model)
        for name, equation in variables_of(model, part).items()
        if equation.is_differential
    }


def _evaluated(text: str) -> Any:
    for name in set(arithmetic.names_in(text)) - units_and_constants().keys():
        raise ValueError(f"unknown unit '{name}'; a range is made of numbers and Brian2's units")
    try:
        value = arithmetic.evaluate(text, units_and_constants())
    except Exception as error:  # Brian2 raises many kinds
        raise ValueError(f"'{text}' has no value ({error})") from None
    if np.iscomplexobj(value) or not math.isfinite(float(value)):
        raise ValueError(f"'{text}' is not finite")
    return value


def _present_value(model: Model, key: str) -> tuple[str | None, np.ndarray | None]:
    """Its unit, and its numbers in SI units, as far as they are known."""
    resolved = build(model).resolved
    for part in part_names(model):
        places = {own_key: name for name, (own_key, _) in parameters_of(model, part).items()}
        places |= {f"{label_of(model, part)}.initial.{name}": name for name in variables_of(model, part)}
        if key in places:
            numbers = resolved.values.get(path_of(model, part, places[key]), np.empty(0))
            is_known = len(numbers) and np.isfinite(numbers).all()
            return declared_unit(resolved, part, places[key]), numbers if is_known else None
    return "second" if {"delay", "refractory"} & set(key.split(".")) else None, None


def _can_reach(model: Model, key: str, population: str) -> bool:
    for part in part_names(model):
        if key.startswith(f"{label_of(model, part)}."):
            return population_of(model, part) in upstream(model, [population])
    return True
