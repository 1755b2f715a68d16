"""A model's circuit as Brian2 objects, from its own equations.

Parameters are declared as variables, and the wiring is left to run time, so a new value needs no new code.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..description import mathematics
from ..description.model import Model
from ..description.parts import (
    FILTERED,
    PLACE,
    code_of,
    hears_directly,
    names_in_code,
    own_names,
    part_names,
    size_of,
    upstream,
)
from ..description.sections import NERVE, SYNAPSE, parse_link
from ..description.structure import is_paired
from ..engine.blueprint import Circuit, can_be_narrowed
from ..engine.brian_state import import_brian
from ..engine.pathways import mend_pathways
from ..jobs.cache import cache_key
from .filter_group import filter_group

COCHLEA = "cochlea"
_ANY_METHOD = ("exact", "euler", "heun")  # Brian2 takes the first that can integrate the equations
_TABLE_VALUES = 2**18


def group_name(model: Model, part: str) -> str:
    """Brian2's name of the part's object."""
    if part in model.projections:
        return "synapses" if part == SYNAPSE and is_paired(model) else f"{part}_synapses"
    return part if part in (NERVE, COCHLEA) else f"{part}_neurons"


def link_index(variable: str) -> str:
    """The variable that says which cell a linked one reads."""
    return f"cell_linked_for_{variable}"


def inner_names(model: Model, projection: str) -> dict[str, str]:
    """Brian2 lets no synapse share a name with its cells, so there the synapse's gets a suffix."""
    ends = model.projections[projection].source, model.projections[projection].target
    taken = {*PLACE, FILTERED, *own_names(model, ends[0]), *own_names(model, ends[1])}
    return {name: f"{name}_synaptic" for name in own_names(model, projection) & taken}


