"""k-means, for the classifiers that start from it."""

from typing import Any

import numpy as np


def cluster_members(points: np.ndarray, count: int, random_state: Any) -> list[np.ndarray]:
    """The points of each of at most `count` clusters."""
    from sklearn.cluster import KMeans

    count = min(count, len(np.unique(points, axis=0)))
    labels = KMeans(count, n_init=2, random_state=random_state).fit_predict(points)
    return [points[labels == label] for label in np.unique(labels)]
