"""A cell's capacitance, as the equation of its potential has it."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..circuits.starting import CheckedStart
from ..description import arithmetic, mathematics
from ..description.model import Model
from ..description.parts import variables_of
from ..engine.brian_state import import_brian, private_device
from .result import Missing


class Capacitance(NamedTuple):
    """`slope` is what the current ``{current}`` adds to that of the potential, whatever the parameters."""

    farads: float
    slope: str


def capacitance_of(model: Model, population: str, potential: str, cell: int) -> Capacitance | Missing:
    """What the currents are divided by, or else what a current's effect on the slope implies."""
    equation = variables_of(model, population)[potential]
    if equation.unit != "volt":
        return Missing(f"{potential} is not in volts")
    with private_device():
        values = _starting_values(model, population, equation.expression, cell)
        found = list(_divisors(equation.expression, values) or _by_effect(equation.expression, values))
    if not found:
        return Missing(f"the equation of {potential} has no capacitance, and no current in amperes")
    if not np.allclose([each.farads for each in found], found[0].farads, rtol=1e-6, atol=0):
        return Missing(f"the currents in the equation of {potential} have different capacitances")
    return found[0]


def _starting_values(model: Model, population: str, text: str, cell: int) -> dict[str, Any]:
    start, values = CheckedStart(model, {}), {}
    for name in arithmetic.names_in(text):
        if name.partition("_")[0] == "xi":
            values[name] = 0 * import_brian().second ** -0.5
            continue
        with suppress(ValueError):  # it has no value before the run, and what uses it shows nothing
            value = start.value(name, start.whole(population))
            values[name] = value[cell] if np.ndim(value) else value
    return values


def _divisors(text: str, values: dict[str, Any]) -> list[Capacitance]:
    brian, found = import_brian(), []
    for term in _terms(ast.parse(text.strip(), mode="eval").body):
        with suppress(ValueError):
            divisor = arithmetic.evaluate(product := "*".join(["1", *_under_the_line(term)]), values)
            if brian.have_same_dimensions(divisor, brian.farad):
                found.append(Capacitance(abs(float(divisor)), f"{_sign(divisor)}{{current}}/({product})"))
    return found


def _by_effect(text: str, values: dict[str, Any]) -> list[Capacitance]:
    """As in ``(E - v + R*I)/tau``."""
    brian, found = import_brian(), []
    for name, value in values.items():
        is_unit = isinstance(value, brian.Unit)  # such as pA, whose number stands beside it
        if brian.have_same_dimensions(value, brian.amp) and not is_unit:
            with suppress(ValueError, ZeroDivisionError):
                more = arithmetic.evaluate(text, values | {name: value + brian.nA})
                farads = float(brian.nA) / float(more - arithmetic.evaluate(text, values))
                with_current = mathematics.renamed(text, {name: f"({name} + {{current}})"})
                found.append(Capacitance(abs(farads), f"{_sign(farads)}(({with_current}) - ({text}))"))
    return found


def _sign(value: Any) -> str:
    return "-" if float(value) < 0 else ""


def _terms(node: ast.expr) -> Iterator[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        yield from _terms(node.left)
        yield from _terms(node.right)
    else:
        yield node


def _under_the_line(node: ast.expr) -> list[str]:
    match node:
        case ast.BinOp(left, ast.Div(), right):
            return [*_under_the_line(left), f"({ast.unparse(right)})"]
        case ast.BinOp(left, ast.Mult(), right):
            return [*_under_the_line(left), *_under_the_line(right)]
        case ast.UnaryOp(_, operand):
            return _under_the_line(operand)
    return []
