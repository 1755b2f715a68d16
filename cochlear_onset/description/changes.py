"""The short names by which `Model.replace` and ``--set`` reach a value."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..errors import suggestion
from .building import build_description
from .families import kept_for_family
from .merging import merged
from .parts import label_of, part_names, part_of, variables_of
from .plain_values import Path, with_plain_values
from .reading import shipped_description
from .sections import ALIASES, NERVE, ONSET, PARTS, SECTIONS, SYNAPSE, TOP_LEVEL, Nerve
from .structure import Description, is_paired, model_error


def changed(model: Description, changes: Mapping[str, Any]) -> Description:
    paths = [(path_of_setting(model, name), value) for name, value in changes.items()]
    if (sibling := with_plain_values(model, dict(paths))) is not None and len(dict(paths)) == len(paths) > 0:
        return sibling
    tree: dict[str, Any] = {}
    for path, value in paths:
        for key in reversed(path):
            value = {key: value}
        tree = merged(tree, value)
    return build_description(model.name, tree, shipped_description, base=model)


def setting_names(model: Description) -> set[str]:
    return set(_bare_names(model))


@kept_for_family
def _bare_names(model: Description) -> dict[str, list[Path]]:
    """What each may stand for. A parameter outranks a key, and a key a variable.

    The keys of format 3 come last, so that they hide no name in an older model.
    """
    newest: dict[str, list[Path]] = {"order": [("order",)], "fit": [("fit",)]}
    variables: dict[str, list[Path]] = {}
    keys: dict[str, list[Path]] = {}
    parameters: dict[str, list[Path]] = {}
    for section, kind in SECTIONS.items():
        for key in fields(kind):
            keys.setdefault(key.name, []).append((section, key.name))
    for name in part_names(model):
        place, part = _place(model, name), part_of(model, name)
        for key in fields(part):
            (keys if key.metadata["since"] < 3 else newest).setdefault(key.name, []).append(
                (*place, key.name)
            )
        for parameter in part.parameters:
            parameters.setdefault(parameter, []).append((*place, "parameters", parameter))
        for variable, equation in variables_of(model, name).items():
            if not equation.is_subexpression:
                variables.setdefault(variable, []).append((*place, "initial", variable))
    parts = {name: [_place(model, name)] for name in part_names(model)}
    top: dict[str, list[Path]] = {name: [(name,)] for name in (*TOP_LEVEL, *SECTIONS, *PARTS, *ALIASES)}
    return newest | variables | keys | parts | top | parameters


def _place(model: Description, part: str) -> Path:
    return tuple(label_of(model, part).split("."))


def path_of_setting(model: Description, name: str) -> Path:
    first, *rest = name.split(".")
    if not rest:
        paths = _bare_names(model)
        if name not in paths:
            raise model_error(model.name, name, f"unknown setting; {suggestion(name, paths)}")
        if len(paths[name]) > 1:
            choices = (".".join(step for step in path if step not in PARTS) for path in paths[name])
            raise model_error(model.name, name, f"say which: {' or '.join(choices)}")
        return paths[name][0]
    if first in PARTS and len(rest) > 1 and rest[0] in part_names(model):
        first, *rest = rest
    part = ALIASES[first][1] if first in ALIASES else first
    is_crossing_key = part == NERVE and rest[0] in (key.name for key in fields(Nerve))
    if part not in part_names(model) or is_crossing_key:
        return (first, *rest)
    return _path_in_part(model, part, rest)


def _path_in_part(model: Description, part: str, rest: list[str]) -> Path:
    since = {key.name: key.metadata["since"] for key in fields(part_of(model, part))}
    is_key = rest[0] in since and (since[rest[0]] < 3 or rest[0] not in variables_of(model, part))
    holders = [part, ONSET, SYNAPSE] if is_paired(model) and part in (ONSET, SYNAPSE) else [part]
    for holder in holders if len(rest) == 1 else ():
        if rest[0] in part_of(model, holder).parameters:
            return (*_place(model, holder), "parameters", rest[0])
    if len(rest) == 1 and not is_key:
        if rest[0] in variables_of(model, part):
            return (*_place(model, part), "initial", rest[0])
        known = [*part_of(model, part).parameters, *since]
        raise model_error(model.name, f"{part}.{rest[0]}", f"unknown key; {suggestion(rest[0], known)}")
    return (*_place(model, part), *rest)
