"""The figures of the older papers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..errors import CochlearOnsetError
from ..recognition.predictions import Prediction
from .style import COLOURS, MARKERS, add_colour_bar, add_legend, axes_or_new, figure_of, printable, styled


@styled
def plot_likelihood_ratio(
    log_likelihoods: np.ndarray, labels: Sequence[Any], classes: Sequence[Any], *, ax: Any = None
) -> Figure:
    """Brown's Figure 8, from `ClusterMixtureClassifier.log_likelihood` and its two ``classes_``."""
    if len(classes) != 2:
        raise CochlearOnsetError(f"a likelihood ratio is between two classes, not {len(classes)}")
    ax = axes_or_new(ax, 9, 4.5)
    ratios, handles, start = log_likelihoods[:, 0] - log_likelihoods[:, 1], [], 0
    for label, marker in zip(classes, MARKERS, strict=False):
        own = ratios[np.asarray(labels) == label]
        handles += ax.plot(start + np.arange(len(own)), own, marker)
        start += len(own)
    ax.axhline(0, color="k", linewidth=1)
    add_legend(ax, handles, list(classes))
    ax.set(xlabel="Test sound", ylabel="Log likelihood ratio", title=f"Above zero is {printable(classes[0])}")
    return figure_of(ax)


@styled
def plot_components(components: np.ndarray, labels: Sequence[Any], *, ax: Any = None) -> Figure:
    """Kaminskyj & Materka's Figure 4: the first three principal components, on 3-D axes."""
    ax = axes_or_new(ax, 8, 6.5, projection="3d")
    points, classes = np.pad(components, ((0, 0), (0, 3)))[:, :3], np.unique(labels).tolist()
    handles = [
        ax.scatter(
            *points[np.asarray(labels) == label].T, marker=MARKERS[index % 6], color=COLOURS[index % 7]
        )
        for index, label in enumerate(classes)
    ]
    add_legend(ax, handles, classes, loc="upper left")
    ax.set(xlabel="Component 1", ylabel="Component 2", zlabel="Component 3")
    ax.set_box_aspect(None, zoom=0.88)
    return figure_of(ax)


@styled
def plot_timeline(predictions: Sequence[Prediction], *, block_s: float = 2, ax: Any = None) -> Figure:
    """The scores in each block of `Classifier.timeline`, with a dot on the leader."""
    labels = list(predictions[0].scores)
    ax = axes_or_new(ax, 11, 1.5 + 0.45 * len(labels))
    blocks = np.round([each.onset_s / block_s for each in predictions]).astype(int)
    scores = np.full((len(labels), blocks.max() + 1), np.nan)  # a silent block has no answer
    scores[:, blocks] = np.transpose([list(each.scores.values()) for each in predictions])
    extent = (0, scores.shape[1] * block_s, len(labels) - 0.5, -0.5)
    image = ax.imshow(
        scores, aspect="auto", interpolation="nearest", extent=extent, cmap="Blues", vmin=0, vmax=1
    )
    leaders = [labels.index(each.label) for each in predictions]
    ax.plot((blocks + 0.5) * block_s, leaders, "o", color=COLOURS[4], markeredgecolor="k")
    add_colour_bar(ax, image, "Score")
    ax.set_yticks(range(len(labels)), [printable(label, 25) for label in labels], parse_math=False)
    ax.set(xlabel="Time (s)", title=printable(predictions[0].name))
    return figure_of(ax)
