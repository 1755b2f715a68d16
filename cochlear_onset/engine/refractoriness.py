"""A correction to the code that Brian2 generates for variables that are ``(unless refractory)``.

Brian2 gives a piece of code one ``not_refractory``, and takes it from whichever such variable it meets last,
even one of another cell that is only read. A link to a cell's potential would then swap their refractoriness.
"""

import re
from typing import Any

_GUARD = "not_refractory"


class GuardsEachCell:
    """For a device. The guard is that of the cell which the code writes to, or else the owner's own."""

    def code_object(self, *arguments: Any, **options: Any) -> Any:
        if _GUARD in options.get("variables", ()):
            _choose_guard(options)
        return super().code_object(*arguments, **options)  # type: ignore[misc]


def _choose_guard(options: dict[str, Any]) -> None:
    variables, indices, own = options["variables"], options["variable_indices"], options["owner"].variables
    written = re.findall(r"(?m)^\s*(\w+)\s*[-+*/]?=(?!=)", "\n".join(options["abstract_code"].values()))
    guards = {
        indices[name]: guard
        for name in written
        if (guard := getattr(variables.get(name), "conditional_write", None)) is not None
    }
    if _GUARD in (options.get("override_conditional_write") or ()):  # as a reset does
        guards = {}
    if len(guards) > 1:
        raise ValueError("it changes variables of two cells that are (unless refractory); use two pathways")
    if not guards and _GUARD in own:
        guards = {own.indices[_GUARD]: own[_GUARD]}
    for index, guard in guards.items():
        variables[_GUARD], indices[_GUARD] = guard, index
        if index in own:
            variables[index] = own[index]
