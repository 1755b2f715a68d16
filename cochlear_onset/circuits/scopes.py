"""The value of any name in a part of a model, with its unit, before the simulation starts."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np

from ..description import mathematics
from ..description.model import Model
from ..description.parts import (
    FILTERED,
    label_of,
    owner_of,
    parameters_of,
    part_names,
    part_of,
    size_of,
    variables_of,
)
from ..description.sections import parse_link
from ..description.structure import model_error
from ..engine.brian_state import brian_cause, import_brian
from ..errors import CochlearOnsetError, suggestion


@cache
def units_and_constants() -> dict[str, Any]:
    import_brian()
    from brian2.core.namespace import DEFAULT_UNITS

    return {**DEFAULT_UNITS, "pi": np.pi, "e": np.e, "inf": np.inf}


def unknown_name(model: Model, key: str, name: str, known: Iterable[str]) -> CochlearOnsetError:
    close = get_close_matches(name, list(known), n=1) or get_close_matches(
        name, units_and_constants(), 1, 0.8
    )
    hint = suggestion(name, close) if close else "define it as a variable or under parameters"
    return model_error(model.name, key, f"unknown name '{name}'; {hint}")


@contextmanager
def blaming(model: Model, key: str) -> Iterator[None]:
    try:
        yield
    except (CochlearOnsetError, MemoryError):
        raise
    except Exception as error:  # Brian2 raises many kinds for a wrong model
        raise model_error(model.name, key, brian_cause(error)) from None


class Scope:
    """Each name is worked out once, when it is first asked for. A value is one number, or one an element."""

    def __init__(self, model: Model, part: str, size: int) -> None:
        self.model, self.part, self.size = model, part, size
        self.parameters, self.variables = parameters_of(model, part), variables_of(model, part)
        self._values: dict[str, Any] = {}
        self._under_way: list[str] = []
        self._streams: dict[str, np.random.Generator] = {}

    def evaluate(self, key: str, text: str, *, constant: bool = False) -> Any:
        """A `constant` may not use the variables, whose values will change."""
        values = {}
        for name in sorted(mathematics.parse_expression(text).used):
            if constant and name in self.variables and self.variables[name].expression:
                raise model_error(self.model.name, key, f"a parameter cannot use the variable {name}")
            values[name] = self.lookup(name)
            if values[name] is None:
                raise unknown_name(self.model, key, name, [*self.parameters, *self.variables])
        with blaming(self.model, key):
            value = mathematics.evaluate(text, values | self._functions(key)) * 1.0
            may_be_infinite = any(np.isinf(np.asarray(each, float)).any() for each in values.values())
            is_wrong = np.isnan(np.asarray(value)) if may_be_infinite else ~np.isfinite(np.asarray(value))
            if np.iscomplexobj(value) or is_wrong.any():
                raise ValueError(f"'{text}' is NaN or infinite")
        return value

    def lookup(self, name: str) -> Any:
        """None for an unknown name."""
        if name not in self._values:
            if name in self._under_way:
                key = self.parameters[name][0] if name in self.parameters else self._key(f"initial.{name}")
                raise model_error(self.model.name, key, "is defined by way of itself")
            self._under_way.append(name)
            self._values[name] = self._work_out(name)
            self._under_way.pop()
        return self._values[name]

    def unit_of(self, variable: str) -> Any:
        brian = import_brian()
        with blaming(self.model, self._key("equations")):
            declared = brian.Equations(f"{variable} : {self.variables[variable].unit}")
        return brian.Quantity(1, dim=declared[variable].dim)

    def _work_out(self, name: str) -> Any:
        if name in self.variables:
            return self._starting_value(name)
        if name in self.parameters:
            return self.evaluate(*self.parameters[name], constant=True)
        given = self._given(name)
        return units_and_constants().get(name) if given is None else given

    def _starting_value(self, name: str) -> Any:
        brian, equation = import_brian(), self.variables[name]
        if equation.is_subexpression:
            return self.evaluate(self._key("equations"), equation.expression)
        unit = self.unit_of(name)
        text, key = part_of(self.model, self.part).initial.get(name), self._key(f"initial.{name}")
        value = 0 * unit if text is None else self.evaluate(key, text)
        # As in Brian2, a plain 0 has every unit.
        if not brian.have_same_dimensions(value, unit) and (hasattr(value, "dim") or np.any(value)):
            raise model_error(
                self.model.name, key, f"'{text}' does not have the unit of {name}, {equation.unit}"
            )
        if "shared" in equation.flags and np.ndim(value):
            raise model_error(
                self.model.name, key, "a shared variable takes one value, not one for each cell"
            )
        return np.asarray(value) * unit

    def _given(self, name: str) -> Any:
        second = import_brian().second
        return {"t": 0 * second, "dt": second / self.model.sample_rate, "N": self.size}.get(name)

    def _key(self, end: str) -> str:
        return f"{label_of(self.model, self.part)}.{end}"

    def _functions(self, key: str) -> dict[str, Callable[..., Any]]:
        # Each value has its own stream, so that changing one leaves the others as they were.
        random = self._streams.setdefault(
            key, np.random.default_rng([self.model.seed, zlib.crc32(key.encode())])
        )
        return {"clip": import_brian().clip, **mathematics.random_functions(random, self.size)}


class PopulationScope(Scope):
    def __init__(self, model: Model, part: str, others: dict[str, "PopulationScope"]) -> None:
        super().__init__(model, part, size_of(model, part))
        self._others = others
        self._links = model.populations[part].links if part in part_names(model) else {}

    def linked_cells(self, variable: str) -> np.ndarray:
        """For each cell, the one whose variable it reads."""
        source, _, which = parse_link(self._links[variable])
        key, count = self._key(f"links.{variable}"), self.model.per_channel(source)
        place = np.asarray(self.evaluate(key, which, constant=True))
        if not np.isin(place, np.arange(count)).all():
            raise model_error(
                self.model.name, key, f"{source} has the cells 0 to {count - 1} in each channel"
            )
        return (self._given("channel") * count + place).astype(np.int32)

    def _starting_value(self, name: str) -> Any:
        if name not in self._links:
            return super()._starting_value(name)
        source, variable, _ = parse_link(self._links[name])
        return picked(self._others[source].lookup(variable), self.linked_cells(name))

    def _given(self, name: str) -> Any:
        brian, count = import_brian(), self.model.per_channel(self.part)
        cells = np.arange(self.size)
        match name:
            case "i":
                return cells
            case "channel":
                return cells // count
            case "per_channel":
                return count
            case "level":
                return cells % count + 1.0
            case "cf":
                return np.repeat(self.model.frequencies, count) * brian.Hz
            case "dt" if self.part in self.model.populations:
                return self.model.populations[self.part].every * brian.second / self.model.sample_rate
        return 0 * brian.pascal if name == FILTERED else super()._given(name)


class ProjectionScope(Scope):
    """Of the synapses between these cells, whether they exist or are only candidates."""

    def __init__(self, model: Model, part: str, populations: dict[str, PopulationScope]) -> None:
        super().__init__(model, part, 0)
        projection = model.projections[part]
        self._sides = {"pre": populations[projection.source], "post": populations[projection.target]}

    def between(self, sources: np.ndarray, targets: np.ndarray) -> "ProjectionScope":
        self._cells, self.size, self._values = {"pre": sources, "post": targets}, len(sources), {}
        return self

    def _given(self, name: str) -> Any:
        sources, targets = self._cells.values()
        match name:
            case "i" | "j":
                return sources if name == "i" else targets
            case "N_incoming" | "N_outgoing":
                cells = targets if name == "N_incoming" else sources
                return np.bincount(cells)[cells]
            case "neighbours" if self.model.projections[self.part].neighbours is not None:
                return self.model.projections[self.part].neighbours
            case "N" | "t" | "dt":
                return super()._given(name)
        side, bare = owner_of(self.model, self.part, name)
        return picked(self._sides[side].lookup(bare), self._cells[side])


def picked(value: Any, indices: np.ndarray) -> Any:
    return value[indices] if np.ndim(value) else value
