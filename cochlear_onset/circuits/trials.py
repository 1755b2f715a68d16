"""What each trial draws anew: starting states, and the streams of its noise."""

import numpy as np

from ..description.parts import group_name, variables_of
from ..engine.streams import first_states
from .arrays import starting_array
from .narrowing import Setup
from .paths import path_of
from .starting import Start


def trial_values(setup: Setup, seed: int) -> dict[str, np.ndarray]:
    """They are drawn for the whole circuit, so a cell gets the same whichever others are simulated."""
    resolved, model, values = setup.resolved, setup.resolved.model, {}
    start = Start(model, resolved.values, resolved.constants, seed)
    for part in setup.blueprint.parts:
        if part not in resolved.redrawn and part not in resolved.noisy:
            continue
        kept = setup.kept[part] if setup.kept else start.whole(part).indices
        for name in resolved.redrawn.get(part, ()) if len(kept) else ():
            array, is_shared = (
                starting_array(start, part, name),
                "shared" in variables_of(model, part)[name].flags,
            )
            values[path_of(model, part, name)] = array if is_shared else array[kept]
        if part in resolved.noisy:
            states = first_states(seed, part, kept)
            values |= {f"{group_name(model, part)}.{name}": array for name, array in states.items()}
    return values
