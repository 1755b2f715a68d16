"""The mathematics of Gaussian basis functions. Equation numbers are those of Park & Cook 2005."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

_ADAM_DECAYS = (0.9, 0.999)


class Network(NamedTuple):
    """Centres are (units, features). Spreads are the same, or (units, 1) if radial. Biases come last."""

    centres: np.ndarray
    spreads: np.ndarray
    weights: np.ndarray


def activations(X: np.ndarray, centres: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """Equations 5 and 7, with a last column of ones."""
    precisions = np.broadcast_to(spreads**-2.0, centres.shape)
    squared = X**2 @ precisions.T - 2 * X @ (centres * precisions).T + (centres**2 * precisions).sum(axis=1)
    return np.column_stack([np.exp(-np.maximum(squared, 0) / 2), np.ones(len(X))])


def with_least_squares(
    X: np.ndarray, targets: np.ndarray, centres: np.ndarray, spreads: np.ndarray, decay: float
) -> Network:
    """Equation 16, by singular value decomposition."""
    design = activations(X, centres, spreads)
    size = design.shape[1]
    design = np.vstack([design, np.sqrt(decay) * np.eye(size)])
    weights = np.linalg.lstsq(design, np.vstack([targets, np.zeros((size, targets.shape[1]))]))[0]
    return Network(centres, spreads, weights)


def gradients(network: Network, X: np.ndarray, targets: np.ndarray, decay: float) -> Network:
    """Of half the summed squared error plus `decay` times half the squared weights (equations 9 to 15)."""
    centres, spreads, weights = network
    active = activations(X, centres, spreads)
    errors = active @ weights - targets
    pull = (errors @ weights[:-1].T) * active[:, :-1]
    total, first, second = pull.sum(axis=0)[:, None], pull.T @ X, pull.T @ X**2
    by_spread = (second - 2 * centres * first + centres**2 * total) / spreads**3
    return Network(
        (first - centres * total) / spreads**2,
        by_spread if spreads.shape == centres.shape else by_spread.sum(axis=1, keepdims=True),
        active.T @ errors + decay * weights,
    )


def trained(
    network: Network, X: np.ndarray, targets: np.ndarray, decay: float, epochs: int, rate: float
) -> Network:
    """Batch gradient descent with Adam's step sizes, on the log of the spreads so that they stay positive."""
    values = [network.centres.copy(), np.log(network.spreads), network.weights.copy()]
    means, squares = ([np.zeros_like(value) for value in values] for _ in range(2))
    fast, slow = _ADAM_DECAYS
    for epoch in range(1, epochs + 1):
        by_centre, by_spread, by_weight = gradients(network, X, targets, decay)
        slopes = (by_centre, by_spread * network.spreads, by_weight)
        for value, slope, mean, square in zip(values, slopes, means, squares, strict=True):
            mean += (1 - fast) * (slope - mean)
            square += (1 - slow) * (slope**2 - square)
            value -= rate * mean / (1 - fast**epoch) / (np.sqrt(square / (1 - slow**epoch)) + 1e-8)
        network = Network(values[0], np.exp(values[1]), values[2])
    return network


def children(
    network: Network, mistakes: np.ndarray, *, singles: bool, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """Nearest centroid error clustering (equations 17 to 19): new centres and spreads among the mistakes."""
    centres, spreads = [network.centres[:0]], [network.spreads[:0]]
    while len(mistakes):
        pattern, mother = np.unravel_index(
            cdist(mistakes, network.centres).argmin(), (len(mistakes), len(network.centres))
        )
        inherited = network.spreads[mother]
        inside = (((mistakes - mistakes[pattern]) / inherited) ** 2).sum(axis=1) <= 1
        members, mistakes = mistakes[inside], mistakes[~inside]
        if len(members) > 1 or singles:
            own = spread_of(members, len(inherited) > 1) if len(members) > 1 else scale * inherited
            centres.append(members.mean(axis=0, keepdims=True))
            spreads.append(np.maximum(own, 0.1 * scale * inherited)[None])  # members may coincide
    return np.concatenate(centres), np.concatenate(spreads)


def spread_of(members: np.ndarray, elliptical: bool) -> np.ndarray:
    """The RMS distance from the mean. Elliptical spreads are drawn halfway to it, as few members fix them."""
    variances = members.var(axis=0)
    radial = variances.sum(keepdims=True)
    return np.sqrt((len(variances) * variances + radial) / 2 if elliptical else radial)
