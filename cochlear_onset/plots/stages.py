"""One stage of a `Response` in each figure. All have time in milliseconds, so they can share an axis."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..auditory.onset_groups import Fingerprint
from ..auditory.response import Response
from ..errors import CochlearOnsetError, SoundError, suggestion
from ..settings import in_unit
from .style import COLOURS, add_colour_bar, add_legend, axes_or_new, figure_of, label_channels, styled

TIME = "Time (ms)"
_DENSE = 2000  # more marks than this become an image, which keeps a PDF or SVG small
_RANGE_DB = 60
_COLUMNS = 1500


@styled
def plot_waveform(response: Response, *, ax: Any = None) -> Figure:
    """The sound as the model heard it."""
    ax = axes_or_new(ax, height=2.5)
    ax.plot(1000 * response.times, response.sound.samples, color="0.2", linewidth=0.7, rasterized=True)
    ax.set(title="Sound", ylabel="Amplitude\n(of peak)", ylim=(-1.05, 1.05))
    return _with_time_axis(ax, response)


@styled
def plot_cochleagram(response: Response, *, ax: Any = None) -> Figure:
    """The half-wave rectified output of each filter."""
    ax = axes_or_new(ax)
    filtered = response.filtered()
    peaks = np.maximum.reduceat(filtered, np.arange(0, len(filtered), len(filtered) // _COLUMNS + 1))
    decibels = 20 * np.log10(np.maximum(peaks, 10 ** (-_RANGE_DB / 20)))
    span = (0, 1000 * response.sound.duration)
    image = _show_channels(ax, decibels, span, cmap="magma", vmin=-_RANGE_DB, vmax=0)
    add_colour_bar(ax, image, "dB of peak")
    label_channels(ax, response.model.frequencies)
    ax.set_title("Cochlear filters")
    return _with_time_axis(ax, response)


@styled
def plot_raster(response: Response, *, stage: str = "onset", ax: Any = None) -> Figure:
    """The spikes of the ``"onset"`` neurons or the ``"nerve"``. Levels rise within each channel's band."""
    if stage not in ("onset", "nerve"):
        raise CochlearOnsetError(f"unknown stage '{stage}'; {suggestion(stage, ('onset', 'nerve'))}")
    ax = axes_or_new(ax, height=4.5)
    spikes, levels = response.spikes if stage == "onset" else response.nerve, response.model.nerve.levels
    for channel in range(0, response.model.cochlea.channels, 2):
        ax.axhspan(channel, channel + 1, color="0.95", linewidth=0, zorder=0)
    is_dense = len(spikes) > _DENSE
    marks = ax.scatter(
        1000 * spikes.times,
        spikes.channels + (spikes.levels - 0.5) / levels,
        c=spikes.levels,
        s=1.5 if is_dense else 14,
        marker="s" if is_dense else "o",
        linewidths=0,
        cmap="viridis",
        vmin=1,
        vmax=max(levels, 2),
        rasterized=is_dense,
    )
    add_colour_bar(ax, marks, "Level", ticks=MaxNLocator(4, integer=True))
    label_channels(ax, response.model.frequencies)
    ax.set_title(f"{'Onset neurons' if stage == 'onset' else 'Auditory nerve'}: {len(spikes):,} spikes")
    return _with_time_axis(ax, response)


