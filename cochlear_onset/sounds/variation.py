"""A note as another player, room and microphone might have given it. For training data only."""

import zlib
from collections.abc import Sequence

import numpy as np
import soxr
from scipy import fft

from .audio import first_above
from .sound import Sound

_STARTED, _LEAD_S = 0.1, 0.08
_NEAR_SEMITONES, _FAR_SEMITONES = (-3, 3), (-7, 16)  # far enough to turn a cello into a violin
_COLOUR_DB = 5.0
_COLOUR_POINTS_HZ = (60, 150, 400, 1000, 2500, 6000, 12000)
_BAND_TOP_HZ = (3500, 9000)
_BAND_BOTTOM_HZ = (40, 250)
_NOTE_LENGTH_S = (0.2, 0.9)
_RELEASE_S = (0.015, 0.08)
_REVERBERATION_S = (0.15, 1.5)
_DIRECT_TO_ROOM_DB = (0, 20)
_SIGNAL_TO_NOISE_DB = (14, 50)
_CHANCE = {"release": 0.3, "room": 0.4, "band": 0.25, "noise": 0.55}


def varied(sound: Sound, seconds: float, seed: Sequence[int], *, far: float = 0.4) -> Sound:
    """The note's first `seconds` at another pitch and colouring; by chance, cut short or in a room or noise.

    The changes depend only on the seed and the samples, which must come from `load_sound`. `far` is the
    chance of a large change of pitch.
    """
    rate, start = sound.rate, first_above(sound.samples, _STARTED)
    random = random_for(sound, seed)
    chosen = {name for name, chance in {"far": far, **_CHANCE}.items() if random.random() < chance}
    speed = 2 ** (random.uniform(*(_FAR_SEMITONES if "far" in chosen else _NEAR_SEMITONES)) / 12)
    lead, length = round(_LEAD_S * speed * rate), round((seconds + 2 * _LEAD_S) * speed * rate)
    samples = soxr.resample(
        np.pad(sound.samples, (lead, length))[start : start + length], rate * speed, rate, "MQ"
    )
    if "release" in chosen:
        past_end = np.maximum(np.arange(len(samples)) / rate - random.uniform(*_NOTE_LENGTH_S), 0)
        samples = samples * np.exp(-past_end / random.uniform(*_RELEASE_S))

    size = fft.next_fast_len(len(samples) + rate // 2, real=True)
    frequencies = np.maximum(fft.rfftfreq(size, 1 / rate), 1)
    decibels = random.normal(0, _COLOUR_DB, len(_COLOUR_POINTS_HZ))
    response = 10 ** (np.interp(np.log(frequencies), np.log(_COLOUR_POINTS_HZ), decibels) / 20)
    if "band" in chosen:
        response /= np.sqrt(1 + (frequencies / random.uniform(*_BAND_TOP_HZ)) ** 24)
        response /= np.sqrt(1 + (random.uniform(*_BAND_BOTTOM_HZ) / frequencies) ** 4)
    if "room" in chosen:
        response = response * fft.rfft(_room(rate, random), size)
    samples = fft.irfft(fft.rfft(samples, size) * response, size)[: len(samples)]

    if "noise" in chosen:
        slope = int(random.choice([0, 0, 1, 2]))
        samples = with_noise(samples, random.uniform(*_SIGNAL_TO_NOISE_DB), random, slope=slope)
    return Sound(samples, rate, sound.name)


def random_for(sound: Sound, seed: Sequence[int]) -> np.random.Generator:
    """Its own numbers for each note, whatever the note is called and wherever it stands in a list."""
    start = first_above(sound.samples, _STARTED)
    return np.random.default_rng(
        [*seed, zlib.crc32(np.packbits(sound.samples[start : start + sound.rate] > 0).data)]
    )


def with_noise(
    samples: np.ndarray, below_db: float, random: np.random.Generator, *, slope: float = 0
) -> np.ndarray:
    """Add noise `below_db` under the RMS of the samples. Its power falls as frequency to the `slope`."""
    noise = random.standard_normal(len(samples))
    if slope:
        size = fft.next_fast_len(len(noise), real=True)
        shape = np.maximum(fft.rfftfreq(size), 0.002) ** (-slope / 2)
        noise = fft.irfft(fft.rfft(noise, size) * shape, size)[: len(samples)]
    return samples + noise * samples.std() / noise.std() * 10 ** (-below_db / 20)


def _room(rate: int, random: np.random.Generator) -> np.ndarray:
    """The direct sound, then half a second of decaying noise."""
    times = np.arange(rate // 2) / rate
    tail = random.standard_normal(len(times)) * 1000 ** (-times / random.uniform(*_REVERBERATION_S))
    tail[times < random.uniform(0.004, 0.02)] = 0
    tail *= 10 ** (-random.uniform(*_DIRECT_TO_ROOM_DB) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return tail
