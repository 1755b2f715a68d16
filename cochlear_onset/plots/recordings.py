"""Recorded cells beside their predictions: the spikes of one, and the scores of all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..errors import CochlearOnsetError
from ..physiology import measures
from ..recordings.reading.sources import with_spikes
from ..recordings.scores.agreement import Agreement, named_predictions, predicted_trains
from ..recordings.scores.tallies import Reference, strength_of
from ..recordings.stimuli import Clip, Tone
from .style import COLOURS, MARKERS, add_legend, new_figure, printable, styled

_RASTER_ROWS, _LONGEST_S, _BINS = 25, 3.0, 200
_ZOOM_SHARE, _SOUNDS_ZOOM_S = 0.15, 0.04
_FINEST_BIN_S = 0.0005
_MOST_LEVELS, _FEW_TRIALS = 3, 5
_RECORDED = "black"
_TITLES = {
    "correlation_0.2ms": "Correlation at 0.2 ms",
    "correlation_2ms": "Correlation at 2 ms",
    "coincidence": "Coincidence factor",
    "vector_strength_error": "Error of vector strength",
    "rate_error": "Error of rate (share)",
}


@styled
def plot_predictions(recordings: Any, predictions: Any, cell: str | None = None) -> Figure:
    """One cell's recorded and predicted rasters and PSTHs, for the stimulus that fired it most.

    Beside them is a stretch in detail; or, for modulated tones, rate and synchrony at up to three levels.
    The arguments are those of `score_predictions`. Choose another stimulus with `Recordings.select`.
    """
    recorded = with_spikes(recordings)
    own = recorded._cell(recorded.cells[0] if cell is None else cell)
    references = [Reference(each, own.trains(each)) for each in own.trials]
    trains = [[own.trains(each) for each in own.trials]]
    models = named_predictions(predictions)
    trains += [predicted_trains(each, own.name, references) for each in models.values()]
    shown = max(range(len(references)), key=lambda place: _vigour(references[place]))
    stimulus, colours = references[shown].stimulus, [_RECORDED, *np.resize(COLOURS[:-1], len(models))]

    figure = new_figure(12, 6 + 0.6 * len(models))
    (raster, upper), (psth, lower) = figure.subplots(2, 2, width_ratios=(3, 2), height_ratios=(3, 2))
    of_shown = [each[shown] for each in trains]
    _time_course(raster, psth, of_shown, colours, 0, min(stimulus.duration, _LONGEST_S))
    raster.set_title(
        printable(stimulus.name + f", the first {_LONGEST_S:g} s" * (stimulus.duration > _LONGEST_S), 55)
    )
    if isinstance(stimulus, Tone) and stimulus.depth:
        _transfer_functions(upper, lower, references, trains, colours, stimulus)
    else:
        length = min(
            _SOUNDS_ZOOM_S if isinstance(stimulus, Clip) else np.inf,
            _ZOOM_SHARE * raster.get_xlim()[1] / 1000,
        )
        start = _busiest(of_shown[0], raster.get_xlim()[1] / 1000, length)
        _time_course(upper, lower, of_shown, colours, start, start + length)
        upper.set_title("The shaded part")
        for ax in (raster, psth):
            ax.axvspan(1000 * start, 1000 * (start + length), color="0.88", zorder=0)
    handles = [raster.plot([], [], color=colour)[0] for colour in colours]
    names = [printable(name, 28) for name in ["recorded", *models]]
    add_legend(figure, handles, names, loc="outside lower center", ncols=min(len(handles), 4))
    figure.suptitle(printable(own.name, 50) + ("" if own.cf_hz is None else f", at {own.cf_hz:g} Hz"))
    return figure


@styled
def plot_agreement(agreement: Agreement) -> Figure:
    """A dot for each cell, and the median with its 95% interval. A dashed line is the median ceiling."""
    rows = [row for row in agreement.rows if row["value"] is not None]
    if not rows:
        raise CochlearOnsetError("plot_agreement: no cell has a score")
    names, models, groups = (
        list(dict.fromkeys(row[key] for row in rows)) for key in ("measure", "model", "group")
    )
    lines = list(dict.fromkeys((row["group"], row["model"]) for row in rows))
    figure, random = new_figure(3.5 + 3 * len(names), 1.5 + 0.45 * len(lines)), np.random.default_rng(0)
    axes = dict(zip(names, figure.subplots(1, len(names), sharey=True, squeeze=False)[0], strict=True))
    for row in rows:
        ax, place = axes[row["measure"]], lines.index((row["group"], row["model"]))
        alike = [
            each
            for each in agreement.cells
            if all(each[key] == row[key] for key in ("group", "model", "measure"))
        ]
        values = [each["value"] for each in alike if each["value"] is not None]
        colour = COLOURS[models.index(row["model"]) % (len(COLOURS) - 1)]
        ax.plot(values, place + random.uniform(-0.25, 0.25, len(values)), ".", color=colour, alpha=0.5)
        ax.plot([row["low"], row["high"]], [place] * 2, color="black")
        ax.plot(row["value"], place, "o", color="black", markerfacecolor=colour)
        ax.plot([row["ceiling"]] * 2, [place - 0.5, place + 0.5], "--", color="0.4", linewidth=1.2)
    for name, ax in axes.items():
        ax.set(xlabel=_TITLES[name], xlim=(min(ax.get_xlim()[0], 0), None), ylim=(len(lines) - 0.5, -0.5))
    labels = [
        ", ".join([group] * bool(group) + [model] * (len(models) > 1 or groups == [""]))
        for group, model in lines
    ]
    axes[names[0]].set_yticks(range(len(lines)), [printable(each, 40) for each in labels])
    figure.suptitle("Dots: cells. Black: their median and its interval. Dashed: the ceiling", fontsize=12)
    return figure


def _vigour(reference: Reference) -> float:
    """Spikes a trial; for a modulated tone, those that follow its swings."""
    count, stimulus = sum(map(len, reference.trains)) / len(reference.trains), reference.stimulus
    is_modulated = isinstance(stimulus, Tone) and stimulus.depth
    return count * strength_of(reference.trains, stimulus.modulation_hz) if is_modulated else count  # type: ignore[union-attr]


def _busiest(trains: Sequence[np.ndarray], stop: float, length: float) -> float:
    times = np.sort(np.concatenate(measures.within(trains, 0, stop)))
    counts = np.searchsorted(times, times + length) - np.arange(len(times))
    return float(np.clip(times[counts.argmax()] - length / 20, 0, stop - length)) if len(times) else 0.0


def _time_course(
    raster: Any,
    psth: Any,
    sources: Sequence[Sequence[np.ndarray]],
    colours: Sequence[str],
    start: float,
    stop: float,
) -> None:
    psth.sharex(raster)
    bins = _BINS if min(map(len, sources)) >= _FEW_TRIALS else _BINS // 6
    for band, (trains, colour) in enumerate(zip(sources, colours, strict=True)):
        shown = measures.within(trains[:_RASTER_ROWS], start, stop)
        height = 0.9 / len(shown)
        offsets = band + 0.05 + height * (0.5 + np.arange(len(shown)))
        ticks = {"linelengths": min(height, 0.3), "colors": colour, "linewidths": 1}
        raster.eventplot([1000 * each for each in shown], lineoffsets=offsets, **ticks)
        rates, edges = measures.histogram(trains, start, stop, max((stop - start) / bins, _FINEST_BIN_S))
        psth.stairs(rates, 1000 * edges, color=colour if band else "0.65", fill=not band, linewidth=1.2)
    raster.set(xlim=(1000 * start, 1000 * stop), ylim=(len(sources), 0), yticks=[], ylabel="Trials")
    raster.tick_params(labelbottom=False)
    psth.set(xlabel="Time (ms)", ylabel="Spikes/s")


def _transfer_functions(
    strengths: Any,
    rates: Any,
    references: Sequence[Reference],
    sources: Sequence[Sequence[Sequence[np.ndarray]]],
    colours: Sequence[str],
    like: Tone,
) -> None:
    by_level: dict[float, dict[float, int]] = {}
    for place, tone in enumerate(each.stimulus for each in references):
        if (
            isinstance(tone, Tone)
            and replace(tone, level_db=like.level_db, modulation_hz=like.modulation_hz) == like
        ):
            by_level.setdefault(tone.level_db, {})[tone.modulation_hz] = place
    levels = np.array(sorted(by_level))
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, _MOST_LEVELS).round().astype(int))]
    for level, marker, line in zip(levels, MARKERS, (":", "--", "-")[-len(levels) :], strict=False):
        style, frequencies = (
            {"marker": marker, "markersize": 4, "linestyle": line, "linewidth": 1.3},
            sorted(by_level[level]),
        )
        for trains, colour in zip(sources, colours, strict=True):
            points = [
                _point(references[by_level[level][each]], trains[by_level[level][each]], each)
                for each in frequencies
            ]
            for ax, values in zip((strengths, rates), np.transpose(points), strict=True):
                ax.plot(frequencies, values, color=colour, **style)
        strengths.plot([], [], color="0.4", label=f"{level:g} dB", **style)
    rates.sharex(strengths)
    strengths.set(ylabel="Vector strength", ylim=(0, 1.15), title="All modulations")
    strengths.legend(ncols=3, fontsize=10, loc="upper right", columnspacing=1)
    rates.set(xlabel="Modulation (Hz)", ylabel="Spikes/s", ylim=(0, 1.1 * rates.dataLim.ymax or 1))


def _point(reference: Reference, trains: Sequence[np.ndarray], frequency: float) -> tuple[float, float]:
    """A vector strength is drawn only where it is scored."""
    counted = reference.counted(trains)
    strength = np.nan if reference.synchrony is None else strength_of(counted, frequency)
    return strength, measures.rate(counted, reference.start, reference.stop)