@styled
def plot_traces(
    response: Response,
    names: list[str] | None = None,
    *,
    neuron: tuple[int, int] | None = None,
    ax: Any = None,
) -> Figure:
    """Recorded variables of one `neuron`, given as ``(channel, level)``, and of its own channel's synapse.

    By default all variables, and the recorded neuron whose channel is driven hardest.
    """
    names = list(names or response.traces)
    if not names or not set(names) <= set(response.traces):
        raise CochlearOnsetError(f"to plot {', '.join(names) or 'traces'}, pass record=[...] to simulate")
    ax = axes_or_new(ax, height=3)
    channel, level = neuron or _most_driven(response, names[0])
    lines = []
    for index, trace in enumerate(response.traces[name] for name in names):
        own = True if trace.fibre_channels is None else trace.fibre_channels == channel
        columns = np.flatnonzero((trace.channels == channel) & (trace.levels == level) & own)
        if not len(columns):
            raise CochlearOnsetError(f"the neuron at channel {channel}, level {level} was not recorded")
        look = {"color": COLOURS[index % len(COLOURS)], "linewidth": 1.6, "rasterized": True}
        lines += ax.plot(1000 * response.times, trace.values[:, columns[0]], **look)
    fired = response.spikes.times[(response.spikes.channels == channel) & (response.spikes.levels == level)]
    lines += ax.plot(
        1000 * fired, np.ones(len(fired)), "kv", transform=ax.get_xaxis_transform(), clip_on=False
    )
    add_legend(ax, lines, [*names, "spike"], loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
    units = dict.fromkeys(response.traces[name].unit for name in names)
    ax.set_ylabel(f"{', '.join(names)}\n({', '.join('no unit' if unit == '1' else unit for unit in units)})")
    ax.set_title(f"Neuron at {response.model.frequencies[channel]:.0f} Hz, level {level}")
    return _with_time_axis(ax, response)


@styled
def plot_psth(response: Response, *, bin_ms: float = 5, ax: Any = None) -> Figure:
    """The post-stimulus time histogram of all onset neurons."""
    ax, bin_ms = axes_or_new(ax, height=2.8), in_unit("bin_ms", bin_ms, "ms")
    edges = np.arange(0, 1000 * response.sound.duration + bin_ms, bin_ms)
    neurons = response.model.cochlea.channels * response.model.nerve.levels
    ax.stairs(
        np.histogram(1000 * response.spikes.times, edges)[0] * 1000 / bin_ms / neurons, edges, fill=True
    )
    ax.set(title="Post-stimulus time histogram", ylabel="Mean rate\n(spikes/s)")
    return _with_time_axis(ax, response)


@styled
def plot_fingerprint(onset: Response | Fingerprint, *, ax: Any = None) -> Figure:
    """The fingerprint, at its time in the sound."""
    ax = axes_or_new(ax)
    if isinstance(onset, Response):
        label_channels(ax, onset.model.frequencies)
        try:
            fingerprint = onset._fingerprint()
        except SoundError:
            ax.set_title("Fingerprint: no onset")
            return _with_time_axis(ax, onset)
    else:
        fingerprint = onset
        ax.set_ylabel("Channel (number)")
    start = 1000 * fingerprint.onset_s
    values = np.ma.masked_equal(fingerprint.values, 0)
    image = _show_channels(
        ax, values, (start, start + fingerprint.duration_ms), cmap="viridis", vmin=0, vmax=1
    )
    add_colour_bar(ax, image, "Top level (of all)")
    ax.set(title=f"Fingerprint: {fingerprint.duration_ms:g} ms", xlabel=TIME)
    return figure_of(ax)


@styled
def plot_reservoir(states: np.ndarray, *, units: int = 60, ax: Any = None) -> Figure:
    """The first `units` of one note's reservoir `states`, in order of their mean."""
    ax = axes_or_new(ax)
    shown = states[:, np.argsort(states[:, :units].mean(axis=0))]
    extreme = np.abs(shown).max() or 1
    image = _show_channels(ax, shown, (0, len(shown)), cmap="RdBu_r", vmin=-extreme, vmax=extreme)
    add_colour_bar(ax, image, "State x")
    ax.set(title="Reservoir", xlabel="Steps from the onset (ms)", ylabel="Unit")
    return figure_of(ax)


def _show_channels(ax: Any, values: np.ndarray, span: tuple[float, float], **colours: Any) -> Any:
    extent = (*span, 0, values.shape[1])
    return ax.imshow(
        values.T, origin="lower", aspect="auto", interpolation="nearest", extent=extent, **colours
    )


def _with_time_axis(ax: Any, response: Response) -> Figure:
    ax.set(xlim=(0, 1000 * response.sound.duration), xlabel=TIME)
    return figure_of(ax)


def _most_driven(response: Response, name: str) -> tuple[int, int]:
    trace, crossings = response.traces[name], response._crossings
    drive = [
        np.mean(crossings.levels[crossings.channels == channel].tolist() or 0) for channel in trace.channels
    ]
    return int(trace.channels[np.argmax(drive)]), int(trace.levels[np.argmax(drive)])
