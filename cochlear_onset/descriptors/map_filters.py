"""Maps of spikes as vectors, for a linear readout."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from .random_filters import pooled_responses

_ATTACK_BINS, _FEWEST_BINS = 40, 13


class MapFilters(TransformerMixin, BaseEstimator):
    """Small random filters over each map of `CircuitMaps`, for its attack and for the rest, pooled by region.

    It learns nothing. Each population's features lie together, and an axis of copies is kept.
    """

    takes_copies = True

    def __init__(self, *, seed: int = 0) -> None:
        self.seed = seed

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Any) -> np.ndarray:
        maps = np.asarray(X)
        vectors = np.array([self._vector(each) for each in maps.reshape(-1, *maps.shape[-3:])])
        return vectors.reshape(*maps.shape[:-3], -1)

    def _vector(self, maps: np.ndarray) -> np.ndarray:
        spans = [span for span in (maps[:_ATTACK_BINS], maps[_ATTACK_BINS:]) if len(span) >= _FEWEST_BINS]
        return np.concatenate(
            [
                pooled_responses(span[..., population], 100 * self.seed + 2 * population + index, power=1)
                for population in range(maps.shape[2])
                for index, span in enumerate(spans)
            ]
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
