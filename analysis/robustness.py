"""Trained on mixed and tested on iowa: accuracy in white noise, and labels under harmless changes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import soxr
from common import corpus, percent, publish, run

import cochlear_onset as co

METHODS = ("onset-esn", "mfcc-mlp", "spikes-attack", "spikes-note")
RATE = 44_100


def noisy(samples: np.ndarray, below_db: float) -> np.ndarray:
    noise = np.random.default_rng(len(samples)).standard_normal(len(samples))
    return samples + noise * samples.std() * 10 ** (-below_db / 20)


CHANGES: dict[str, Callable[[np.ndarray], Any]] = {
    "30 dB less gain": lambda x: x * 10**-1.5,
    "1 s of leading silence": lambda x: np.pad(x, (RATE, 0)),
    "1 s lead, noise 50 dB down": lambda x: noisy(np.pad(x, (RATE, 0)), 50),
    "resampled to 16 kHz": lambda x: (soxr.resample(x, RATE, 16_000), 16_000),
    "resampled to 96 kHz": lambda x: (soxr.resample(x, RATE, 96_000), 96_000),
}


def labels(classifier: co.Classifier, sounds: Sequence[Any]) -> np.ndarray:
    return np.array([getattr(answer, "label", "") for answer in classifier.classify(sounds)])


def main() -> None:
    mixed, test = corpus("mixed"), corpus("iowa")[::2]
    samples = [co.load_sound(sound).samples for sound in test.sounds]
    classifiers = [co.train(mixed, method) for method in METHODS]
    rows = [["noise below the note", *(f"`{method}`" for method in METHODS)]]
    for below_db in (np.inf, 30, 20, 10, 0):
        sounds = [noisy(each, below_db) for each in samples]
        right = [labels(classifier, sounds) == test.labels for classifier in classifiers]
        balanced = [
            np.mean([each[test.labels == label].mean() for label in set(test.labels)]) for each in right
        ]
        rows.append(
            ["none" if np.isinf(below_db) else f"{below_db} dB", *(percent([each]) for each in balanced)]
        )
    publish("noise", rows)

    classifiers = [*classifiers[2:], co.load_classifier("five-families")]
    before = [labels(classifier, samples) for classifier in classifiers]
    rows = [["labels changed, of 100", "`spikes-attack`", "`spikes-note`", "`five-families`"]]
    for name, change in CHANGES.items():
        sounds = [change(each) for each in samples]
        changed = [
            np.mean(labels(each, sounds) != old) for each, old in zip(classifiers, before, strict=True)
        ]
        rows.append([name, *(percent([each]) for each in changed)])
    publish("invariance", rows)


if __name__ == "__main__":
    run(main)
