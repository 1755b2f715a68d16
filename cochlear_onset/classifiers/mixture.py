"""The classifier of Brown 1999: k-means clusters, taken as a Gaussian mixture for each class."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from scipy.special import logsumexp

from ..errors import CochlearOnsetError, suggestion
from ..settings import check_choice
from .base import ScoringClassifier, softmax
from .clustering import cluster_members

_MOST_CLUSTERS = 256
_VARIANCE_FLOOR = 1e-3  # of the mean variance; Brown's 18th coefficient is always zero


class ClusterMixtureClassifier(ScoringClassifier):
    """Picks the class under which the frames of a sequence, (frames, features), are likeliest.

    Parameters
    ----------
    clusters
        For every class, or by class: ``{"oboe": 3, "saxophone": 1}``, or the text ``"oboe:3;saxophone:1"``.
    covariance
        ``"full"`` or ``"diagonal"``.
    """

    takes = "sequences"

    def __init__(
        self, *, clusters: int | str | Mapping[Any, int] = 3, covariance: str = "full", random_state: Any = 0
    ) -> None:
        self.clusters = clusters
        self.covariance = covariance
        self.random_state = random_state

    def check_settings(self) -> None:
        check_choice("covariance", self.covariance, ("full", "diagonal"))
        for count in self._counts([""]).values():
            if not str(count).isdecimal() or not 1 <= int(count) <= _MOST_CLUSTERS:
                raise CochlearOnsetError(
                    f"clusters: expected a number from 1 to {_MOST_CLUSTERS}, not {count!r}"
                )

    def fit(self, X: Sequence[np.ndarray], y: Any) -> Self:
        self.check_settings()
        sequences, classes = self._training_sequences(X, y)
        counts, identity = self._counts(self.classes_), np.eye(self.n_features_in_)
        floor = _VARIANCE_FLOOR * (np.concatenate(sequences).var(axis=0).mean() or 1) * identity
        components = []
        for index, label in enumerate(map(str, self.classes_)):
            if label not in counts:
                raise CochlearOnsetError(f"clusters: no number for '{label}'; {suggestion(label, counts)}")
            frames = np.concatenate([sequences[note] for note in np.flatnonzero(classes == index)])
            for members in cluster_members(frames, int(counts[label]), self.random_state):
                covariance = np.cov(members.T, bias=True) * (1 if self.covariance == "full" else identity)
                components.append(
                    (index, len(members) / len(frames), members.mean(axis=0), covariance + floor)
                )
        self.component_classes_, self.weights_, self.means_, self.covariances_ = map(
            np.array, zip(*components, strict=True)
        )
        return self

    def log_likelihood(self, X: Sequence[np.ndarray]) -> np.ndarray:
        """Summed over each sequence's frames; shape (sequences, classes)."""
        sequences = self._sequences(X)
        factors = np.linalg.cholesky(self.covariances_)
        whitening = np.linalg.inv(factors).transpose(0, 2, 1)
        volumes = np.log(factors.diagonal(axis1=1, axis2=2) * np.sqrt(2 * np.pi)).sum(axis=1)
        totals = np.empty((len(sequences), len(self.classes_)))
        for total, frames in zip(totals, sequences, strict=True):
            distances = (((frames - self.means_[:, None]) @ whitening) ** 2).sum(axis=2)
            densities = (np.log(self.weights_) - volumes)[:, None] - distances / 2
            for index in range(len(total)):
                total[index] = logsumexp(densities[self.component_classes_ == index], axis=0).sum()
        return totals

    def predict_proba(self, X: Sequence[np.ndarray]) -> np.ndarray:
        """From the mean log likelihood of a frame, with equal priors: frames are far from independent."""
        return softmax(self.log_likelihood(X) / np.array([[len(frames)] for frames in X]))

    def _counts(self, labels: Any) -> dict[str, Any]:
        if isinstance(self.clusters, Mapping):
            return {str(label): count for label, count in self.clusters.items()}
        if isinstance(self.clusters, str):
            pairs = (part.rpartition(":") for part in self.clusters.split(";"))
            return {label.strip(): count.strip() for label, _, count in pairs}
        return dict.fromkeys(map(str, labels), self.clusters)
