"""Recording any variable without touching the circuit: the arrays behind it are sampled at each step.

So recording needs no new program, and can change no spike. A subexpression is worked out afterwards from its
own equation, and an event-driven variable from Brian2's solution for the time since its last update.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..circuits.narrowing import Setup
from ..circuits.network import COCHLEA, group_name, inner_names, link_index
from ..description import mathematics
from ..description.model import Model
from ..description.parts import FILTERED, owner_of, variables_of
from ..description.sections import parse_link
from ..errors import CochlearOnsetError, suggestion
from .ear import Heard

#: From the samples, of shape (steps, columns), and the times, of shape (steps, 1), to a variable's values.
Formula = Callable[[np.ndarray, np.ndarray], Any]


@dataclass(frozen=True, eq=False)
class Trace:
    """A recorded variable.

    Attributes
    ----------
    values
        Shape (samples, cells), in SI units.
    unit
        Brian2's name of the unit; ``"1"`` for none.
    channels, levels
        The neuron of each column.
    fibre_channels, fibre_levels
        For a variable of synapses, the cell that each column's synapse listens to; otherwise None.
    population
        That of the neurons.
    """

    values: np.ndarray = field(repr=False)
    unit: str
    channels: np.ndarray
    levels: np.ndarray
    fibre_channels: np.ndarray | None
    fibre_levels: np.ndarray | None = None
    population: str = "onset"


class Recorder:
    """`neurons` are the (channel, level) to record in each population; by default each channel's
    middle one.
    """

    def __init__(
        self,
        setup: Setup,
        names: Sequence[str],
        neurons: Sequence[tuple[int, int]] | None,
        *,
        one_synapse: bool = False,
    ) -> None:
        self._one_synapse = one_synapse  # for each neuron, only that from the nearest channel
        self._setup, self._model = setup, setup.resolved.model
        self.arrays: list[tuple[str, np.ndarray]] = []
        self._columns: dict[tuple[str, bytes], slice] = {}
        self.width = 0
        self._planned = {name: self._plan(*self._find(name), neurons) for name in dict.fromkeys(names)}

    def collect(self, blocks: Iterable[Heard], length: int) -> dict[str, Trace]:
        """From the blocks that an ear gave while it watched `arrays`, for `length` samples."""
        samples = np.concatenate(
            [np.empty(0), *(each.samples for each in blocks if each.samples is not None)]
        )
        return self.traces(samples, np.arange(length) / self._model.sample_rate)

    def traces(self, samples: np.ndarray, times: np.ndarray) -> dict[str, Trace]:
        table, found = samples.reshape(len(times), self.width), {}
        for name, (formula, unit, places) in self._planned.items():
            values = np.broadcast_to(formula(table, times[:, None]), (len(times), len(places[0])))
            found[name] = Trace(values.astype(float), unit, *places)
        return found

    def _find(self, name: str) -> tuple[str, str]:
        """The part and the variable.

        A bare name is looked for first in and onto the fingerprint's population.
        """
        model, blueprint = self._model, self._setup.blueprint
        part, _, variable = name.rpartition(".")
        parts = [*blueprint.populations, *blueprint.projections]
        owners = [
            each
            for each in parts
            if variable in variables_of(model, each) and part in ("", each, "neuron" * (each == "onset"))
        ]
        if len(owners) > 1:
            owners = [
                each for each in owners if "linked" not in variables_of(model, each)[variable].flags
            ] or owners
            main = model.fingerprint.population
            onto_main = [
                each
                for each in owners
                if each in model.projections and model.projections[each].target == main
            ]
            owners = [main] if main in owners else onto_main or owners
        if len(owners) > 1:
            raise CochlearOnsetError(
                f"{model.name}: say which {name} to record: "
                f"{' or '.join(f'{each}.{name}' for each in owners)}"
            )
        if not owners:
            known = {
                f"{each}.{other}" if part else other for each in parts for other in variables_of(model, each)
            }
            raise CochlearOnsetError(f"{model.name}: cannot record '{name}'; {suggestion(name, known)}")
        return owners[0], variable

    def _plan(
        self, part: str, variable: str, neurons: Sequence[tuple[int, int]] | None
    ) -> tuple[Formula, str, tuple[Any, ...]]:
        model, unit = self._model, self._setup.resolved.units[part][variable]
        population = model.projections[part].target if part in model.projections else part
        cells, count = chosen_cells(model, population, neurons), model.per_channel(population)
        if part == population:
            places = (cells // count, cells % count + 1, None, None, population)
            return self._formula(part, variable, self._packed(part, cells)), unit, places
        sources, targets = self._wiring(part)
        by_cell = [np.flatnonzero(targets == cell) for cell in self._packed(population, cells)]
        source = model.projections[part].source
        heard = self._setup.cells[source][sources] if source in self._setup.cells else sources
        channels, below = np.divmod(heard, model.per_channel(source))
        if self._one_synapse:
            distances = [
                np.abs(channels[own] - cell // count) for cell, own in zip(cells, by_cell, strict=True)
            ]
            by_cell = [
                own[np.argsort(each, kind="stable")[:1]] for own, each in zip(by_cell, distances, strict=True)
            ]
        synapses, owners = np.concatenate(by_cell), np.repeat(cells, list(map(len, by_cell)))
        channels, below = channels[synapses], below[synapses]
        return (
            self._formula(part, variable, synapses),
            unit,
            (owners // count, owners % count + 1, channels, below + 1, population),
        )

    def _packed(self, population: str, cells: np.ndarray) -> np.ndarray:
        return (
            np.searchsorted(self._setup.cells[population], cells)
            if population in self._setup.cells
            else cells
        )

    def _wiring(self, projection: str) -> tuple[np.ndarray, np.ndarray]:
        group, values = group_name(self._model, projection), self._setup.values
        return values[f"{group}._synaptic_pre"], values[f"{group}._synaptic_post"]

    def _formula(self, part: str, name: str, elements: np.ndarray) -> Formula:
        model, resolved = self._model, self._setup.resolved
        group, equation = group_name(model, part), variables_of(model, part).get(name)
        inner = inner_names(model, part).get(name, name) if part in model.projections else name
        if equation is None:
            return self._not_a_variable(part, name, f"{group}.{inner}", elements)
        if "linked" in equation.flags:
            source, original, _ = parse_link(model.populations[part].links[name])
            return self._formula(
                source, original, self._setup.values[f"{group}.{link_index(name)}"][elements]
            )
        if equation.is_subexpression and not mathematics.is_random(equation.expression):
            return _computed(equation.expression, lambda each: self._formula(part, each, elements))
        if "event-driven" in equation.flags:
            outer = {new: old for old, new in inner_names(model, part).items()}
            lines = dict(line.split(" = ") for line in resolved.solutions[part].splitlines())

            def as_last_updated(each: str) -> Formula:
                own = variables_of(model, part).get(outer.get(each, each))
                if each == "lastupdate" or (own and "event-driven" in own.flags):
                    return self._sampled(f"{group}.{each}", elements)
                return self._formula(part, outer.get(each, each), elements)

            return _computed(lines[f"_{inner}"], as_last_updated)
        return self._sampled(f"{group}.{inner}", 0 * elements if "shared" in equation.flags else elements)

    def _not_a_variable(self, part: str, name: str, path: str, elements: np.ndarray) -> Formula:
        model, values = self._model, self._setup.values
        group, constant = group_name(model, part), None
        if name == "t":
            return lambda _, times: times
        if path in values:
            constant = values[path][elements] if len(values[path]) > 1 else values[path]
        elif name in self._setup.resolved.constants or name == "dt":
            constant = np.array(self._setup.resolved.constants.get(name, 1 / model.sample_rate))
        elif part in model.projections and name not in ("lastupdate", "N"):
            sources, targets = self._wiring(part)
            if name in ("N_incoming", "N_outgoing"):
                return self._sampled(path, (targets if name == "N_incoming" else sources)[elements])
            side, bare = {"i": ("pre", "i"), "j": ("post", "i")}.get(name) or owner_of(model, part, name)
            projection = model.projections[part]
            end, cells = (projection.source, sources) if side == "pre" else (projection.target, targets)
            return self._formula(end, bare, cells[elements])
        elif name == "N":
            size = (
                len(self._wiring(part)[0])
                if part in model.projections
                else model.cochlea.channels * model.per_channel(part)
            )
            constant = np.array(size)
        elif name == FILTERED:
            return self._sampled(f"{COCHLEA}.output", values[f"{group}.{link_index(name)}"][elements])
        return self._sampled(path, elements) if constant is None else lambda *_: constant

    def _sampled(self, path: str, elements: np.ndarray) -> Formula:
        key = (path, np.asarray(elements, np.int64).tobytes())
        if key not in self._columns:
            self._columns[key] = slice(self.width, self.width + len(elements))
            self.arrays.append((path, elements))
            self.width += len(elements)
        columns = self._columns[key]
        return lambda samples, _: samples[:, columns]


def chosen_cells(model: Model, population: str, neurons: Sequence[tuple[int, int]] | None) -> np.ndarray:
    channels, count = model.cochlea.channels, model.per_channel(population)
    neurons = [(channel, (count + 1) // 2) for channel in range(channels)] if neurons is None else neurons
    if not len(neurons) or not all(
        0 <= channel < channels and 1 <= level <= count for channel, level in neurons
    ):
        raise CochlearOnsetError(
            f"{model.name}: has channels 0 to {channels - 1} and levels 1 to {count} in {population}"
        )
    return np.array([channel * count + level - 1 for channel, level in dict.fromkeys(map(tuple, neurons))])


def _computed(expression: str, formula_of: Callable[[str], Formula]) -> Formula:
    formulas = {name: formula_of(name) for name in sorted(mathematics.parse_expression(expression).used)}
    return lambda *sampled: mathematics.evaluate(
        expression, {name: each(*sampled) for name, each in formulas.items()}
    )
