"""Onset F-measure within 50 ms, on real performances and on joined notes, beside librosa's SuperFlux."""

import csv
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import librosa
import numpy as np
from common import corpus, manifest, percent, publish, publish_figure, run

import cochlear_onset as co

RATE, NOTES = 44_100, 220
SEEDS = (10, 11, 12)
LAGS_S = np.arange(-0.03, 0.031, 0.005)
#: madmom's detectors, as measured on all the recordings of each collection.
PEERS = {
    "bach10": (0.820, 0.865),
    "mdb-drums": (0.978, 0.928),
    "guitarset": (0.843, 0.792),
    "vocadito": (0.646, 0.715),
}


class Performance(NamedTuple):
    sound: object
    onsets: np.ndarray
    collection: str
    is_for_choosing: bool


def performances() -> list[Performance]:
    """For choosing: Bach10's first two pieces, every other drum track, and the guitar's chords."""
    folder, found, pieces = manifest("performances").parent, [], {}
    with manifest("performances").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    drums = [row["path"] for row in rows if row["collection"] == "mdb-drums"]
    for row in rows:
        path, times = folder / row["path"], co.load_onsets(folder / row["onsets"])
        is_for_choosing = row["path"] in drums[::2] or path.stem == "guitarset-comp"
        if row["collection"] == "bach10":
            piece = pieces.setdefault(path.stem.rpartition("-")[0], [])
            piece.append((path, times))
            is_for_choosing = len(pieces) <= 2
        found.append(Performance(path, times, row["collection"], is_for_choosing))
    for index, parts in enumerate(pieces.values()):
        merged: list[float] = []
        for time in np.sort(np.concatenate([times for _, times in parts])):
            if not merged or time - merged[-1] > 0.03:
                merged.append(time)
        quartet = sum(librosa.load(path, sr=22_050)[0] for path, _ in parts)
        found.append(Performance((quartet, 22_050), np.array(merged), "bach10 quartets", index < 2))
    return found


def pooled(pairs: list[tuple[Performance, np.ndarray]], collection: str) -> float:
    pairs = [(each, found) for each, found in pairs if each.collection == collection]
    matched = sum(co.score_onsets(each.onsets, found).recall * len(each.onsets) for each, found in pairs)
    return 2 * matched / sum(len(each.onsets) + len(found) for each, found in pairs)


def best_settings(detect: Callable[[int, float], np.ndarray], thresholds: np.ndarray) -> tuple[float, float]:
    """The threshold and lag with the best mean over the parts, drums and quartets that are for choosing."""
    chosen = [(index, each) for index, each in enumerate(performances()) if each.is_for_choosing]
    scores = {}
    for threshold in thresholds.tolist():
        found = [(each, detect(index, threshold)) for index, each in chosen]
        for lag, name in product(LAGS_S.tolist(), ("bach10", "mdb-drums", "bach10 quartets")):
            scores[threshold, lag] = scores.get((threshold, lag), 0) + pooled(
                [(each, times + lag) for each, times in found], name
            )
    return max(scores, key=scores.__getitem__)


def choose_settings(counts_of: Callable[[object], np.ndarray]) -> tuple[float, float]:
    """For onset_readout.py.

    The lag stays, so that times are right for sounds whose start is known. Under 0.3, noise gives onsets.
    """
    from cochlear_onset.readouts.onsets.readout import shipped_readout

    readout = shipped_readout()
    evidence = {
        index: readout.evidence([counts_of(each.sound)])
        for index, each in enumerate(performances())
        if each.is_for_choosing
    }
    threshold, _ = best_settings(
        lambda index, at: replace(readout, threshold=at).onsets(evidence[index])[0], np.arange(0.3, 0.8, 0.05)
    )
    return round(threshold, 2), readout.lag_s


