"""Which cells, at which times, spoke for a classifier's answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from ...description.model import Model
from .note_maps import LEAD_MS, bin_times_ms

_SPANS, _BANDS = 9, 8


@dataclass(frozen=True, eq=False)
class Explanation:
    """What `Classifier.explain` returns, and `plot_explanation` draws.

    Attributes
    ----------
    name, label, runner_up
        The sound, the answer, and the second best.
    populations, times_ms, frequencies
        The axes of the arrays. Times are from the note's start.
    maps
        The cells' activity, of shape (times, frequencies, populations).
    evidence
        Of the same shape: how far the log odds of the answer against the runner-up fall when the block of
        cells and times around each place is silenced.
    score
        The answer's score.
    """

    name: str
    label: str
    runner_up: str
    populations: list[str]
    times_ms: np.ndarray = field(repr=False)
    frequencies: np.ndarray = field(repr=False)
    maps: np.ndarray = field(repr=False)
    evidence: np.ndarray = field(repr=False)
    score: float | None = None


def explained(
    name: str,
    maps: np.ndarray,
    scores_of: Callable[[np.ndarray], np.ndarray],
    labels: Sequence[str],
    heard: tuple[Model, list[str], float],
) -> Explanation:
    """`heard` is the model, the populations and the milliseconds behind the maps."""
    model, populations, heard_ms = heard
    spans, bands = (
        [slice(*pair) for pair in pairwise(np.unique(np.linspace(0, size, count + 1).round().astype(int)))]
        for size, count in zip(maps.shape, (_SPANS, _BANDS), strict=False)
    )
    blocks = list(product(spans, bands, range(len(populations))))
    silenced = np.repeat(maps[None], len(blocks) + 1, axis=0)
    for each, block in zip(silenced[1:], blocks, strict=True):
        each[block] = 0
    scores = scores_of(silenced)
    logs = np.log(scores + 1e-30)
    second, best = np.argsort(logs[0])[-2:]
    odds, evidence = logs[:, best] - logs[:, second], np.zeros(maps.shape)
    for block, without in zip(blocks, odds[1:], strict=True):
        evidence[block] = odds[0] - without
    times, score = bin_times_ms(heard_ms) - LEAD_MS, float(scores[0, best])
    return Explanation(
        name, labels[best], labels[second], populations, times, model.frequencies, maps, evidence, score
    )
