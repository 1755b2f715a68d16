"""Which cells a projection joins. Synapses come in Brian2's order: by source, then by target."""

from collections.abc import Iterator

import numpy as np

from .. import limits
from ..description import mathematics
from ..description.model import Model
from ..description.parts import label_of
from ..description.structure import model_error
from .scopes import ProjectionScope, units_and_constants

_SAME_LEVEL = "level_pre == level_post"
_NEIGHBOURS = f"abs(channel_pre - channel_post) <= neighbours and {_SAME_LEVEL}"
_OF_CHANNELS = {f"{name}{side}" for name in ("channel", "cf") for side in ("", "_pre", "_post")}
_PAIRS_AT_ONCE = 2**21


def connect(model: Model, scope: ProjectionScope, room: int) -> tuple[np.ndarray, np.ndarray]:
    """The source and target of each synapse. `room` is how many more the model may have."""
    projection, label = model.projections[scope.part], label_of(model, scope.part)
    rule = projection.connect or ("True" if projection.neighbours is None else _NEIGHBOURS)
    key = f"{label}.connect" if projection.connect or projection.neighbours is None else f"{label}.neighbours"
    sources_each, targets_each = model.per_channel(projection.source), model.per_channel(projection.target)

    # What depends only on the channels is decided first, for one cell of each: that spares most pairs.
    channels = np.divmod(np.arange(model.cochlea.channels**2), model.cochlea.channels)
    scope.between(channels[0] * sources_each, channels[1] * targets_each)
    is_joined, of_cells = np.ones(scope.size, bool), []
    for clause in mathematics.clauses(rule):
        if _is_of_channels(scope, clause):
            is_joined &= np.asarray(scope.evaluate(key, clause)) != 0
        else:
            of_cells.append(clause)
    candidates = int(is_joined.sum()) * sources_each * targets_each
    too_many = model_error(
        model.name, key, f"the model would be over the limit of {limits.SYNAPSES:,} synapses"
    )
    if candidates > room and not of_cells and not projection.probability:
        raise too_many
    if candidates > limits.CANDIDATE_PAIRS:
        cause = f"{candidates:,} pairs of cells to try is over the limit of {limits.CANDIDATE_PAIRS:,}"
        raise model_error(model.name, key, f"{cause}; add a condition on their channels")

    found = [np.empty((2, 0), np.int32)]
    for pairs in _pairs(is_joined.reshape(-1, model.cochlea.channels), sources_each, targets_each):
        for clause in of_cells:
            pairs = _where(pairs, scope.between(*pairs).evaluate(key, clause))
        if projection.probability:
            chance = f"rand() < ({projection.probability})"
            pairs = _where(pairs, scope.between(*pairs).evaluate(f"{label}.probability", chance))
        found.append(pairs)
        if (room := room - pairs.shape[1]) < 0:
            raise too_many
    sources, targets = np.concatenate(found, axis=1)
    return sources, targets


def _is_of_channels(scope: ProjectionScope, clause: str) -> bool:
    names = mathematics.parse_expression(clause).used
    others = (
        names
        - (_OF_CHANNELS - scope.parameters.keys())
        - (units_and_constants().keys() - scope.parameters.keys())
    )
    return (
        not mathematics.is_random(clause)
        and "N" not in others
        and not any(np.ndim(scope.lookup(name)) for name in others)
    )


def _where(pairs: np.ndarray, condition: np.ndarray) -> np.ndarray:
    return pairs[:, np.broadcast_to(np.asarray(condition) != 0, pairs.shape[1])]


def _pairs(is_joined: np.ndarray, sources_each: int, targets_each: int) -> Iterator[np.ndarray]:
    """Every pair of cells in the joined channels, as (2, pairs), a bounded number at a time."""
    waiting, count = [], 0
    for channel, row in enumerate(is_joined):
        targets = (np.flatnonzero(row)[:, None] * targets_each + np.arange(targets_each)).ravel()
        cells = channel * sources_each + np.arange(sources_each)
        for sources in np.array_split(cells, len(cells) * len(targets) // _PAIRS_AT_ONCE + 1):
            waiting.append(
                np.array([np.repeat(sources, len(targets)), np.tile(targets, len(sources))], np.int32)
            )
            if (count := count + waiting[-1].shape[1]) >= _PAIRS_AT_ONCE:
                yield np.concatenate(waiting, axis=1)
                waiting, count = [], 0
    if count:
        yield np.concatenate(waiting, axis=1)
