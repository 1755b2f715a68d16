"""The nearest neighbour classifier of Kaminskyj & Materka 1995, section 6."""

from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.utils import check_random_state

from ..settings import check_choice
from .base import ScoringClassifier


class NearestNeighbour(ScoringClassifier):
    """The class of the nearest reference, by Euclidean distance.

    Parameters
    ----------
    condensed
        Keep only the references without which some training note would be classified wrongly.
    """

    def __init__(self, *, condensed: bool = False, random_state: Any = 0) -> None:
        self.condensed = condensed
        self.random_state = random_state

    def check_settings(self) -> None:
        check_choice("condensed", self.condensed, (False, True))

    def fit(self, X: Any, y: Any) -> Self:
        self.check_settings()
        X, classes = self._training_vectors(X, y)
        kept = self._condense(X, classes) if self.condensed else np.arange(len(X))
        self.references_, self.reference_classes_ = X[kept], classes[kept]
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """In inverse proportion to the squared distance to each class's nearest reference."""
        distances = cdist(self._vectors(X), self.references_, "sqeuclidean")
        nearest = [
            distances[:, self.reference_classes_ == index].min(axis=1) for index in range(len(self.classes_))
        ]
        closeness = 1 / (np.column_stack(nearest) + 1e-100)
        return closeness / closeness.sum(axis=1, keepdims=True)

    def _condense(self, X: np.ndarray, classes: np.ndarray) -> list[int]:
        """Start from one note of each class, and pass over the rest until none is added."""
        order = check_random_state(self.random_state).permutation(len(X))
        kept = list(order[np.unique(classes[order], return_index=True)[1]])
        size = 0
        while size < len(kept):
            size = len(kept)
            for index in np.setdiff1d(order, kept, assume_unique=True):
                nearest = kept[cdist(X[[index]], X[kept]).argmin()]
                if classes[nearest] != classes[index]:
                    kept.append(index)
        return kept
