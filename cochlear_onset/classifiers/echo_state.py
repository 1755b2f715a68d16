"""The echo state network of Newton & Smith 2012, section III B."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from .. import limits
from ..jobs.workers import single_threaded_blas
from ..settings import check_number
from .base import ScoringClassifier, softmax
from .least_squares import solve_ridge
from .reservoir import LEAKY_TANH, Reservoir, ReservoirBlueprint, random_wiring

_TIE_BREAK = 1e-6


class EchoStateClassifier(ScoringClassifier):
    """A Brian2 reservoir with a linear readout, for sequences of shape (steps, features) and any length.

    Each sequence starts from rest and updates ``x <- (1 - leakage) x + tanh(W x + W_in u)``. Each step past
    the ignored ones votes for a class. The first five defaults are the paper's Table III.

    Parameters
    ----------
    reservoir_size
        Units, each with 10 incoming connections.
    spectral_radius
        Of ``W``.
    leakage
        The share of its state that a unit loses in a step.
    input_scaling
        ``W_in`` is uniform between minus and plus this.
    ignored_states
        The fraction at the start of each sequence that neither trains nor votes.
    ridge
        The readout's penalty on squared weights.
    reservoir_equations
        Brian2 equations for ``x``, which may use ``recurrent`` (``W x``), ``drive`` (``W_in u``) and
        ``leakage``. They take one Euler step of 1 ms for each row.
    """

    takes = "sequences"

    def __init__(
        self,
        *,
        reservoir_size: int = 1000,
        spectral_radius: float = 0.18,
        leakage: float = 0.14,
        input_scaling: float = 1.0,
        ignored_states: float = 0.7,
        ridge: float = 100.0,
        reservoir_equations: str = LEAKY_TANH,
        random_state: Any = 0,
    ) -> None:
        self.reservoir_size = reservoir_size
        self.spectral_radius = spectral_radius
        self.leakage = leakage
        self.input_scaling = input_scaling
        self.ignored_states = ignored_states
        self.ridge = ridge
        self.reservoir_equations = reservoir_equations
        self.random_state = random_state

    def check_settings(self) -> None:
        check_number("reservoir_size", self.reservoir_size, 2, limits.NETWORK_UNITS, whole=True)
        for name in ("spectral_radius", "input_scaling", "ridge"):
            check_number(name, getattr(self, name), 0)
        for name in ("leakage", "ignored_states"):
            check_number(name, getattr(self, name), 0, 1)
        ReservoirBlueprint(self.reservoir_size, self.reservoir_equations).check()

    def fit(self, X: Sequence[np.ndarray], y: Any) -> Self:
        self.check_settings()
        sequences, classes = self._training_sequences(X, y)
        random = check_random_state(self.random_state)
        self.sources_, weights = random_wiring(self.reservoir_size, random.randint(2**31))
        self.weights_ = self.spectral_radius * weights
        self.input_weights_ = self.input_scaling * random.uniform(
            -1, 1, (self.n_features_in_, self.reservoir_size)
        )

        size = self.reservoir_size + self.n_features_in_ + 1
        gram, moments = np.zeros((size, size)), np.zeros((size, len(self.classes_)))
        labels = iter(classes)
        with single_threaded_blas():
            for batch in self._readout_inputs(sequences):
                rows = np.concatenate(batch)
                gram += rows.T @ rows
                for steps, label in zip(batch, labels, strict=False):
                    moments[:, label] += steps.sum(axis=0)
            self.readout_ = solve_ridge(gram, moments, self.ridge)
        return self

    def predict_proba(self, X: Sequence[np.ndarray]) -> np.ndarray:
        """Each class's share of the votes. The summed outputs break a tie."""
        scores = []
        with single_threaded_blas():
            for batch in self._readout_inputs(self._sequences(X)):
                for steps in batch:
                    outputs = steps @ self.readout_
                    votes = np.bincount(outputs.argmax(axis=1), minlength=len(self.classes_)) / len(steps)
                    scores.append(votes + _TIE_BREAK * softmax(outputs.mean(axis=0, keepdims=True))[0])
        return np.array(scores) / (1 + _TIE_BREAK)

    def states(self, X: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        """The reservoir's states for each sequence, of shape (steps, units)."""
        for batch in self._reservoir().states(self._sequences(X)):
            yield from batch

    def _reservoir(self) -> Reservoir:
        return Reservoir(
            self.sources_, self.weights_, self.input_weights_, self.leakage, self.reservoir_equations
        )

    def _readout_inputs(self, sequences: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
        """The states, the input and a constant, for the steps that count."""
        remaining = iter(sequences)
        for batch in self._reservoir().states(sequences):
            kept = []
            for states, inputs in zip(batch, islice(remaining, len(batch)), strict=True):
                first = min(int(self.ignored_states * len(inputs)), len(inputs) - 1)
                kept.append(np.column_stack([states[first:], inputs[first:], np.ones(len(inputs) - first)]))
            yield kept
