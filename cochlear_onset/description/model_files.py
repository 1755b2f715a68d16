"""Models by name, from files, and from the files that store one."""

import os
from dataclasses import replace
from functools import cache
from typing import TypeAlias

from ..files import PathLike
from .model import Model, as_model
from .reading import DEFAULT_MODEL, MODELS_FOLDER, parse_description, read_description, shipped_names

ModelLike: TypeAlias = Model | PathLike


def list_models() -> dict[str, str]:
    """The name and description of each shipped model."""
    return {name: _shipped(name).description for name in shipped_names()}


def load_model(model: ModelLike = DEFAULT_MODEL) -> Model:
    """A shipped model by name, or the model in a TOML file.

    Keys and syntax are checked here; units and names before the first run.

    Examples
    --------
    >>> load_model("smith-toolbox").synapse.parameters["alpha"]
    '1100/second'
    """
    if isinstance(model, Model):
        return model
    name = os.fspath(model)
    return _shipped(name) if name in shipped_names() else as_model(read_description(name))


def model_text(model: ModelLike) -> str:
    """TOML that stands alone; for the default model, the shipped file with its comments."""
    if model == DEFAULT_MODEL:
        return (MODELS_FOLDER / f"{DEFAULT_MODEL}.toml").read_text(encoding="utf-8")
    return load_model(model).to_toml()


def stored_model(path: PathLike, name: str, text: str) -> Model:
    """Mistakes in the text are reported against the file that held it."""
    return as_model(replace(parse_description(text, f"{path} (its model)"), name=str(name)))


@cache
def _shipped(name: str) -> Model:
    return as_model(read_description(name))
