"""A recorded note as another instrument of its family, or another player, might have given it.

The package's own copies change the pitch, the microphone and the room. These change what only the family says
may change: any held note can have vibrato, and any struck or plucked one can ring for longer.
"""

from functools import partial

import numpy as np
import soxr
from scipy import interpolate, signal

import cochlear_onset as co
from cochlear_onset.sounds.audio import first_above
from cochlear_onset.sounds.variation import random_for

RATE = 22_050
HELD = ("brass", "reed", "flute", "bowed", "voice")
RINGING = ("plucked", "struck", "mallet")
LEAD_S, KEPT_S = 0.05, 1.3
RUN_STEP_S, RUN_LEAD_S = (0.1, 0.5), 0.025


def replayed(source: object, family: str, seed: int) -> co.Sound:
    note = co.load_sound(source, rate=RATE)
    random = random_for(note, [seed, 2])
    start = first_above(note.samples, 0.05)
    samples = np.pad(note.samples, (round(LEAD_S * RATE), RATE * 2))[start:][: round(KEPT_S * RATE)]
    changes = [(_with_resonances, 0.6), (_in_a_hall, 0.3)]
    if family in HELD:
        changes = [(_with_vibrato, 0.5), (_in_a_section, 0.15), (_with_another_attack, 0.5), *changes]
    elif family in RINGING:
        changes = [(_with_another_decay, 0.7), *changes]
    if family == "voice":
        changes = [(_as_in_a_song, 0.7), *changes]
    # For every family alike, or being short would be a cue.
    changes.append((partial(_in_a_run, may_ring_on=family in RINGING), 0.3))
    for change, chance in changes:
        if random.random() < chance:
            samples = change(samples, random)
    return co.Sound(samples, RATE, note.name)


def _times(samples: np.ndarray) -> np.ndarray:
    """From the note's start, and 0 before it."""
    return np.maximum(np.arange(len(samples)) / RATE - LEAD_S, 0)


def _with_pitch(samples: np.ndarray, semitones: np.ndarray) -> np.ndarray:
    finer = soxr.resample(samples, 1, 4)  # so that linear interpolation is clean
    return np.interp(4 * np.cumsum(2 ** (semitones / 12)), np.arange(len(finer)), finer, right=0)


def _with_vibrato(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    times = _times(samples)
    swing = np.sin(2 * np.pi * random.uniform(4, 7) * times + random.uniform(0, 2 * np.pi))
    swing *= np.minimum(times / random.uniform(0.05, 0.5), 1)
    return _with_pitch(samples, random.uniform(0.03, 0.3) * swing) * (1 + random.uniform(0, 0.25) * swing)


def _in_a_section(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    total = samples.copy()
    for _ in range(random.integers(1, 3)):
        other = _with_pitch(samples, np.full(len(samples), random.normal(0, 0.08)))
        late = round(random.uniform(0.003, 0.03) * RATE)
        total[late:] += random.uniform(0.4, 1) * other[:-late]
    return total


def _with_another_attack(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A swell, an accent, or a short note."""
    times, kind = _times(samples), random.integers(3)
    if kind == 2:
        return samples * np.exp(
            -np.maximum(times - random.uniform(0.08, 0.3), 0) / random.uniform(0.02, 0.07)
        )
    first_db = random.uniform(-20, -5) if kind else random.uniform(4, 12)
    return samples * 10 ** (first_db / 20 * np.exp(-times / random.uniform(0.05, 0.3)))


def _with_another_decay(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The treble's decay changes apart from the rest. Nothing is made to grow."""
    times = _times(samples)
    low = signal.sosfiltfilt(signal.butter(1, random.uniform(400, 2000), fs=RATE, output="sos"), samples)
    parts = []
    for part in (low, samples - low):
        early, late = (part[(start < times) & (times < start + 0.15)].std() + 1e-9 for start in (0, 0.3))
        own_db_per_s = np.clip(20 * np.log10(early / late) / 0.3, 0, 40)
        parts.append(part * 10 ** (random.uniform(-15, 0.7 * own_db_per_s) * times / 20))
    return parts[0] + parts[1]


def _as_in_a_song(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A singer slides into the pitch, wanders about it, and changes the vowel. Sampled voices do not."""
    times = _times(samples)
    knots = np.arange(0, KEPT_S + 0.2, random.uniform(0.05, 0.2))
    wander = interpolate.CubicSpline(knots, random.normal(0, random.uniform(0.05, 0.3), len(knots)))(times)
    slide = random.uniform(-2.5, 1) * np.exp(-times / random.uniform(0.03, 0.12))
    sung = _with_pitch(samples, wander + slide)
    changed = np.clip((times - random.uniform(0, 0.4)) / random.uniform(0.04, 0.3), 0, 1)
    return (1 - changed) * _with_resonances(sung, random) + changed * _with_resonances(sung, random)


def _in_a_run(samples: np.ndarray, random: np.random.Generator, *, may_ring_on: bool) -> np.ndarray:
    """As `split_notes` gives a quick note: over the end of the one before, and cut off by the next."""
    seconds = np.exp(random.uniform(*np.log(RUN_STEP_S)))
    step, length = round(seconds * RATE), round((LEAD_S + seconds) * RATE)
    semitones = np.full(len(samples), random.choice([-5, -3, -2, -1, 1, 2, 4]))
    earlier = _with_pitch(samples, semitones)[step : step + length] * random.uniform(0.1, 0.7)
    if not (may_ring_on and random.random() < 0.5):
        earlier *= np.exp(-np.arange(length) / RATE / random.uniform(0.02, 0.08))
    return (samples[:length] + earlier)[round((LEAD_S - RUN_LEAD_S) * RATE) :]


def _with_resonances(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Peaks and dips that are narrow enough to change one partial and spare the next."""
    size = 2**15
    octaves = np.log2(np.maximum(np.fft.rfftfreq(size, 1 / RATE), 40) / 40)
    knots = np.sort(random.uniform(0, octaves[-1], 30))
    decibels = np.interp(octaves, knots, random.normal(0, random.uniform(2, 5), len(knots)))
    # Of minimum phase, so that nothing sounds before the attack.
    cepstrum = np.fft.irfft(decibels * np.log(10) / 20)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return np.fft.irfft(np.fft.rfft(samples, size) * np.exp(np.fft.rfft(cepstrum)))[: len(samples)]


def _in_a_hall(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    times = np.arange(RATE) / RATE
    tail = random.standard_normal(RATE) * 1000 ** (-times / random.uniform(0.5, 2.5))
    tail[times < random.uniform(0.003, 0.03)] = 0
    tail *= 10 ** (random.uniform(-8, 6) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return signal.fftconvolve(samples, tail)[: len(samples)]