def superflux(sound: object) -> np.ndarray:
    """The strength at 200 frames a second, with the settings of librosa's example."""
    samples = co.load_sound(sound, rate=22_050).samples
    bands = librosa.feature.melspectrogram(
        y=samples, sr=22_050, n_fft=1024, hop_length=110, fmin=27.5, fmax=11_025, n_mels=138
    )
    return librosa.onset.onset_strength(
        S=librosa.power_to_db(bands, ref=np.max), sr=22_050, hop_length=110, lag=2, max_size=3
    )


def superflux_onsets(strength: np.ndarray, threshold: float) -> np.ndarray:
    return librosa.onset.onset_detect(
        onset_envelope=strength, sr=22_050, hop_length=110, units="time", delta=threshold
    )


def joined(data: co.Dataset, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A recording of notes with varied lengths, levels, gaps and overlaps, and its onsets."""
    random, recording, start, onsets = np.random.default_rng(seed), np.zeros(RATE * 2 * NOTES), RATE // 2, []
    for sound in data[random.choice(len(data), NOTES, replace=False)].sounds:
        samples = co.load_sound(sound).samples
        attack = int(np.argmax(np.abs(samples) > 0.05))
        lead = min(attack, RATE // 100)
        note = samples[attack - lead :][: int(random.uniform(0.4, 1.5) * RATE)]
        fade = np.minimum(np.arange(len(note))[::-1] / (0.05 * RATE), 1)
        recording[start : start + len(note)] += note * fade * 10 ** (random.uniform(-20, 0) / 20)
        onsets.append((start + lead) / RATE)
        start += max(len(note) + int(random.uniform(-0.25, 0.5) * RATE), RATE // 4)
    return recording[: start + RATE], np.array(onsets)


def main() -> None:
    recordings = performances()
    strengths = [superflux(each.sound) for each in recordings]
    threshold, lag = best_settings(
        lambda index, at: superflux_onsets(strengths[index], at), np.geomspace(0.02, 0.4, 12)
    )
    found = [
        [co.onsets(each.sound) for each in recordings],
        [superflux_onsets(strength, threshold) + lag for strength in strengths],
        [co.onsets(each.sound, "fine") for each in recordings],
    ]
    rows = [
        [
            "recordings",
            "`onsets`, not chosen on",
            "`onsets`",
            "librosa's SuperFlux",
            "`--model fine`",
            "madmom's SuperFlux",
            "madmom's network",
        ]
    ]
    table = []
    for name in [*PEERS, "bach10 quartets"]:
        pairs = [list(zip(recordings, each, strict=True)) for each in found]
        unseen = [pair for pair in pairs[0] if not pair[0].is_for_choosing]
        table.append([*(pooled(each, name) for each in (unseen, *pairs)), *PEERS.get(name, (np.nan, np.nan))])
    table.insert(len(PEERS), np.mean(table[: len(PEERS)], axis=0))
    for name, scores in zip([*PEERS, "their mean", "bach10 quartets"], table, strict=True):
        rows.append([name, *("" if np.isnan(score) else f"{score:.3f}" for score in scores)])
    publish("performances", rows)

    rows = [["notes from", "`onsets`, F %", "librosa's SuperFlux, F %"]]
    for name in ("mixed", "iowa"):
        made = [joined(corpus(name), seed) for seed in SEEDS]
        ours = [co.score_onsets(truth, co.onsets(sound)).f_measure for sound, truth in made]
        theirs = [
            co.score_onsets(truth, superflux_onsets(superflux(sound), threshold) + lag).f_measure
            for sound, truth in made
        ]
        rows.append([f"`{name}`", percent(ours), percent(theirs)])
    publish("onset-detection", rows)

    example = next(each for each in recordings if each.collection == "vocadito")
    figure = co.plot_onsets(
        co.Sound(co.load_sound(example.sound).samples, name="singing"),
        co.find_onsets(example.sound),
        reference=example.onsets,
    )
    figure.axes[0].set_xlim(0, 12)
    publish_figure("onsets", figure)
    publish_figure("note-finder", co.plot_circuit("note-finder"))


if __name__ == "__main__":
    run(main)
