"""Brian2's statements as C++ for the loops in ``templates/``. Importing this imports Brian2."""

import ast
from contextlib import ExitStack
from copy import copy
from itertools import product
from typing import Any

import numpy as np

from ..patching import replaced
from .alike import DIFFER, is_usually_alike
from .brian_state import import_brian
from .resting import Touched
from .tabulation import names_in

import_brian()

from brian2.codegen.generators.cpp_generator import CPPCodeGenerator, c_data_type  # noqa: E402
from brian2.core.functions import Function  # noqa: E402
from brian2.core.variables import ArrayVariable, Constant  # noqa: E402

_OWN_POWER = """
#undef _brian_pow
#define _brian_pow ::power
"""
_HOISTED = "_lio_"  # how Brian2 names what it has taken out of a loop
_GATHERING_TEMPLATES = ("stateupdate", "threshold")
_KEEPING_TEMPLATES = ("stateupdate", "threshold", "reset", "synapses", "summed_variable")


def stored_type(dtype: Any) -> np.dtype:
    """Booleans are as wide as doubles, or a loop would be vectorised only for 64 cells at a time."""
    return np.dtype(np.int64 if np.dtype(dtype) == np.bool_ else dtype)


def cpp_type(dtype: Any) -> str:
    return c_data_type(stored_type(dtype).type)


def _refractory_steps(test: str) -> str | None:
    """The period in steps, if this is Brian2's test of whether a fixed one has passed."""
    match ast.parse(test.strip(), mode="eval").body:
        case ast.Compare(left, [ast.GtE()], [steps]) if ast.unparse(left) == "timestep(t - lastspike, dt)":
            return ast.unparse(steps)
    return None


class TunedGenerator(CPPCodeGenerator):
    """Scalar code reads alike constants for ``_element``. Templates run it again for each if ``_differ``."""

    universal_support_code = CPPCodeGenerator.universal_support_code + _OWN_POWER

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.c_data_type = cpp_type
        self._kept: set[str] = set()
        self._gathered: dict[str, tuple[str, str]] = {}
        self._writes_scalars = False
        self._touched = Touched(self, self._never_changes)

    def translate(self, code: Any, dtype: Any) -> tuple[Any, Any, dict[str, Any]]:
        alike = {name: each for name, each in self.variables.items() if is_usually_alike(each)}
        flags = {name: self._flag(each) for name, each in alike.items()}
        places = {name: f"_differ && {flags[name]} ? {self._place(name)} : 0" for name in alike}
        with ExitStack() as stack:
            for variable in set(alike.values()):
                stack.enter_context(replaced(variable, "scalar", True))
            indices = copy(self.variable_indices)
            indices.update(dict.fromkeys(alike, "0"))
            stack.enter_context(replaced(self, "variable_indices", indices))
            scalar_code, vector_code, keywords = super().translate(code, dtype)
        read = set()
        for block, name in product(scalar_code, alike):
            start = f" {name} = {self.get_array_name(alike[name])}"
            if any(f"{start}[0];" in line for line in scalar_code[block]):
                read.add(flags[name])
                scalar_code[block] = [
                    line.replace(f"{start}[0];", f"{start}[{places[name]}];") for line in scalar_code[block]
                ]
        keywords["constants_differ"] = " || ".join(sorted(read)) or "false"
        keywords |= {"gathered": self._gathered, "writes_scalars": self._writes_scalars}
        return scalar_code, vector_code, keywords | self._touched.keywords()

    def translate_statement(self, statement: Any) -> str:
        """What Brian2 would work out from constants at every step is kept from one step to the next."""
        name, is_plain = statement.var, not statement.used_boolean_variables
        if name == "not_refractory" and is_plain and (period := _refractory_steps(str(statement.expr))):
            # Time does not count as read: once the period has passed, it changes nothing.
            self._touched.note_statement(statement, names_in(period))
            steps = self.translate_expression(period).replace("_timestep(", "::whole_steps(")
            return f"not_refractory = ::is_long_enough_ago(lastspike, t, dt, {steps});"
        reads = names_in(str(statement.expr).strip())
        self._touched.note_statement(statement, reads)
        may_keep = self.template_name in _KEEPING_TEMPLATES and name.startswith(_HOISTED) and is_plain
        if not may_keep or not all(map(self._never_changes, reads)):
            return super().translate_statement(statement)
        self._kept.add(name)
        kind, value = cpp_type(statement.dtype), self.translate_expression(statement.expr)
        kept = f"_kept{name}"
        return f"static {kind} {kept};\nif (_is_stale) {kept} = {value};\nconst {kind} {name} = {kept};"

    def translate_to_read_arrays(self, read: set[str], write: set[str], indices: set[str]) -> list[str]:
        """A state update or a threshold takes its linked variables from a buffer that the template fills."""
        self._writes_scalars |= any(self.variables[name].scalar for name in write)
        self._touched.note_writes(write)
        linked = {name for name in read - write if self._can_be_gathered(name, write)}
        for name in linked:
            source, cells = self.variables[name], self.variables[self.variable_indices[name]]
            self._gathered[name] = self.get_array_name(source), self.get_array_name(cells)
        lines = super().translate_to_read_arrays(read - linked, write, indices)
        return lines + [f"const double {name} = _gathered_{name}[_place];" for name in sorted(linked)]

    def _can_be_gathered(self, name: str, write: set[str]) -> bool:
        variable, index = self.variables[name], self.variable_indices[name]
        if (
            self.template_name not in _GATHERING_TEMPLATES
            or index not in self.variables
            or hasattr(variable, "resize")
        ):
            return False
        is_direct = self.variable_indices[index] == "_idx" and self.variables[index].dtype == np.int32
        is_written = any(self.variables[each] in (variable, self.variables[index]) for each in write)
        return is_direct and variable.dtype == np.float64 and not is_written

    def _never_changes(self, name: str) -> bool:
        variable = self.variables.get(name)
        if isinstance(variable, Function):
            return (
                variable.stateless
                and variable.implementations[self.codeobj_class].get_namespace(self.owner) is None
            )
        return name in self._kept or (isinstance(variable, Constant | ArrayVariable) and variable.constant)

    def _flag(self, variable: Any) -> str:
        return f"{self.device.get_array_name(variable.owner.variables[DIFFER])}[0]"

    def _place(self, name: str) -> str:
        index = self.variable_indices[name]
        if index == "_idx":
            return "_element"
        return f"{self.get_array_name(self.variables[index])}[{self._place(index)}]"
