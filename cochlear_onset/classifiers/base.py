"""What the classifiers share."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..errors import CochlearOnsetError
from ..jobs.options import CarriesOptions


class ScoringClassifier(CarriesOptions, ClassifierMixin, BaseEstimator):
    """Predicts the class with the highest score. Everything that it learns is a plain array or number."""

    #: What it takes for a note, as `Descriptor.gives` names it; and whether that may come with varied copies.
    takes: ClassVar[str] = "vectors"
    takes_copies: ClassVar[bool] = False

    def predict_proba(self, X: Any) -> np.ndarray:
        """Shape (notes, classes); each row sums to 1."""
        raise NotImplementedError

    def predict(self, X: Any) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _learn_classes(self, y: Any) -> np.ndarray:
        """Set `classes_`, and return each label's index in it."""
        check_classification_targets(y)
        self.classes_, indices = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise CochlearOnsetError(f"the training data has only one class, '{self.classes_[0]}'")
        return indices

    def _training_vectors(self, X: Any, y: Any, dtype: type = np.float64) -> tuple[np.ndarray, np.ndarray]:
        X, y = validate_data(self, X, y, dtype=dtype)
        return X, self._learn_classes(y)

    def _vectors(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, dtype=np.float64)

    def _training_sequences(self, X: Any, y: Any) -> tuple[list[np.ndarray], np.ndarray]:
        sequences = _as_sequences(X, None)
        if len(sequences) != len(y):
            raise CochlearOnsetError(f"{len(sequences)} sequences, but {len(y)} labels")
        self.n_features_in_ = sequences[0].shape[1]
        return sequences, self._learn_classes(y)

    def _sequences(self, X: Any) -> list[np.ndarray]:
        check_is_fitted(self)
        return _as_sequences(X, self.n_features_in_)


def softmax(scores: np.ndarray) -> np.ndarray:
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def sigmoid(values: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * values)


def _as_sequences(X: Sequence[Any], width: int | None) -> list[np.ndarray]:
    sequences = [np.asarray(sequence, dtype=float) for sequence in X]
    if not sequences:
        raise CochlearOnsetError("there are no sequences")
    for index, sequence in enumerate(sequences):
        if sequence.ndim != 2 or not sequence.size or sequence.shape[1] != (width or sequences[0].shape[1]):
            wanted = f"(steps, {width or 'features'})"
            raise CochlearOnsetError(f"sequence {index}: expected the shape {wanted}, not {sequence.shape}")
        if not np.isfinite(sequence).all():
            raise CochlearOnsetError(f"sequence {index}: some values are NaN or infinite")
    return sequences
