"""The small sigmoid network of Kaminskyj & Materka 1995, section 5."""

from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from .. import limits
from ..settings import check_number
from .base import ScoringClassifier, sigmoid

_EARLY_PRESENTATIONS = 30_000
_EARLY_RATE_AND_MOMENTUM, _LATE_RATE_AND_MOMENTUM = (0.25, 0.15), (0.15, 0.08)


class PatternPerceptron(ScoringClassifier):
    """Sigmoid hidden and output units that learn from the squared error of one pattern at a time.

    scikit-learn has no network with such outputs. Inputs are scaled to 0.1 to 0.9, as in the paper.

    Parameters
    ----------
    hidden_units
        By default the square root of inputs times classes, rounded up.
    presentations
        Patterns shown in all.
    """

    def __init__(
        self, *, hidden_units: int | None = None, presentations: int = 60_000, random_state: Any = 0
    ) -> None:
        self.hidden_units = hidden_units
        self.presentations = presentations
        self.random_state = random_state

    def check_settings(self) -> None:
        if self.hidden_units is not None:
            check_number("hidden_units", self.hidden_units, 1, limits.NETWORK_UNITS, whole=True)
        check_number("presentations", self.presentations, 1, 10**7, whole=True)

    def fit(self, X: Any, y: Any) -> Self:
        self.check_settings()
        X, classes = self._training_vectors(X, y)
        self.lowest_, self.range_ = X.min(axis=0), np.where(np.ptp(X, axis=0) > 0, np.ptp(X, axis=0), 1)
        inputs, targets = self._inputs(X), np.eye(len(self.classes_))[classes]
        units = self.hidden_units or int(np.ceil(np.sqrt(X.shape[1] * targets.shape[1])))
        random = check_random_state(self.random_state)
        # Each unit starts with its slope across the data; small weights would take far longer to get there.
        slopes = (
            random.uniform(-1, 1, (X.shape[1], units)) / np.maximum(inputs[:, :-1].std(axis=0), 0.01)[:, None]
        )
        self.hidden_weights_ = np.vstack([slopes, -np.median(inputs[:, :-1], axis=0) @ slopes])
        self.output_weights_ = random.uniform(-1, 1, (units + 1, targets.shape[1]))

        weights = (self.hidden_weights_, self.output_weights_)
        changes = [np.zeros_like(layer) for layer in weights]
        passes = [random.permutation(len(X)) for _ in range(self.presentations // len(X) + 1)]
        for count, index in enumerate(np.concatenate(passes)[: self.presentations]):
            rate, momentum = (
                _EARLY_RATE_AND_MOMENTUM if count < _EARLY_PRESENTATIONS else _LATE_RATE_AND_MOMENTUM
            )
            gradients = pattern_gradients(*weights, inputs[index], targets[index])
            for layer, change, gradient in zip(weights, changes, gradients, strict=True):
                change *= momentum
                change -= rate * gradient
                layer += change
        return self

    def outputs(self, X: Any) -> np.ndarray:
        """The output units, from 0 to 1. The paper takes one above 0.5 as an answer."""
        hidden = sigmoid(self._inputs(self._vectors(X)) @ self.hidden_weights_)
        return sigmoid(hidden @ self.output_weights_[:-1] + self.output_weights_[-1])

    def predict_proba(self, X: Any) -> np.ndarray:
        outputs = self.outputs(X) + np.finfo(float).tiny
        return outputs / outputs.sum(axis=1, keepdims=True)

    def _inputs(self, X: np.ndarray) -> np.ndarray:
        return np.column_stack([0.1 + 0.8 * (X - self.lowest_) / self.range_, np.ones(len(X))])


def pattern_gradients(
    hidden_weights: np.ndarray, output_weights: np.ndarray, inputs: np.ndarray, target: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of half the squared error. Each layer's last row is its bias."""
    hidden = np.append(sigmoid(inputs @ hidden_weights), 1)
    outputs = sigmoid(hidden @ output_weights)
    output_error = (outputs - target) * outputs * (1 - outputs)
    hidden_error = (output_weights @ output_error) * hidden * (1 - hidden)
    return inputs[:, None] * hidden_error[:-1], hidden[:, None] * output_error
