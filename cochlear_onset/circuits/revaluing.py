"""A model's arrays from those of another in its family: only what the changed values touch is redone."""

import ast
import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..description import arithmetic, mathematics
from ..description.families import kept_for_family
from ..description.model import Model
from ..description.names import Kind, meaning_of, sources_of_value
from ..description.parts import REFRACTORY_PERIOD, parameters_of, part_names, starting_texts, variables_of
from ..description.plain_values import changed_values
from ..errors import CochlearOnsetError
from ..units import unit_name
from .arrays import starting_array
from .blame import units_and_constants
from .cautions import are_equal_rates
from .paths import path_of
from .resolved import ResolvedModel
from .starting import Start

Place = tuple[str, str]  # a part, and a name in it
_MAY_BE_EXACT = ("", "exact", "linear")
_POWERS_OF_RATES = {"hertz": 1, "second": -1}


class Revalued(NamedTuple):
    resolved: ResolvedModel
    #: Of the parameters and starting values that have changed.
    paths: list[str]


def revalued(old: ResolvedModel, model: Model) -> Revalued | None:
    """None where a mistake may lie in the new values: `resolve` then finds it, and says which."""
    changed, constants = changed_values(model, old.model), dict(old.constants)
    for part, name in changed:
        before, after = (meaning_of(each, part, name).text for each in (old.model, model))
        if not _has_same_unit(before, after):
            return None
        constants |= {
            each: float(units_and_constants()[each]) for each in {*arithmetic.names_in(after)} - {*constants}
        }
    touched = list(dict.fromkeys(place for each in changed for place in _dependents(model)[each]))
    if any(_needs_checking(old, *place) for place in touched):
        return None
    paths = {path_of(model, *place): place for place in touched}
    values = {path: array for path, array in old.values.items() if path not in paths}
    start = Start(model, values, constants, model.seed)
    try:
        values |= {path: _array(start, *place) for path, place in paths.items() if path in old.values}
    except CochlearOnsetError:
        return None
    not_zero = [place for path, place in paths.items() if path in values and values[path].any()]
    if len(touched) > len(changed) and any(_may_have_had_any_unit(old, *place) for place in not_zero):
        return None
    resolved = replace(old, model=model, values=values, constants=constants)
    if any(_has_an_equal_rate(resolved, *place) for place in touched):
        return None
    vars(resolved)["blueprint"] = old.blueprint  # with all that it has worked out
    return Revalued(resolved, list(paths))


@kept_for_family
def _dependents(model: Model) -> Mapping[Place, list[Place]]:
    """For each name, the parameters and starting values that are worked out from it; itself among them."""
    found: dict[Place, list[Place]] = {}
    for part in part_names(model):
        for name in [*parameters_of(model, part), *starting_texts(model, part)]:
            for source in sources_of_value(model, part, [name]):
                found.setdefault(source, []).append((part, name))
    return found


def _array(start: Start, part: str, name: str) -> np.ndarray:
    if meaning_of(start.model, part, name).kind is Kind.PARAMETER:
        return np.atleast_1d(np.asarray(start.value(name, start.whole(part)), float))
    return starting_array(start, part, name)


def _has_same_unit(before: str, after: str) -> bool:
    if arithmetic.with_number_named(before)[0] == arithmetic.with_number_named(after)[0]:
        return True
    if _without_factors(before) == _without_factors(after):
        return True
    if "brian2" not in sys.modules:  # the cache on disk may answer sooner than it could be imported
        return False
    try:
        first, second = (arithmetic.evaluate(text, units_and_constants()) for text in (before, after))
    except Exception:  # Brian2 raises many kinds
        return False
    return unit_name(first) == unit_name(second)


@lru_cache(maxsize=256)
def _without_factors(text: str) -> str:
    """The same for products that differ only in their numbers and signs."""

    def form(node: ast.expr) -> str:
        match node:
            case ast.Constant():
                return "1"
            case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=operand):
                return form(operand)
            case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as operator, right=right):
                return f"({form(left)} {type(operator).__name__} {form(right)})"
        return ast.unparse(node)

    return form(ast.parse(text, mode="eval").body)


def _needs_checking(old: ResolvedModel, part: str, name: str) -> bool:
    """Whether a new number could change its unit, or pass the size of an integer."""
    equation, text = variables_of(old.model, part).get(name), meaning_of(old.model, part, name).text
    return _raises_a_name_to_a_name(text) or (equation is not None and equation.unit == "integer")


@lru_cache(maxsize=256)
def _raises_a_name_to_a_name(text: str) -> bool:
    operations = [each for each in ast.walk(ast.parse(text)) if isinstance(each, ast.BinOp)]
    sides = [(each.left, each.right) for each in operations if isinstance(each.op, ast.Pow)]
    return any(all(arithmetic.names_in(ast.unparse(side)) for side in both) for both in sides)


def _may_have_had_any_unit(old: ResolvedModel, part: str, name: str) -> bool:
    """As a plain zero has in Brian2."""
    array = old.values.get(path_of(old.model, part, name))
    is_variable = name in variables_of(old.model, part)
    return array is not None and not array.any() and (is_variable or declared_unit(old, part, name) == "1")


def declared_unit(resolved: ResolvedModel, part: str, name: str) -> str:
    declared = mathematics.parse_equations(resolved.declarations[part]).equations
    return declared[name].unit if name in declared else resolved.units[part][name]


def _may_be_solved_exactly(model: Model, part: str) -> bool:
    """Only such a solution divides by the difference of two rates. A synapse's may use its cells' rates."""
    if part in model.projections or model.populations[part].method in _MAY_BE_EXACT:
        return True
    return any(each.equations and part in (each.source, each.target) for each in model.projections.values())


def _has_an_equal_rate(resolved: ResolvedModel, part: str, name: str) -> bool:
    model, rates = resolved.model, {}
    if not _may_be_solved_exactly(model, part):
        return False
    for each in parameters_of(model, part).keys() - {REFRACTORY_PERIOD}:
        if power := _POWERS_OF_RATES.get(declared_unit(resolved, part, each)):
            with np.errstate(all="ignore"):
                rates[each] = resolved.values[path_of(model, part, each)] ** power
    own = rates.pop(name, None)
    return own is not None and any(are_equal_rates(own, other) for other in rates.values())
