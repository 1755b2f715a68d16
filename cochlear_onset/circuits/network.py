"""A model's circuit as Brian2 objects, from its own equations.

Parameters are declared as variables, and the wiring is left to run time, so a new value needs no new code.
"""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..description import mathematics
from ..description.chance import runs_on_chance
from ..description.influence import upstream
from ..description.model import Model
from ..description.names import arrays_touched
from ..description.ordering import is_brian2s_own_order
from ..description.parts import (
    REFRACTORY_PERIOD,
    code_of,
    group_name,
    hears_directly,
    label_of,
    names_in_code,
    part_names,
    part_of,
    pathways_of,
    samples_in_step,
    size_of,
)
from ..description.sections import COCHLEA, NERVE, parse_link
from ..engine.alike import mark_as_alike
from ..engine.blueprint import Circuit, Values, can_be_narrowed, may_rest
from ..engine.brian_state import import_brian
from ..engine.pathways import mend_pathways
from ..engine.streams import give_streams
from ..jobs.cache import cache_key
from .compiled_form import CompiledForm, compiled_form, refractory_key
from .constants import for_each_element, shared_in
from .filter_group import INPUT, filter_group, input_group
from .inputs import read_inputs, table_size
from .joining import index_declarations, put_in_order, tie_references
from .level_nerve import AT_EACH_SAMPLE, CHANNEL_VARIABLES, RINGS, level_nerve, ring_length
from .paths import inner_names, path_of

#: From a part and a key of the model, a context for the work that the key is to blame for.
Attending: TypeAlias = Callable[[str, str], AbstractContextManager[Any]]

_ANY_METHOD = ("exact", "euler", "heun")  # Brian2 takes the first that can integrate the equations
TABLE_VALUES = 2**18  # of sound, that a program holds at a time


