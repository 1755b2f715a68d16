"""A model as the text of a file."""

import re
from typing import Any

import numpy as np

from ..errors import CochlearOnsetError
from .array_values import Array
from .ordering import update_order
from .parts import part_names
from .sections import ALIASES, NERVE, PARTS, SYNAPSE, newest_key
from .structure import Description, as_tree, is_paired

_WHOLE_NUMBERS_IN_LINE, _NUMBERS_IN_LINE = 16, 4


def as_toml(model: Description) -> str:
    if callable(model.cochlea.filterbank):
        raise CochlearOnsetError(f"{model.name}: a filterbank written in Python cannot go into a file")
    tree = as_tree(model)
    document = _in_format_3(model, tree) if model.order is not None else _in_format_1_or_2(model, tree)
    return document_text(document | fit_tables(model))


def fit_tables(model: Description) -> dict[str, Any]:
    tables = {"fit": model.fit_ranges, "fitted": model.fitted_to}
    return {name: dict(table) for name, table in tables.items() if table}


def document_text(document: dict[str, Any]) -> str:
    import tomli_w

    # The library would give each number a line of its own.
    arrays: dict[str, Array] = {}
    text = tomli_w.dumps(_with_digests(document, arrays), multiline_strings=True)
    return re.sub(
        r'"(\w{64})"', lambda found: _as_text(arrays[found[1]]) if found[1] in arrays else found[0], text
    )


def _with_digests(value: Any, arrays: dict[str, Array]) -> Any:
    """Each array goes into `arrays`, and its digest takes its place."""
    if isinstance(value, Array):
        arrays[value.digest] = value
        return value.digest
    return (
        {key: _with_digests(each, arrays) for key, each in value.items()}
        if isinstance(value, dict)
        else value
    )


def _as_text(array: Array) -> str:
    values = array.values
    is_whole = bool(((np.abs(values) < 2**53) & (values == np.floor(values)) & ~np.signbit(values)).all())
    numbers = list(map(repr, values.astype(int if is_whole else float).tolist()))
    count = _WHOLE_NUMBERS_IN_LINE if is_whole else _NUMBERS_IN_LINE
    lines = [", ".join(numbers[start : start + count]) for start in range(0, len(numbers), count)]
    listed = "[\n    " + ",\n    ".join(lines) + ",\n]" if len(lines) > 1 else f"[{''.join(lines)}]"
    keys = [f'unit = "{array.unit}"'] * bool(array.unit) + ["compiled = true"] * array.compiled
    return f"{{ {', '.join(keys)}, values = {listed} }}" if keys else listed


def _in_format_3(model: Description, tree: dict[str, Any]) -> dict[str, Any]:
    order = {} if update_order(model) == part_names(model) else {"order": update_order(model)}
    last = _last_tables(tree)
    return {"format": 3, **order, **tree, **last}


def _in_format_1_or_2(model: Description, tree: dict[str, Any]) -> dict[str, Any]:
    aliased = {alias: tree[kind].pop(name) for alias, (kind, name) in ALIASES.items() if is_paired(model)}
    if aliased:
        del aliased["synapse"]["source" if model.projections[SYNAPSE].source == NERVE else "target"]
        aliased["synapse"].pop("target", None)
    last = _last_tables(tree)
    return {"format": 1 if _fits_format_1(model) else 2, **tree, **aliased, **last}


def _last_tables(tree: dict[str, Any]) -> dict[str, Any]:
    """Takes them out of the tree."""
    return {name: table for name in (*PARTS, "fingerprint") if (table := tree.pop(name))}


def _fits_format_1(model: Description) -> bool:
    if not is_paired(model) or len(part_names(model)) > 2:
        return False
    sections = (model.cochlea, model.fingerprint, model.synapse, model.neuron)
    return all(newest_key(section)[0] == 1 for section in sections)
