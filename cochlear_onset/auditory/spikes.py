"""Spikes by time, channel and sensitivity level."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Spikes:
    """Spikes in order of time. Index with a mask or a slice to get some of them.

    Attributes
    ----------
    steps
        The sample at which each spike fell.
    channels
        Indices into the model's `frequencies`, from 0.
    levels
        Sensitivity levels, from 1 (the most sensitive) as in the paper.
    rate
        Samples a second.
    """

    steps: np.ndarray
    channels: np.ndarray
    levels: np.ndarray
    rate: int

    @property
    def times(self) -> np.ndarray:
        """In seconds."""
        return self.steps / self.rate

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, which: Any) -> "Spikes":
        return Spikes(self.steps[which], self.channels[which], self.levels[which], self.rate)


def joined(parts: Sequence[Spikes]) -> Spikes:
    return Spikes(
        np.concatenate([part.steps for part in parts]),
        np.concatenate([part.channels for part in parts]),
        np.concatenate([part.levels for part in parts]),
        parts[0].rate,
    )


def cell_spikes(cells: np.ndarray, steps: np.ndarray, levels: int, rate: int) -> Spikes:
    """Fibres and neurons are numbered ``channel * levels + level - 1``."""
    channels, below = np.divmod(cells, levels)
    return Spikes(steps, channels, below + 1, rate)
