"""How a cell's rate and synchrony depend on the frequency at which a tone's amplitude swings."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from .. import grids
from ..electrode import Electrode, result
from ..locking import checked_duration, is_locked, long_enough, play_cycles
from ..readings import Reading
from ..result import Measure, Missing, ProbeResult
from ..rig import Rig
from ..stimuli import lagging_modulation
from ..thresholds import Rule

_MODULATIONS_HZ, _SLOWER_HZ, _FASTER_HZ = (10, 20, 40, 80, 120, 200, 300, 500, 1000), (5, 2.5), (1500, 2000)
_DURATION_S, _TRAINS = 0.32, 15
_UNDER_SATURATION_DB = 20
_LOWER_BY_SHARE, _LOWER_BY_ERRORS = 0.05, 3
_LOW_PASS = Missing("it has no peak: it is as high at the slowest modulation")
_HIGH_PASS = Missing("it has no peak: it is as high at the fastest modulation")


def probe_modulation(
    electrode: Electrode,
    *,
    frequencies: Sequence[float] | None = None,
    level: float | None = None,
    duration: float | None = None,
    trials: int | None = None,
) -> ProbeResult:
    """Rate and synchrony for a fully modulated tone at CF; by default 20 dB under the model's level.

    ``best_modulation_hz`` is the played frequency with the greatest synchrony.
    ``synchrony_best_modulation_hz`` and ``rate_best_modulation_hz`` are peaks, with a clearly lower value on
    each side. By default the tones last 320 ms, or five cycles.
    """
    duration, rig = checked_duration(duration), Rig(electrode, trials)
    level = Rule(rig).audible_level(-_UNDER_SATURATION_DB) if level is None else grids.level_in(level)
    fastest = max(electrode.cf / 2, _MODULATIONS_HZ[0])

    def row_for(hertz: float) -> dict[str, Any]:
        length = duration or long_enough(_DURATION_S, hertz)
        sound = partial(lagging_modulation, electrode.cf, level, length, hertz, rate=rig.sample_rate)
        found = play_cycles(rig, sound, hertz, length, _TRAINS)
        return {"modulation_hz": float(hertz), "level_db": level, **found.row}

    def rows_for(hertz: Sequence[float]) -> list[dict[str, Any]]:
        return list(map(row_for, hertz))

    peaks = partial(best_modulations, has_spikes=rig.player.has_spikes, varies=rig.varies)
    if frequencies is not None:
        rows = rows_for(grids.frequencies_in(frequencies, electrode))
    else:
        rows = rows_for([each for each in _MODULATIONS_HZ if each <= fastest])
        for each in _SLOWER_HZ:
            rows = rows_for([each] if _LOW_PASS in peaks(rows).values() else []) + rows
        for each in _FASTER_HZ:
            rows += rows_for([each] if each <= fastest and _HIGH_PASS in peaks(rows).values() else [])
    locked = list(map(is_locked, rows))
    return result("modulation", electrode, rows, peaks(rows) | rig.spontaneous_measures(), locked=locked)


def _most_synchronous(rows: list[dict[str, Any]]) -> Measure:
    if not (locked := list(filter(is_locked, rows))):
        return Missing(f"it locks to no modulation at {rows[0]['level_db']:g} dB SPL")
    return max(locked, key=lambda row: row["vector_strength"])["modulation_hz"]


def best_modulations(rows: list[dict[str, Any]], *, has_spikes: bool, varies: bool) -> dict[str, Measure]:
    played = [row for row in rows if not isinstance(row["rate_hz"], Missing)]
    rates, strengths = {}, {}
    for row in played:
        # Without noise there is no error, but a count is still open by one spike.
        one_spike = has_spikes / row["duration_s"] / _LOWER_BY_ERRORS * (not varies)
        rates[row["modulation_hz"]] = _reading(row["rate_hz"], row["rate_error_hz"], one_spike)
        is_counted = is_locked(row) or (not has_spikes and not isinstance(row["vector_strength"], Missing))
        strengths[row["modulation_hz"]] = (
            _reading(row["vector_strength"], row["vector_strength_error"])
            if is_counted
            else Reading(0.0, 0.0)
        )
    by_synchrony = _peak(strengths) if any(map(is_locked, rows)) else _most_synchronous(rows)
    return {
        "best_modulation_hz": _most_synchronous(rows),
        "synchrony_best_modulation_hz": by_synchrony,
        "rate_best_modulation_hz": _peak(rates),
    }


def _reading(value: float, error: Measure, least_error: float = 0.0) -> Reading:
    return Reading(value, float("inf") if isinstance(error, Missing) else max(error, least_error))


def _peak(readings: dict[float, Reading]) -> Measure:
    if not readings:
        return Missing("the tones are too short for any of the modulations")
    best = max(readings, key=lambda each: readings[each].mean)
    top = Reading((1 - _LOWER_BY_SHARE) * readings[best].mean, readings[best].error)
    lower = [each for each, reading in readings.items() if top.exceeds(reading, _LOWER_BY_ERRORS)]
    if not lower:
        return Missing("it has no peak: it does not clearly depend on the modulation")
    return _LOW_PASS if min(lower) > best else _HIGH_PASS if max(lower) < best else best
