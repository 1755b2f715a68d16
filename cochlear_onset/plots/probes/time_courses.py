"""Figures against time: current steps, a tone's spikes, and potentials during sound."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...physiology.result import ProbeResult
from ...units import readable_unit
from ..style import printable
from . import drawing
from .drawing import LEVEL, RATE, colour, column, curve, look, shade_sound

_RASTER_ROWS, _STACKED_TRACES = 60, 7


def steps(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    traces, counts = figure.subplots(1, 2, width_ratios=(3, 2))
    first, other_axes = results[0], {_amount_label(results[0]): counts}
    symbol, size = readable_unit(first.data["unit"], np.abs(first.data["traces"]).max())
    are_alike = (
        len({tuple((row["current_pa"], row.get("drive")) for row in each.rows) for each in results}) == 1
    )
    for index, each in enumerate(results):
        key, label = "drive" if "drive" in each.rows[0] else "current_pa", _amount_label(each)
        if label not in other_axes:
            other_axes[label] = counts.twiny()
            other_axes[label].set_xlabel(label, color=colour(index))
        curve(other_axes[label], each, (key, "spikes", "spikes_error"), look(index))
        if each.data["unit"] != first.data["unit"]:
            continue
        amounts, spikes = column(each, key), column(each, "spikes")
        middle = _middle_step(first if are_alike else each)
        quiet = np.flatnonzero(spikes == 0) if len(results) == 1 else np.empty(0, int)
        for row in dict.fromkeys([*quiet, middle]):
            style = {"color": colour(index) if row == middle else "0.5", "linewidth": 1.2}
            traces.plot(1000 * each.data["times"], each.data["traces"][row] / size, **style)
        if are_alike:
            step = f"Step of {amounts[middle]:g}{' pA' * (key == 'current_pa')}"
            traces.set_title(step + ", and weaker ones" * bool(len(quiet)))
    shade_sound(traces, first.data["duration"])
    traces.set_title(traces.get_title("left") or "Each one's middle step of those that fire it")
    traces.set_ylabel(f"{first.data['variable']} ({symbol})")
    counts.set(xlabel=_amount_label(first), ylabel="Spikes in the step", title="Spikes against current")
    counts.set_ylim(bottom=0)
    counts.yaxis.get_major_locator().set_params(integer=True)
    return traces, counts


def _middle_step(result: ProbeResult) -> int:
    """Of those that fire it, or else the last."""
    firing = np.flatnonzero(column(result, "spikes"))
    return firing[len(firing) // 2] if len(firing) else len(result.rows) - 1


def _amount_label(result: ProbeResult) -> str:
    return f"Drive ({result.data['unit']}/s)" if "drive" in result.rows[0] else "Current (pA)"


def psth(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    has_spikes = any(each.data["trains"] for each in results)
    *raster, histogram = axes = figure.subplots(1, 1 + has_spikes, sharex=True, squeeze=False)[0]
    row = 0
    for index, each in enumerate(results):
        rates, edges = each.data["rates"], 1000 * each.data["edges"]
        histogram.stairs(rates, edges, color=colour(index), fill=len(results) == 1)
        if trains := [1000 * train for train in each.data["trains"][: _RASTER_ROWS // len(results)]]:
            offsets = row + 1 + np.arange(len(trains))
            raster[0].eventplot(trains, lineoffsets=offsets, colors=colour(index), linewidths=1.2)
            row += len(trains)
    durations = [each.data["duration"] for each in results]
    longest = max(results, key=lambda each: each.data["duration"]).data
    for ax in axes:
        shade_sound(ax, min(durations))
        for index, duration in enumerate(durations if len(set(durations)) > 1 else ()):
            ax.axvline(1000 * duration, color=colour(index), linestyle="--", linewidth=1)
        ax.set_xlim(1000 * longest["edges"][[0, -1]])
    classes = "; ".join(each.summary["class"] or "no class" for each in results)
    histogram.set(ylabel=RATE, title=printable(classes, 42))
    drawing.mark_spontaneous(histogram, results)
    axes[0].set_title(f"Tone {drawing.at_level(results)}" + " (dashed: end)" * (len(set(durations)) > 1))
    for ax in raster:
        ax.set(ylabel="Trial and cell", ylim=(0, row + 1))
        ax.yaxis.get_major_locator().set_params(integer=True)
    return list(axes)


def potential(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    traces, growth = figure.subplots(1, 2, width_ratios=(3, 2))
    results = [_in_unit_of(results[0], each) for each in results]
    for index, each in enumerate(results):
        for key, line in (("dc", "-"), ("ac", "--")):
            style = look(index) | {"linestyle": line, "label": key.upper() if index == 0 else None}
            curve(growth, each, ("level_db", key, f"{key}_error"), style)
    names, symbols = (
        ", ".join(dict.fromkeys(each.summary[key] for each in results)) for key in ("variable", "unit")
    )
    if len(results) == 1:
        _stack_traces(traces, results[0])
    else:
        for index, each in enumerate(results):
            loudest = each.data["traces"][column(each, "level_db").argmax()]
            traces.plot(1000 * each.data["times"], loudest, color=colour(index), linewidth=1)
        traces.set(ylabel=f"{names} ({symbols})", title="The loudest tone")
    shade_sound(traces, max(each.data["duration"] for each in results))
    growth.set(xlabel=LEVEL, ylabel=f"Change ({symbols})", title="The tone's second half")
    growth.legend()
    return traces, growth


def _in_unit_of(first: ProbeResult, result: ProbeResult) -> ProbeResult:
    """Each has the prefix that suits its own values, such as pA or nA."""
    if result.data["unit"] != first.data["unit"]:
        return result
    factor, keys = result.data["size"] / first.data["size"], ("dc", "dc_error", "ac", "ac_error")
    rows = [row | {key: row[key] and row[key] * factor for key in keys} for row in result.rows]
    data = result.data | {"traces": [factor * trace for trace in result.data["traces"]]}
    return replace(result, rows=rows, data=data, summary=result.summary | {"unit": first.summary["unit"]})


def _stack_traces(ax: Any, result: ProbeResult) -> None:
    levels, traces = column(result, "level_db"), np.array(result.data["traces"])
    shown = np.argsort(levels)[
        np.unique(np.linspace(0, len(levels) - 1, _STACKED_TRACES).round().astype(int))
    ]
    spacing = float(f"{1.1 * np.ptp(traces):.2g}") or 1.0
    for place, row in enumerate(shown):
        heights = place + (traces[row] - np.median(traces[:, 0])) / spacing
        ax.plot(1000 * result.data["times"], heights, color=colour(0), linewidth=1)
    ax.set_yticks(range(len(shown)), [f"{level:g}" for level in levels[shown]])
    apart = f"{spacing:g}" + f" {result.summary['unit']}" * (result.data["unit"] != "1")
    title = f"{result.summary['variable']} at {result.rows[0]['frequency_hz']:.0f} Hz (rows: {apart} apart)"
    ax.set(ylabel=LEVEL, title=title)
