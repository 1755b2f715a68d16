"""Simulating only the cells that some chosen ones depend on, in the program compiled for them all.

The kept cells of each population are packed at its start, with their own values and random numbers, and the
rest are skipped. Where packing could change anything, whole populations are kept.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..description.chance import differs_by_trial
from ..description.influence import upstream, writes_of
from ..description.parts import group_name, names_in_code, size_of
from ..description.sections import COCHLEA, NERVE
from ..engine.blueprint import Values
from .level_nerve import FIBRES_CHANNELS
from .network import CircuitBlueprint
from .paths import index_path, routes_of
from .resolved import ResolvedModel

_COUNTING = {"i", "j", "N", "N_outgoing"}  # packing would change these, in a projection's code
_HARMLESS_WRITES = ((), ("post",))  # to an element's own variables, and by a synapse to its target's


@dataclass(frozen=True)
class Setup:
    """What to simulate. `kept` has the cells or synapses of each part that run, or nothing if all do.

    `by_element` names the values that have a number for each of those. Lanes have `copies` of them.
    Each lane is run for all `variants`, which differ at the `changed` paths, and so in the `varied` parts.
    """

    resolved: ResolvedModel
    blueprint: CircuitBlueprint
    values: Values
    kept: Mapping[str, np.ndarray] = field(default_factory=dict)
    by_element: frozenset[str] = frozenset()
    sounds_of_lanes: tuple[int, ...] = (0,)
    variants: Sequence[ResolvedModel] = ()
    changed: frozenset[str] = frozenset()
    varied: frozenset[str] = frozenset()
    #: What `trial_values` has given, by the seeds of the lanes.
    drawn: dict[tuple[int, ...], Values] = field(default_factory=dict, init=False, compare=False)

    def running(self, part: str) -> np.ndarray:
        """The cells or synapses of one copy that run."""
        if self.kept:
            return self.kept[part]
        model = self.resolved.model
        is_projection = part in model.projections
        return np.arange(len(self.resolved.cells_at(part, "pre")) if is_projection else size_of(model, part))

    def copies(self, part: str) -> int:
        return self.versions(part) * self.copies_of_version(part)

    def versions(self, part: str) -> int:
        """One for each variant, or else one for them all."""
        return len(self.variants) if part in self.varied else 1

    def copies_of_version(self, part: str) -> int:
        """One for each lane, or else for each sound."""
        sounds = self.sounds_of_lanes
        return len(sounds) if differs_by_trial(self.resolved.model, part) else max(sounds) + 1

    def places_of(self, part: str, elements: np.ndarray) -> np.ndarray:
        """Where these kept elements lie in the running program's arrays."""
        return np.searchsorted(self.kept[part], elements) if self.kept else elements


def for_populations(whole: Setup, populations: Iterable[str]) -> Setup:
    """Without the populations that these do not depend on."""
    model = whole.resolved.model
    needed = upstream(model, populations)
    if needed.issuperset(whole.blueprint.populations):
        return whole
    chosen = {name: np.arange(size_of(model, name)) for name in needed}
    return _packed(whole, _needed_elements(whole, chosen, whole.blueprint.projections))


def for_cells(whole: Setup, population: str, cells: np.ndarray) -> Setup:
    """Without the cells that these do not depend on."""
    if not _can_be_packed(whole.blueprint, upstream(whole.resolved.model, [population])):
        return for_populations(whole, [population])
    return _packed(whole, _needed_elements(whole, {population: cells}, whole.blueprint.projections))


def for_lone_cell(whole: Setup, population: str, cell: int) -> Setup:
    """A cell that has no links, cut off from its synapses as in a dish."""
    return _packed(whole, _needed_elements(whole, {population: np.array([cell])}, projections=[]))


