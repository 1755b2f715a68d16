"""What each trial draws anew: starting states, and the streams of its noise."""

import numpy as np

from ..description.parts import group_name, variables_of
from ..engine.blueprint import Values
from ..engine.streams import STATES, first_states
from .arrays import starting_array
from .narrowing import Setup
from .paths import path_of
from .resolved import ResolvedModel
from .starting import Start

_MOST_REMEMBERED = 64


def trial_values(setup: Setup, *seeds: int) -> Values:
    """With a seed for each lane. Lanes are small, and their trials often come again with other parameters."""
    if (values := setup.drawn.get(seeds)) is None:
        values = _trial_values(setup, seeds)
        if len(seeds) > 1 and len(setup.drawn) < _MOST_REMEMBERED:
            setup.drawn[seeds] = values
    return values


def _trial_values(setup: Setup, seeds: tuple[int, ...]) -> Values:
    """All variants get the same random numbers."""
    model, starts, values = setup.resolved.model, _starts(setup.resolved, seeds), {}
    for part in setup.blueprint.parts:
        for name in setup.resolved.redrawn.get(part, ()) if len(setup.running(part)) else ():
            if (path := path_of(model, part, name)) in setup.changed:
                versions = [_drawn(setup, _starts(each, seeds), part, name) for each in setup.variants]
            else:
                versions = [_drawn(setup, starts, part, name)] * setup.versions(part)
            values[path] = np.concatenate(versions)
        if part in setup.resolved.noisy:
            states = first_states(seeds, part, setup.running(part))
            states[STATES] = np.tile(states[STATES], setup.versions(part))
            values |= {f"{group_name(model, part)}.{name}": each for name, each in states.items()}
    return values


def _starts(resolved: ResolvedModel, seeds: tuple[int, ...]) -> list[Start]:
    return [Start(resolved.model, resolved.values, resolved.constants, seed) for seed in seeds]


def _drawn(setup: Setup, starts: list[Start], part: str, name: str) -> np.ndarray:
    """They are drawn for the whole circuit, so a cell gets the same whichever others are simulated."""
    is_shared = "shared" in variables_of(setup.resolved.model, part)[name].flags
    kept = slice(None) if is_shared else setup.running(part)
    return np.concatenate([starting_array(start, part, name)[kept] for start in starts])
