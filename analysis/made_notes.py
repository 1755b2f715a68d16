"""Made sounds for training: noises and tones of no family, and ringing bars and strings of many designs.

The corpus has few struck bars, and none that are tubes or bells. Strings are made in the same way, so that
sounding made is no cue for a family. Ratios of modes are from Fletcher & Rossing (1998), The Physics of
Musical Instruments.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal

import cochlear_onset as co

RATE = 22_050
TIMES = np.arange(round(1.5 * RATE)) / RATE
LEAD = 500  # samples of silence
HIGHEST_HZ = 10_000
#: The modes of each kind of bar or bell against its first, and the range of that one in Hz.
BARS = {
    "plain bar": ((1, 2.76, 5.40, 8.93, 13.3), (350, 4200)),
    "bar tuned to two octaves": ((1, 4, 10, 18, 27), (100, 1600)),
    "bar tuned to a twelfth": ((1, 3, 6.2, 10.3, 14.8), (300, 3500)),
    "tube": ((1, 2.74, 5.3, 8.6, 12.6, 17.2, 22.3, 27.8, 33.7), (50, 200)),
    "bell": ((1, 2, 2.4, 3, 4, 5, 5.3, 6, 8, 10.7), (130, 900)),
    "disc": ((1, 2.2, 3.7, 5.4, 7.4), (500, 4200)),
}


class Modes(NamedTuple):
    hertz: np.ndarray
    amplitudes: np.ndarray
    decays_s: np.ndarray


def noises(count: int = 90) -> co.Dataset:
    """Steady noises, hums and organ-like tones, which belong to no family."""
    random, sounds, times = np.random.default_rng(0), [], TIMES[:RATE]
    for index in range(count):
        if index % 3:
            shape = np.maximum(np.fft.rfftfreq(len(times)), 0.002) ** -random.uniform(-0.3, 1.2)
            samples = np.fft.irfft(np.fft.rfft(random.standard_normal(len(times))) * shape)
        else:
            pitch = random.choice([50, 60, 100 * 2 ** random.uniform(0, 3)])
            samples = sum(
                random.random() ** 3 * np.sin(2 * np.pi * k * pitch * times) for k in (1, 2, 3, 4, 6, 8)
            )
        sounds.append(
            co.Sound(np.pad(samples * np.minimum(times / 0.003, 1), (LEAD, 0)), RATE, f"noise {index}")
        )
    return made_data_set(sounds, [""] * count, [f"noise-{index % 10}" for index in range(count)])


def laboratory_sounds(count: int = 60) -> co.Dataset:
    """Pure tones and trains of clicks. Without them, a steady tone is taken for a long-ringing bar."""
    random, sounds = np.random.default_rng(1), []
    for index in range(count):
        if index % 3:
            ramp = np.minimum(TIMES / spread(random, 0.001, 0.03), 1)
            samples = ramp * np.sin(2 * np.pi * spread(random, 100, 7000) * TIMES)
        else:
            samples = np.zeros(len(TIMES))
            samples[:: round(RATE / spread(random, 8, 300))] = 1
        sounds.append(co.Sound(np.pad(samples, (LEAD, 0)), RATE, f"laboratory sound {index}"))
    return made_data_set(sounds, [""] * count, [f"laboratory-{index % 10}" for index in range(count)])


def oscillator_tones(count: int = 120) -> co.Dataset:
    """Two in three have vibrato. Without them, the made vowels teach that any such tone is a voice."""
    tones = [_oscillator(np.random.default_rng([4, index]), bool(index % 3)) for index in range(count)]
    sounds = [
        co.Sound(np.pad(each, (LEAD, 0)), RATE, f"oscillator {index}") for index, each in enumerate(tones)
    ]
    return made_data_set(sounds, [""] * count, [f"oscillator-{index % 10}" for index in range(count)])


def ringing_notes(counts: dict[str, int]) -> co.Dataset:
    """So many notes of the families mallet, plucked and struck, each from an instrument of its own."""
    makers: dict[str, Callable] = {"mallet": _bar, "plucked": _plucked_string, "struck": _struck_strings}
    sounds, labels, sources = [], [], []
    for number, (family, count) in enumerate(counts.items()):
        for index in range(count):
            samples = makers[family](np.random.default_rng([number, index]))
            sounds.append(co.Sound(np.pad(samples, (LEAD, 0)), RATE, f"made {family} {index}"))
            labels.append(family)
            sources.append(f"made-{family}-{index // 40}")
    return made_data_set(sounds, labels, sources)


def made_data_set(sounds: list[co.Sound], labels: list[str], sources: list[str]) -> co.Dataset:
    groups = np.array(sources)
    columns = {"source": groups, "collection": groups, "instrument": np.full(len(sounds), "")}
    return co.Dataset(sounds, np.array(labels), columns)


def _oscillator(random: np.random.Generator, has_vibrato: bool) -> np.ndarray:
    """A pulse train, sawtooth, square or triangle wave, which may be filtered."""
    pitch, depth = spread(random, 70, 900), spread(random, 0.003, 0.08) * has_vibrato
    hertz = pitch * (1 + depth * np.sin(2 * np.pi * random.uniform(3, 9) * TIMES + random.uniform(0, 6)))
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    slope, step = random.choice([(0, 1), (1, 1), (1, 2), (2, 2)], p=[0.35, 0.4, 0.15, 0.1])
    numbers = np.arange(1, int(HIGHEST_HZ / hertz.max()), step)
    starts = random.uniform(0, 2 * np.pi, len(numbers) if random.random() < 0.3 else 1)
    samples = (1 / numbers**slope) @ np.sin(np.outer(numbers, phase) + starts[:, None])
    if random.random() < 0.6:
        top = spread(random, max(600, 1.5 * pitch), 6000)
        edges, kind = (top, "low") if random.random() < 0.5 else ((top / spread(random, 1.5, 5), top), "band")
        samples = signal.sosfilt(
            signal.butter(random.integers(1, 5), edges, kind, fs=RATE, output="sos"), samples
        )
    samples *= np.minimum(TIMES / spread(random, 0.002, 0.08), 1)
    return 0.5 * samples / np.abs(samples).max()


def _bar(random: np.random.Generator) -> np.ndarray:
    kind = random.choice(list(BARS), p=[0.25, 0.3, 0.1, 0.15, 0.1, 0.1])
    ratios, pitches = BARS[kind]
    ratios = np.array(ratios) * np.exp(random.normal(0, 0.004, len(ratios)) * np.arange(len(ratios)))
    hertz = spread(random, *pitches) * ratios
    is_wood = kind.startswith("bar tuned") and random.random() < 0.35
    first_decay = spread(random, 0.06, 0.5) if is_wood else spread(random, 0.4, 5)
    amplitudes = _uneven(random, len(hertz), 7) * _contact(hertz, max(spread(random, 500, 8000), hertz[0]))
    if kind == "tube":  # its lowest modes hardly radiate
        amplitudes *= np.minimum(ratios / 8, 1) ** 2
    decays = first_decay * ratios ** -random.uniform(0.5, 1.3) * _uneven(random, len(hertz), 3)
    modes = Modes(hertz, amplitudes, decays)
    if kind in ("tube", "bell", "disc"):  # nothing is quite round, so each mode is a pair that beats
        modes = _doubled(modes, random, spread(random, 0.0005, 0.005))
    samples = _rung(modes, random, spread(random, 0.0003, 0.003))
    if not is_wood and random.random() < 0.25:  # a vibraphone's fans
        samples *= 1 + random.uniform(0.1, 0.6) * np.sin(2 * np.pi * random.uniform(2, 8) * TIMES)
    return _with_knock(samples, random, (-30, -4), (0.002, 0.02))


def _plucked_string(random: np.random.Generator) -> np.ndarray:
    pitch, numbers = spread(random, 45, 1100), np.arange(1, 90)
    hertz = pitch * numbers * np.sqrt(1 + spread(random, 3e-6, 1e-4) * numbers**2)
    amplitudes = np.abs(np.sin(np.pi * numbers * random.uniform(0.07, 0.4))) + 0.05
    amplitudes *= numbers ** -random.uniform(0.6, 1.8) * _uneven(random, len(hertz), 5)
    amplitudes *= _contact(hertz, max(spread(random, 1000, 10_000), 3 * pitch))
    losses = 1 / spread(random, 0.25, 2.5) + (hertz / spread(random, 300, 2000)) ** random.uniform(1, 1.8)
    modes = Modes(hertz, amplitudes, _uneven(random, len(hertz), 3) / losses)
    samples = _rung(
        _doubled(modes, random, spread(random, 1e-4, 8e-4)), random, spread(random, 0.0005, 0.004)
    )
    return _with_knock(samples, random, (-35, -10), (0.005, 0.06))


def _struck_strings(random: np.random.Generator) -> np.ndarray:
    pitch, numbers = spread(random, 35, 3000), np.arange(1, 90)
    stiffness = (1e-4 + 3e-4 * (pitch / 262) ** 1.5) * spread(random, 0.6, 2)
    hertz = pitch * numbers * np.sqrt(1 + stiffness * numbers**2)
    amplitudes = (np.abs(np.sin(np.pi * numbers / random.uniform(7, 9.5))) + 0.05) / numbers**0.7
    amplitudes *= _uneven(random, len(hertz), 5) * np.minimum(hertz / 130, 1) ** 2
    amplitudes *= _contact(hertz, spread(random, 400, 1800) * (pitch / 262) ** 0.5)
    losses = (pitch / 262) ** 0.6 / spread(random, 0.3, 1.2) + (hertz / spread(random, 900, 2200)) ** 1.5
    modes = Modes(hertz, amplitudes, _uneven(random, len(hertz), 3) / losses)
    samples = _rung(_doubled(modes, random, spread(random, 4e-4, 2e-3)), random, spread(random, 0.002, 0.012))
    treble_db = 3 * np.log2(pitch / 262)  # the higher the note, the more the hammer's knock stands out
    return _with_knock(samples, random, (treble_db - 24, treble_db - 12), (0.04, 0.15))


def spread(random: np.random.Generator, low: float, high: float) -> float:
    """Evenly on a log scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _uneven(random: np.random.Generator, count: int, deviation_db: float) -> np.ndarray:
    return 10 ** (random.normal(0, deviation_db, count) / 20)


