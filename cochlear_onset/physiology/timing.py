"""How closely a cell's spikes follow a tone's cycles, its envelope, or clicks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import CochlearOnsetError
from ..settings import in_unit
from . import measures
from .electrode import Electrode, result, usual_level, usual_trials
from .result import ProbeResult
from .stimuli import click_train, tone_burst

_TONES_HZ = (250, 500, 750, 1000, 1500, 2000, 3000, 4000)
_CLICKS_HZ = (100, 200, 300, 400, 500, 700, 1000)
_MODULATIONS_HZ = (10, 20, 40, 80, 120, 200, 300, 500, 1000)
_SETTLED_S = 0.02
_CLICKS_OVER_TONES_DB = 30  # a click spreads its energy over all channels
_UNDER_SATURATION_DB = 20
_SIGNIFICANT = 0.001


def probe_synchrony(
    electrode: Electrode,
    *,
    frequencies: Sequence[float] | None = None,
    level: float | None = None,
    duration: float = 0.12,
    clicks: bool = False,
    trials: int | None = None,
) -> ProbeResult:
    """Vector strength, Rayleigh's test and entrainment, from 20 ms on, for tones or trains of clicks.

    If the electrode was given no `cf`, each tone is played to the cells nearest its own frequency.
    """
    model, (cf, cells), rows, histograms = electrode.model, electrode._wanted, [], []
    level = usual_level(electrode, level) + _CLICKS_OVER_TONES_DB * (clicks and level is None)
    duration = _long_enough(duration)
    if frequencies is None:
        frequencies = _CLICKS_HZ if clicks else sorted({*_TONES_HZ, *([] if cf is None else [float(cf)])})
        frequencies = [each for each in frequencies if each < model.sample_rate / 2]
    for frequency in (float(in_unit("frequencies", each, "Hz")) for each in frequencies):
        placed = electrode
        if cf is None and not clicks:
            placed = Electrode(
                model, electrode.population, cf=np.clip(frequency, *model.frequencies[[0, -1]]), cells=cells
            )
        sound = (click_train if clicks else tone_burst)(frequency, level, duration, rate=model.sample_rate)
        (trains,) = placed.play([sound], usual_trials(placed, trials, 40))
        row, histogram = _locking(trains, frequency, duration)
        rows.append({"frequency_hz": frequency, "cf_hz": placed.cf, "level_db": level, **row})
        histograms.append(histogram)
    locked = [row["frequency_hz"] for row in rows if row["rayleigh_p"] < _SIGNIFICANT]
    followed = [row["frequency_hz"] for row in rows if row["entrainment"] > 0.9]
    summary = {"locks_up_to_hz": max(locked, default=None), "entrains_up_to_hz": max(followed, default=None)}
    return result(
        "synchrony",
        electrode,
        rows,
        summary,
        histograms=histograms,
        clicks=clicks,
        moves=cf is None and not clicks,
    )


def probe_modulation(
    electrode: Electrode,
    *,
    frequencies: Sequence[float] | None = None,
    level: float | None = None,
    duration: float = 0.32,
    trials: int | None = None,
) -> ProbeResult:
    """Rate and synchrony for a fully modulated tone at CF; by default 20 dB under the model's level."""
    level = usual_level(electrode, level) - _UNDER_SATURATION_DB * (level is None)
    duration, rate = _long_enough(duration), electrode.model.sample_rate
    if frequencies is None:
        frequencies = [each for each in _MODULATIONS_HZ if each <= max(electrode.cf / 2, _MODULATIONS_HZ[0])]
    hertz = [float(in_unit("frequencies", each, "Hz")) for each in frequencies]
    sounds = [tone_burst(electrode.cf, level, duration, modulation=each, rate=rate) for each in hertz]
    answers = electrode.play(sounds, usual_trials(electrode, trials, 15))
    rows = [
        {"modulation_hz": each, "level_db": level, **_locking(trains, each, duration)[0]}
        for each, trains in zip(hertz, answers, strict=True)
    ]
    locked = [row for row in rows if row["rayleigh_p"] < _SIGNIFICANT]
    best = max(locked, key=lambda row: row["vector_strength"], default={"modulation_hz": None})
    return result("modulation", electrode, rows, {"best_modulation_hz": best["modulation_hz"]})


def _long_enough(duration: float) -> float:
    duration = in_unit("duration", duration, "s")
    if not duration > 2 * _SETTLED_S:
        raise CochlearOnsetError(
            f"duration: the first {_SETTLED_S} s are not counted, so give over {2 * _SETTLED_S} s"
        )
    return duration


def _locking(trains: measures.Trains, frequency: float, duration: float) -> tuple[dict[str, Any], np.ndarray]:
    # Whole cycles only, or even random spikes would seem to prefer a phase.
    start = duration - max(np.floor((duration - _SETTLED_S) * frequency + 1e-6), 1) / frequency
    times = np.concatenate(measures.within(trains, start, duration))
    strength, p_value = measures.vector_strength(times, frequency)
    row = {
        "vector_strength": strength,
        "rayleigh_p": p_value,
        "rate_hz": float(measures.rate(trains, start, duration)),
        "entrainment": measures.entrainment(trains, frequency, start, duration),
    }
    return row, measures.period_histogram(times, frequency)
