"""A cell's potential, or any other of its variables, during tones."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import limits
from ...settings import check_number
from ...sounds.sound import Sound
from ...units import readable_unit
from .. import grids, membrane
from ..electrode import Electrode, result, usual_level
from ..readings import reading_of
from ..result import Missing, ProbeResult
from ..side_by_side import Run
from ..stimuli import RAMP_S, tone_burst

_LEVELS_FROM_USUAL_DB = (-40, -30, -20, -10, 0, 10, 20)
_SILENCES_S = (0.25, 1, 4, 16)
_NEGLIGIBLE_DRIFT = 1e-4  # of the resting value
_NOISY_TRIALS = 10


def probe_potential(
    electrode: Electrode,
    *,
    levels: Sequence[float] | None = None,
    frequency: float | None = None,
    duration: float = 0.05,
    trials: int | None = None,
) -> ProbeResult:
    """The first cell's potential, or the electrode's `variable`, during a tone of each level.

    ``dc`` is its mean change from rest over the tone's second half, and ``ac`` its amplitude there at the
    tone's frequency. ``peak`` is its largest change. All are in the summary's ``unit``, and include spikes.
    """
    frequency, duration = grids.frequency_in(frequency, electrode), grids.duration_in(duration)
    usual = np.clip(usual_level(electrode.model) + np.array(_LEVELS_FROM_USUAL_DB), *limits.LEVELS_DB)
    played = grids.levels_in(usual if levels is None else levels)
    check_number("trials", _NOISY_TRIALS if trials is None else trials, 1, limits.TRIALS, whole=True)
    player, variable, rate = electrode._player, electrode._traced_variable(), electrode.model.sample_rate
    count = (trials or _NOISY_TRIALS) if player.is_noisy else 1
    player.prepare()

    def traces_for(sound: Sound, wait_s: float) -> np.ndarray:
        runs = [Run(*player.presented(sound), trial, wait_s, player.lead) for trial in range(count)]
        return np.array([outcome.values[:, 0] for outcome in player.run(runs, variable)])

    for wait_s in _SILENCES_S:
        silent = traces_for(Sound(np.zeros(round(wait_s * rate)), rate), 0)
        negligible, may_vary = _NEGLIGIBLE_DRIFT * np.abs(silent).max(), player.is_noisy or player.has_spikes
        if is_settled := membrane.has_settled(silent.mean(axis=0), is_noisy=may_vary, negligible=negligible):
            break
    traces = [traces_for(tone_burst(frequency, level, duration, rate=rate), wait_s) for level in played]
    rest, times = float(silent[:, silent.shape[1] * 3 // 4 :].mean()), player.times(traces[0].shape[1])
    unit = electrode._unit_of(variable)
    symbol, size = readable_unit(unit, float(np.abs(traces).max()))

    rows = []
    for level, own in zip(played, traces, strict=True):
        found = _components((own - rest) / size, times, frequency, duration, varies=player.is_noisy)
        rows.append({"frequency_hz": frequency, "level_db": level, "duration_s": duration} | found)
    summary: dict[str, Any] = {"variable": variable, "unit": symbol, "rest": rest / size}
    if not is_settled:
        summary["rest"] = drifts = Missing(f"it still drifts after {wait_s} s of silence")
        rows = [row | dict.fromkeys(("dc", "dc_error", "peak"), drifts) for row in rows]
    data = {"times": times, "traces": [own[0] / size for own in traces], "unit": unit, "size": size}
    return result("potential", electrode, rows, summary, duration=duration, **data)


def _components(
    changes: np.ndarray, times: np.ndarray, frequency: float, duration: float, *, varies: bool
) -> dict[str, Any]:
    """`changes` has a row for each trial."""
    during = changes[:, (times >= 0) & (times < duration)]
    extremes = np.take_along_axis(during, np.abs(during).argmax(axis=1)[:, None], axis=1)
    stop = duration - min(RAMP_S, duration / 4)
    if (cycles := np.floor((stop - duration / 2) * frequency)) < 1:
        too_short = Missing("the tone's second half holds no whole cycle")
        return dict.fromkeys(("dc", "dc_error", "ac", "ac_error"), too_short) | {"peak": extremes.mean()}
    steady = (times >= stop - cycles / frequency) & (times < stop)
    # Fitted together, since whole cycles are not a whole number of samples.
    phases = 2 * np.pi * frequency * times[steady]
    terms = np.column_stack([np.ones(len(phases)), np.cos(phases), np.sin(phases)])
    means, cosines, sines = np.linalg.lstsq(terms, changes[:, steady].T)[0]
    swings = cosines + 1j * sines
    in_phase = (swings * np.exp(-1j * np.angle(swings.mean()))).real
    dc, ac = (reading_of(each, varies=varies) for each in (means, in_phase))
    found = {"dc": dc.mean, "dc_error": dc.shown_error, "ac": ac.mean, "ac_error": ac.shown_error}
    return found | {"peak": extremes.mean()}
