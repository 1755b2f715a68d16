"""Made sung vowels for training, since the corpus has only six singers.

A glottal tone and breath noise pass through the resonances of a vocal tract. The first three formants are the
men's means of Peterson & Barney (1952), Control methods used in a study of the vowels.
"""

from typing import NamedTuple

import numpy as np
from made_notes import HIGHEST_HZ, LEAD, RATE, TIMES, made_data_set, spread
from scipy import interpolate

import cochlear_onset as co

FORMANTS_HZ = {
    "heed": (270, 2290, 3010),
    "hid": (390, 1990, 2550),
    "head": (530, 1840, 2480),
    "had": (660, 1720, 2410),
    "hod": (730, 1090, 2440),
    "hawed": (570, 840, 2410),
    "hood": (440, 1020, 2240),
    "who'd": (300, 870, 2240),
    "hud": (640, 1190, 2390),
}
UPPER_FORMANTS_HZ = (3300, 3900, 4800)
BANDWIDTHS_HZ = (70, 90, 130, 170, 220, 300)
#: Each voice's range in Hz, and how much higher than a man's its formants lie.
VOICES = {
    "bass": ((80, 300), 0.97),
    "tenor": ((120, 450), 1.03),
    "alto": ((170, 650), 1.13),
    "soprano": ((260, 1200), 1.2),
}


class Tract(NamedTuple):
    """The `treble` is the gain at 6 kHz and above, where the formants that are left out would lie."""

    formants_hz: np.ndarray
    bandwidths_hz: np.ndarray
    treble: float

    def gain(self, hertz: np.ndarray) -> np.ndarray:
        gain = np.ones_like(hertz)
        for centre, width in zip(self.formants_hz, self.bandwidths_hz, strict=True):
            gain *= centre**2 / np.hypot(centre**2 - hertz**2, hertz * width)
        return np.maximum(gain, 0.03 + self.treble * np.minimum(hertz / 6000, 1) ** 3)


def sung_vowels(count: int) -> co.Dataset:
    """Each is from a singer of its own."""
    vowels = [_vowel(np.random.default_rng([3, index])) for index in range(count)]
    sounds = [
        co.Sound(np.pad(each, (LEAD, 0)), RATE, f"made voice {index}") for index, each in enumerate(vowels)
    ]
    return made_data_set(sounds, ["voice"] * count, [f"made-voice-{index // 40}" for index in range(count)])


def _vowel(random: np.random.Generator) -> np.ndarray:
    pitches, formant_scale = VOICES[random.choice(list(VOICES))]
    pitch = spread(random, *pitches)
    hertz = pitch * 2 ** (_semitones_off(random) / 12)
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    tract, level = _tract(random, pitch, formant_scale), _level(random)

    corner_hz = spread(random, 600, 6000) * (0.3 + 0.7 * level)  # a soft voice is duller
    slope, tone = random.uniform(0.8, 1.5), np.zeros(len(TIMES))
    for number in range(1, int(0.99 * HIGHEST_HZ / pitch)):
        amplitude = tract.gain(number * hertz) * number**-slope / np.hypot(1, number * hertz / corner_hz)
        tone += amplitude * np.sin(number * phase + random.normal(0, 0.5))

    breath = _breath(random, tract, phase) * 10 ** (random.uniform(-42, -18) / 20) * tone.std()
    samples = level * tone + np.sqrt(level) * breath
    return 0.5 * samples / np.abs(samples).max()


def _semitones_off(random: np.random.Generator) -> np.ndarray:
    """A slide into the pitch, a drift, a flutter, and for half the notes vibrato."""
    semitones = random.uniform(-2.5, 0.7) * random.random() * np.exp(-TIMES / random.uniform(0.02, 0.12))
    semitones += random.uniform(0.03, 0.2) * _wander(random, 0.15)
    semitones += spread(random, 0.02, 0.12) * _wander(random, 0.015)
    if random.random() < 0.5:
        phase = (
            2 * np.pi * random.uniform(4.8, 6.8) * TIMES + 0.4 * _wander(random, 0.3) + random.uniform(0, 6)
        )
        semitones += (
            random.uniform(0.15, 0.9) * np.sin(phase) * np.minimum(TIMES / random.uniform(0.05, 0.6), 1)
        )
    return semitones


def _tract(random: np.random.Generator, pitch: float, scale: float) -> Tract:
    formants = scale * np.array([*FORMANTS_HZ[random.choice(list(FORMANTS_HZ))], *UPPER_FORMANTS_HZ])
    formants *= np.exp(random.normal(0, 0.05, len(formants)))
    formants[0] = max(formants[0], pitch * random.uniform(1, 1.15))  # singers open the jaw for high notes
    formants[1] = max(formants[1], 1.3 * formants[0])
    bandwidths = np.array(BANDWIDTHS_HZ) * spread(random, 0.7, 1.8) * (1 + pitch / 1000)
    return Tract(formants, bandwidths, spread(random, 0.1, 2))


def _level(random: np.random.Generator) -> np.ndarray:
    rise = (1 - np.exp(-TIMES / spread(random, 0.01, 0.12))) ** random.uniform(1, 2)
    decibels = random.uniform(0.3, 1.5) * _wander(random, 0.2) + random.uniform(0.1, 0.5) * _wander(
        random, 0.015
    )
    return rise * 10 ** (decibels / 20)


def _breath(random: np.random.Generator, tract: Tract, phase: np.ndarray) -> np.ndarray:
    """Noise of unit level, which pulses with the vocal folds."""
    hertz = np.fft.rfftfreq(len(TIMES), 1 / RATE)
    spectrum = np.fft.rfft(random.standard_normal(len(TIMES)) * (1 + 0.7 * np.cos(phase)))
    breath = np.fft.irfft(spectrum * tract.gain(hertz) * np.minimum(hertz / 1500, 1), len(TIMES))
    return breath / breath.std()


def _wander(random: np.random.Generator, step_s: float) -> np.ndarray:
    """A smooth curve through a standard normal value at each step."""
    knots = np.arange(0, TIMES[-1] + 2 * step_s, step_s)
    return interpolate.CubicSpline(knots, random.standard_normal(len(knots)))(TIMES)
