"""How a cell's rate depends on the level of a tone, and of a noise."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import grids
from ..electrode import Electrode, result
from ..readings import Curve, Reading, Unbracketed, first_crossing
from ..result import Measure, Missing, ProbeResult
from ..rig import TONE_S, Rig
from ..stimuli import noise_burst
from ..thresholds import RESOLUTION_DB, Criterion, Levels, Rule, TooLoud, warn_if_deaf_to_level

_TRAINS, _FEWEST_TRIALS = 40, 10
_RANGE = (0.1, 0.9)  # of the way from the spontaneous rate to the top
_RANGE_PRECISION = 0.02  # of that way
_FALL, _FALL_ERRORS = 0.2, 4  # of the driven rate: a larger fall makes the curve non-monotonic
_PLATEAU_SPANS_DB = (10, 20)
_PLATEAU_SLOPE, _PLATEAU_PRECISIONS = 0.005, (0.02, 0.01)  # of the driven rate; the slope is for a dB
_OF_THE_RISE = ("dynamic_range_db", "saturated_hz", "peak_hz")


def probe_rate_level(
    electrode: Electrode,
    *,
    levels: Sequence[float] | None = None,
    frequency: float | None = None,
    duration: float = TONE_S,
    trials: int | None = None,
    criterion: float | None = None,
) -> ProbeResult:
    """The rate for tones, by default at CF, and for white noise; thresholds and dynamic ranges.

    The `levels` are by default from -20 to 100 dB SPL, and go on where the cells need it. A threshold is
    where the rate has moved by the `criterion`, by default 10 spikes a second, from the spontaneous one.
    """
    warn_if_deaf_to_level(electrode)
    frequency, duration = grids.frequency_in(frequency, electrode), grids.duration_in(duration)
    given = None if levels is None else grids.levels_in(levels)
    rig = Rig(electrode, trials, duration)
    rule, count = Rule(rig, criterion), rig.trials(_TRAINS, _FEWEST_TRIALS)
    noise = rig.rate_curve(lambda level: noise_burst(level, duration, rate=rig.sample_rate), count)
    rows: list[dict[str, Any]] = []
    summary = rig.spontaneous_measures() | {"criterion_hz": rule.criterion}
    for kind, prefix, curve in (("tone", "", rule.tone_curve(frequency, count)), ("noise", "noise_", noise)):
        played = Levels.usual(-20, 100, 5) if given is None else Levels(given)
        found = level_measures(curve, played, rule)
        summary |= {prefix + name: value for name, value in found.items()}
        rows += [
            {"stimulus": kind, "level_db": level, "rate_hz": rate.mean, "rate_error_hz": rate.shown_error}
            for level, rate in zip(played.values, curve.readings(played.values), strict=True)
        ]
    rule.warn_if_late(frequency, summary["threshold_db"], max(row["level_db"] for row in rows))
    return result("rate-level", electrode, rows, summary, frequency=frequency)


def level_measures(curve: Curve, levels: Levels, rule: Criterion) -> dict[str, Any]:
    curve.readings(levels.values)  # all at once, they share the workers
    threshold = rule.threshold(curve, levels)
    found: dict[str, Any] = {"threshold_db": threshold}
    found["inhibitory_threshold_db"] = inhibition = rule.inhibitory_threshold(curve, levels)
    if isinstance(threshold, Missing) and not isinstance(threshold, TooLoud):
        is_inhibited = not isinstance(inhibition, Missing) or isinstance(inhibition, TooLoud)
        return (
            found
            | dict.fromkeys(_OF_THE_RISE, threshold)
            | {"shape": "inhibited" if is_inhibited else threshold}
        )

    lowest = levels.values[0] if isinstance(threshold, Missing) else threshold
    while True:
        peak, plateau = _first_peak(curve, levels, rule, lowest), _plateau(curve, levels, rule)
        if peak is not None or not isinstance(plateau, Missing) or not levels.higher(curve):
            break
    top: Measure = plateau if peak is None else peak.mean
    highest = max(levels.values, key=lambda level: curve.readings([level])[0].mean)
    return found | {
        "dynamic_range_db": top if isinstance(top, Missing) else _dynamic_range(curve, levels, rule, top),
        "saturated_hz": plateau,
        "peak_hz": top if peak is None else _precise(curve, highest, rule).mean,
        "shape": "monotonic" if peak is None and isinstance(inhibition, Missing) else "non-monotonic",
    }


def _precise(curve: Curve, level: float, rule: Criterion) -> Reading:
    driven = max(abs(curve.so_far(level).mean - rule.baseline), rule.criterion)
    return curve.precise(level, _RANGE_PRECISION * driven)


def _first_peak(curve: Curve, levels: Levels, rule: Criterion, threshold: float) -> Reading | None:
    """The highest rate before the first clear fall; None if there is no such fall."""
    best, *louder = [level for level in levels.values if level >= threshold]
    for level in louder:
        top, here = curve.so_far(best), curve.so_far(level)
        least_fall = max(_FALL * (top.mean - rule.baseline), rule.criterion)
        if top.mean - here.mean > least_fall:
            top, here = (curve.precise(each, least_fall / _FALL_ERRORS / 2) for each in (best, level))
            if top.mean - here.mean > least_fall and top.exceeds(here, _FALL_ERRORS):
                return _precise(curve, best, rule)
        best = level if here.mean > top.mean else best
    return None


def _plateau(curve: Curve, levels: Levels, rule: Criterion) -> Measure:
    """The mean rate at the highest levels, if it no longer changes there."""
    if len(levels.values) < 2:
        return Missing("one level shows no plateau")
    highest = levels.values[-1]
    starts = [
        min(each for each in levels.values if each >= min(highest - span, levels.values[-2]))
        for span in _PLATEAU_SPANS_DB
    ]
    driven = max(abs(curve.so_far(highest).mean - rule.baseline), rule.criterion)

    def excess(start: float, precision: float, errors: float) -> float:
        """Of the change from `start` on, with that many standard errors, over what a plateau allows."""
        first, last = (curve.precise(level, precision * driven) for level in (start, highest))
        allowed = _PLATEAU_SLOPE * driven * min(highest - start, _PLATEAU_SPANS_DB[start != starts[0]])
        return abs(last.mean - first.mean) + errors * float(np.hypot(first.error, last.error)) - allowed

    for precision in _PLATEAU_PRECISIONS:
        if excess(starts[0], precision, -2) > 0:
            return Missing(f"the rate still changes at {highest:g} dB SPL")
        # In a noisy cell, the wider span shows a small slope with far fewer trials.
        if any(excess(start, precision, 2) <= 0 for start in starts):
            return float(np.mean([curve.so_far(level).mean for level in levels.values if level >= starts[0]]))
    return Missing(f"the rate varies too much to show that it has stopped changing at {highest:g} dB SPL")


def _dynamic_range(curve: Curve, levels: Levels, rule: Criterion, top: float) -> Measure:
    driven, ends = top - rule.baseline, []
    if _RANGE[0] * driven < 2 * rule.baseline_error:
        return Missing("the rate rises too little beside the spontaneous rate's variation")
    for share in _RANGE:
        search = (rule.baseline + share * driven, _RANGE_PRECISION * driven, RESOLUTION_DB)
        while (found := first_crossing(curve, levels.values, *search)) is Unbracketed.ALREADY:
            if not levels.lower():
                return Missing(f"the rate has begun to rise at the lowest level, {levels.values[0]:g} dB SPL")
        if isinstance(found, Unbracketed):
            return Missing("the rate varies too much to show where its rise ends")
        ends.append(found)
    return ends[1] - ends[0]