def _contact(hertz: np.ndarray, corner: float) -> np.ndarray:
    """A soft hammer or finger excites the high modes less."""
    return 1 / (1 + (hertz / corner) ** 2)


def _doubled(modes: Modes, random: np.random.Generator, mistuning: float) -> Modes:
    """Each mode gets a softer twin that rings for longer."""
    count = len(modes.hertz)
    twins = Modes(
        modes.hertz * (1 + random.normal(0, mistuning, count)),
        modes.amplitudes * random.uniform(0.1, 0.7, count),
        modes.decays_s * random.uniform(1, 3, count),
    )
    return Modes(*map(np.concatenate, zip(modes, twins, strict=True)))


def _rung(modes: Modes, random: np.random.Generator, rise_s: float) -> np.ndarray:
    samples, times = np.zeros(len(TIMES), np.float32), TIMES.astype(np.float32)
    for hertz, amplitude, decay_s in np.array(modes, np.float32).T[modes.hertz < HIGHEST_HZ]:
        samples += (
            amplitude * np.exp(-times / decay_s) * np.sin(2 * np.pi * hertz * times + random.uniform(0, 6))
        )
    return samples * -np.expm1(-TIMES / rise_s)


def _with_knock(
    samples: np.ndarray,
    random: np.random.Generator,
    levels_db: tuple[float, float],
    decays_s: tuple[float, float],
) -> np.ndarray:
    """The frame or body answers the blow with a burst of low noise."""
    hertz = np.fft.rfftfreq(len(TIMES), 1 / RATE)
    shape = np.minimum(hertz / 80, 1) ** 2 / (1 + (hertz / spread(random, 200, 2500)) ** 1.5)
    knock = np.fft.irfft(np.fft.rfft(random.standard_normal(len(TIMES))) * shape, len(TIMES))
    level = 10 ** (random.uniform(*levels_db) / 20) * samples[: RATE // 20].std() / knock.std()
    return samples + level * knock * np.exp(-TIMES / spread(random, *decays_s))
