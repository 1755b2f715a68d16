"""The layers of the learnt readouts, for maps of (bins, channels, features). PyTorch only trains them."""

import numpy as np


def convolved(
    values: np.ndarray, weights: np.ndarray, biases: np.ndarray, spacing: int = 1, stride: int = 1
) -> np.ndarray:
    """`weights` are (taps in time, taps in channels, inputs, outputs).

    The channels are padded, and the bins at the ends are used up. `spacing` is the bins between taps, and
    `stride` those between answers.
    """
    taps, width, _, outputs = weights.shape
    bins, channels = len(values) - (taps - 1) * spacing, values.shape[1]
    padded = np.pad(values, ((0, 0), (width // 2, width // 2), (0, 0)))
    beside = np.concatenate([padded[:, start : start + channels] for start in range(width)], axis=2)
    total = np.tile(biases, (len(range(0, bins, stride)) * channels, 1))
    for tap, each in enumerate(weights):
        total += beside[tap * spacing :][:bins:stride].reshape(len(total), -1) @ each.reshape(-1, outputs)
    return total.reshape(-1, channels, outputs)


def max_pooled(values: np.ndarray, channels: int) -> np.ndarray:
    """The largest of each so many neighbouring channels."""
    whole = values.shape[1] // channels * channels
    return np.maximum.reduce([values[:, start:whole:channels] for start in range(channels)])