@dataclass(frozen=True)
class CircuitBlueprint:
    """`declarations` has each part's constants as equations. `sections` counts each linear filter's stages.

    Compiled code takes the constants in `alike` as shared until they become arrays.
    `units` has those that the model names, in SI.
    With `given_nerve`, the nerve is a spike generator, and what only feeds it is left out.
    No group has fewer cells than `room`; those beyond the model's own are for lanes.
    """

    model: Model
    declarations: Mapping[str, str]
    alike: Mapping[str, list[str]]
    sections: int
    units: Mapping[str, float]
    given_nerve: bool = False
    form: CompiledForm | None = None  # if it is for the compiler
    room: int = 0

    def size_of(self, part: str) -> int:
        """Of a group of cells. The paper's nerve and its cochlea never grow."""
        is_fixed = part not in self.populations and (part == NERVE or self.has_level_nerve)
        return max(size_of(self.model, part), 0 if is_fixed else self.room)

    def for_variants(self, varied: frozenset[tuple[str, str]], room: int) -> "CircuitBlueprint":
        """These parameters, each a part and a name, are for each element, in loops that still vectorise."""
        if (found := self._for_variants.get((varied, room))) is None:
            declarations = {
                part: for_each_element(text, [name for owner, name in varied if owner == part])
                for part, text in self.declarations.items()
            }
            alike = {
                part: sorted(shared_in(declarations[part]) & {*names}) for part, names in self.alike.items()
            }
            found = replace(self, declarations=declarations, alike=alike, room=room)
            self._for_variants[varied, room] = found
        return found

    @cached_property
    def _for_variants(self) -> dict[object, "CircuitBlueprint"]:
        return {}

    @cached_property
    def shared_paths(self) -> frozenset[str]:
        """Of the constants that have one value for a whole part."""
        return frozenset(
            path_of(self.model, part, name)
            for part, text in self.declarations.items()
            for name in shared_in(text)
        )

    @cached_property
    def for_compiler(self) -> "CircuitBlueprint":
        form = compiled_form(self.model, self.parts, self.declarations, self.alike, self.units)
        return replace(self, declarations=form.declarations, alike=form.alike, form=form)

    def program_values(self, values: Values) -> Values:
        return self.form.values_from(values) if self.form else values

    def _texts_of(self, part: str) -> dict[str, str]:
        """The code that runs in it, by its key."""
        texts = {key: piece.text for key, piece in code_of(self.model, part).items()}
        if self.form and part in self.form.periods:
            texts[refractory_key(self.model, part)] = REFRACTORY_PERIOD
        return texts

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
    def has_level_nerve(self) -> bool:
        return not self.given_nerve and NERVE not in self.model.populations

    @cached_property
    def monitored(self) -> list[str]:
        spiking = [name for name in self.populations if self.model.populations[name].threshold]
        return spiking + [NERVE] * self.has_level_nerve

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
        return self.has_level_nerve or any(hears_directly(self.model, name) for name in self.populations)

    @property
    def parts(self) -> list[str]:
        return [*self.populations, *self.projections]

    @property
    def object_names(self) -> list[str]:
        """Of what `build` gives, in that order, if it has no suffix."""
        parts = [*[COCHLEA] * self.has_cochlea, *[NERVE] * (NERVE not in self.populations), *self.parts]
        helpers = [INPUT] * self.has_cochlea + [RINGS] * self.has_level_nerve
        monitors = [f"{name}_spikes" for name in self.monitored]
        return [*helpers, *(group_name(self.model, part) for part in parts), *monitors]

    @cached_property
    def integrated(self) -> list[tuple[str, str, str]]:
        """The population, key and name of each of the cells' differential equations."""
        return [
            (population, key, name)
            for population in self.populations
            for key, piece in code_of(self.model, population).items()
            for name in piece.integrated
        ]

    @cached_property
    def key(self) -> str:
        model, parts = self.model, []
        for name in part_names(model):
            code = list(self._texts_of(name).items())
            shape: list[Any] = [part_of(model, name).method, samples_in_step(model, name)]
            if population := model.populations.get(name):
                links = {variable: parse_link(link)[:2] for variable, link in population.links.items()}
                shape += [self.size_of(name), links, population.inputs]
            else:
                events = [pathway.event for pathway in pathways_of(model, name)]
                shape += [model.projections[name].source, model.projections[name].target, events]
            parts.append([name, code, shape])
        sections = self.sections if self.has_cochlea else None
        ring = ring_length(model) if self.has_level_nerve else None
        sizes = (model.sample_rate, self.size_of(COCHLEA), self.size_of(NERVE), sections, ring)
        layout = (self.populations, None if is_brian2s_own_order(model) else model.order, self.given_nerve)
        alike = dict(self.alike) if self.form else None
        return cache_key("circuit", sizes, parts, layout, dict(self.declarations), alike)

    def build(
        self,
        suffix: str = "",
        sound: np.ndarray | None = None,
        attending: Attending = lambda *_: nullcontext(),
        inputs: np.ndarray | None = None,
    ) -> Circuit:
        """With the suffix ``"*"``, Brian2 makes the names unique.

        `sound` is the cochlea's whole input, and `inputs` the populations'. Each has a row for each step.
        """
        brian, model = import_brian(), self.model
        clocks = {
            every: brian.Clock(
                every * brian.second / model.sample_rate,
                name=f"ear_clock{every if every > 1 else ''}{suffix}",
            )
            for every in {1, *(samples_in_step(model, name) for name in [NERVE, *self.populations])}
        }
        groups, helpers, table = dict[str, Any](), list[Any](), None
        if self.has_cochlea:
            values = np.zeros(TABLE_VALUES) if sound is None else sound
            table = brian.TimedArray(values.reshape(1, -1), dt=clocks[1].dt, name=f"sound{suffix}")
            columns = self.size_of(COCHLEA) if sound is None else sound.shape[1]
            groups, helpers = self._ear(input_group(columns, table, clocks[1], suffix), suffix)
        if self.given_nerve:
            groups[NERVE] = self._generator(clocks[samples_in_step(model, NERVE)], suffix)
        for name in self.populations:
            with attending(name, f"{label_of(model, name)}.equations"):
                groups[name] = self._population(name, clocks[samples_in_step(model, name)], suffix)
        input_table = self._input_table(inputs, clocks[1], suffix)
        for name in self.populations:
            with attending(name, f"{label_of(model, name)}.links"):
                tie_references(model, name, groups)
            if model.populations[name].inputs:
                read_inputs(model, name, groups[name], input_table)
        for name in self.projections:
            with attending(name, f"{label_of(model, name)}.equations"):
                groups[name] = self._projection(name, groups, clocks[samples_in_step(model, name)], suffix)
                tie_references(model, name, groups)
        for name in self.parts:
            if runs_on_chance(model, name):
                give_streams(groups[name], grows=name in model.projections)
        for name, group in groups.items() if self.form else ():
            alike = [inner_names(model, name).get(each, each) for each in self.alike.get(name, ())]
            mark_as_alike(group, [each for each in alike if each in group.variables])
        put_in_order(model, {name: groups[name] for name in self.parts})
        monitors = [
            brian.SpikeMonitor(groups[name], name=f"{name}_spikes{suffix}") for name in self.monitored
        ]
        generator = groups[NERVE] if self.given_nerve else None
        return Circuit([*helpers, *groups.values(), *monitors], clocks[1], generator, table, input_table)

    def _ear(self, sound: Any, suffix: str) -> tuple[dict[str, Any], list[Any]]:
        """The groups that the model can name, and those that only serve them."""
        channels = self.size_of(COCHLEA)
        if not self.has_level_nerve:
            return {COCHLEA: filter_group(sound, channels, self.sections, suffix)}, [sound]
        cochlea = filter_group(sound, channels, self.sections, suffix, CHANNEL_VARIABLES, AT_EACH_SAMPLE)
        fibres, rings = level_nerve(self.model, cochlea, suffix)
        self._add_constants(fibres)
        return {COCHLEA: cochlea, NERVE: fibres}, [sound, rings]

    @cached_property
    def input_values(self) -> int:
        """How many its table of inputs holds."""
        return table_size(self.model, self.populations)

    def _input_table(self, inputs: np.ndarray | None, clock: Any, suffix: str) -> Any:
        if not self.input_values:
            return None
        values = np.zeros(self.input_values) if inputs is None else inputs
        return import_brian().TimedArray(values.reshape(1, -1), dt=clock.dt, name=f"input_table{suffix}")

    def _population(self, name: str, clock: Any, suffix: str) -> Any:
        model, population, label = self.model, self.model.populations[name], label_of(self.model, name)
        texts = {key.removeprefix(f"{label}."): text for key, text in self._texts_of(name).items()}
        equations = [piece.text for piece in code_of(model, name).values() if piece.equations]
        spiking = {}
        if population.threshold:
            refractory = texts.get("refractory") or ("0*second" if self._asks_for_last_spike(name) else False)
            spiking = {
                "threshold": texts["threshold"],
                "reset": texts.get("reset") or None,
                "refractory": refractory,
            }
        group = import_brian().NeuronGroup(
            self.size_of(name),
            "\n".join([*equations, *index_declarations(model, name), self.declarations[name]]),
            events={event: texts[f"events.{event}"] for event in population.events},
            method=population.method or _ANY_METHOD,
            clock=clock,
            namespace={},
            name=group_name(model, name) + suffix,
            **spiking,
        )
        for event in population.run_on_event:
            group.run_on_event(event, texts[f"run_on_event.{event}"])
        can_be_narrowed(group)
        may_rest(group)
        return group

    def _asks_for_last_spike(self, population: str) -> bool:
        """Brian2 keeps ``lastspike`` and ``not_refractory`` only for cells with a refractory period."""
        return any(
            each.part == population and each.name in ("lastspike", "not_refractory")
            for part in [population, *self.model.projections]
            for each in arrays_touched(self.model, part, names_in_code(self.model, part))
        )

    def _projection(self, name: str, groups: Mapping[str, Any], clock: Any, suffix: str) -> Any:
        model, projection, pathways = self.model, self.model.projections[name], pathways_of(self.model, name)
        code, names = code_of(model, name), inner_names(model, name)
        equations = [code[f"{label_of(model, name)}.equations"].text, self.declarations[name]]
        on: dict[str, dict[str, str]] = {"pre": {}, "post": {}}
        for pathway in pathways:
            on[pathway.side][pathway.name] = mathematics.renamed(code[pathway.key].text, names)
        synapses = import_brian().Synapses(
            groups[projection.source],
            groups[projection.target],
            mathematics.renamed("\n".join([*equations, *index_declarations(model, name)]), names),
            on_pre=on["pre"],
            on_post=on["post"],
            on_event={pathway.name: pathway.event for pathway in pathways},
            method=projection.method or _ANY_METHOD,
            clock=clock,
            namespace={},
            name=group_name(model, name) + suffix,
        )
        mend_pathways(synapses)
        return synapses

    @cached_property
    def nerve_constants(self) -> list[str]:
        """Those that the projections' code asks of a nerve that is given, or is the paper's."""
        asked = {name for projection in self.projections for name in names_in_code(self.model, projection)}
        declared = mathematics.parse_equations(self.declarations[NERVE]).equations
        return [name for name in declared if f"{name}_pre" in asked]

    def _generator(self, clock: Any, suffix: str) -> Any:
        brian, size = import_brian(), size_of(self.model, NERVE)
        nerve = brian.SpikeGeneratorGroup(size, [], [] * brian.second, clock=clock, name=NERVE + suffix)
        self._add_constants(nerve)
        return nerve

    def _add_constants(self, nerve: Any) -> None:
        declared = import_brian().Equations(self.declarations[NERVE])
        for name in self.nerve_constants:
            is_shared = "shared" in declared[name].flags
            nerve.variables.add_array(
                name, 1 if is_shared else len(nerve), declared[name].dim, constant=True, scalar=is_shared
            )
