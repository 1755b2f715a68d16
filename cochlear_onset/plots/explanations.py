"""A classifier's evidence, over the activity of each population."""

import numpy as np
from matplotlib.figure import Figure

from ..readouts.maps.explanations import Explanation
from ..recognition.predictions import score_text
from .style import label_channels, new_figure, printable, styled

_FEWEST_COLUMNS = 3  # a narrower figure would cut off its title


@styled
def plot_explanation(explanation: Explanation) -> Figure:
    """Each population's firing above, and below it what spoke for the answer or for the runner-up."""
    count, channels = len(explanation.populations), np.arange(len(explanation.frequencies)) + 0.5
    figure = new_figure(2.1 * max(count, _FEWEST_COLUMNS) + 3, 6.5)
    axes = figure.subplots(2, count, sharex=True, sharey=True, squeeze=False)
    largest = np.abs(explanation.evidence).max() or 1
    for index, (name, (above, below)) in enumerate(zip(explanation.populations, axes.T, strict=True)):
        grid, look = (explanation.times_ms, channels), {"shading": "nearest", "rasterized": True}
        firing = above.pcolormesh(
            *grid, explanation.maps[..., index].T / 255, cmap="Greys", vmin=0, vmax=1, **look
        )
        evidence = below.pcolormesh(
            *grid, explanation.evidence[..., index].T, cmap="RdBu", vmin=-largest, vmax=largest, **look
        )
        above.set_title(name)
        below.set_xlabel("Time (ms)")
    for ax in axes[:, 0]:
        label_channels(ax, explanation.frequencies)
    label, runner_up = printable(explanation.label, 20), printable(explanation.runner_up, 20)
    figure.colorbar(firing, ax=axes[0], label="Firing (relative)", pad=0.01)
    figure.colorbar(evidence, ax=axes[1], label=f"For {runner_up} | for {label}\n(log odds)", pad=0.01)
    score = "" if explanation.score is None else f" ({score_text(explanation.score)})"
    figure.suptitle(f"{printable(explanation.name, 50)}\nWhy {label}{score}, and not {runner_up}")
    return figure
