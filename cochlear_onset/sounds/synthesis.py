"""Sounds made from nothing: a tone, and notes of the five families from simple models of their excitation."""

from collections.abc import Callable

import numpy as np

from ..limits import RECORDING_DURATION_S
from ..settings import check_number, in_unit
from .sound import SAMPLE_RATE, Sound

_NOTE_S = 0.6
_PITCHES_HZ = (110, 660)
_TOP_HARMONIC_HZ = 7000


def tone(frequency: float, duration: float = 0.3, *, delay: float = 0.02, rise: float = 0.002) -> Sound:
    """A sine tone of `frequency` Hz. After `delay` seconds of silence it takes `rise` seconds to swell.

    Examples
    --------
    >>> tone(440, 0.5, delay=0.1).duration
    0.6
    """
    frequency, duration = in_unit("frequency", frequency, "Hz"), in_unit("duration", duration, "s")
    delay, rise = in_unit("delay", delay, "s"), in_unit("rise", rise, "s")
    check_number("duration", duration, 0, RECORDING_DURATION_S)
    check_number("delay", delay, 0, RECORDING_DURATION_S)
    times = np.arange(round(duration * SAMPLE_RATE)) / SAMPLE_RATE
    samples = np.sin(2 * np.pi * frequency * times) * _ramp(times, rise)
    return Sound(np.pad(samples, (round(delay * SAMPLE_RATE), 0)), SAMPLE_RATE, f"{frequency:g} Hz tone")


def synthetic_note(family: str, random: np.random.Generator) -> Sound:
    """A note of one of `FAMILIES`, at a random pitch."""
    pitch = float(np.exp(random.uniform(*np.log(_PITCHES_HZ))))
    times = np.arange(round(_NOTE_S * SAMPLE_RATE)) / SAMPLE_RATE
    harmonics = np.arange(1, min(30, int(_TOP_HARMONIC_HZ / pitch)) + 1)[:, None]
    samples = FAMILIES[family](times, harmonics, pitch, random)
    samples = samples / np.abs(samples).max() * _ramp(times[::-1], 0.05)
    samples = np.pad(samples, (round(random.uniform(0.01, 0.04) * SAMPLE_RATE), 0))
    return Sound(samples, SAMPLE_RATE, f"synthetic {family} note, {pitch:.0f} Hz")


def _brass(times: np.ndarray, harmonics: np.ndarray, pitch: float, random: np.random.Generator) -> np.ndarray:
    """The lips' pulses steepen as pressure builds, so the higher harmonics come later."""
    pressure = _ramp(times, random.uniform(0.03, 0.07))
    scoop = 1 - 0.04 * np.exp(-times / 0.02)
    amplitudes = pressure ** (1 + harmonics / 3) * harmonics / (1 + (harmonics * pitch / 1100) ** 3)
    return _partials(amplitudes, harmonics * pitch * scoop)


def _reed(times: np.ndarray, harmonics: np.ndarray, pitch: float, random: np.random.Generator) -> np.ndarray:
    """A beating reed on a cylinder: mostly odd harmonics, growing exponentially out of breath noise."""
    growth = 1 / (1 + 100 * np.exp(-times / random.uniform(0.006, 0.013)))
    amplitudes = growth * np.where(harmonics % 2, 1, 0.15) / harmonics
    return _partials(amplitudes, harmonics * pitch + 0 * times) + 0.004 * random.standard_normal(len(times))


def _bowed(times: np.ndarray, harmonics: np.ndarray, pitch: float, random: np.random.Generator) -> np.ndarray:
    """Stick and slip settle slowly into a sawtooth, with scraping and vibrato."""
    grip = _ramp(times, random.uniform(0.08, 0.2))
    vibrato = 1 + 0.006 * np.sin(2 * np.pi * random.uniform(5, 6.5) * times)
    scrape = 0.15 * grip * np.exp(-times / 0.08) * random.standard_normal(len(times))
    return _partials(grip / harmonics, harmonics * pitch * vibrato) + scrape


def _plucked(
    times: np.ndarray, harmonics: np.ndarray, pitch: float, random: np.random.Generator
) -> np.ndarray:
    """A string let go from a triangle; its high modes die first."""
    shape = np.sin(np.pi * harmonics * random.uniform(0.15, 0.3)) / harmonics**2
    return _partials(shape * np.exp(-times * (5 + 3 * harmonics)), harmonics * pitch + 0 * times)


def _struck(
    times: np.ndarray, harmonics: np.ndarray, pitch: float, random: np.random.Generator
) -> np.ndarray:
    """A stiff string given a blow by a soft hammer, which also knocks."""
    blow = (
        np.sin(np.pi * harmonics / 8)
        / harmonics
        / (1 + (harmonics * pitch / random.uniform(1500, 3000)) ** 2)
    )
    modes = harmonics * pitch * np.sqrt(1 + 4e-4 * harmonics**2)
    knock = 0.1 * np.exp(-times / 0.004) * random.standard_normal(len(times))
    return _partials(blow * np.exp(-times * (2 + harmonics / 2)), modes + 0 * times) + knock


def _partials(amplitudes: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    return (amplitudes * np.sin(2 * np.pi * np.cumsum(frequencies, axis=1) / SAMPLE_RATE)).sum(axis=0)


def _ramp(times: np.ndarray, seconds: float) -> np.ndarray:
    return np.sin(np.pi / 2 * np.minimum(times / max(seconds, 1e-9), 1)) ** 2


FAMILIES: dict[str, Callable[..., np.ndarray]] = {
    "brass": _brass,
    "reed": _reed,
    "bowed": _bowed,
    "plucked": _plucked,
    "struck": _struck,
}
