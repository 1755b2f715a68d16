"""A population's answer to a sound: over place and time, over place alone, and summed."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..errors import CochlearOnsetError
from ..physiology.neurograms import Neurogram
from .style import add_legend, axes_or_new, figure_of, label_channels, new_figure, printable, styled

#: One, or several by their titles.
Neurograms: TypeAlias = Neurogram | Mapping[str, Neurogram]

_BRIGHTEST = 99.5  # as a percentile, or the onset alone would use up the colours


@styled
def plot_neurogram(found: Neurograms) -> Figure:
    """A panel for each, on one scale of colour."""
    titled = _titled(found)
    figure = new_figure(9, 1 + 2.1 * len(titled))
    axes = figure.subplots(len(titled), sharex=True, squeeze=False)[:, 0]
    top = max(np.percentile(each.rates, _BRIGHTEST) or each.rates.max() for each in titled.values())
    for ax, (title, each) in zip(axes, titled.items(), strict=True):
        stop = 2 * each.times[-1] - each.times[-2] if len(each.times) > 1 else each.summed_times[-1]
        extent = (0, 1000 * stop, 0, len(each.frequencies))
        image = ax.imshow(
            each.rates, origin="lower", aspect="auto", extent=extent, vmin=0, vmax=top or 1, cmap="magma"
        )
        label_channels(ax, each.frequencies)
        ax.set_title(printable(title))
    axes[-1].set_xlabel("Time (ms)")
    figure.colorbar(image, ax=axes, label="Spikes/s", extend="max", aspect=12 * len(titled))
    return figure


@styled
def plot_rate_place(found: Neurograms, *, ax: Any = None) -> Figure:
    """Each channel's mean rate, in a band of one standard error."""
    titled, ax, lines = _titled(found), axes_or_new(ax), []
    for each in titled.values():
        lines += ax.semilogx(each.frequencies, each.rate_place, marker=".")
        band = each.rate_place - each.rate_place_errors, each.rate_place + each.rate_place_errors
        ax.fill_between(each.frequencies, *band, color=lines[-1].get_color(), alpha=0.25, linewidth=0)
    ax.xaxis.set(
        major_locator=LogLocator(subs=(1, 2, 5)),
        major_formatter=FuncFormatter(lambda hertz, _: f"{hertz:g}"),
        minor_formatter=NullFormatter(),
    )
    ax.set(xlabel="Channel (Hz)", ylabel="Spikes/s", ylim=(0, None))
    return _with_legend(ax, lines, titled)


@styled
def plot_summed_response(found: Neurograms, *, ax: Any = None) -> Figure:
    """The rate of all cells together."""
    titled, ax, lines = _titled(found), axes_or_new(ax), []
    for each in titled.values():
        lines += ax.plot(1000 * each.summed_times, each.summed / 1000, linewidth=1.3)
    ax.set(xlabel="Time (ms)", ylabel="Spikes/ms, of all cells", ylim=(0, None))
    return _with_legend(ax, lines, titled)


def _with_legend(ax: Any, lines: list[Any], titled: Mapping[str, Neurogram]) -> Figure:
    add_legend(ax, lines, list(titled), loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure_of(ax)


def _titled(found: Neurograms) -> Mapping[str, Neurogram]:
    titled = {found.summary["model"]: found} if isinstance(found, Neurogram) else found
    if not (
        isinstance(titled, Mapping)
        and titled
        and all(isinstance(each, Neurogram) for each in titled.values())
    ):
        raise CochlearOnsetError("expected what neurogram returns, or a dictionary of those")
    return titled
