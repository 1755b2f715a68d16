"""The check that text from a file is plain mathematics.

Brian2 evaluates equations in Python and pastes them into C++, so nothing reaches it unchecked. The checks
raise ValueError with the cause; the caller adds the file and the key.
"""

import ast
import keyword
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

FUNCTIONS: dict[str, Any] = {
    name: getattr(np, name)
    for name in (
        *("exp", "expm1", "log", "log10", "log1p", "sqrt", "abs", "sign", "clip", "floor", "ceil"),
        *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
    )
}
RANDOM_FUNCTIONS = frozenset({"rand", "randn", "poisson"})
_CALLABLE = {*FUNCTIONS, *RANDOM_FUNCTIONS, "int", "exprel", "timestep"}
_NODES = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Call, ast.Name, ast.Constant),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub, ast.Load),
    *(ast.And, ast.Or, ast.Not, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
)
_FLAGS = {"unless refractory", "event-driven", "clock-driven", "summed", "constant over dt"}
_LONGEST_EXPRESSION = 1000
_LARGEST_EXPONENT = 100

_NAME = r"[A-Za-z][A-Za-z0-9_]*"
_EQUATION = re.compile(
    rf"(?:d(?P<derived>{_NAME})\s*/\s*dt|(?P<name>{_NAME}))\s*(?:=(?P<expression>[^:]+))?"
    r":(?P<unit>[^:]+?)(?:(?<=[\w)])\s*\((?P<flags>[a-z ,-]+)\))?"
)
_STATEMENT = re.compile(rf"(?P<name>{_NAME})\s*[-+*/]?=(?P<expression>.+)")


@dataclass
class Code:
    """Checked text without its comments, and the names that it defines and uses."""

    text: str
    used: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    integrated: list[str] = field(default_factory=list)  # the defined names with a differential equation


def is_name(text: str) -> bool:
    return bool(re.fullmatch(_NAME, text)) and not keyword.iskeyword(text) and "__" not in text


def parse_expression(text: str) -> Code:
    text = " ".join(_lines(text))
    if len(text) > _LONGEST_EXPRESSION:
        raise ValueError(f"an expression is longer than {_LONGEST_EXPRESSION} characters")
    if "^" in text:
        raise ValueError(f"'{text}': write a power as **, not ^")
    try:
        tree = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f"'{text}' is not a mathematical expression") from None
    if not text.isascii() or "\\" in text or not all(map(_is_plain, ast.walk(tree))):
        raise ValueError(
            f"'{text}' is not plain mathematics: use numbers, names, arithmetic, comparisons and "
            f"{', '.join(sorted(_CALLABLE))}"
        )
    return Code(text, {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - _CALLABLE)


def parse_statements(text: str) -> Code:
    statements = [part.strip() for line in _lines(text) for part in line.split(";") if part.strip()]
    code = Code("\n".join(statements))
    for statement in statements:
        match = _STATEMENT.fullmatch(statement)
        if not match or not is_name(match["name"]):
            raise ValueError(f"'{statement}' is not an assignment such as 'v = 0'")
        code.used |= parse_expression(match["expression"]).used - code.defined
        code.defined.add(match["name"])
    return code


def parse_equations(text: str) -> Code:
    equations, pending = [], ""
    for line in _lines(text):
        pending = f"{pending} {line}".strip()
        if ":" in line:  # an equation runs on until its unit
            equations.append(pending)
            pending = ""
    code = Code("\n".join(equations))
    for equation in filter(None, [*equations, pending]):
        match = _EQUATION.fullmatch(equation) if len(equation) < 2 * _LONGEST_EXPRESSION else None
        if not match or not is_name(name := match["derived"] or match["name"]):
            raise ValueError(f"'{equation}' is not an equation such as 'dv/dt = -v/tau : volt'")
        parse_expression(match["unit"])
        for flag in (match["flags"] or "").split(","):
            if flag and flag.strip() not in _FLAGS:
                raise ValueError(f"'{equation}': the flag must be one of {', '.join(sorted(_FLAGS))}")
        if match["expression"]:
            code.used |= parse_expression(match["expression"]).used
        code.defined.add(name)
        if match["derived"]:
            code.integrated.append(name)
    return code


def evaluate(text: str, values: dict[str, Any]) -> Any:
    """The value of a plain expression."""
    code = compile(parse_expression(text).text, "<model>", "eval")
    try:
        with np.errstate(all="ignore"):
            return eval(code, {"__builtins__": {}}, {**FUNCTIONS, **values})
    except (ArithmeticError, NameError, TypeError) as error:
        raise ValueError(f"'{text}': {error}") from None


def _lines(text: str) -> list[str]:
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    return [" ".join(line.split()) for line in lines if line]


def _is_plain(node: ast.AST) -> bool:
    match node:
        case ast.Constant(value=value):
            return isinstance(value, int | float) and abs(value) < (1e15 if isinstance(value, int) else 1e300)
        case ast.Name(id=name):
            return is_name(name)
        case ast.Call(func=function, keywords=keywords):
            return isinstance(function, ast.Name) and function.id in _CALLABLE and not keywords
        case ast.BinOp(op=ast.Pow()):
            return _degree(node) <= _LARGEST_EXPONENT
    return isinstance(node, _NODES)


def _degree(node: ast.AST) -> float:
    """A bound on the power to which a literal is raised: 9**9**9 would be worked out digit by digit."""
    inner = max(map(_degree, ast.iter_child_nodes(node)), default=1)
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)):
        return inner
    parts = list(ast.walk(node.right))
    if any(isinstance(part, ast.Name) and part.id not in _CALLABLE for part in parts):
        return inner
    if any(isinstance(part, ast.Pow | ast.Call) for part in parts):
        return np.inf
    numbers = [part.value for part in parts if isinstance(part, ast.Constant)]
    return inner * float(np.prod([max(abs(n), 1) for n in numbers if isinstance(n, int | float)]))
