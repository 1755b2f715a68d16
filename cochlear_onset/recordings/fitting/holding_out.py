"""Which of the recordings a fit never sees, so that they can judge it."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...errors import CochlearOnsetError
from ...settings import check_number
from ..scores.tallies import Reference
from ..stimuli import Clip, Given
from ..trials import Cell, Recordings

_FEWEST_WHOLE = 5  # stimuli of a kind, for some of them to be held out whole
_SHARES = (0.05, 0.9)
_TWIN_CORRELATION, _TWIN_SAMPLES = 0.99, 4096

#: By cell.
References: TypeAlias = dict[str, list[Reference]]


class Split(NamedTuple):
    """`words` say what was held out."""

    training: References
    held_out: References
    words: str


def split(recordings: Recordings, hold_out: float | Mapping[str, Any], seed: int) -> Split:
    if isinstance(hold_out, Mapping):
        return _by_columns(recordings, hold_out)
    if hold_out == 0:
        return Split(_all_of(recordings), {}, "nothing")
    check_number("hold_out", hold_out, *_SHARES)
    training: References = {name: [] for name in recordings.cells}
    held_out: References = {name: [] for name in recordings.cells}
    ways: dict[str, None] = {}
    for name, cell in recordings._cells.items():
        for kind in dict.fromkeys(map(type, cell.trials)):
            own = _by_share(cell, [each for each in cell.trials if isinstance(each, kind)], hold_out, seed)
            training[name] += own.training[name]
            held_out[name] += own.held_out[name]
            ways[own.words] = None
    return Split(training, held_out, " or ".join(ways))


def _all_of(recordings: Recordings) -> References:
    return {name: _whole(cell, list(cell.trials)) for name, cell in recordings._cells.items()}


def _by_columns(recordings: Recordings, values: Mapping[str, Any]) -> Split:
    words = ", ".join(
        f"{column} = {' or '.join(map(str, np.atleast_1d(value)))}" for column, value in values.items()
    )
    if (is_held_out := recordings._matching(values)).all():
        raise CochlearOnsetError(f"{recordings.name}: holding out {words} leaves nothing to fit")
    return Split(_all_of(recordings._having(~is_held_out)), _all_of(recordings._having(is_held_out)), words)


def _by_share(cell: Cell, stimuli: list[Given], share: float, seed: int) -> Split:
    """Of one cell's stimuli of one kind."""
    family_of = dict(zip(stimuli, _families(stimuli), strict=True))
    if len(families := set(family_of.values())) < _FEWEST_WHOLE:
        cuts = {each: (1 - share) * each.duration for each in stimuli}
        earlier = [Reference(each, cell.trains(each), stop=cut) for each, cut in cuts.items()]
        later = [Reference(each, cell.trains(each), start=cut) for each, cut in cuts.items()]
        return Split({cell.name: earlier}, {cell.name: later}, f"the last {share:.0%} of each stimulus")
    # By the stimulus alone, so that cells which heard the same ones keep back the same.
    ranked = sorted(families, key=lambda name: hashlib.sha256(f"{seed} {name}".encode()).digest())
    kept_back = ranked[: min(max(round(share * len(ranked)), 1), len(ranked) - 1)]
    training = _whole(cell, [each for each in stimuli if family_of[each] not in kept_back])
    held_out = _whole(cell, [each for each in stimuli if family_of[each] in kept_back])
    return Split({cell.name: training}, {cell.name: held_out}, f"{share:.0%} of each cell's stimuli")


def _whole(cell: Cell, stimuli: Sequence[Given]) -> list[Reference]:
    return [Reference(each, cell.trains(each)) for each in stimuli]


def _families(stimuli: Sequence[Given]) -> list[str]:
    """A name for each. A sound at another level or in the other polarity is no new sound, and shares one."""
    clips = {each.digest: each.audio.samples for each in stimuli if isinstance(each, Clip)}
    if not clips:
        return [each.identity for each in stimuli]
    digests = sorted(clips)
    places = np.random.default_rng(0).random(_TWIN_SAMPLES)
    sketches = np.array([clips[each][(places * len(clips[each])).astype(int)] for each in digests])
    sketches /= np.maximum(np.linalg.norm(sketches, axis=1, keepdims=True), 1e-300)
    is_twin = (np.abs(sketches @ sketches.T) > _TWIN_CORRELATION) | np.eye(len(digests), dtype=bool)
    first_twin = {
        digest: digests[first] for digest, first in zip(digests, is_twin.argmax(axis=1), strict=True)
    }
    return [first_twin[each.digest] for each in stimuli if isinstance(each, Clip)]
