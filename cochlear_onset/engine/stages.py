"""Which objects of a network can run ahead of which others, for `schedule.h`. Importing this imports Brian2.

Objects that know each other only by their spikes need not take turns at every step. Each can run for a block
of steps, while its arrays stay in the processor's first-level cache.
"""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .brian_state import import_brian
from .streams import STATES

brian = import_brian()

from brian2.core.functions import Function  # noqa: E402
from brian2.core.variables import ArrayVariable  # noqa: E402

_FIRING_TEMPLATES = ("threshold", "spikegenerator")
_BRIANS_GENERATOR = "random numbers"  # stands in the graph as an object would


class Stage(NamedTuple):
    """The names of its code objects, and Brian2's lists of events that it fills for later stages or reads."""

    tasks: list[str]
    gives: list[Any]
    takes: list[Any]


class _Need(NamedTuple):
    """The object `user` touches a variable of `owner`: only to read these `events`, or else in any way."""

    user: str
    owner: str
    events: Any = None


def stages_of(tasks: Sequence[tuple[Any, Any]]) -> list[Stage]:
    """`tasks` has each code object with the object that it is part of, in the order of a step."""
    needs = list(_needs(tasks))
    stage_of = _stage_numbers([owner.name for _, owner in tasks], needs)
    passed = [need for need in needs if stage_of[need.user] != stage_of[need.owner]]
    order = TopologicalSorter[int](dict.fromkeys(stage_of.values(), ()))
    for need in passed:
        order.add(stage_of[need.user], stage_of[need.owner])
    return [
        Stage(
            [code.name for code, owner in tasks if stage_of[owner.name] == stage],
            list(dict.fromkeys(need.events for need in passed if stage_of[need.owner] == stage)),
            list(dict.fromkeys(need.events for need in passed if stage_of[need.user] == stage)),
        )
        for stage in order.static_order()
    ]


def _needs(tasks: Sequence[tuple[Any, Any]]) -> Iterator[_Need]:
    filled = set()  # so far in the step: code that runs earlier reads the events of the step before
    for code, user in tasks:
        events = _events_of(code, user)
        if code.template_name in _FIRING_TEMPLATES:
            filled.add(events)
        for variable in code.variables.values():
            if isinstance(variable, Function) and not variable.stateless and STATES not in user.variables:
                yield _Need(user.name, _BRIANS_GENERATOR)
            elif _changes(variable):
                is_passed = variable in filled and isinstance(user, brian.Synapses)
                yield _Need(user.name, variable.owner.name, variable if is_passed else None)


def _events_of(code: Any, owner: Any) -> Any:
    """The list that this code fills, if it is a threshold's."""
    for event, thresholder in getattr(owner, "thresholder", {}).items():
        if any(each.name == code.name for each in thresholder.code_objects):
            return owner.variables[f"_{event}space"]
    return owner.variables["_spikespace"] if isinstance(owner, brian.SpikeGeneratorGroup) else None


def _changes(variable: Any) -> bool:
    """Not the clocks' variables, since each stage sets those back."""
    return (
        isinstance(variable, ArrayVariable)
        and not variable.constant
        and not isinstance(variable.owner, brian.Clock)
    )


def _stage_numbers(objects: Sequence[str], needs: Sequence[_Need]) -> dict[str, int]:
    """Objects share a stage if they share a variable, or if their spikes go round in a circle."""
    names = list(dict.fromkeys([*objects, *(need.owner for need in needs)]))
    follows = np.zeros((len(names), len(names)), bool)
    for need in needs:
        user, owner = names.index(need.user), names.index(need.owner)
        follows[user, owner] = True
        follows[owner, user] |= need.events is None
    _, numbers = connected_components(follows, connection="strong")
    return dict(zip(names, numbers.tolist(), strict=True))