def with_new_values(setup: Setup, resolved: ResolvedModel, paths: Sequence[str]) -> Setup:
    """For a model with the same wiring, and other values at these paths."""
    parts = {group_name(resolved.model, part): part for part in setup.kept}
    values = dict(setup.values)
    for path in values.keys() & paths:
        values[path] = resolved.values[path]
        if path in setup.by_element:
            part = parts[path.partition(".")[0]]
            values[path] = np.tile(values[path][setup.kept[part]], setup.copies(part))
    new = replace(setup, resolved=resolved, values=values)
    if all(path in resolved.values for path in paths):  # so none is drawn for each trial
        new.drawn.update(setup.drawn)
    return new


def groups_of_cells(blueprint: CircuitBlueprint) -> list[str]:
    """The parts that can be narrowed."""
    return [*blueprint.populations, *[NERVE] * blueprint.has_level_nerve, *[COCHLEA] * blueprint.has_cochlea]


def links_between(blueprint: CircuitBlueprint) -> dict[str, tuple[str, str]]:
    """For the path of each index, the part that has it and the population whose cells it numbers."""
    links = {
        index_path(blueprint.model, part, route): (part, population)
        for part in blueprint.parts
        for route, population in routes_of(blueprint.model, part).items()
    }
    return links | ({FIBRES_CHANNELS: (NERVE, COCHLEA)} if blueprint.has_level_nerve else {})


def _can_be_packed(blueprint: CircuitBlueprint, populations: set[str]) -> bool:
    """Whether all that acts on a cell is found by following its links and its incoming synapses."""
    model = blueprint.model
    projections = [name for name in blueprint.projections if model.projections[name].target in populations]
    parts = [*populations.intersection(blueprint.populations), *projections]
    if any(write.route not in _HARMLESS_WRITES for part in parts for write in writes_of(model, part)):
        return False
    return not any(names_in_code(model, name) & _COUNTING for name in projections)


def _needed_elements(
    whole: Setup, chosen: Mapping[str, np.ndarray], projections: list[str]
) -> dict[str, np.ndarray]:
    """A mask for each part. Of the projections, only these keep any synapses."""
    resolved, model, blueprint = whole.resolved, whole.resolved.model, whole.blueprint
    needed = {name: np.zeros(size_of(model, name), bool) for name in [COCHLEA, NERVE, *blueprint.populations]}
    needed |= {name: np.zeros(len(resolved.cells_at(name, "pre")), bool) for name in blueprint.projections}
    needed[NERVE][:] = blueprint.given_nerve  # a spike generator costs nothing for a fibre that is silent
    for name in chosen.keys() & needed.keys():
        needed[name][chosen[name]] = True
    links, count = links_between(blueprint), -1
    while count != (count := sum(int(mask.sum()) for mask in needed.values())):
        for name in projections:
            needed[name] = needed[model.projections[name].target][resolved.cells_at(name, "post")]
        for path, (part, population) in links.items():
            needed[population][whole.values[path][needed[part]]] = True
    return needed


def _packed(whole: Setup, needed: Mapping[str, np.ndarray]) -> Setup:
    model, blueprint = whole.resolved.model, whole.blueprint
    masks = {group_name(model, part): mask for part, mask in needed.items()}
    values, by_element = dict(whole.values), set()
    for path, value in whole.values.items():
        if len(value) == len(mask := masks[path.partition(".")[0]]) and path not in blueprint.shared_paths:
            values[path] = value[mask]
            by_element.add(path)
    for path, (_, population) in links_between(blueprint).items():
        values[path] = (np.cumsum(needed[population]) - 1)[values[path]]
    kept = {part: np.flatnonzero(mask) for part, mask in needed.items()}
    for name in groups_of_cells(blueprint):
        group, left_out = group_name(model, name), len(needed[name]) - len(kept[name])
        values[f"{group}._active"] = np.array([len(kept[name])])
        if name != COCHLEA:
            # So monitors report each cell's own number. The runtime device runs the rest too, as number -1.
            values[f"{group}.i"] = np.pad(kept[name], (0, left_out), constant_values=-1)
    return replace(whole, values=values, kept=kept, by_element=frozenset(by_element))
