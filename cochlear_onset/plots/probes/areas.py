"""Figures of rate over frequency and level, in which blue is a fall."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from ...physiology.result import ProbeResult
from ..style import add_colour_bar
from . import drawing
from .drawing import LEVEL, RATE, colour, look

_LEAST_SPAN_HZ = 10
_LEAST_SIDE_SHARE = 0.25  # of the other side's span, so that chance alone stays pale


def tuning(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    area, curves = _area_and_thresholds(figure, results, "spontaneous_hz", "spontaneous", "Response area")
    for index, each in enumerate(results):
        if len(band := np.array(each.data["band"]) / 1000):
            threshold, best = each.summary["threshold_db"], each.summary["best_frequency_hz"] / 1000
            curves.plot(band, [threshold + 10] * 2, color=colour(index), linewidth=1, marker="|")
            curves.plot(best, threshold, color=colour(index), marker="*", markersize=12)
    area.set_ylabel(LEVEL)
    curves.set_title(f"Threshold; Q10 {drawing.listed(results, 'q10', '.1f')}")
    return area, curves


def suppression(figure: Figure, results: list[ProbeResult]) -> Sequence[Any]:
    area, curves = _area_and_thresholds(figure, results, "alone_hz", "alone", "With a second tone")
    for index, each in enumerate(results):
        for ax in (curves,) if index else (area, curves):
            shade = colour(index) if ax is curves else "black"
            ax.plot(
                (each.cf or np.nan) / 1000,
                each.summary["probe_level_db"],
                color=shade,
                marker="*",
                markersize=12,
            )
    area.set_ylabel("Second tone (dB SPL)")
    is_suppressed = any(np.isfinite(each.data["thresholds"]).any() for each in results)
    curves.set_title(f"{'Suppression' if is_suppressed else 'No threshold'} (star: first tone)")
    return area, curves


def _area_and_thresholds(
    figure: Figure, results: list[ProbeResult], key: str, name: str, title: str
) -> tuple[Any, Any]:
    """White is the rate under `key`, which the colour bar calls `name`."""
    area, curves = figure.subplots(1, 2, sharex=True, sharey=True, gridspec_kw={"wspace": 0.08})
    data, neutral = results[0].data, results[0].summary[key]
    rates, middle = data["area"].T, neutral or 0.0
    edges = (np.exp(_edges(np.log(data["frequencies"] / 1000), 0.05)), _edges(data["levels"], 2.5))
    rise, fall = rates.max() - middle, middle - rates.min()
    least = max(_LEAST_SIDE_SHARE * max(rise, fall), _LEAST_SPAN_HZ)
    norm = TwoSlopeNorm(middle, middle - max(fall, least), middle + max(rise, least))
    image = area.pcolormesh(*edges, rates, norm=norm, cmap="RdBu_r")
    shown = [max(norm.vmin or 0, min(rates.min(), 0)), norm.vmax or 0]
    add_colour_bar(area, image, f"Spikes/s (white: {name})" if neutral is not None else RATE)
    bar = image.colorbar
    bar.ax.set_ylim(shown)
    ticks = {each: f"{each:.0f}" for each in shown if abs(norm(each) - 0.5) > 0.08}
    ticks[middle] = f"{middle:.0f}"
    bar.set_ticks(list(ticks), labels=list(ticks.values()), fontsize=10)
    area.set_title(title + " (the first)" * (len(results) > 1))
    for index, each in enumerate(results):
        curves.plot(each.data["frequencies"] / 1000, each.data["thresholds"], **look(index))
    curves.set_ylabel("Threshold (dB SPL)")
    curves.tick_params(labelleft=True)
    for ax in (area, curves):
        drawing.log_axis(ax, "Frequency (kHz)")
    return area, curves


def _edges(centres: np.ndarray, lone_half: float) -> np.ndarray:
    halves = np.diff(centres) / 2 if len(centres) > 1 else np.array([lone_half])
    return np.array(
        [centres[0] - halves[0], *(centres[:-1] + np.diff(centres) / 2), centres[-1] + halves[-1]]
    )
