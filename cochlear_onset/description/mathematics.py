"""The check that text from a file is plain mathematics.

Brian2 evaluates equations in Python and pastes them into C++, so nothing reaches it unchecked. The checks
raise ValueError with the cause; the caller adds the file and the key.
"""

import ast
import keyword
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from . import arithmetic

_CALLABLE = {*arithmetic.FUNCTIONS, *arithmetic.RANDOM_FUNCTIONS}
_NODES = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Call, ast.Name, ast.Constant),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub, ast.Load),
    *(ast.And, ast.Or, ast.Not, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
)
_FLAGS = {
    "unless refractory",
    "event-driven",
    "clock-driven",
    "summed",
    "constant over dt",
    "constant",
    "shared",
    "linked",
}
_LONGEST_EXPRESSION = 1000
_LARGEST_EXPONENT = 100
_LARGEST_DECIMAL_EXPONENT = 1e6

_NAME = r"[A-Za-z][A-Za-z0-9_]*"
_EQUATION = re.compile(
    rf"(?:d(?P<derived>{_NAME})\s*/\s*dt|(?P<name>{_NAME}))\s*(?:=(?P<expression>[^:]+))?"
    r":(?P<unit>[^:]+?)(?:(?<=[\w)])\s*\((?P<flags>[a-z ,-]+)\))?"
)
_STATEMENT = re.compile(rf"(?P<name>{_NAME})\s*(?P<operator>[-+*/]?=)(?P<expression>.+)")


@dataclass
class Code:
    """Checked text without its comments, and the names that it defines and uses."""

    text: str
    used: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    integrated: list[str] = field(default_factory=list)  # the defined names with a differential equation
    equations: dict[str, "Equation"] = field(default_factory=dict)
    assignments: list[tuple[str, str, str]] = field(default_factory=list)  # a name, = or +=, an expression


class Equation(NamedTuple):
    expression: str  # empty for a variable that is only declared
    unit: str
    flags: frozenset[str]
    is_differential: bool

    @property
    def is_subexpression(self) -> bool:
        return bool(self.expression) and not self.is_differential


def is_name(text: str) -> bool:
    return bool(re.fullmatch(_NAME, text)) and not keyword.iskeyword(text) and "__" not in text


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Code:
    text = " ".join(_lines(text))
    if len(text) > _LONGEST_EXPRESSION:
        raise ValueError(f"an expression is longer than {_LONGEST_EXPRESSION} characters")
    general, number = arithmetic.with_number_named(text)
    if number is not None and number != 1:
        with suppress(ValueError):  # the error below then quotes the right text
            return Code(text, parse_expression(general.replace(arithmetic.NUMBER, "1")).used)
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
    if _degree(tree) > _LARGEST_EXPONENT:
        raise ValueError(f"'{text}': an exponent is over the limit of {_LARGEST_EXPONENT}; use exp and log")
    return Code(text, {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - _CALLABLE)


@lru_cache(maxsize=256)
def parse_statements(text: str) -> Code:
    statements = [part.strip() for line in _lines(text) for part in line.split(";") if part.strip()]
    code = Code("\n".join(statements))
    for statement in statements:
        match = _STATEMENT.fullmatch(statement)
        if not match or not is_name(match["name"]):
            raise ValueError(f"'{statement}' is not an assignment such as 'v = 0'")
        code.used |= parse_expression(match["expression"]).used - code.defined
        code.assignments.append((match["name"], match["operator"], match["expression"].strip()))
        code.defined.add(match["name"])
    return code


@lru_cache(maxsize=256)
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
        flags = frozenset(flag.strip() for flag in (match["flags"] or "").split(",") if flag)
        if not flags <= _FLAGS:
            raise ValueError(f"'{equation}': the flag must be one of {', '.join(sorted(_FLAGS))}")
        expression = (match["expression"] or "").strip()
        code.equations[name] = Equation(expression, match["unit"].strip(), flags, bool(match["derived"]))
        if match["expression"]:
            code.used |= parse_expression(match["expression"]).used
        code.defined.add(name)
        if match["derived"]:
            code.integrated.append(name)
    return code


def clauses(condition: str) -> list[str]:
    """The parts of ``a and b and c``."""
    condition = parse_expression(condition).text
    node = ast.parse(condition, mode="eval").body
    is_conjunction = isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And)
    return [ast.unparse(part) for part in getattr(node, "values", ())] if is_conjunction else [condition]


def is_random(text: str) -> bool:
    return bool(re.search(r"\b(?:randn?|poisson)\s*\(|\bxi(?:_\w+)?\b", text))


def renamed(text: str, names: Mapping[str, str]) -> str:
    """Code with other names for some of its variables. Units and flags are left alone."""

    def rename(code: str) -> str:
        code = re.sub(rf"^d({_NAME})(?=\s*/\s*dt\b)", lambda word: "d" + names.get(word[1], word[1]), code)
        return re.sub(rf"(?<![\w.]){_NAME}", lambda word: names.get(word[0], word[0]), code)

    parts = (line.partition(":") for line in text.splitlines())
    return "\n".join(rename(code) + colon + unit for code, colon, unit in parts)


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
    return isinstance(node, _NODES)


def _degree(node: ast.AST) -> float:
    """The power to which a literal is raised: Brian2 would work out 9**9**9 digit by digit."""
    inner = max(map(_degree, ast.iter_child_nodes(node)), default=1)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        return inner * max(_whole_exponent(node.right), 1)
    return inner


def _whole_exponent(node: ast.expr) -> float:
    """Its size; or 1 if it is not known before the run, or is a decimal, whose powers are rounded."""
    text, parts = ast.unparse(node), list(ast.walk(node))
    if arithmetic.names_in(text) or is_random(text):
        return 1
    try:
        size = abs(arithmetic.evaluate(text, {}))
    except ValueError:
        return math.inf
    has_decimal = any(isinstance(part, ast.Constant) and isinstance(part.value, float) for part in parts)
    is_rounded = has_decimal and not any(isinstance(part, ast.Call) for part in parts)
    return 1 if is_rounded and size <= _LARGEST_DECIMAL_EXPONENT else size
