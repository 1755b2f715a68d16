"""The value of an expression, for numbers, arrays or Brian2 quantities.

As in Brian2's C++, a comparison counts as 0 or 1. Every number is a float, so no power grows without bound.
"""

import ast
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache, reduce
from itertools import pairwise
from types import CodeType
from typing import Any

import numpy as np

_TIMESTEP_SLACK = 1e-3  # Brian2's, of a step

FUNCTIONS: dict[str, Any] = {
    name: getattr(np, name)
    for name in (
        *("exp", "expm1", "log", "log10", "log1p", "sqrt", "abs", "sign", "clip", "floor", "ceil"),
        *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
    )
}
FUNCTIONS |= {
    "int": lambda x: np.trunc(x * 1.0),
    "exprel": lambda x: np.where(x == 0, 1.0, np.expm1(x) / x),
    "timestep": lambda time, step: np.floor((time + _TIMESTEP_SLACK * step) / step),
}
RANDOM_FUNCTIONS = ("rand", "randn", "poisson")
_LOGIC = {
    "_all": lambda *parts: 1.0 * reduce(np.logical_and, parts),
    "_any": lambda *parts: 1.0 * reduce(np.logical_or, parts),
    "_not": lambda part: 1.0 * np.logical_not(part),
}
_GLOBALS = {"__builtins__": {}, **FUNCTIONS, **_LOGIC}
NUMBER = "_number"
_NUMBER_WITH_UNIT = re.compile(
    r"(?P<number>-?(?:0|[1-9]\d{0,13})(?:\.\d+)?(?:e[-+]?\d\d?)?)(?P<unit>(?:[*/][A-Za-z]+)*)", re.ASCII
)


def evaluate(text: str, values: Mapping[str, Any]) -> Any:
    """`text` must have been checked as plain mathematics. `values` must supply the random functions."""
    general, number = with_number_named(text)
    try:
        with np.errstate(all="ignore"):
            return eval(_parsed(general)[0], _GLOBALS, {**values, NUMBER: number})
    except (ArithmeticError, NameError, TypeError) as error:
        raise ValueError(f"'{text}': {error}") from None


def names_in(text: str) -> tuple[str, ...]:
    """Those that `evaluate` needs a value for, in alphabetical order."""
    return _parsed(with_number_named(text)[0])[1]


def with_number_named(text: str) -> tuple[str, float | None]:
    """``2.5*ms`` as ``NUMBER*ms`` and 2.5; any other form as it is.

    A search tries thousands of such texts, which are then parsed only once.
    """
    found = _NUMBER_WITH_UNIT.fullmatch(text)
    return (NUMBER + found["unit"], float(found["number"])) if found else (text, None)


def random_functions(random: np.random.Generator, size: int | None) -> dict[str, Any]:
    return {
        "rand": lambda: random.random(size),
        "randn": lambda: random.standard_normal(size),
        "poisson": lambda mean: 1.0 * random.poisson(mean, size),
    }


class _ForArrays(ast.NodeTransformer):
    """Python's logic takes one truth value at a time."""

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return ast.Constant(float(node.value))  # type: ignore[arg-type]

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        return self._call("_all" if isinstance(node.op, ast.And) else "_any", map(self.visit, node.values))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if isinstance(node.op, ast.Not):
            return self._call("_not", [self.visit(node.operand)])
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        pairs = zip(pairwise(map(self.visit, [node.left, *node.comparators])), node.ops, strict=True)
        return self._call("_all", (ast.Compare(left, [op], [right]) for (left, right), op in pairs))

    def _call(self, name: str, arguments: Iterable[ast.expr]) -> ast.expr:
        return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


@lru_cache(maxsize=4096)
def _parsed(text: str) -> tuple[CodeType, tuple[str, ...]]:
    tree = ast.parse(text.strip(), mode="eval")
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    code = compile(ast.fix_missing_locations(_ForArrays().visit(tree)), "<model>", "eval")
    return code, tuple(sorted(names - {*FUNCTIONS, *RANDOM_FUNCTIONS, NUMBER}))
