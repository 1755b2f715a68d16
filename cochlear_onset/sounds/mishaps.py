"""A note as it comes in the wild: among other noises, or inside a phrase.

For training and for tests of it.
"""

from collections.abc import Sequence

import numpy as np
import soxr

from .audio import first_above
from .sound import Sound
from .variation import random_for, varied, with_noise

MISHAPS = ("breath", "tap", "click", "hum")
_CHANCE_OF_MISHAP, _CHANCE_OF_PHRASE = 0.25, 0.25
_ROOM_S = 0.35
_HELD_SHARE = 0.5  # of its loudest, after 0.4 s: a note that is this loud can be slurred into


def in_the_wild(sound: Sound, seconds: float, seed: Sequence[int]) -> Sound:
    """A `varied` copy, by chance played inside a phrase or with a mishap."""
    random = random_for(sound, [*seed, 1])
    if random.random() < _CHANCE_OF_PHRASE:
        sound = _in_a_phrase(sound, random)
    sound = varied(
        Sound(sound.samples / np.abs(sound.samples).max(), sound.rate, sound.name),
        seconds + 0.15,
        seed,
        far=0.2,
    )
    if random.random() < _CHANCE_OF_MISHAP:
        sound = with_mishap(sound, str(random.choice(MISHAPS)), random, below_db=random.uniform(8, 28))
    return sound


def with_mishap(sound: Sound, kind: str, random: np.random.Generator, *, below_db: float = 12) -> Sound:
    """One of `MISHAPS`, before the note or under it. A tap or a click is measured by its peak."""
    rate, note = sound.rate, sound.samples / np.abs(sound.samples).max()
    start = first_above(note, 0.1) + round(_ROOM_S * rate)
    samples = np.pad(note, (round(_ROOM_S * rate), 0))
    gain, loudness = 10 ** (-below_db / 20), samples[start : start + rate // 3].std()
    if kind == "hum":
        phases = 2 * np.pi * random.choice([50, 60]) * np.arange(len(samples)) / rate
        hum = sum(np.sin(k * phases) * random.uniform(0.2, 1) / k for k in range(1, 7))
        return Sound(samples + hum * gain * loudness / np.std(hum), rate, sound.name)
    length = round({"breath": random.uniform(0.08, 0.25), "tap": 0.04, "click": 0.001}[kind] * rate)
    noise = with_noise(np.resize([1.0, -1.0], length), -60, random, slope=random.choice([0, 1, 2]))
    if kind == "breath":
        noise *= np.hanning(length) * loudness / noise.std() * np.sqrt(8 / 3)
    else:
        noise *= np.exp(-np.linspace(0, 7, length))
        noise /= np.abs(noise).max()
    end = start - round(random.uniform(0.0, 0.09) * rate)
    samples[end - length : end] += gain * noise
    return Sound(samples, rate, sound.name)


def _in_a_phrase(sound: Sound, random: np.random.Generator) -> Sound:
    """It starts under the end of a note of the same instrument and is cut short; if held, it may
    be slurred.
    """
    rate, note = sound.rate, sound.samples[first_above(sound.samples, 0.05) :]
    if len(note) < 0.7 * rate:
        return sound
    tenths = note[: rate // 10 * 6].reshape(6, -1).std(axis=1)
    earlier = soxr.resample(
        note[rate // 3 : 2 * rate // 3], rate * 2 ** (random.choice([-4, -2, -1, 1, 2, 3]) / 12), rate, "LQ"
    )
    earlier *= np.exp(-np.arange(len(earlier)) / rate / random.uniform(0.015, 0.07)) * random.uniform(
        0.2, 0.9
    )
    if tenths[4] > _HELD_SHARE * tenths.max() and random.random() < 0.7:
        note = note[round(random.uniform(0.05, 0.25) * rate) :]
        note = note * np.minimum(np.arange(len(note)) / rate / random.uniform(0.02, 0.07), 1)
    note = note[: round(random.uniform(0.25, 1) * rate)].copy()
    note[: len(earlier)] += earlier[: len(note)]
    note[-rate // 100 :] *= np.linspace(1, 0, len(note[-rate // 100 :]))
    return Sound(note, rate, sound.name)
