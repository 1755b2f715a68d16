"""A model as a file that extends the one that it was made from."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import CochlearOnsetError, collecting_warnings
from ..files import PathLike
from .array_values import is_table
from .model import Model, as_model
from .reading import files_of, parse_description, read_description, shipped_names
from .structure import Description, as_tree
from .writing import as_toml, document_text, fit_tables


def extension_text(model: Model, path: PathLike) -> str:
    """For a file at `path`. It stands alone unless the model's name leads to one that it can extend."""
    with suppress(CochlearOnsetError, OSError, ValueError), collecting_warnings():
        if not any(Path(path).resolve() == each.resolve() for each in files_of(model.name)):
            Path(path).parent.mkdir(parents=True, exist_ok=True)  # or no path could lead out of it
            text = _extending(model, Path(path).parent)
            if as_model(parse_description(text, model.name, folder=Path(path).parent)) == model:
                return text
    return as_toml(model)


def _extending(model: Description, folder: Path) -> str:
    base, parent = read_description(model.name), model.name
    if parent not in shipped_names():
        parent = Path(os.path.relpath(Path(parent).resolve(), folder.resolve())).as_posix()
    changes = _differences(as_tree(model) | fit_tables(model), as_tree(base) | {"fit": base.fit_ranges})
    return document_text({"format": 3, "extends": parent, "description": model.description, **changes})


def _differences(tree: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _differences(value, base[key]) if is_table(value) and is_table(base.get(key)) else value
        for key, value in tree.items()
        if value != base.get(key)
    }
