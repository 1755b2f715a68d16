"""Performances with known onsets, assembled from single notes: melodies, slurs, chords, drums and
dense mixes.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import soxr
from common import nine_families
from scipy import fft, signal

import cochlear_onset as co

RATE, SECONDS = 22_050, 10
LENGTH = RATE * SECONDS
OVERSAMPLED = 2  # so that linear interpolation can change a note's pitch cleanly
SUSTAINED = ("brass", "reed", "bowed", "bowed", "flute", "voice")
DECAYING = ("plucked", "plucked", "struck", "struck", "mallet")
MERGED_S = 0.03

Bank = dict[str, list[list[np.ndarray]]]  # family -> source -> notes, each from its attack
Event = tuple[float, np.ndarray, list[float]]  # its start, its samples, and its onsets from that start


def load_bank() -> Bank:
    """The Iowa sets are left out: they are for testing."""
    data, sources = nine_families("mixed", "wider", "extra"), defaultdict(list)
    for sound, family, source in zip(data.sounds, data.labels, data.columns["source"], strict=True):
        samples = co.load_sound(sound, rate=RATE).samples.astype(np.float32)
        samples = samples[max(int(np.argmax(np.abs(samples) > 0.06)) - RATE // 250, 0) :]
        if len(samples) > RATE // 20:
            sources[family, source].append(soxr.resample(samples, 1, OVERSAMPLED))
    bank = defaultdict(list)
    for (family, _), notes in sources.items():
        bank[family or "reed"].append(notes)
    return dict(bank)


def merged(onsets: list[float]) -> np.ndarray:
    kept: list[float] = []
    for time in sorted(onsets):
        if time < SECONDS - 0.02 and (not kept or time - kept[-1] > MERGED_S):
            kept.append(max(time, 0))
    return np.array(kept)


class Performer:
    def __init__(self, bank: Bank, seed: int) -> None:
        self.bank, self.random = bank, np.random.default_rng(seed)
        self.between = self.random.uniform
        self.beat = 60 / self.between(60, 175)
        self.swing = self.between(0, 0.3) * self.chance(0.2)
        self.looseness = self.pick([0.001, 0.004, 0.008])
        self.start = self.pick([0, 0.01, self.between(0, 0.3), self.between(0, 1.5)])

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]

    def gain(self, low_db: float, high_db: float = 0) -> float:
        return 10 ** (self.between(low_db, high_db) / 20)

    def perform(self) -> tuple[np.ndarray, np.ndarray]:
        """Samples, and the time of each onset."""
        kind = self.random.choice(7, p=[0.33, 0.13, 0.05, 0.14, 0.25, 0.05, 0.05])
        if kind == 0:
            parts = [self.melody()]
        elif kind == 1:
            parts = [self.chords() for _ in range(self.pick([1, 1, 2]))]
        elif kind == 2:
            parts = [self.drums()]
        elif kind == 3:
            parts = [
                self.pick([self.melody, self.melody, self.chords])() for _ in range(self.pick([2, 3, 4]))
            ]
        elif kind == 4:
            parts = [self.drums()] * self.chance(0.85) + [self.chords(bass=True), self.chords()]
            parts += [self.pick([self.melody, self.chords])() for _ in range(self.pick([0, 1, 2]))]
        else:
            parts = [self.single_notes() if kind == 5 else self.laboratory()]
        samples, onsets = np.zeros(LENGTH), []
        for part in parts:
            track, times = self.rendered(part)
            samples += track * self.gain(-9) / (track.std() + 1e-9)
            onsets += times
        return self.recorded(samples, is_mix=kind == 4), merged(onsets)

    def distract(self) -> tuple[np.ndarray, np.ndarray]:
        """As `perform`, with much that is no note: steady noise, or fingers on strings."""
        if self.chance(0.5):
            noise = self.noise(LENGTH, self.between(-0.5, 2))
            return self.recorded(noise, is_mix=False), np.zeros(1)
        notes = list(self.chords(families=("plucked",)))
        level = self.rendered(iter(notes))[0].std()
        fingers = [
            event
            for start, _, _ in notes
            for event in self.incidental(start - self.between(0, 0.12), start + 0.15, 2 * level, 0.2, True)
        ]
        samples, onsets = self.rendered(iter(notes + fingers))
        return self.recorded(samples, is_mix=False), merged(onsets)

    def rendered(self, events: Iterator[Event]) -> tuple[np.ndarray, list[float]]:
        track, onsets = np.zeros(LENGTH), []
        for start, samples, own in events:
            place = track[max(round(start * RATE), 0) :][: len(samples)]
            place += samples[: len(place)]
            onsets += [start + time for time in own]
        return track, onsets

    def rhythm(self, lengths: list[float]) -> Iterator[tuple[float, float]]:
        """The start and length of each note, on a grid that all parts share."""
        position = 0.0
        while (
            time := self.start + self.beat * (position + self.swing * 0.5 * (position % 1 == 0.5))
        ) < SECONDS:
            length = self.pick(lengths)
            yield time + self.random.normal(0, self.looseness), length * self.beat
            position += length

    def instrument(self, families: tuple[str, ...], synthetic: float) -> list[np.ndarray]:
        if self.chance(synthetic):
            return self.synthesiser(decays=families is DECAYING and self.chance(0.7))
        return self.pick(self.bank[self.pick(families)])

    def synthesiser(self, *, decays: bool) -> list[np.ndarray]:
        times, notes = np.arange(3 * RATE) / (RATE * OVERSAMPLED), []
        slope, odd, detune = (
            self.between(0.8, 3),
            self.pick([0, 1]),
            self.between(0, 0.008) * self.chance(0.5),
        )
        envelope = np.minimum(times / self.pick([0.002, 0.004, 0.03]), 1) * np.exp(
            -times * self.between(2, 12) * decays
        )
        for pitch in self.between(50, 600) * 2 ** (self.random.integers(0, 12, 3) / 12):
            harmonics = np.arange(1, max(int(8000 / pitch), 2), 1 + odd)
            cycle = (np.sin(np.outer(np.linspace(0, 2 * np.pi, 2048), harmonics)) / harmonics**slope).sum(
                axis=1
            )
            voices = [
                np.interp(times * pitch * (1 + each * detune) % 1, np.linspace(0, 1, 2048), cycle)
                for each in (-1, 0.3)
            ]
            notes.append(envelope * (voices[0] + 0.5 * voices[1]) / 2)
        return notes

    def played(
        self, note: np.ndarray, semitones: np.ndarray | float, seconds: float, release: float, skip: float = 0
    ) -> np.ndarray:
        count = round((seconds + release) * RATE)
        speeds = np.broadcast_to(2 ** (np.asarray(semitones) / 12), max(count, np.size(semitones)))[:count]
        places = OVERSAMPLED * (skip * RATE + np.cumsum(speeds))
        places = places[places < len(note) - 1]
        whole = places.astype(int)
        samples = note[whole] + (note[whole + 1] - note[whole]) * (places - whole)
        fade = samples[len(samples) - min(round(release * RATE), len(samples)) :]
        fade *= np.linspace(1, 0, len(fade)) ** 2
        return samples

    def melody(self) -> Iterator[Event]:
        """Tongued, slurred by a glide within one recording, or slurred into the middle of another."""
        notes, slurring = self.instrument(SUSTAINED, 0.08), self.pick([0, 0.4, 0.7, 0.9])
        depth, speed = self.pick([0, 0.1, 0.25, 0.45, 0.8]), self.between(4.5, 7.5)
        slowest_glide, scoop = self.pick([0.02, 0.04, 0.09]), self.pick([0, 0, 0, 1.2])
        plan = list(
            self.rhythm(self.pick([[0.25, 0.5], [0.5, 1, 1], [0.25, 0.5, 1, 2], [1, 1, 2, 0.5], [2, 3]]))
        )
        noisiness, sag = self.pick([0, 0.2, 0.5, 0.7]), self.pick([0, 0.3, 0.8])
        is_slurred, level, note, pitch = False, 1.0, self.pick(notes), 0.0
        while plan:
            start, seconds = plan.pop(0)
            if not is_slurred and self.chance(0.25):
                continue
            times = np.arange(round(2.5 * RATE)) / RATE
            previous = note
            note = note if self.chance(0.3) else self.pick(notes)
            pitch = (
                pitch + self.pick([-2, -1, 1, 2])
                if note is previous and is_slurred
                else pitch * (note is previous)
            )
            pitch = pitch if abs(pitch) < 5 else 0.0
            curve, loudness, onsets = pitch + 0 * times, np.ones(len(times)), [0.0]
            available = len(note) / RATE / OVERSAMPLED - 0.25
            while plan and seconds + plan[0][1] < available * 0.8 and self.chance(slurring * 0.6):
                glide, step = (
                    self.between(0.008, slowest_glide),
                    self.pick([-5, -3, -2, -2, -1, -1, 1, 1, 2, 2, 3, 4]),
                )
                curve += step * np.clip((times - seconds) / glide + 0.5, 0, 1)
                loudness *= 1 - self.between(0, 0.8) * np.exp(
                    -(((times - seconds) / self.between(0.01, 0.04)) ** 2)
                )
                loudness *= self.gain(-3, 3) ** np.clip((times - seconds) / 0.04, 0, 1)
                onsets.append(seconds)
                seconds += plan.pop(0)[1]
            swing = np.sin(2 * np.pi * speed * self.between(0.9, 1.1) * times + self.between(0, 6))
            curve += depth * swing * np.minimum(times / 0.2, 1) - self.between(0, scoop) * np.exp(
                -times / 0.05
            )
            loudness *= 1 + self.between(0, 0.5) * min(depth, 0.5) * swing
            skip, fade = (
                (self.between(0.08, 0.2), self.between(0.02, 0.08))
                if is_slurred and available > 0.5
                else (0, 0.001)
            )
            fade = self.between(0.02, 0.12) if not skip and self.chance(0.15) else fade
            is_slurred = self.chance(slurring)
            held = seconds - (
                0
                if is_slurred
                else min(self.pick([0.02, 0.05, 0.1, 0.3 * seconds]), 0.4 * (seconds - onsets[-1]))
            )
            curve += self.between(-sag, sag / 2) * np.clip(
                (times - held + 0.04) / 0.06, 0, 1
            )  # as the note ends
            samples = self.played(note, curve, min(held, 2.2), self.between(0.03, 0.14), skip)
            level = float(np.clip(level * self.gain(-4, 4), 0.25, 1))
            samples *= loudness[: len(samples)] * np.minimum(times[: len(samples)] / fade, 1) * level
            if len(samples) > RATE // 25:
                samples = self.with_changing_colour(samples) / (np.abs(note).std() + 0.05)
                # A slow attack is heard, and labelled, some way up its slope.
                early = np.abs(samples[: round(0.15 * RATE)])
                heard = min(np.argmax(early > 0.3 * early.max()) / RATE, 0.07)
                later = [time + 0.01 for time in onsets[1:] if time < len(samples) / RATE - 0.05]
                yield start - 0.7 * heard, samples, [heard, *later]
                yield from self.incidental(start, start + held, samples.std(), noisiness, not is_slurred)

    def with_changing_colour(self, samples: np.ndarray) -> np.ndarray:
        """A held note swells, brightens and dulls, and none of that begins a new one."""
        knots = np.linspace(0, len(samples), 2 + len(samples) // round(self.between(0.15, 0.5) * RATE))
        dull = signal.lfilter([0.15], [1, -0.85], samples)
        low, high = (
            np.interp(np.arange(len(samples)), knots, 10 ** (self.random.normal(0, spread, len(knots)) / 20))
            for spread in (1.5, 3.5)
        )
        return dull * low + (samples - dull) * high

    def incidental(
        self, start: float, stop: float, level: float, noisiness: float, rests: bool
    ) -> Iterator[Event]:
        """Breaths, consonants, keys and bow noise around a note, which are no notes."""
        for time in (
            start - self.between(0.02, 0.12),
            stop + self.between(-0.03, 0.05),
            stop + self.between(0, 0.4),
        ):
            if self.chance(noisiness):
                knock = self.noise(round(0.08 * RATE), self.between(0, 3))
                knock *= np.exp(-np.arange(len(knock)) / RATE / self.between(0.003, 0.025))
                yield time, knock * level * self.gain(-32, -10), []
        if rests and self.chance(noisiness):
            breath = self.noise(round(self.between(0.05, 0.3) * RATE), self.between(-1, 1.5))
            breath *= np.hanning(len(breath)) ** self.between(0.2, 1)
            yield stop + self.between(0, 0.15), breath * level * self.gain(-38, -14), []

    def chords(self, *, bass: bool = False, families: tuple[str, ...] = ()) -> Iterator[Event]:
        """Plucked, struck or held: repeats, runs, strums, and notes that ring on."""
        families = families or (DECAYING if self.chance(0.85) else SUSTAINED)
        notes = self.instrument(families, 0.3 if bass else 0.12)
        voices = 1 if bass else self.pick([1, 1, 2, 3, 4])
        ringing, strum, repeats = (
            self.pick([0.5, 0.95, 1, 2, 5]),
            self.pick([0, 0.003, 0.008]),
            self.pick([0, 0.3, 0.8]),
        )
        chord, evenness = [], self.pick([-4, -9, -15])
        for start, seconds in self.rhythm(
            self.pick([[0.25], [0.25, 0.25, 0.5], [0.5], [0.25, 0.5, 0.75, 1], [1, 2, 0.5], [2, 4]])
        ):
            if self.chance(0.12):
                continue
            if not (chord and self.chance(repeats)):
                shifts = self.random.integers(
                    -3, 4, self.random.integers(1, voices + 1)
                ) - 12 * bass * self.chance(0.6)
                chord = [(self.pick(notes), shift) for shift in shifts]
            level = self.gain(evenness)
            for index, (note, shift) in enumerate(chord):
                samples = self.played(
                    note,
                    shift + self.between(-0.04, 0.04),
                    min(ringing * seconds, 2),
                    self.between(0.02, 0.15),
                )
                yield start + index * strum, samples * level * self.gain(-4), [0.0] * (index == 0)

    def drum(self) -> np.ndarray:
        if self.chance(0.65):
            note = self.pick(self.pick(self.bank["drum"] + [max(self.bank["drum"], key=len)] * 4))
            return self.played(note, self.between(-4, 4), self.pick([0.1, 0.3, 1.4]), 0.08)
        times = np.arange(RATE // 2) / RATE
        body = np.sin(2 * np.pi * np.cumsum(self.between(40, 180) * (1 + 2 * np.exp(-times / 0.02))) / RATE)
        hiss = self.noise(len(times), self.between(-3, 0)) * np.exp(-times / self.between(0.008, 0.09)) / 3
        body *= np.exp(-times / self.between(0.03, 0.15))
        return self.pick([body + 0.05 * hiss, hiss, hiss, 0.5 * body + hiss]) * np.linspace(1, 0, len(times))

    def drums(self) -> Iterator[Event]:
        for voice in range(self.pick([2, 3, 3, 4])):
            hit, level = self.drum(), self.gain(-14 if voice else -3)
            lengths = (
                self.pick([[0.25], [0.5], [0.5, 0.25]])
                if voice == 1
                else self.pick([[1], [2], [0.5, 1, 1.5], [0.25, 0.75, 1, 2]])
            )
            softest, rests = self.pick([-2, -8, -16]), self.pick([0, 0.1, 0.4])
            for start, _ in self.rhythm(lengths):
                if not self.chance(rests):
                    yield start, hit * level * self.gain(softest), [0.0]

    def single_notes(self) -> Iterator[Event]:
        """Whole notes of any instruments; after a silence, some are far softer."""
        start, is_apart = self.start, self.chance(0.5)
        while start < SECONDS:
            note = self.pick(self.pick(self.bank[self.pick(list(self.bank))]))
            samples = self.played(note, 0, self.between(0.3, 1.5), 0.05)
            yield start, samples * self.gain(-58 if is_apart and start > self.start else -20), [0.0]
            start += (
                len(samples) / RATE + self.between(0.2, 0.8)
                if is_apart
                else max(len(samples) / RATE + self.between(-0.25, 0.5), 0.25)
            )

    def laboratory(self) -> Iterator[Event]:
        """Clicks, pips, tones that waver for seconds, and long noises."""
        start = self.start
        while start < SECONDS:
            times = (
                np.arange(max(round(self.pick([0.0001, 0.002, 0.01, 0.1, 0.4, 1, 3, 6]) * RATE), 2)) / RATE
            )
            waver = np.sin(2 * np.pi * self.between(4, 8) * times) * self.chance(0.7)
            phase = (
                2
                * np.pi
                * np.cumsum(50 * 2 ** self.between(0, 6) * (1 + self.between(0, 0.06) * waver))
                / RATE
            )
            harmonics = [k for k in range(1, self.pick([2, 2, 6, 20])) if k * phase[0] < 2.8]
            samples = sum(np.sin(k * phase + 1) / k for k in harmonics) * (1 + self.between(0, 0.4) * waver)
            if self.chance(0.25):
                samples = self.noise(len(times), self.between(0, 2)) / 2
            if len(times) > 40:
                samples *= np.minimum(
                    np.minimum(times / self.between(0.0005, 0.01), times[::-1] / self.between(0.001, 0.05)), 1
                )
            yield start, samples * self.gain(-12) * (4 if len(times) < 100 else 1), [0.0]
            start += times[-1] + self.between(0.15, 0.8)

    def noise(self, count: int, slope: float) -> np.ndarray:
        size = fft.next_fast_len(count + 16, real=True)
        shape = np.maximum(fft.rfftfreq(size), 0.003) ** (-slope / 2)
        noise = fft.irfft(fft.rfft(self.random.standard_normal(size)) * shape, size)
        return noise[:count] / noise.std()

    def recorded(self, samples: np.ndarray, *, is_mix: bool) -> np.ndarray:
        """Dynamics, a room, a microphone, a compressor, and noise."""
        times = np.arange(LENGTH) / RATE
        if self.chance(0.25):
            samples = samples * 10 ** (
                np.interp(times, np.linspace(0, SECONDS, 4), self.between(-40, 0, 4)) / 20
            )
        size = fft.next_fast_len(LENGTH + RATE, real=True)
        hertz = np.maximum(fft.rfftfreq(size, 1 / RATE), 1)
        response = 10 ** (np.interp(np.log(hertz), np.linspace(4, 9.3, 7), self.random.normal(0, 4, 7)) / 20)
        if self.chance(0.15):
            response /= np.sqrt(1 + (hertz / self.between(3500, 8000)) ** 16)
        if self.chance(0.7):
            tail = self.noise(RATE, self.between(0, 1)) * 1000 ** (-times[:RATE] / self.between(0.2, 2.2))
            tail[: round(self.between(0.003, 0.03) * RATE)] = 0
            tail *= self.gain(-20, 2) / np.linalg.norm(tail)
            tail[0] = 1
            response = response * fft.rfft(tail, size)
        samples = fft.irfft(fft.rfft(samples, size) * response, size)[:LENGTH]
        samples /= np.abs(samples).max() + 1e-12
        if self.chance(0.8 if is_mix else 0.2):
            keep = np.exp(-1 / (self.between(0.02, 0.15) * RATE))
            power = signal.lfilter([1 - keep], [1, -keep], samples**2)
            samples = samples * (power / power.mean() + 0.1) ** -self.between(0.15, 0.42)
            samples = np.tanh(samples / samples.std() * self.between(0.1, 0.7))
        if self.chance(0.75):
            noise = self.noise(LENGTH, self.between(0, 2))
            if self.chance(0.25):
                mains = self.pick([50, 60])
                noise = noise * self.gain(-30) + sum(
                    np.sin(2 * np.pi * mains * k * times) * self.gain(-20) / k for k in range(1, 8)
                )
            level = self.gain(-65, -18)
            if self.chance(0.3):  # digital silence comes first
                noise[: round(self.between(0, 1.5) * RATE)] = 0
            samples = samples + noise * level * samples.std()
        return samples
