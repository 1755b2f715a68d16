"""A data set's features, worked out once for all splits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..descriptors.base import Descriptor
from ..errors import SoundError
from .datasets import Dataset


@dataclass(frozen=True)
class Described:
    descriptor: Descriptor
    features: dict[int, np.ndarray]  # by the note's index, for the notes that could be described
    errors: list[SoundError]
    has_copies: bool

    @property
    def size(self) -> int:
        """In bytes."""
        notes = self.features.values()
        return sum(sum(form.nbytes for form in each) if self.has_copies else each.nbytes for each in notes)

    def usable(self, indices: np.ndarray) -> np.ndarray:
        return indices[np.isin(indices, list(self.features))]

    def for_training(self, indices: np.ndarray) -> Any:
        return self.descriptor.stack([self.features[index] for index in indices])

    def for_testing(self, indices: np.ndarray) -> Any:
        features = [self.features[index] for index in indices]
        return self.descriptor.stack([each[0] for each in features] if self.has_copies else features)


def describe(descriptor: Descriptor, data: Dataset, *, for_training: bool) -> Described:
    outcomes = list((descriptor.describe_for_training if for_training else descriptor.describe)(data.sounds))
    features = {
        index: each.features for index, each in enumerate(outcomes) if not isinstance(each, SoundError)
    }
    errors = [each for each in outcomes if isinstance(each, SoundError)]
    return Described(descriptor, features, errors, for_training and descriptor.copies > 0)
