"""A checked model with its numbers worked out. It is cached, so a warm run never imports Brian2."""

import json
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..description.model import Model
from ..engine.brian_state import private_device
from ..jobs import cache
from . import checks
from .cochlea import filter_sections
from .network import OnsetBlueprint, Recording

_MOST_REMEMBERED = 64
_remembered: dict[str, "ResolvedModel"] = {}


@dataclass(frozen=True)
class ResolvedModel:
    model: Model
    sections: np.ndarray
    values: dict[str, np.ndarray]
    declarations: str
    units: dict[str, dict[str, str]]  # cell -> variable -> unit
    watched: list[str]

    @cached_property
    def blueprint(self) -> OnsetBlueprint:
        return OnsetBlueprint(self.model, self.declarations)

    def recording(self, recording: Recording) -> OnsetBlueprint:
        return replace(self.blueprint, recording=recording)


def resolve(model: Model) -> ResolvedModel:
    """Raises CochlearOnsetError, with the file and the key, if the model has a mistake."""
    resolved = _remembered.get(model._key)
    if resolved is None or (resolved.model.name, resolved.model.cochlea) != (model.name, model.cochlea):
        key = cache.cache_key("resolved", model._key)
        arrays = cache.load(key)
        if arrays is None:
            cache.store(key, arrays := _work_out(model))
        facts = json.loads(arrays.pop("facts").item())
        resolved = ResolvedModel(model, arrays.pop("sections"), arrays, **facts)
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[model._key] = resolved
    return resolved


def _work_out(model: Model) -> dict[str, np.ndarray]:
    with private_device():
        parameters = checks.parameter_values(model)
        declarations = checks.declarations(parameters)
        facts = checks.check_and_try(OnsetBlueprint(model, declarations), parameters)
    values = facts.pop("values")
    text = json.dumps({"declarations": declarations, **facts})
    return {"facts": np.array(text), "sections": filter_sections(model), **values}
