"""Starting states that are drawn by chance, drawn again for each trial so that trials are independent."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..description import mathematics
from ..description.parts import size_of, variables_of
from .narrowing import Setup
from .network import group_name


def redrawn_states(setup: Setup, seed: int) -> dict[str, np.ndarray]:
    model = setup.resolved.model
    values: dict[str, np.ndarray] = {}
    random = np.random.default_rng(seed) if setup.resolved.redrawn else None
    for population, names in setup.resolved.redrawn.items():
        cells = setup.cells.get(population, np.arange(size_of(model, population)))
        if population in setup.blueprint.populations and len(cells) and random:
            states = _States(setup, population, cells, random)
            values |= {
                f"{group_name(model, population)}.{name}": states[name] + 0.0 * cells for name in names
            }
    return values


class _States(dict[str, Any]):
    """In SI units. The values have been checked with their units already, so Brian2 is not needed."""

    def __init__(self, setup: Setup, population: str, cells: np.ndarray, random: np.random.Generator) -> None:
        self._setup, self._population, model = setup, population, setup.resolved.model
        self._functions: Mapping[str, Any] = mathematics.random_functions(random, len(cells))
        step = model.populations[population].every / model.sample_rate
        self._given: dict[str, Any] = {
            "i": cells,
            "N": size_of(model, population),
            "per_channel": model.per_channel(population),
        }
        self._given |= {"dt": step, **setup.resolved.constants}

    def __missing__(self, name: str) -> Any:
        model, population = self._setup.resolved.model, self._population
        equation = variables_of(model, population).get(name)
        if name in self._setup.resolved.redrawn[population]:
            text = model.populations[population].initial[name]
        elif equation and equation.is_subexpression:
            text = equation.expression
        elif name in self._given and not equation and name not in model.populations[population].parameters:
            return self._given[name]
        else:
            return self._setup.values.get(f"{group_name(model, population)}.{name}", 0.0)
        used = {each: self[each] for each in sorted(mathematics.parse_expression(text).used)}
        self[name] = mathematics.evaluate(text, {**used, **self._functions})
        return self[name]
