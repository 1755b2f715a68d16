"""A model as the text of a file."""

from typing import Any

from ..errors import CochlearOnsetError
from .ordering import update_order
from .parts import part_names
from .sections import ALIASES, NERVE, PARTS, SYNAPSE, newest_key
from .structure import Description, as_tree, is_paired


def as_toml(model: Description) -> str:
    import tomli_w

    if callable(model.cochlea.filterbank):
        raise CochlearOnsetError(f"{model.name}: a filterbank written in Python cannot go into a file")
    tree = as_tree(model)
    document = _in_format_3(model, tree) if model.order is not None else _in_format_1_or_2(model, tree)
    return tomli_w.dumps(document, multiline_strings=True)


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
