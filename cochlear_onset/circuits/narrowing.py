"""Simulating only the cells that some chosen ones depend on, in the program compiled for them all.

The kept cells of each population are packed at its start, with their own values and random numbers, and the
rest are skipped. Where packing could change anything, whole populations are kept.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..description.influence import upstream, writes_of
from ..description.parts import group_name, names_in_code, size_of
from ..description.sections import COCHLEA, NERVE
from ..engine.blueprint import Values
from .network import CircuitBlueprint
from .paths import index_path, routes_of
from .resolved import ResolvedModel

_COUNTING = {"i", "j", "N", "N_outgoing"}  # packing would change these, in a projection's code
_HARMLESS_WRITES = ((), ("post",))  # to an element's own variables, and by a synapse to its target's


@dataclass(frozen=True)
class Setup:
    """What to simulate. `kept` has the cells or synapses of each part that run, or nothing if all do."""

    resolved: ResolvedModel
    blueprint: CircuitBlueprint
    values: Values
    kept: Mapping[str, np.ndarray] = field(default_factory=dict)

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
    needed = {name: np.zeros(size_of(model, name), bool) for name in [NERVE, *blueprint.populations]}
    needed |= {name: np.zeros(len(resolved.cells_at(name, "pre")), bool) for name in blueprint.projections}
    needed[COCHLEA] = np.zeros(model.cochlea.channels, bool)
    needed[NERVE][:] = blueprint.given_nerve  # a spike generator costs nothing for a fibre that is silent
    for name in chosen.keys() & needed.keys():
        needed[name][chosen[name]] = True
    routes = {part: routes_of(model, part) for part in blueprint.parts}
    count = -1
    while count != (count := sum(int(mask.sum()) for mask in needed.values())):
        for name in projections:
            needed[name] = needed[model.projections[name].target][resolved.cells_at(name, "post")]
        for part in blueprint.parts:
            for route, population in routes[part].items():
                needed[population][resolved.cells_at(part, *route)[needed[part]]] = True
    return needed


def _packed(whole: Setup, needed: Mapping[str, np.ndarray]) -> Setup:
    model, blueprint = whole.resolved.model, whole.blueprint
    masks = {group_name(model, part): mask for part, mask in needed.items()}
    values = {}
    for path, value in whole.values.items():
        mask = masks[path.partition(".")[0]]
        values[path] = value[mask] if len(value) == len(mask) else value
    for part in blueprint.parts:
        for route, population in routes_of(model, part).items():
            path, places = index_path(model, part, route), np.cumsum(needed[population]) - 1
            values[path] = places[values[path]]
    kept = {part: np.flatnonzero(mask) for part, mask in needed.items()}
    for name in [*blueprint.populations, *[COCHLEA] * blueprint.has_cochlea]:
        group, left_out = group_name(model, name), len(needed[name]) - len(kept[name])
        values[f"{group}._active"] = np.array([len(kept[name])])
        # So monitors report each cell's own number. The runtime device runs the rest too, as number -1.
        values[f"{group}.i"] = np.pad(kept[name], (0, left_out), constant_values=-1)
    return replace(whole, values=values, kept=kept)
