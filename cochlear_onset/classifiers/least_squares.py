"""Ridge regression from sums of products, so that the rows need not be held."""

import numpy as np
from scipy import linalg


def solve_ridge(gram: np.ndarray, moments: np.ndarray, ridge: float) -> np.ndarray:
    """The weights, from ``X.T @ X`` and ``X.T @ targets``. A singular problem gets the pseudoinverse."""
    penalised = gram.copy()
    penalised[np.diag_indices_from(penalised)] += ridge
    if ridge > 0:
        try:
            return linalg.cho_solve(linalg.cho_factor(penalised.T, overwrite_a=True), moments)
        except linalg.LinAlgError:
            penalised = gram + ridge * np.eye(len(gram))
    return linalg.pinvh(penalised) @ moments
