"""A recording with its onsets."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..readouts.onsets.detection import Onsets
from ..sounds.audio import open_stream
from ..sounds.sound import SoundLike, as_source
from .style import COLOURS, add_legend, axes_or_new, figure_of, printable, styled

_RATE, _COLUMNS = 16_000, 4000
_FEW = 300  # more onsets than this get thinner marks


@styled
def plot_onsets(
    recording: SoundLike, found: Onsets | np.ndarray, *, reference: np.ndarray | None = None, ax: Any = None
) -> Figure:
    """The waveform under a line for each onset, as tall as it is strong, and over any `reference` times."""
    source = as_source(recording)
    stream = open_stream(source, _RATE)
    times, strengths = found if isinstance(found, Onsets) else (np.asarray(found), np.ones(len(found)))
    stride, position = max(round(stream.duration * _RATE / _COLUMNS), 1), 0
    peaks = np.zeros(round(stream.duration * _RATE) // stride + 2)
    for block in stream.blocks():
        np.maximum.at(peaks, np.arange(position, position + len(block)) // stride, np.abs(block))
        position += len(block)

    ax = axes_or_new(ax, width=12, height=3.5)
    ax.fill_between(np.arange(len(peaks)) * stride / _RATE, -peaks, peaks, color="0.7", linewidth=0)
    width = 1.3 if len(times) < _FEW else 0.4
    tops = -1 + 2.1 * strengths / max(strengths.max(initial=0), 1)
    marks = [ax.vlines(times, -1, tops, color=COLOURS[0], linewidth=width)]
    if reference is not None:
        marks += ax.plot(
            reference, np.full(len(reference), -1.08), "^", color=COLOURS[1], markersize=4 * width
        )
        add_legend(
            ax,
            marks,
            ["found", "reference"],
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=2,
            borderaxespad=0,
        )
    ax.set(xlim=(0, stream.duration), ylim=(-1.17, 1.15), xlabel="Time (s)", ylabel="Amplitude (of peak)")
    ax.set_title(f"{printable(source.name, 50)}: {len(times):,} onsets")
    return figure_of(ax)
