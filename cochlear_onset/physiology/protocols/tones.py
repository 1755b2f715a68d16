"""Tones at every combination of some frequencies, levels and durations."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from ...jobs.progress import progress_bar
from .. import aftermath, grids, latency
from ..answers import Answer, SpikeAnswer
from ..electrode import Electrode, result, usual_level
from ..player import TAIL_S
from ..result import NO_SPIKES, Measure, ProbeResult
from ..rig import TONE_S, Rig

_TRAINS = 40


def probe_tones(
    electrode: Electrode,
    *,
    frequencies: Sequence[float] | None = None,
    levels: Sequence[float] | None = None,
    durations: Sequence[float] | None = None,
    trials: int | None = None,
) -> ProbeResult:
    """The rate, spikes and latency for each tone of a grid; by default 100 ms at CF and the model's level."""
    axes = (
        [electrode.cf] if frequencies is None else grids.frequencies_in(frequencies, electrode),
        [usual_level(electrode.model)] if levels is None else grids.levels_in(levels),
        [TONE_S] if durations is None else grids.durations_in(durations),
    )
    grids.check_size(*axes)
    rig, grid, rows = Rig(electrode, trials), list(product(*axes)), []
    any_is_late = False
    with progress_bar("tones", len(grid), "tone") as bar:
        for frequency, level, duration in grid:
            (answer,) = rig.answers(
                [aftermath.with_aftermath(rig.tone(frequency, level, duration))], rig.trials(_TRAINS)
            )
            rate, heard_s = rig.reading(answer.rates(0, duration)), duration + TAIL_S
            row: dict[str, Any] = {"frequency_hz": frequency, "level_db": level, "duration_s": duration}
            row |= {"rate_hz": rate.mean, "rate_error_hz": rate.shown_error}
            row["spikes_per_tone"] = answer.rates(0, heard_s).mean() * heard_s
            row["late_spikes"] = aftermath.late_spikes(rig, answer, duration).mean
            is_late = aftermath.is_largely_late(rig, answer, duration)
            rows.append(
                row
                | {
                    "latency_ms": _latency_ms(
                        rig, answer, duration + aftermath.AFTER_S if is_late else heard_s
                    )
                }
            )
            any_is_late |= is_late
            bar.update()
    if any_is_late:
        aftermath.warn_of_late_spikes(rig, "see the column late_spikes")
    return result("tones", electrode, rows, rig.spontaneous_measures())


def _latency_ms(rig: Rig, answer: Answer, stop: float) -> Measure:
    if not isinstance(answer, SpikeAnswer):
        return NO_SPIKES
    return latency.median_latency_ms(answer.trials, stop, rig.spontaneous, varies=rig.varies)
