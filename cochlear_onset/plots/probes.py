"""The figures of the physiological protocols, as journals print them. Several results are overlaid."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..errors import CochlearOnsetError
from ..physiology.result import ProbeResult
from ..units import readable_unit
from .style import COLOURS, MARKERS, add_colour_bar, new_figure, printable, styled

_RASTER_ROWS = 60
_SIGNIFICANT = 0.001
_RATE = "Rate (spikes/s)"


@styled
def plot_probe(results: ProbeResult | Sequence[ProbeResult] | Mapping[str, ProbeResult]) -> Figure:
    """One protocol's figure.

    Several results are told apart by their keys, or else by model and population.
    """
    if isinstance(results, ProbeResult):
        results = [results]
    if isinstance(results, Mapping):
        names, found = list(results), list(results.values())
    else:
        names, found = [f"{each.model}, {each.population}" for each in results], list(results)
    if len({each.protocol for each in found}) != 1:
        raise CochlearOnsetError("plot_probe: give one or more results of the same protocol")
    first, figure = found[0], new_figure(11, 4.4 + 0.35 * (len(found) > 1) * -(-len(found) // 3))
    axes = _DRAW[first.protocol](figure, found)
    for letter, ax in zip("ABCD", axes, strict=False):
        ax.set_title(f"{letter}  {ax.get_title('left')}")
    place = "each tone's frequency" if first.data.get("moves") else f"{first.cf:.0f} Hz"
    if len(found) == 1:
        figure.suptitle(f"{printable(first.model, 40)}: {first.population} at {place}")
    else:
        handles = [axes[0].plot([], [], **_look(index))[0] for index in range(len(found))]
        legend = figure.legend(handles, ["-"] * len(found), loc="outside lower center", ncols=3)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(printable(name, 40))
        figure.suptitle(f"{', '.join(dict.fromkeys(each.population for each in found))} near {place}")
    return figure


def _look(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)], "markersize": 5}


def _column(result: ProbeResult, key: str, **having: Any) -> np.ndarray:
    return np.array([row[key] for row in result.rows if having.items() <= row.items()], float)


def _log_axis(ax: Any, label: str, ticks: tuple[float, ...] = (1, 2, 5)) -> None:
    ax.set(xscale="log", xlabel=label)
    ax.xaxis.set_major_locator(LogLocator(subs=ticks))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def _steps(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    traces, counts = figure.subplots(1, 2, width_ratios=(3, 2))
    first = results[0]
    symbol, size = readable_unit(first.data["unit"], np.abs(first.data["traces"]).max())
    for index, each in enumerate(results):
        key = "drive" if "drive" in each.rows[0] else "current_pa"
        amounts, spikes = _column(each, key), _column(each, "spikes")
        if (key in first.rows[0]) and ("drive" in first.rows[0]) == (key == "drive"):
            counts.plot(amounts, spikes, **_look(index))
        else:
            other = counts.twiny()
            other.plot(amounts, spikes, **_look(index))
            other.set_xlabel(_amount_label(each), color=_look(index)["color"])
        if each.data["unit"] != first.data["unit"]:
            continue
        firing = np.flatnonzero(spikes)
        middle = firing[len(firing) // 2] if len(firing) else len(spikes) - 1
        quiet = np.flatnonzero(spikes == 0) if len(results) == 1 else np.empty(0, int)
        for row in dict.fromkeys([*quiet, middle]):
            colour = _look(index)["color"] if row == middle else "0.5"
            traces.plot(
                1000 * each.data["times"], each.data["traces"][row] / size, color=colour, linewidth=1.2
            )
        if len(results) == 1:
            traces.set_title(
                f"A step of {amounts[middle]:g}{' pA' * (key == 'current_pa')}"
                + ", and weaker ones" * bool(len(quiet))
            )
    traces.set(xlabel="Time (ms)", ylabel=f"{first.data['variable']} ({symbol})")
    counts.set(xlabel=_amount_label(first), ylabel="Spikes in the step", title="Spikes against current")
    counts.set_ylim(bottom=0)
    counts.yaxis.get_major_locator().set_params(integer=True)
    return traces, counts


def _amount_label(result: ProbeResult) -> str:
    unit = result.data["unit"]
    return f"Drive ({'1' if unit == '1' else unit}/s)" if "drive" in result.rows[0] else "Current (pA)"


def _psth(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    raster, histogram = figure.subplots(1, 2, sharex=True)
    row = 0
    for index, each in enumerate(results):
        trains, colour = each.data["trains"][: _RASTER_ROWS // len(results)], _look(index)["color"]
        offsets = row + 1 + np.arange(len(trains))
        raster.eventplot(
            [1000 * train for train in trains], lineoffsets=offsets, colors=colour, linewidths=1.2
        )
        histogram.stairs(each.data["rates"], 1000 * each.data["edges"], color=colour, fill=len(results) == 1)
        row += len(trains)
    first = results[0]
    for ax in (raster, histogram):
        ax.axvspan(0, 1000 * first.data["duration"], color="0.94", zorder=0)
        ax.set(xlabel="Time (ms)", xlim=1000 * first.data["edges"][[0, -1]])
    raster.set(
        ylabel="Trial and cell", title=f"A tone at {first.rows[0]['level_db']:g} dB SPL", ylim=(0, row + 1)
    )
    histogram.set(ylabel=_RATE, title=printable("; ".join(each.summary["class"] for each in results), 42))
    return raster, histogram


def _rate_level(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    axes = figure.subplots(1, 2, sharey=True)
    for ax, kind, title in zip(axes, ("tone", "noise"), ("A tone at CF", "White noise"), strict=True):
        for index, each in enumerate(results):
            curve = (_column(each, key, stimulus=kind) for key in ("level_db", "rate_hz", "rate_error_hz"))
            ax.errorbar(*curve, elinewidth=1, **_look(index))
            ax.axhline(
                each.summary["spontaneous_hz"], color=_look(index)["color"], linestyle=":", linewidth=1
            )
        ax.set(xlabel="Level (dB SPL)", title=title)
    axes[0].set_ylabel(_RATE)
    axes[0].set_ylim(bottom=0)
    return axes


def _tuning(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    area, curves = figure.subplots(1, 2, sharey=True)
    data = results[0].data
    image = area.pcolormesh(
        data["frequencies"] / 1000, data["levels"], data["area"].T, shading="nearest", vmin=0
    )
    add_colour_bar(area, image, _RATE)
    area.set(ylabel="Level (dB SPL)", title="Response area" + " of the first" * (len(results) > 1))
    for index, each in enumerate(results):
        curves.plot(each.data["frequencies"] / 1000, each.data["thresholds"], **_look(index))
    widths = ("none" if each.summary["q10"] is None else f"{each.summary['q10']:.1f}" for each in results)
    curves.set(title=f"Threshold; Q10 {', '.join(widths)}", xlim=area.get_xlim(), ylabel="Threshold (dB SPL)")
    curves.tick_params(labelleft=True)
    for ax in (area, curves):
        _log_axis(ax, "Frequency (kHz)", (1, 1.5, 2, 3, 4, 6, 8))
    return area, curves


def _strengths(ax: Any, results: list[ProbeResult], key: str) -> None:
    for index, each in enumerate(results):
        frequencies, strengths = _column(each, key), _column(each, "vector_strength")
        strengths[_column(each, "rate_hz") == 0] = np.nan
        by_chance = _column(each, "rayleigh_p") >= _SIGNIFICANT
        ax.plot(frequencies, strengths, **_look(index))
        ax.plot(
            frequencies[by_chance],
            strengths[by_chance],
            linestyle="",
            markerfacecolor="white",
            **_look(index),
        )
    ax.set(ylabel="Vector strength", ylim=(0, 1.05), title="Synchrony (open: p > 0.001)")


def _synchrony(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    strengths, following, cycle = figure.subplots(1, 3)
    following.sharex(strengths)
    frequencies = _column(results[0], "frequency_hz")
    shown = int(np.abs(np.log(frequencies / 500)).argmin())
    for index, each in enumerate(results):
        following.plot(_column(each, "frequency_hz"), _column(each, "entrainment"), **_look(index))
        shares = each.data["histograms"][min(shown, len(each.rows) - 1)]
        cycle.stairs(
            shares, np.linspace(0, 1, len(shares) + 1), color=_look(index)["color"], fill=len(results) == 1
        )
    _strengths(strengths, results, "frequency_hz")
    for ax in (strengths, following):
        _log_axis(ax, "Clicks a second" if results[0].data["clicks"] else "Frequency (Hz)", (1, 3))
    following.set(ylabel="Share of cycles", ylim=(0, 1.05), title="Entrainment")
    cycle.set(
        xlabel="Phase (cycles)", ylabel="Share of spikes", title=f"At {frequencies[shown]:g} Hz", xlim=(0, 1)
    )
    return strengths, following, cycle


def _modulation(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    rates, strengths = figure.subplots(1, 2, sharex=True)
    for index, each in enumerate(results):
        rates.plot(_column(each, "modulation_hz"), _column(each, "rate_hz"), **_look(index))
    rates.set(ylabel=_RATE, title=f"Rate at {results[0].rows[0]['level_db']:g} dB SPL")
    rates.set_ylim(0, 1.1 * rates.get_ylim()[1])
    _strengths(strengths, results, "modulation_hz")
    for ax in (rates, strengths):
        _log_axis(ax, "Modulation frequency (Hz)")
    return rates, strengths


def _recovery(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    has_pools = any(each.data["pools"] for each in results)
    shares, *rest = figure.subplots(1, 1 + has_pools, squeeze=False)[0]
    for index, each in enumerate(results):
        shares.plot(_column(each, "gap_ms"), _column(each, "recovered"), **_look(index))
        for (name, values), line in zip(each.data["pools"].items(), ("-", ":", "--"), strict=False):
            look = {"color": _look(index)["color"], "linestyle": line, "linewidth": 1.5}
            rest[0].plot(1000 * each.data["times"], values, label=name if index == 0 else None, **look)
    shares.axhline(1, color="0.6", linewidth=1, zorder=0)
    shares.set(ylabel="Spikes (share of rested)", title="The second sound")
    _log_axis(shares, "Gap (ms)")
    for ax in rest:
        ax.axvspan(0, 1000 * results[0].data["duration"], color="0.94", zorder=0)
        ax.set(xlabel="Time (ms)", ylabel="Share of transmitter", title="The pools, after the first sound")
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="center right")
    return [shares, *rest]


_DRAW: dict[str, Callable[[Figure, list[ProbeResult]], Sequence[Any]]] = {
    "steps": _steps,
    "psth": _psth,
    "rate-level": _rate_level,
    "tuning": _tuning,
    "synchrony": _synchrony,
    "modulation": _modulation,
    "recovery": _recovery,
}