@dataclass(frozen=True)
class CircuitBlueprint:
    """`declarations` has each part's constants as equations. `sections` counts each linear filter's stages.

    With `given_nerve`, the nerve is a spike generator, and what only feeds it is left out.
    """

    model: Model
    declarations: Mapping[str, str]
    sections: int
    given_nerve: bool

    @cached_property
    def populations(self) -> list[str]:
        """Those that are made of equations."""
        model = self.model
        if not self.given_nerve or NERVE not in model.populations:
            return list(model.populations)
        wanted = model.populations.keys() - upstream(model, [NERVE]) | {model.fingerprint.population}
        kept = upstream(model, wanted, stop_at=NERVE) - {NERVE}
        return [name for name in model.populations if name in kept]

    @cached_property
    def projections(self) -> list[str]:
        present = {NERVE, *self.populations}
        return [
            name
            for name, each in self.model.projections.items()
            if each.target in self.populations and each.source in present
        ]

    @cached_property
    def has_cochlea(self) -> bool:
        return any(hears_directly(self.model, name) for name in self.populations)

    @property
    def table_shape(self) -> tuple[int, int]:
        """Brian2 runs linear filters itself, from the sound; any other filterbank's output is fed to it."""
        columns = 1 if self.sections else self.model.cochlea.channels
        return min(_TABLE_VALUES // columns, 2**15), columns

    @cached_property
    def key(self) -> str:
        model, parts = self.model, []
        for name in part_names(model):
            code = [piece.text for piece in code_of(model, name).values()]
            if name in model.populations:
                each = model.populations[name]
                links = {variable: parse_link(link)[:2] for variable, link in each.links.items()}
                shape = [each.method, each.every, size_of(model, name), links]
            else:
                shape = [getattr(model.projections[name], key) for key in ("method", "source", "target")]
            parts.append([name, code, shape])
        sections = self.sections if self.has_cochlea else None
        sizes = (model.sample_rate, model.cochlea.channels, size_of(model, NERVE), sections)
        return cache_key("circuit", sizes, parts, self.populations, dict(self.declarations), self.given_nerve)

    def build(self, suffix: str = "", sound: np.ndarray | None = None) -> Circuit:
        """With the suffix ``"*"``, Brian2 makes the names unique. `sound` is the cochlea's whole input."""
        brian, model = import_brian(), self.model
        clocks = {
            every: brian.Clock(
                every * brian.second / model.sample_rate,
                name=f"ear_clock{every if every > 1 else ''}{suffix}",
            )
            for every in {1, *(model.populations[name].every for name in self.populations)}
        }
        groups, table = {}, None
        if self.given_nerve:
            groups[NERVE] = self.generator(clocks[1], suffix)
        if self.has_cochlea:
            values = np.zeros(self.table_shape) if sound is None else sound
            table = brian.TimedArray(values, dt=clocks[1].dt, name=f"sound{suffix}")
            groups[COCHLEA] = filter_group(model, self.sections, table, clocks[1], COCHLEA + suffix)
        for name in self.populations:
            groups[name] = self.population(name, clocks[model.populations[name].every], suffix)
        for name in self.populations:
            self.link(name, groups)
        objects = [*groups.values(), *(self.projection(name, groups, suffix) for name in self.projections)]
        objects += [
            brian.SpikeMonitor(groups[name], name=f"{name}_spikes{suffix}")
            for name in self.populations
            if model.populations[name].threshold
        ]
        return Circuit(objects, clocks[1], groups[NERVE] if self.given_nerve else None, table)

    def population(self, name: str, clock: Any, suffix: str = "") -> Any:
        model, population = self.model, self.model.populations[name]
        code = code_of(model, name)
        *equations, threshold, reset, _ = (piece.text for piece in code.values())
        linked = list(population.links)
        if hears_directly(model, name):
            equations.append(f"{FILTERED} : pascal (linked)")
            linked.append(FILTERED)
        equations += [f"{link_index(variable)} : integer (constant)" for variable in linked]
        spiking = {
            "threshold": threshold,
            "reset": reset or None,
            "refractory": population.refractory or "0*second",
        }
        group = import_brian().NeuronGroup(
            size_of(model, name),
            "\n".join([*equations, self.declarations[name]]),
            method=population.method or _ANY_METHOD,
            clock=clock,
            namespace={},
            name=group_name(model, name) + suffix,
            **(spiking if population.threshold else {}),
        )
        can_be_narrowed(group)
        return group

    def link(self, name: str, groups: Mapping[str, Any]) -> None:
        links = {
            variable: parse_link(link)[:2] for variable, link in self.model.populations[name].links.items()
        }
        if hears_directly(self.model, name):
            links[FILTERED] = (COCHLEA, "output")
        for variable, (source, original) in links.items():
            link = import_brian().linked_var(groups[source], original, index=link_index(variable))
            setattr(groups[name], variable, link)

    def projection(self, name: str, groups: Mapping[str, Any], suffix: str = "") -> Any:
        model, projection = self.model, self.model.projections[name]
        names = inner_names(model, name)
        equations, on_pre, on_post = (piece.text for piece in code_of(model, name).values())
        source, target = groups[projection.source], groups[projection.target]
        synapses = import_brian().Synapses(
            source,
            target,
            mathematics.renamed(f"{equations}\n{self.declarations[name]}", names),
            on_pre=mathematics.renamed(on_pre, names) or None,
            on_post=mathematics.renamed(on_post, names) or None,
            method=projection.method or _ANY_METHOD,
            clock=min(source.clock, target.clock, key=lambda clock: clock.dt_),
            namespace={},
            name=group_name(model, name) + suffix,
        )
        mend_pathways(synapses)
        return synapses

    @cached_property
    def nerve_constants(self) -> list[str]:
        """Those that the projections' code asks of a given nerve."""
        asked = {name for projection in self.projections for name in names_in_code(self.model, projection)}
        declared = mathematics.parse_equations(self.declarations[NERVE]).equations
        return [name for name in declared if f"{name}_pre" in asked]

    def generator(self, clock: Any, suffix: str = "") -> Any:
        brian, size = import_brian(), size_of(self.model, NERVE)
        nerve = brian.SpikeGeneratorGroup(size, [], [] * brian.second, clock=clock, name=NERVE + suffix)
        declared = brian.Equations(self.declarations[NERVE])
        for name in self.nerve_constants:
            is_shared = "shared" in declared[name].flags
            nerve.variables.add_array(
                name, 1 if is_shared else size, declared[name].dim, constant=True, scalar=is_shared
            )
        return nerve
