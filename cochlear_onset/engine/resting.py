"""What generated code reads and writes, as far as that decides which cells `resting.h` may skip.

A step that left a cell unchanged will do so again, if it depends on nothing but that cell and constants.
"""

from collections.abc import Callable, Iterable
from typing import Any


class Touched:
    """Collects this for the statements of one `generator`."""

    def __init__(self, generator: Any, never_changes: Callable[[str], bool]) -> None:
        self._generator, self._never_changes = generator, never_changes
        self._temporaries: set[str] = set()
        self._is_self_contained = True
        self._own_arrays: set[str] = set()
        self._written: set[tuple[str, str]] = set()

    def note_statement(self, statement: Any, reads: Iterable[str]) -> None:
        self._is_self_contained &= all(
            name in self._temporaries or self._is_own(name) or self._is_fixed(name) for name in reads
        )
        if statement.op == ":=":
            self._temporaries.add(statement.var)

    def note_writes(self, names: Iterable[str]) -> None:
        generator = self._generator
        for name in names:
            variable = generator.variables[name]
            if self._is_own(name):
                self._own_arrays.add(generator.get_array_name(variable))
            else:
                self._is_self_contained = False
            if not variable.scalar and (cells := self.cells_of(variable.owner)):
                self._written.add((cells, generator.variable_indices[name]))

    def cells_of(self, group: Any) -> str | None:
        """The C++ object that knows which of them rest. Only a group that can be narrowed has one."""
        if "_active" not in getattr(group, "variables", ()):
            return None
        return f"resting::cells_of<brian::_array_{group.name}__active>"

    def keywords(self) -> dict[str, Any]:
        """For the templates."""
        return {
            "is_self_contained": self._is_self_contained,
            "own_arrays": sorted(self._own_arrays),
            "written_cells": sorted(self._written),
            "cells_of": self.cells_of,
        }

    def _is_own(self, name: str) -> bool:
        generator = self._generator
        variable: Any = generator.variables.get(name)
        is_of_owner = getattr(getattr(variable, "owner", None), "name", None) == generator.owner.name
        return is_of_owner and not variable.scalar and generator.variable_indices[name] == "_idx"

    def _is_fixed(self, name: str) -> bool:
        return self._never_changes(name) and self._generator.variable_indices[name] in ("_idx", "0")
