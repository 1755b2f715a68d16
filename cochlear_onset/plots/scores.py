"""Figures of scores."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..recognition.scores import Score
from ..recognition.sweeps import SweepPoint
from .style import COLOURS, MARKERS, add_colour_bar, add_legend, axes_or_new, figure_of, printable, styled

_ACCURACY = "Balanced accuracy (%)"
_MOST_ANNOTATED = 14


@styled
def plot_confusion(score: Score, *, ax: Any = None) -> Figure:
    """The percentage of each true class given each label, with its spread over the repeats."""
    count = len(score.labels)
    side = min(2.6 + 0.75 * count, 14)
    ax = axes_or_new(ax, side + 1.2, side)
    rates = 100 * score.confusion_rates
    means, spreads = rates.mean(axis=0), rates.std(axis=0, ddof=1)
    add_colour_bar(ax, ax.imshow(means, cmap="Blues", vmin=0, vmax=100), "Share of the true class (%)")
    for (row, column), mean in np.ma.ndenumerate(means) if count <= _MOST_ANNOTATED else ():
        spread = "" if spreads[row, column] is np.ma.masked else f"\n\u00b1{spreads[row, column]:.0f}"
        ax.text(column, row, f"{mean:.0f}{spread}", ha="center", va="center", color="w" if mean > 55 else "k")
    for row in np.flatnonzero(np.ma.getmaskarray(means)[:, 0]):
        ax.text((count - 1) / 2, row, "not in the test data", ha="center", va="center", color="0.4")
    names = [printable(label, 20) for label in score.labels]
    ax.set_xticks(range(count), names, rotation=35, ha="right", rotation_mode="anchor", parse_math=False)
    ax.set_yticks(range(count), names, parse_math=False)
    title = f"{printable(score.method, 30)}: {100 * score.balanced_accuracy:.1f}% balanced accuracy"
    ax.set(title=title, xlabel="Predicted", ylabel="True")
    return figure_of(ax)


@styled
def plot_scores(scores: Sequence[Score], *, ax: Any = None) -> Figure:
    """A bar for each method's mean, and a dot for each repeat."""
    ax = axes_or_new(ax, 9, 1.4 + 0.55 * len(scores))
    for row, score in enumerate(scores):
        ax.barh(row, 100 * score.balanced_accuracy, height=0.65, color=COLOURS[5])
        ax.plot(100 * score.balanced_accuracies, np.full(len(score.runs), row), "k.", clip_on=False)
        ax.text(1, row, f"{100 * score.balanced_accuracy:.1f}", va="center")
    ax.set_yticks(range(len(scores)), [printable(score.method, 30) for score in scores], parse_math=False)
    ax.set(
        xlim=(0, 100), ylim=(len(scores) - 0.5, -0.5), xlabel=_ACCURACY, title=printable(scores[0].split, 55)
    )
    return figure_of(ax)


@styled
def plot_sweep(points: Sequence[SweepPoint], *, ax: Any = None) -> Figure:
    """Accuracy and its spread against the first varied name, with a curve for each choice of the others."""
    ax = axes_or_new(ax, 9, 5)
    first, *others = points[0].values
    names = list(dict.fromkeys(_name(point.values[first]) for point in points))
    places = _as_numbers(names)
    if places is None or (min(places) > 0 and max(places) > 30 * min(places)):
        places = list(range(len(names)))
        slant = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 50 else {}
        ax.set_xticks(places, [printable(name, 25) for name in names], parse_math=False, **slant)
    curves: dict[str, list[tuple[float, float, float]]] = {}
    for values, score in points:
        curve = curves.setdefault(", ".join(f"{name} = {_name(values[name])}" for name in others), [])
        place = places[names.index(_name(values[first]))]
        curve.append((place, 100 * score.balanced_accuracy, 100 * score.balanced_accuracy_sd))
    joined = "none" if first in ("model", "method") else "-"
    handles = [
        ax.errorbar(*zip(*sorted(curve), strict=True), marker=MARKERS[index % 6], linestyle=joined, capsize=4)
        for index, curve in enumerate(curves.values())
    ]
    if others:
        add_legend(ax, handles, list(curves), loc="upper left", bbox_to_anchor=(1, 1))
    ax.set(xlabel=printable(first), ylabel=_ACCURACY, title=printable(points[0].score.split, 55))
    return figure_of(ax)


def _name(value: Any) -> str:
    return str(getattr(value, "name", value))


def _as_numbers(names: list[str]) -> list[Any] | None:
    try:
        return [float(name) for name in names]
    except ValueError:
        return None
