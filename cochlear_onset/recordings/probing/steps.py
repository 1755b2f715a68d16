"""What `probe_steps` gives for a model, from a real cell's sweeps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import CochlearOnsetError, warn
from ...physiology import membrane
from ...physiology.clamp import AFTER_S, BEFORE_S, FIRES
from ...physiology.readings import reading_of
from ...physiology.result import Measure, Missing, ProbeResult, result_of
from ..reading.sweeps import Sweep

_SHORTEST_S = 0.001  # of a step, and of the time before it
_FLAT_WITHIN = 0.1  # of the steps' range
_LINEAR_V = 0.01  # the largest change that counts for the passive measures
_HELD_PA = 5


class _Step(NamedTuple):
    sweep: Sweep
    picoamps: float  # over the holding current
    spikes: np.ndarray  # from the step's start


def recorded_steps(name: str, sweeps: Sequence[Sweep]) -> ProbeResult:
    chosen, during = _series_of_steps(name, sweeps)
    dt, before = chosen[0].dt, slice(during.start)
    steps, duration = [_step(each, during) for each in chosen], round(dt * (during.stop - during.start), 9)
    by_amount: dict[float, list[_Step]] = {}
    for step in sorted(steps, key=lambda each: each.picoamps):
        by_amount.setdefault(step.picoamps, []).append(step)
    rows = [_row(amount, repeats, duration) for amount, repeats in by_amount.items()]

    summary: dict[str, Any] = {"rest_mv": 1000 * np.median([each.volts[before] for each in chosen])}
    if abs(holding := 1e12 * np.median([np.median(each.amperes[before]) for each in chosen])) > _HELD_PA:
        summary["rest_mv"] = Missing(f"it was held at {summary['rest_mv']:.1f} mV by {holding:.0f} pA")
    summary |= _passive(steps, during) | _rheobase(rows)
    if np.mean([(each.spikes < 0).any() for each in steps]) >= 0.5:
        summary = dict.fromkeys(summary, FIRES)

    shown = slice(max(during.start - round(BEFORE_S / dt), 0), during.stop + round(AFTER_S / dt))
    traces = [repeats[0].sweep.volts[shown] for repeats in by_amount.values()]
    times = dt * (shown.start - during.start + np.arange(len(traces[0])))
    data = {"times": times, "traces": traces, "unit": "volt", "variable": "Potential", "duration": duration}
    return result_of("steps", name, "cell", None, rows, summary, data)


def _series_of_steps(name: str, sweeps: Sequence[Sweep]) -> tuple[list[Sweep], slice]:
    """A file may hold several protocols. Sweeps of one are taken to be equally long."""
    by_length: dict[tuple[int, float], list[Sweep]] = {}
    for sweep in sweeps:
        by_length.setdefault((len(sweep.volts), sweep.dt), []).append(sweep)
    for series in sorted(by_length.values(), key=len, reverse=True):
        if during := _first_step(series):
            if len(series) < len(sweeps):
                warn(f"{name}: only {len(series)} of its {len(sweeps)} sweeps are steps of one series")
            return series, during
    raise CochlearOnsetError(f"{name}: its currents are not steps that begin and end together")


def _first_step(series: Sequence[Sweep]) -> slice | None:
    """The first stretch in which the sweeps differ. A test pulse, the same in all, is passed over."""
    shortest = max(round(_SHORTEST_S / series[0].dt), 1)
    currents = np.array([each.amperes - np.median(each.amperes[:shortest]) for each in series])
    spread, size = np.ptp(currents, axis=0), np.abs(currents).max(axis=0)
    differences = spread if spread.max() > _FLAT_WITHIN * size.max() else size
    edges = np.flatnonzero(np.diff(differences > differences.max() / 2, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        if min(start, stop - start) >= shortest:
            inner = currents[:, start + shortest // 4 : stop - shortest // 4]
            is_flat = inner.std(axis=1).max() < _FLAT_WITHIN / 2 * differences.max()
            is_sudden = differences[start - shortest] < _FLAT_WITHIN * differences.max()
            return slice(start, stop) if is_flat and is_sudden else None
    return None


def _step(sweep: Sweep, during: slice) -> _Step:
    length = during.stop - during.start
    amperes = np.median(sweep.amperes[during]) - np.median(
        sweep.amperes[max(during.start - length, 0) : during.start]
    )
    spikes = sweep.spikes() - during.start * sweep.dt
    return _Step(sweep, round(1e12 * float(amperes), 1) + 0.0, spikes[spikes < length * sweep.dt])


def _row(picoamps: float, repeats: Sequence[_Step], duration: float) -> dict[str, Any]:
    spikes = reading_of(np.array([(each.spikes >= 0).sum() for each in repeats]), varies=True)
    count = spikes.mean if len(repeats) > 1 else int(spikes.mean)
    return {
        "current_pa": picoamps,
        "spikes": count,
        "spikes_error": spikes.shown_error,
        "rate_hz": count / duration,
    }


def _passive(steps: Sequence[_Step], during: slice) -> dict[str, Measure]:
    """From the weak negative steps. A real cell's noise would hide one as small as a model is given."""
    quiet = sorted(
        (each for each in steps if each.picoamps < 0 and not len(each.spikes)),
        key=lambda each: -each.picoamps,
    )
    keys = ("input_resistance_mohm", "time_constant_ms")
    if not quiet:
        return dict.fromkeys(keys, Missing("no step is negative and free of spikes"))
    length = during.stop - during.start
    baseline, late = (
        slice(max(during.start - length // 4, 0), during.start),
        slice(-max(length // 4, 1), None),
    )
    changes = np.array([each.sweep.volts[during] - each.sweep.volts[baseline].mean() for each in quiet])
    is_weak = np.abs(changes[:, late].mean(axis=1)) <= _LINEAR_V
    is_weak[0] = True
    amperes = 1e-12 * np.array([each.picoamps for each in quiet])[is_weak]
    ohms = amperes @ changes[is_weak] / (amperes @ amperes)  # by least squares, at each time
    if (resistance := float(ohms[late].mean())) <= 0:
        return dict.fromkeys(keys, Missing("its potential does not follow the negative steps"))
    time_constant = membrane.time_constant(ohms, quiet[0].sweep.dt)
    if isinstance(time_constant, Missing):
        return dict(zip(keys, (resistance / 1e6, time_constant), strict=True))
    if 4 * time_constant > 0.75 * length * quiet[0].sweep.dt:
        return {
            keys[0]: Missing("the steps are too short for the potential to settle"),
            keys[1]: 1000 * time_constant,
        }
    return dict(zip(keys, (resistance / 1e6, 1000 * time_constant), strict=True))


def _rheobase(rows: Sequence[dict[str, Any]]) -> dict[str, Measure]:
    """It lies between two of the steps."""
    rising = [row for row in rows if row["current_pa"] >= 0]
    first = next((place for place, row in enumerate(rising) if row["spikes"] >= 0.5), None)
    if first is None:
        return dict.fromkeys(("rheobase_pa", "rheobase_above_pa"), Missing("no step fires it"))
    if not first:
        return dict.fromkeys(
            ("rheobase_pa", "rheobase_above_pa"), Missing("the weakest step already fires it")
        )
    return {"rheobase_pa": rising[first]["current_pa"], "rheobase_above_pa": rising[first - 1]["current_pa"]}
