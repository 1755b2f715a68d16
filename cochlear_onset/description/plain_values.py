"""The short way to a model that differs only in plain values: parameters made of numbers and units."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from . import arithmetic, mathematics
from .array_values import Array, is_array_like, text_of
from .families import kept_for_family
from .names import Kind, meaning_of, sources_of_value
from .parts import label_of, parameters_of, part_names, part_of, pathways_of
from .sections import ALIASES, Population, as_expression, parse_link
from .structure import Description

Path = tuple[str, ...]


def with_plain_values(model: Description, changes: Mapping[Path, Any]) -> Description | None:
    """A model of the same family. None if a change is of any other kind, and so needs every check."""
    parts: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        if (place := _plain_parameters(model).get(path)) is None or is_array_like(value):
            return None
        try:
            text = as_expression(value)
        except ValueError:
            return None
        part, holder = place
        if not _is_plain(model, holder, text):
            return None
        parts.setdefault(part, dict(part_of(model, part).parameters))[path[-1]] = text
    groups = {"populations": dict(model.populations), "projections": dict(model.projections)}
    for part, parameters in parts.items():
        group: Any = groups["populations" if part in model.populations else "projections"]
        group[part] = replace(group[part], parameters=parameters)
    aliased = {alias: groups[group].get(part) for alias, (group, part) in ALIASES.items()}  # type: ignore[attr-defined]
    sibling = replace(model, **groups, **aliased, fitted_to={})  # type: ignore[arg-type]
    vars(sibling)["_family"] = model._family
    return sibling


def changed_values(model: Description, sibling: Description) -> list[tuple[str, str]]:
    """The part that holds each parameter in which two of a family differ, and its name."""
    places = _plain_parameters(model)
    return [
        (holder, path[-1])
        for path, (part, holder) in places.items()
        if part_of(model, part).parameters[path[-1]] != part_of(sibling, part).parameters[path[-1]]
    ]


@kept_for_family
def _plain_parameters(model: Description) -> Mapping[Path, tuple[str, str]]:
    """For the path of each, the part under which it stands, and the one that holds it in the circuit."""
    holders = {
        key: holder for holder in part_names(model) for key, _ in parameters_of(model, holder).values()
    }
    structural, found = _structural(model), {}
    for part in part_names(model):
        for name, value in part_of(model, part).parameters.items():
            key = f"{label_of(model, part)}.parameters.{name}"
            holder = holders.get(key)
            if (
                holder
                and key not in structural
                and not isinstance(value, Array)
                and _is_plain(model, holder, value)
            ):
                found[tuple(key.split("."))] = part, holder
    return found


def _is_plain(model: Description, part: str, text: str) -> bool:
    are_units = all(meaning_of(model, part, name).kind is Kind.CONSTANT for name in arithmetic.names_in(text))
    return are_units and not mathematics.is_random(text)


def _structural(model: Description) -> set[str]:
    """The keys that wiring, links and delays are worked out from."""
    found = set()
    for name in part_names(model):
        part = part_of(model, name)
        if isinstance(part, Population):
            values: list[Any] = [parse_link(link)[2] for link in part.links.values()]
        else:
            values = [part.connect, part.probability, *(each.delay for each in pathways_of(model, name))]
        used = [
            each for value in values if value for each in mathematics.parse_expression(text_of(value)).used
        ]
        found |= {meaning.key for meaning in sources_of_value(model, name, used).values()}
    return found
