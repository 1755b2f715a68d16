"""From onset spikes to the note's group of them and its fingerprint (section III A 4)."""

from dataclasses import dataclass, field

import numpy as np

from ..description.model import Model
from ..description.sections import in_si
from .spikes import Spikes

NO_ONSET = "no onset: the model's neurons never fired"


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """The onset of one note.

    Attributes
    ----------
    name
        The sound's path or name.
    onset_s
        The time of the group's first spike.
    duration_ms
        The length of the group, in whole bins.
    values
        Shape (bins, channels): the highest level that fired, over the number of levels.
    """

    name: str
    onset_s: float
    duration_ms: float
    values: np.ndarray = field(repr=False)


class Grouper:
    def __init__(self, model: Model) -> None:
        self._model, self._rule = model, model.fingerprint
        self._gap = in_si(self._rule.gap) * model.sample_rate
        self._margin = self._rule.margin_db / model.nerve.level_step_db
        self._sure_level = 0
        if self._rule.group == "note":
            self._sure_level = int(np.searchsorted(model.thresholds, self._rule.sure_level)) + 1

    def groups(self, spikes: Spikes) -> list[Spikes]:
        starts = np.flatnonzero(np.diff(spikes.steps, prepend=-np.inf) > self._gap)
        return [spikes[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=False)]

    def note_group(self, spikes: Spikes) -> Spikes | None:
        """The first group within the margin of the strongest, or strong enough to be sure of."""
        if not len(spikes):
            return None
        enough = min(spikes.levels.max() - self._margin, self._sure_level)
        return next(group for group in self.groups(spikes) if group.levels.max() >= enough)

    def is_final(self, group: Spikes, step: int) -> bool:
        """Whether nothing after `step` can extend this note group or take its place."""
        return step - group.steps[-1] > self._gap and group.levels.max() >= self._sure_level

    def fingerprint(self, group: Spikes, name: str) -> Fingerprint:
        model, bin_s = self._model, in_si(self._rule.bin)
        # The small term keeps a spike on a bin's edge from rounding down.
        bins = ((group.steps - group.steps[0]) / (bin_s * group.rate) + 1e-9).astype(int)
        values = np.zeros((bins[-1] + 1, model.cochlea.channels))
        np.maximum.at(values, (bins, group.channels), group.levels / model.nerve.levels)
        return Fingerprint(name, float(group.times[0]), round(len(values) * bin_s * 1000, 6), values)
