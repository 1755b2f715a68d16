"""A model as the text of a file."""

from dataclasses import fields

from ..errors import CochlearOnsetError
from .sections import ALIASES, NERVE, PARTS, SYNAPSE
from .structure import FORMAT, Description, as_tree, is_paired


def as_toml(model: Description) -> str:
    import tomli_w

    if callable(model.cochlea.filterbank):
        raise CochlearOnsetError(f"{model.name}: a filterbank written in Python cannot go into a file")
    tree = as_tree(model)
    aliased = {alias: tree[kind].pop(name) for alias, (kind, name) in ALIASES.items() if is_paired(model)}
    if aliased:
        del aliased["synapse"]["source" if model.projections[SYNAPSE].source == NERVE else "target"]
        aliased["synapse"].pop("target", None)
    last = {name: table for name in (*PARTS, "fingerprint") if (table := tree.pop(name))}
    document = {"format": 1 if _fits_format_1(model) else FORMAT, **tree, **aliased, **last}
    return tomli_w.dumps(document, multiline_strings=True)


def _fits_format_1(model: Description) -> bool:
    if not is_paired(model) or len(model.populations) + len(model.projections) > 2:
        return False
    return all(
        key.metadata["since"] == 1 or getattr(section, key.name) in (key.default, {})
        for section in (model.cochlea, model.fingerprint, model.synapse, model.neuron)
        for key in fields(section)  # type: ignore[arg-type]
    )
