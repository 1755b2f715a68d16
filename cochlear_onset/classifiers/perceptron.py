"""The multilayer perceptron of Newton & Smith's Strategy B and of Livingston & Shepard."""

import warnings
from typing import Any, Self

import numpy as np

from .. import limits
from ..settings import check_number
from .base import ScoringClassifier, sigmoid, softmax


class Perceptron(ScoringClassifier):
    """One layer of sigmoid units, trained by scikit-learn's ``MLPClassifier`` with L-BFGS.

    Only the weights are kept, so a stored classifier does not depend on scikit-learn's insides.

    Parameters
    ----------
    hidden_units
        The size of the layer.
    epochs
        The most passes over the training data.
    weight_decay
        The penalty on squared weights.
    """

    def __init__(
        self, *, hidden_units: int = 100, epochs: int = 300, weight_decay: float = 0.1, random_state: Any = 0
    ) -> None:
        self.hidden_units = hidden_units
        self.epochs = epochs
        self.weight_decay = weight_decay
        self.random_state = random_state

    def check_settings(self) -> None:
        check_number("hidden_units", self.hidden_units, 1, limits.NETWORK_UNITS, whole=True)
        check_number("epochs", self.epochs, 1, whole=True)
        check_number("weight_decay", self.weight_decay, 0)

    def fit(self, X: Any, y: Any) -> Self:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        self.check_settings()
        X, classes = self._training_vectors(X, y)
        network = MLPClassifier(
            [self.hidden_units],
            activation="logistic",
            solver="lbfgs",
            alpha=self.weight_decay,
            max_iter=self.epochs,
            random_state=self.random_state,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the number of epochs is the stopping rule
            network.fit(X, classes)
        self.hidden_weights_, self.output_weights_ = network.coefs_
        self.hidden_bias_, self.output_bias_ = network.intercepts_
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        hidden = sigmoid(self._vectors(X) @ self.hidden_weights_ + self.hidden_bias_)
        outputs = hidden @ self.output_weights_ + self.output_bias_
        # For two classes scikit-learn has one output, the log odds.
        return softmax(outputs if outputs.shape[1] > 1 else np.column_stack([0 * outputs, outputs]))
