"""Small random filters, run over a map of time by channel and pooled over its regions."""

from functools import cache

import numpy as np

#: Taps in time and in channels, and the bins between taps in time.
_SHAPES = ((5, 3, 1), (5, 3, 3), (3, 7, 2))
_FILTERS = 12
_REGIONS = 3  # in time, and in frequency
FEATURES_PER_MAP = len(_SHAPES) * _FILTERS * _REGIONS**2


def pooled_responses(image: np.ndarray, seed: int, *, power: int) -> np.ndarray:
    """The square root of each region's mean (`power` 1) or RMS (2) of each filter's rectified response."""
    widest = max(channels for _, channels, _ in _SHAPES)
    image = np.pad(image.astype(np.float32), ((0, 0), (0, max(widest - image.shape[1], 0))), mode="edge")
    features = []
    for (taps, channels, stride), filters in zip(_SHAPES, _filters(seed), strict=True):
        steps, places = len(image) - (taps - 1) * stride, image.shape[1] - channels + 1
        windows = np.lib.stride_tricks.sliding_window_view(image, (steps, places))[::stride]
        responses = filters.T @ windows.reshape(taps * channels, -1)
        np.maximum(responses, 0, out=responses)
        if power == 2:
            responses *= responses
        by_frequency = responses.reshape(-1, places) @ overlapping_regions(places, _REGIONS).T
        features.append(
            overlapping_regions(steps, _REGIONS) @ by_frequency.reshape(_FILTERS, steps, _REGIONS)
        )
    return np.ravel(features) ** np.float32(0.5 / power)


@cache
def _filters(seed: int) -> list[np.ndarray]:
    # Stored classifiers depend on these numbers, and only RandomState promises never to change them.
    random = np.random.RandomState(seed)
    drawn = [random.standard_normal((taps * channels, _FILTERS)) for taps, channels, _ in _SHAPES]
    return [(filters - filters.mean(axis=0)).astype(np.float32) for filters in drawn]


@cache
def overlapping_regions(length: int, count: int) -> np.ndarray:
    """Shape (count, length): triangles, each of which sums to 1."""
    places = np.linspace(0, count - 1, length)
    weights = np.maximum(1 - np.abs(places - np.arange(count)[:, None]), 0) + 1e-9
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
