"""How a cell's rate depends on time, level and frequency."""

import numpy as np

from ..auditory.presentation import listens_to_level
from ..errors import warn
from ..settings import in_unit
from ..sounds.sound import Sound
from . import measures
from .electrode import LEAD_S, TAIL_S, Electrode, result, usual_level, usual_trials
from .result import ProbeResult
from .stimuli import noise_burst, tone_burst

_SILENCE_S, _SETTLED_S = 0.5, 0.05
_LEVELS = np.arange(-20.0, 101, 5)
_TUNING_LEVELS = np.arange(0.0, 91, 10)
_TUNING_OCTAVES = np.array(
    [-1.5, -1.1, -0.8, -0.55, -0.35, -0.2, -0.12, -0.06, 0, 0.06, 0.12, 0.2, 0.35, 0.55, 0.8, 1.1]
)
_TUNING_CRITERION = 0.3  # of the way from the spontaneous rate to the highest


def probe_psth(
    electrode: Electrode, *, level: float | None = None, duration: float = 0.05, trials: int | None = None
) -> ProbeResult:
    """The answer to a tone at CF: its first spike, its regularity from 20 ms on, and its class.

    The class is ``primary-like``, ``primary-like with notch``, ``chopper``, ``onset`` or ``no response``.
    """
    level, duration = usual_level(electrode, level), in_unit("duration", duration, "s")
    tone = tone_burst(electrode.cf, level, duration, rate=electrode.model.sample_rate)
    (trains,) = electrode.play([tone], usual_trials(electrode, trials, 300))
    spontaneous = spontaneous_rate(electrode, trials)
    first, settled = measures.first_spikes(trains, duration, spontaneous), min(0.02, duration / 2)
    summary = {
        "class": measures.response_class(trains, duration, electrode.cf, spontaneous),
        "latency_ms": 1000 * float(np.median(first)) if len(first) else None,
        "jitter_ms": 1000 * float(first.std(ddof=1)) if len(first) > 1 else None,
        "cv": measures.regularity(trains, settled, duration),
        "sustained_hz": measures.rate(trains, settled, duration),
        "spontaneous_hz": spontaneous,
    }
    row = {"frequency_hz": electrode.cf, "level_db": level, "rate_hz": measures.rate(trains, 0, duration)}
    row["spikes_per_tone"] = measures.rate(trains, 0, duration + TAIL_S) * (duration + TAIL_S)
    rates, edges = measures.histogram(trains, -LEAD_S / 2, duration + TAIL_S)
    return result(
        "psth", electrode, [row], summary, trains=trains, rates=rates, edges=edges, duration=duration
    )


def probe_rate_level(
    electrode: Electrode, *, duration: float = 0.1, trials: int | None = None
) -> ProbeResult:
    """The rate for tones at CF and for white noise, from -20 to 100 dB SPL; thresholds and dynamic ranges."""
    _warn_if_deaf_to_level(electrode)
    duration, rate = in_unit("duration", duration, "s"), electrode.model.sample_rate
    spontaneous = spontaneous_rate(electrode, trials)
    rows, summary = [], {"spontaneous_hz": spontaneous}
    for kind, prefix, sounds in (
        ("tone", "", [tone_burst(electrode.cf, level, duration, rate=rate) for level in _LEVELS]),
        ("noise", "noise_", [noise_burst(level, duration, rate=rate) for level in _LEVELS]),
    ):
        answers = electrode.play(sounds, usual_trials(electrode, trials, _trains(electrode, 10)))
        rates = np.array([measures.rate(trains, 0, duration) for trains in answers])
        errors = [measures.rate_error(trains, 0, duration) for trains in answers]
        rows += [
            {"stimulus": kind, "level_db": level, "rate_hz": each, "rate_error_hz": error}
            for level, each, error in zip(_LEVELS.tolist(), rates.tolist(), errors, strict=True)
        ]
        found = measures.level_function(_LEVELS, rates, spontaneous, float(np.mean(errors)))
        summary |= {prefix + name: value for name, value in found.items()}  # type: ignore[misc]
    return result("rate-level", electrode, rows, summary)


def probe_tuning(electrode: Electrode, *, duration: float = 0.04, trials: int | None = None) -> ProbeResult:
    """The response area, from 1.5 octaves under CF to 1.1 over it; the best frequency and Q10."""
    _warn_if_deaf_to_level(electrode)
    duration, rate = in_unit("duration", duration, "s"), electrode.model.sample_rate
    frequencies = electrode.cf * 2**_TUNING_OCTAVES
    frequencies = frequencies[frequencies < rate / 2]
    grid = [(frequency, level) for frequency in frequencies.tolist() for level in _TUNING_LEVELS.tolist()]
    tones = [tone_burst(frequency, level, duration, rate=rate) for frequency, level in grid]
    answers = electrode.play(tones, usual_trials(electrode, trials, _trains(electrode, 5)))
    rates = [measures.rate(trains, 0, duration) for trains in answers]
    area, spontaneous = np.reshape(rates, (len(frequencies), -1)), spontaneous_rate(electrode, trials)
    criterion = spontaneous + _TUNING_CRITERION * (np.percentile(area, 95) - spontaneous) + 1e-9
    thresholds = np.array([measures.crossing(_TUNING_LEVELS, row, criterion) for row in area], float)
    rows = [
        {"frequency_hz": frequency, "level_db": level, "rate_hz": each}
        for (frequency, level), each in zip(grid, rates, strict=True)
    ]
    data = {"frequencies": frequencies, "levels": _TUNING_LEVELS, "area": area, "thresholds": thresholds}
    return result("tuning", electrode, rows, measures.sharpness(frequencies, thresholds), **data)


def spontaneous_rate(electrode: Electrode, trials: int | None) -> float:
    rate = electrode.model.sample_rate
    silence = Sound(np.zeros(round(_SILENCE_S * rate)), rate, calibrated=True)
    (trains,) = electrode.play([silence], min(usual_trials(electrode, trials, _trains(electrode, 8)), 20))
    return measures.rate(trains, _SETTLED_S, _SILENCE_S)


def _trains(electrode: Electrode, trials: int) -> int:
    """That many trials, however many cells there are."""
    return trials * len(electrode.cells)


def _warn_if_deaf_to_level(electrode: Electrode) -> None:
    if not listens_to_level(electrode.model):
        warn(
            f"{electrode.model.name}: its nerve judges a sound against its own peak, so the level "
            f"changes nothing"
        )
