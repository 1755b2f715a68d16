"""Brian2's runtime device, with a random stream for each element. Importing this imports Brian2."""

import ast
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .brian_state import import_brian
from .refractoriness import GuardsEachCell
from .streams import SHARED_STATE, STATES, next_uniform

brian = import_brian()

from brian2.codegen.generators.numpy_generator import NumpyCodeGenerator  # noqa: E402
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject  # noqa: E402
from brian2.devices.device import RuntimeDevice  # noqa: E402
from brian2.utils.stringtools import get_identifiers  # noqa: E402


class _Generator(NumpyCodeGenerator):
    """Brian2's, made to agree with its C++ where the two differ."""

    def vectorise_code(self, statements: list[Any], *arguments: Any, **options: Any) -> list[str]:
        """Elements that write to the same cell go in turn, unless they only add to it."""
        writes = [
            each for each in statements if each.op != ":=" and self.variable_indices[each.var] != "_idx"
        ]
        read = [self.variables.get(name) for each in statements for name in get_identifiers(each.expr)]
        self._use_ufunc_at_vectorisation = all(
            each.op in ("+=", "-=") and not any(self.variables[each.var] is other for other in read)
            for each in writes
        )
        return super().vectorise_code(statements, *arguments, **options)

    def write_arrays(
        self, statements: list[Any], read: set[str], write: set[str], *arguments: Any
    ) -> list[str]:
        return super().write_arrays(statements, read, sorted(write), *arguments)

    def translate_expression(self, expr: str) -> str:
        """NumPy takes the sum of two boolean variables for their ``or``, where C++ counts them."""
        tree = ast.parse(expr.strip(), mode="eval")
        operations = [node for node in ast.walk(tree) if isinstance(node, ast.BinOp)]
        sums = [node for node in operations if isinstance(node.op, ast.Add | ast.Sub)]
        of_truths = [node for node in sums if self._is_truth(node.left) and self._is_truth(node.right)]
        for node in of_truths:
            node.left = ast.BinOp(ast.Constant(1), ast.Mult(), node.left)
        return super().translate_expression(ast.unparse(tree) if of_truths else expr)

    def _is_truth(self, node: ast.expr) -> bool:
        match node:
            case ast.BinOp(left, ast.Mult(), right):
                return self._is_truth(left) and self._is_truth(right)
            case ast.Name(name):
                return getattr(self.variables.get(name), "is_boolean", False)
        return False


class _CodeObject(NumpyCodeObject):
    class_name = "numpy_with_streams"
    generator_class = _Generator


class NumpyDevice(GuardsEachCell, RuntimeDevice):
    def code_object_class(self, codeobj_class: Any = None, fallback_pref: Any = None) -> Any:
        return _CodeObject


def _rand(owner: Any, elements: Any) -> Any:
    if isinstance(elements, int):  # Brian2 gives shared variables a plain number, and elements NumPy's
        return next_uniform(owner.variables[SHARED_STATE].get_value(), np.array([0]))[0]
    indices = np.asarray(elements, np.int64)
    return next_uniform(owner.variables[STATES].get_value(), indices.ravel()).reshape(indices.shape)[()]


def _randn(owner: Any, elements: Any) -> Any:
    radius = np.sqrt(-2 * np.log(1 - _rand(owner, elements)))
    return radius * np.cos(2 * np.pi * _rand(owner, elements))


def _poisson(owner: Any, mean: Any, elements: Any) -> Any:
    from scipy.stats import poisson

    return np.maximum(poisson.ppf(_rand(owner, elements), mean), 0).astype(np.int32)


def _function_for(name: str, own: Callable[..., Any], owner: Any) -> Callable[..., Any]:
    if STATES in owner.variables:
        return partial(own, owner)
    return brian.DEFAULT_FUNCTIONS[name].implementations[NumpyCodeObject].get_code(owner)


# Only our own code objects find these.
for _name, _own in (("rand", _rand), ("randn", _randn), ("poisson", _poisson)):
    brian.DEFAULT_FUNCTIONS[_name].implementations.add_dynamic_implementation(
        _CodeObject, code=partial(_function_for, _name, _own), namespace=lambda _: {}
    )

# Brian2 does this as each function is first used, but only for its own code objects.
for _function in brian.DEFAULT_FUNCTIONS.values():
    try:
        _function.implementations[_CodeObject]
    except KeyError:
        _function.implementations.add_numpy_implementation(_function.pyfunc)
