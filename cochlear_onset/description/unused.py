"""Values that no equation uses: inherited ones are dropped, and the user's own are mistakes."""

from collections.abc import Mapping
from typing import Any

from ..errors import suggestion
from . import mathematics
from .array_values import Array, Value, text_of
from .parts import (
    REFRACTORY_PERIOD,
    code_of,
    label_of,
    owner_of,
    parameters_of,
    part_names,
    part_of,
    pathways_of,
    variables_of,
)
from .sections import ONSET, SYNAPSE, Population, parse_link
from .structure import Description, is_paired, model_error, with_changed_part


def with_periods_in_parameters(model: Description, base: Description) -> Description:
    """An array for a ``refractory`` that named a parameter goes to that parameter, and the code stays."""
    for part in model.populations.keys() & base.populations.keys():
        now, name = model.populations[part], base.populations[part].refractory
        if not isinstance(now.refractory, Array) or not isinstance(name, str) or name not in now.parameters:
            continue
        is_as_inherited = now.parameters[name] == base.populations[part].parameters.get(name)
        if is_as_inherited and name not in _used_parameters(model)[part]:
            changes = {"refractory": name, "parameters": {**now.parameters, name: now.refractory}}
            model = with_changed_part(model, part, changes)
    return model


def without_unused(model: Description, own: Mapping[str, Any]) -> Description:
    def given(part: str, table: str) -> Mapping[str, Any]:
        return (
            own.get("populations" if part in model.populations else "projections", {})
            .get(part, {})
            .get(table, {})
        )

    def kept(part: str, table: str, wanted: set[str], cause: str) -> dict[str, Value]:
        entries = getattr(part_of(model, part), table)
        offered = wanted & {*entries, *parameters_of(model, part)} if table == "parameters" else wanted
        for key in sorted(given(part, table).keys() & entries.keys() - wanted):
            raise model_error(
                model.name,
                f"{label_of(model, part)}.{table}.{key}",
                f"{cause}; {suggestion(key, offered - {REFRACTORY_PERIOD})}",
            )
        return {key: text for key, text in entries.items() if key in wanted}

    for part in part_names(model):
        variables, section = variables_of(model, part), part_of(model, part)
        stored = {name for name, equation in variables.items() if not equation.is_subexpression}
        initial = kept(part, "initial", set(variables), "not a variable of the equations")
        # Brian2's examples declare a constant in the equations, and give it its value outside them.
        declared = {
            name for name in stored & given(part, "parameters").keys() if not variables[name].expression
        }
        initial |= {name: section.parameters[name] for name in sorted(declared)}
        for name in sorted(variables.keys() & given(part, "parameters").keys() - declared):
            cause = "this is a variable of the equations; give its starting value under initial"
            raise model_error(model.name, f"{label_of(model, part)}.parameters.{name}", cause)
        for name in sorted(given(part, "initial").keys() - stored):
            raise model_error(
                model.name, f"{label_of(model, part)}.initial.{name}", "the equations define its value"
            )
        changes: dict[str, Any] = {
            "initial": {name: text for name, text in initial.items() if name in stored},
            "parameters": {name: text for name, text in section.parameters.items() if name not in declared},
        }
        if isinstance(section, Population):
            linked = {name for name, equation in variables.items() if "linked" in equation.flags}
            changes["links"] = kept(part, "links", linked, "not a variable with the flag (linked)")
        model = with_changed_part(model, part, changes)

    used = _used_parameters(model)
    for part in part_names(model):
        wanted = used[part] | (used[ONSET] if part == SYNAPSE and is_paired(model) else set())
        parameters = kept(part, "parameters", wanted, "no equation uses this parameter")
        model = with_changed_part(model, part, {"parameters": parameters})
    return model


def _used_parameters(model: Description) -> dict[str, set[str]]:
    """For each part, the names that are asked of it, directly or by way of other parameters."""
    used: dict[str, set[str]] = {part: set() for part in part_names(model)}
    variables = {part: variables_of(model, part) for part in used}
    waiting = [(part, name) for part in used for name in _names_used(model, part)]
    while waiting:
        part, name = waiting.pop()
        if part in model.projections:
            side, name = owner_of(model, part, name)
            part = {
                "own": part,
                "pre": model.projections[part].source,
                "post": model.projections[part].target,
            }[side]
        if part in used and name not in used[part] and name not in variables[part]:
            used[part].add(name)
            if entry := parameters_of(model, part).get(name):
                waiting += [(part, each) for each in mathematics.parse_expression(text_of(entry[1])).used]
    return used


def _names_used(model: Description, part: str) -> set[str]:
    section = part_of(model, part)
    texts: list[Value]
    if isinstance(section, Population):
        texts = [parse_link(link)[2] for link in section.links.values()]
    else:
        texts = [section.connect, section.probability, *(each.delay for each in pathways_of(model, part))]
    pieces = [
        mathematics.parse_expression(text_of(text)) for text in (*texts, *section.initial.values()) if text
    ]
    return {name for piece in (*pieces, *code_of(model, part).values()) for name in piece.used}
