"""A checked model with its numbers worked out. It is cached, so a warm run never imports Brian2."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..description import mathematics
from ..description.model import Model
from ..description.parts import (
    FILTERED,
    PLACE,
    code_of,
    hears_directly,
    label_of,
    names_in_code,
    own_names,
    part_names,
    part_of,
    redrawn_in,
)
from ..description.sections import NERVE
from ..description.structure import model_error
from ..engine.blueprint import Values
from ..engine.brian_state import import_brian, private_device
from ..errors import warn
from ..jobs import cache
from . import checks
from .filter_group import coefficients
from .filterbanks import filter_sections
from .network import COCHLEA, CircuitBlueprint, group_name, inner_names, link_index
from .scopes import PopulationScope, ProjectionScope, Scope, units_and_constants
from .wiring import connect

_MOST_REMEMBERED = 16
_BASE_UNITS = ("metre", "kilogram", "second", "amp", "kelvin", "mole", "candle")
_remembered: dict[str, "ResolvedModel"] = {}


@dataclass(frozen=True)
class ResolvedModel:
    model: Model
    sections: np.ndarray
    values: Values
    declarations: dict[str, str]  # by part
    units: dict[str, dict[str, str]]  # part -> variable -> unit
    constants: dict[str, float]  # the units that the equations name, in SI
    solutions: dict[str, str]  # of each projection's event-driven variables
    warnings: list[str]
    redrawn: dict[str, list[str]]  # by population: the variables that start anew in each trial
    narrowings: dict[Any, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def blueprint(self) -> CircuitBlueprint:
        stages = self.sections.shape[1] if self.sections.size else 0
        return CircuitBlueprint(self.model, self.declarations, stages, NERVE not in self.model.populations)

    def wiring(self, projection: str) -> tuple[np.ndarray, np.ndarray]:
        """The source and target of each synapse."""
        name = group_name(self.model, projection)
        return self.values[f"{name}._synaptic_pre"], self.values[f"{name}._synaptic_post"]

    def linked_cells(self, population: str, variable: str) -> np.ndarray:
        """For each cell, the one whose variable it reads."""
        return self.values[f"{group_name(self.model, population)}.{link_index(variable)}"]

    def values_for(self, blueprint: CircuitBlueprint) -> dict[str, np.ndarray]:
        """Those of the objects that it builds."""
        groups = {group_name(self.model, part) for part in (*blueprint.populations, *blueprint.projections)}
        values = {path: value for path, value in self.values.items() if path.partition(".")[0] in groups}
        if blueprint.given_nerve:
            values |= {
                f"{NERVE}.{name}": self.values[f"{NERVE}.{name}"] for name in blueprint.nerve_constants
            }
        if blueprint.has_cochlea:
            values |= {
                f"{COCHLEA}.{name}": value for name, value in coefficients(self.model, self.sections).items()
            }
        return values


def resolve(model: Model) -> ResolvedModel:
    """Raises CochlearOnsetError, with the file and the key, if the model has a mistake."""
    resolved = _remembered.get(model._key)
    if resolved is None or (resolved.model.name, resolved.model.cochlea) != (model.name, model.cochlea):
        key = cache.cache_key("resolved", _as_far_as_it_matters(model)._key)
        arrays = cache.load(key)
        if arrays is None:
            cache.store(key, arrays := _work_out(model))
        facts = json.loads(arrays.pop("facts").item())
        resolved = ResolvedModel(model, filter_sections(model), arrays, **facts)
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[model._key] = resolved
    return resolved


def check_model(model: Model) -> None:
    """Raise for its mistakes, and warn of what may be one."""
    for message in resolve(model).warnings:
        warn(f"{model.name}: {message}")


def _as_far_as_it_matters(model: Model) -> Model:
    """The level changes no value, and nor does the seed unless one is drawn by chance."""
    texts = []
    for name in part_names(model):
        part, redrawn = part_of(model, name), redrawn_in(model, name) if name in model.populations else []
        texts += [
            *part.parameters.values(),
            *(text for key, text in part.initial.items() if key not in redrawn),
            getattr(part, "delay", ""),
            getattr(part, "connect", ""),
        ]
        texts += [*getattr(part, "links", {}).values(), "rand()" if getattr(part, "probability", "") else ""]
    seed = model.seed if mathematics.is_random(" ".join(texts)) else 0
    return replace(model, seed=seed, cochlea=replace(model.cochlea, level_db=None))


def _work_out(model: Model) -> dict[str, np.ndarray]:
    with private_device():
        checks.check_names(model)
        scopes, values = _scopes_and_wiring(model)
        declarations = {part: _add_values(model, scope, values) for part, scope in scopes.items()}
        used = set().union(*(names_in_code(model, part) for part in part_names(model)))
        for population in model.populations.values():
            used.update(*(mathematics.parse_expression(text).used for text in population.initial.values()))
        facts: dict[str, Any] = {
            "declarations": declarations,
            "units": {
                part: {name: _unit_name(scope.unit_of(name)) for name in scope.variables}
                for part, scope in scopes.items()
            },
            "constants": {
                name: float(units_and_constants()[name])
                for name in sorted(used & units_and_constants().keys())
            },
            "solutions": {},
            "redrawn": {
                name: redrawn_in(model, name) for name in model.populations if redrawn_in(model, name)
            },
            "warnings": checks.undriven_populations(model),
        }
        facts["warnings"] += [
            f"{label_of(model, name)}: it joins no cells"
            for name in model.projections
            if not len(values[f"{group_name(model, name)}._synaptic_pre"])
            and model.projections[name].probability != "0"
        ]
        draft = ResolvedModel(model, filter_sections(model), values, **facts)
        # Trying the equations takes seconds, and new values for them can rarely fail.
        suspects = checks.equal_rates(scopes)
        key = cache.cache_key("tried", draft.blueprint.key, suspects)
        tried = cache.load(key)
        if tried is None:
            solutions = checks.try_out(draft.blueprint, draft.values_for(draft.blueprint), suspects)
            cache.store(key, tried := {name: np.array(text) for name, text in solutions.items()})
        facts["solutions"] = {name: text.item() for name, text in tried.items()}
    return {"facts": np.array(json.dumps(facts)), **values}


def _scopes_and_wiring(model: Model) -> tuple[dict[str, Scope], dict[str, np.ndarray]]:
    populations: dict[str, PopulationScope] = {}
    for name in dict.fromkeys([NERVE, *model.populations]):
        populations[name] = PopulationScope(model, name, populations)
    scopes: dict[str, Scope] = dict(populations)
    values: dict[str, np.ndarray] = {}
    room = limits.SYNAPSES
    for name in model.projections:
        sources, targets = connect(model, ProjectionScope(model, name, populations), room)
        scopes[name] = ProjectionScope(model, name, populations).between(sources, targets)
        group = group_name(model, name)
        values |= {f"{group}._synaptic_pre": sources, f"{group}._synaptic_post": targets}
        room -= len(sources)
    return scopes, values


def _add_values(model: Model, scope: Scope, values: dict[str, np.ndarray]) -> str:
    """Add a part's constants and starting values to `values`, and return the constants' declarations."""
    part, group = scope.part, group_name(model, scope.part)
    inner = inner_names(model, part) if part in model.projections else {}
    constants, declarations = list(scope.parameters), []
    if isinstance(scope, PopulationScope):
        assigned = (
            {name for piece in code_of(model, part).values() for name in piece.defined}
            if part in model.populations
            else set()
        )
        constants += [name for name in PLACE if name not in own_names(model, part) | assigned]
    for name in sorted(constants):
        value = scope.lookup(name)
        declarations.append(
            f"{name} : {_unit_name(value)} ({'constant' if np.ndim(value) else 'shared, constant'})"
        )
        values[f"{group}.{inner.get(name, name)}"] = np.atleast_1d(np.asarray(value, float))
    for name in part_of(model, part).initial if part in part_names(model) else ():
        size = 1 if "shared" in scope.variables[name].flags else scope.size
        values[f"{group}.{inner.get(name, name)}"] = np.full(size, np.asarray(scope.lookup(name)), float)
    if isinstance(scope, ProjectionScope):
        if model.projections[part].delay:
            values[f"{group}.delay"] = _delays(model, scope)
    elif isinstance(scope, PopulationScope) and part in model.populations:
        for name in model.populations[part].links:
            values[f"{group}.{link_index(name)}"] = scope.linked_cells(name)
        if hears_directly(model, part):
            values[f"{group}.{link_index(FILTERED)}"] = np.arange(scope.size) // model.per_channel(part)
    return "\n".join(declarations)


def _delays(model: Model, scope: Scope) -> np.ndarray:
    brian, key = import_brian(), f"{label_of(model, scope.part)}.delay"
    delays = scope.evaluate(key, model.projections[scope.part].delay)
    seconds = np.full(scope.size, np.asarray(delays), float)
    if not brian.have_same_dimensions(delays, brian.second) and seconds.any():
        raise model_error(model.name, key, "needs the units of a time, as in 1*ms")
    if not ((seconds >= 0) & (seconds <= limits.DELAY_S)).all():
        raise model_error(model.name, key, f"must lie between 0 and {limits.DELAY_S} s")
    return seconds


def _unit_name(quantity_or_dimension: Any) -> str:
    """As an equation may have it: Brian2's name, or else a product of base units."""
    brian = import_brian()
    dimension = brian.get_dimensions(quantity_or_dimension)
    if dimension.is_dimensionless:
        return "1"
    if (name := repr(brian.get_unit(dimension))).isalpha():
        return name
    powers = zip(_BASE_UNITS, dimension._dims, strict=True)
    return "*".join(f"{unit}**{power:g}" for unit, power in powers if power)
