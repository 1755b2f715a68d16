"""Onset F-measure at 50 ms on corpus notes joined into long recordings, beside librosa's detector."""

import librosa
import mir_eval
import numpy as np
from common import corpus, percent, publish, run

import cochlear_onset as co

RATE, NOTES = 44_100, 220
SEEDS = (10, 11, 12)  # the detector's settings were chosen with others, on mixed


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
    rows = [["notes from", "`onsets`, F %", "librosa, F %"]]
    for name in ("mixed", "iowa"):
        ours, theirs = [], []
        for seed in SEEDS:
            recording, truth = joined(corpus(name), seed)
            halved = librosa.resample(
                recording, orig_sr=RATE, target_sr=22_050
            )  # its defaults suit this rate
            ours.append(mir_eval.onset.f_measure(truth, co.onsets(recording))[0])
            theirs.append(
                mir_eval.onset.f_measure(truth, librosa.onset.onset_detect(y=halved, units="time"))[0]
            )
        rows.append([f"`{name}`", percent(ours), percent(theirs)])
    publish("onset-detection", rows)


if __name__ == "__main__":
    run(main)
