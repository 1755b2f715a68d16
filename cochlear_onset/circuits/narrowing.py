"""Simulating only the cells that some chosen ones depend on, in the program compiled for them all.

The kept cells of each population are packed at its start, with their own values, and the rest are skipped.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..description.parts import (
    FILTERED,
    hears_directly,
    label_of,
    names_in_code,
    owner_of,
    runs_on_chance,
    size_of,
    upstream,
    variables_of,
    written_by,
)
from ..description.sections import NERVE, parse_link
from ..description.structure import model_error
from ..engine.blueprint import Values
from .network import COCHLEA, CircuitBlueprint, group_name, link_index
from .resolved import ResolvedModel

_COUNTING = {"i", "j", "N", "N_outgoing"}  # packing would change these, in a projection's code


@dataclass(frozen=True)
class Setup:
    """What to simulate. `cells` has, for each population that is narrowed, the ones that are kept."""

    resolved: ResolvedModel
    blueprint: CircuitBlueprint
    values: Values
    cells: Mapping[str, np.ndarray]


def whole_circuit(resolved: ResolvedModel, *, given_nerve: bool = False) -> Setup:
    if ("whole", given_nerve) not in resolved.narrowings:
        blueprint = resolved.blueprint
        if given_nerve:
            blueprint = replace(blueprint, given_nerve=True)
            _check_nerve_can_be_given(blueprint)
        resolved.narrowings["whole", given_nerve] = Setup(
            resolved, blueprint, resolved.values_for(blueprint), {}
        )
    return resolved.narrowings["whole", given_nerve]


def for_populations(whole: Setup, populations: tuple[str, ...]) -> Setup:
    """Without the other populations, where that cannot change a spike of these."""
    model, blueprint, key = whole.resolved.model, whole.blueprint, (populations, whole.blueprint.given_nerve)
    if key not in whole.resolved.narrowings:
        needed = upstream(model, populations)
        dropped = [name for name in blueprint.populations if name not in needed]
        dropped += [name for name in blueprint.projections if model.projections[name].target not in needed]
        # All parts draw from one stream of random numbers.
        is_safe = bool(dropped) and not any(runs_on_chance(model, part) for part in dropped)
        chosen = {name: np.arange(size_of(model, name)) for name in needed}
        whole.resolved.narrowings[key] = for_cells(whole, chosen) if is_safe else whole
    return whole.resolved.narrowings[key]


def for_cells(whole: Setup, chosen: Mapping[str, np.ndarray], *, isolated: bool = False) -> Setup:
    """Random numbers fall differently than in the whole circuit; all else is the same.

    With `isolated`, the cells lose their synapses, as in a dish.
    """
    model, blueprint = whole.resolved.model, whole.blueprint
    joined = [] if isolated else blueprint.projections
    for name in joined:
        if names_in_code(model, name) & _COUNTING or written_by(model, name, "pre"):
            return whole
    needed = _needed_cells(whole, chosen, joined)
    places = {name: np.cumsum(mask) - 1 for name, mask in needed.items()}
    masks = {group_name(model, name): mask for name, mask in needed.items()}
    renumbered: dict[str, str] = {}  # the arrays that hold cells' numbers, and whose
    for name in blueprint.projections:
        projection, group = model.projections[name], group_name(model, name)
        masks[group] = needed[projection.target][whole.resolved.wiring(name)[1]] & (name in joined)
        renumbered |= {
            f"{group}._synaptic_pre": projection.source,
            f"{group}._synaptic_post": projection.target,
        }
    renumbered |= {path: source for path, _, source in _links(blueprint)}

    values = {}
    for path, value in whole.values.items():
        mask = masks[path.partition(".")[0]]
        value = value[mask] if len(value) == len(mask) else value
        values[path] = places[renumbered[path]][value] if path in renumbered else value
    cells = {
        name: np.flatnonzero(needed[name])
        for name in [*blueprint.populations, *[COCHLEA] * blueprint.has_cochlea]
    }
    for name, kept in cells.items():
        values[f"{group_name(model, name)}._active"] = np.array([len(kept)])
        # So monitors report each cell's own number. The runtime device runs the rest too, as number -1.
        values[f"{group_name(model, name)}.i"] = np.pad(
            kept, (0, len(needed[name]) - len(kept)), constant_values=-1
        )
    return replace(whole, values=values, cells=cells)


def _links(blueprint: CircuitBlueprint) -> list[tuple[str, str, str]]:
    """The index array of each link, the population that has it, and the one that it reads."""
    model, found = blueprint.model, []
    for name in blueprint.populations:
        sources = {variable: parse_link(link)[0] for variable, link in model.populations[name].links.items()}
        sources |= {FILTERED: COCHLEA} if hears_directly(model, name) else {}
        found += [
            (f"{group_name(model, name)}.{link_index(each)}", name, source)
            for each, source in sources.items()
        ]
    return found


def _needed_cells(
    whole: Setup, chosen: Mapping[str, np.ndarray], projections: list[str]
) -> dict[str, np.ndarray]:
    model, blueprint = whole.resolved.model, whole.blueprint
    needed = {name: np.zeros(size_of(model, name), bool) for name in [NERVE, *blueprint.populations]}
    needed[COCHLEA] = np.zeros(model.cochlea.channels, bool)
    needed[NERVE][:] = blueprint.given_nerve  # a spike generator costs nothing for a fibre that is silent
    for name in chosen.keys() & needed.keys():
        needed[name][chosen[name]] = True
    count = -1
    while count != (count := sum(int(mask.sum()) for mask in needed.values())):
        for name in projections:
            projection, (sources, targets) = model.projections[name], whole.resolved.wiring(name)
            needed[projection.source][sources[needed[projection.target][targets]]] = True
        for path, owner, source in _links(blueprint):
            needed[source][whole.values[path][needed[owner]]] = True
    return needed


def _check_nerve_can_be_given(blueprint: CircuitBlueprint) -> None:
    model, cause = (
        blueprint.model,
        "needs more than the nerve's spikes, so spikes cannot take the place of sound",
    )
    for name in blueprint.populations:
        links = {parse_link(link)[0] for link in model.populations[name].links.values()}
        if hears_directly(model, name) or NERVE in links:
            raise model_error(model.name, label_of(model, name), cause)
    for name in blueprint.projections:
        asked = {
            bare
            for side, bare in (owner_of(model, name, each) for each in names_in_code(model, name))
            if side == "pre"
        }
        if model.projections[name].source == NERVE and asked & variables_of(model, NERVE).keys():
            raise model_error(model.name, label_of(model, name), cause)
