"""A checked model with its numbers worked out. It is cached, so a warm run never imports Brian2."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..description import arithmetic
from ..description.chance import is_drawn_once, redrawn_in, runs_on_chance
from ..description.model import Model
from ..description.names import meaning_of
from ..description.parts import (
    fixed_texts,
    group_name,
    names_in_code,
    part_names,
    starting_texts,
    variables_of,
)
from ..description.sections import COCHLEA, NERVE
from ..description.structure import model_error
from ..engine.blueprint import Values
from ..engine.brian_state import brian_version, private_device
from ..jobs import cache
from ..units import unit_name
from .arrays import work_out_arrays
from .blame import units_and_constants
from .cautions import cautions, equal_rates
from .checks import check_text
from .constants import usually_alike
from .evaluation import NEEDED_UNITS
from .filter_group import coefficients
from .filterbanks import filter_sections
from .level_nerve import nerve_values
from .network import CircuitBlueprint
from .paths import index_path, path_of
from .rehearsal import Rehearsal, rehearse, warnings_that_apply


@dataclass(frozen=True)
class ResolvedModel:
    """`values` has what all trials share, and so none of the `redrawn` variables."""

    model: Model
    sections: np.ndarray
    values: Values
    declarations: dict[str, str]  # by part
    alike: dict[str, list[str]]  # by part: the parameters that need no new code to become arrays
    units: dict[str, dict[str, str]]  # part -> variable -> unit
    constants: dict[str, float]  # the units that the model names, in SI
    solutions: dict[str, str]  # of each projection's event-driven variables
    warnings: list[str]
    redrawn: dict[str, list[str]]  # by part: the variables that start anew in each trial
    noisy: list[str]  # the parts that draw random numbers as they run

    @cached_property
    def blueprint(self) -> CircuitBlueprint:
        stages = self.sections.shape[1] if self.sections.size else 0
        return CircuitBlueprint(self.model, self.declarations, self.alike, stages, self.constants)

    def cells_at(self, part: str, *route: str) -> np.ndarray:
        """For each element, the cell at its ``"pre"`` or ``"post"`` end, or the one that a link reads."""
        return self.values[index_path(self.model, part, route)]

    def values_for(self, blueprint: CircuitBlueprint) -> dict[str, np.ndarray]:
        """Those of the objects that it builds."""
        groups = {group_name(self.model, part) for part in blueprint.parts}
        values = {path: value for path, value in self.values.items() if path.partition(".")[0] in groups}
        if NERVE not in blueprint.populations:
            paths = [f"{NERVE}.{name}" for name in blueprint.nerve_constants]
            values |= {path: self.values[path] for path in paths}
        if blueprint.has_cochlea:
            filters = coefficients(self.model, self.sections)
            values |= {f"{COCHLEA}.{name}": value for name, value in filters.items()}
        if blueprint.has_level_nerve:
            values |= nerve_values(self.model)
        return values


def resolve(model: Model) -> ResolvedModel:
    """Raises CochlearOnsetError, with the file and the key, if the model has a mistake."""
    # The level changes no value, and nor does the seed unless one is drawn by chance.
    seed = model.seed if is_drawn_once(model) else 0
    essential = replace(model, seed=seed, cochlea=replace(model.cochlea, level_db=None))
    key = cache.cache_key("resolved", brian_version(), essential._key)
    if (arrays := cache.load(key)) is None:
        cache.store(key, arrays := _work_out(essential))
    facts = json.loads(arrays.pop("facts").item())
    return ResolvedModel(model, filter_sections(model), arrays, **facts)


def _work_out(model: Model) -> dict[str, np.ndarray]:
    with private_device():
        check_text(model)
        start, arrays, declarations = work_out_arrays(model)
        units = {
            part: {name: unit_name(start.unit_of(part, name)) for name in variables_of(model, part)}
            for part in declarations
        }
        suspects = equal_rates(start)
    _check_units_of_links(model, units)
    parts = part_names(model)
    facts: dict[str, Any] = {
        "declarations": declarations,
        "alike": usually_alike(model, declarations),
        "units": units,
        "constants": _constants_named(model),
        "redrawn": {part: names for part in parts if (names := redrawn_in(model, part))},
        "noisy": [part for part in parts if runs_on_chance(model, part)],
    }
    draft = ResolvedModel(model, filter_sections(model), arrays, solutions={}, warnings=[], **facts)
    rehearsal = _rehearsed(draft, suspects)
    facts["solutions"] = rehearsal.solutions
    facts["warnings"] = cautions(model, arrays) + warnings_that_apply(model, rehearsal, arrays)
    redrawn = {path_of(model, part, name) for part, names in draft.redrawn.items() for name in names}
    shared_by_trials = {path: array for path, array in arrays.items() if path not in redrawn}
    return {"facts": np.array(json.dumps(facts)), **shared_by_trials}


def _rehearsed(draft: ResolvedModel, suspects: dict[str, str]) -> Rehearsal:
    """Trying the equations takes seconds, and new values for them can rarely fail."""
    # The paper's nerve would not fire in so few steps, so spikes are given in its place.
    blueprint = replace(draft.blueprint, given_nerve=NERVE not in draft.model.populations)
    key = cache.cache_key("rehearsed", brian_version(), blueprint.key, suspects)
    if (stored := cache.load(key)) is None:
        rehearsal = rehearse(blueprint, draft.values_for(blueprint), suspects)
        cache.store(key, stored := {"text": np.array(json.dumps(rehearsal))})
    return Rehearsal(*json.loads(stored["text"].item()))


def _check_units_of_links(model: Model, units: dict[str, dict[str, str]]) -> None:
    for part, population in model.populations.items():
        for name in population.links:
            link = meaning_of(model, part, name)
            theirs = units[link.population][link.original]
            if units[part][name] != theirs:
                cause = f"its unit is {units[part][name]}, but that of {link.original} is {theirs}"
                raise model_error(model.name, link.key, cause)


def _constants_named(model: Model) -> dict[str, float]:
    names = {*NEEDED_UNITS, "pi", "e", "inf"}  # Brian2's solutions may use these too
    for part in part_names(model):
        texts = [*starting_texts(model, part).values(), *fixed_texts(model, part).values()]
        names |= names_in_code(model, part) | {name for text in texts for name in arithmetic.names_in(text)}
    return {name: float(units_and_constants()[name]) for name in sorted(names & units_and_constants().keys())}
