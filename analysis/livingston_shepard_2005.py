"""Livingston & Shepard's task: the leading instrument of an excerpt, alone and with another 10 dB down."""

from dataclasses import replace

import numpy as np
from common import corpus, percent, publish, publish_figure, run

import cochlear_onset as co


def accompanied(data: co.Dataset) -> co.Dataset:
    random, excerpts = np.random.default_rng(0), [co.load_sound(sound).samples for sound in data.sounds]
    mixes = []
    for lead, label in zip(excerpts, data.labels, strict=True):
        other = np.resize(excerpts[random.choice(np.flatnonzero(data.labels != label))], len(lead))
        mixes.append(lead / lead.std() + other / other.std() * 10 ** (-10 / 20))
    return replace(data, sounds=mixes)


def correlation_check(data: co.Dataset, wavelet: str) -> float:
    """The share of vectors that correlate best with one of their own instrument."""
    correlations = np.corrcoef(co.WaveletRanks(wavelet=wavelet).transform(data.sounds))
    np.fill_diagonal(correlations, -1)
    return float(np.mean(data.labels[correlations.argmax(axis=1)] == data.labels))


def main() -> None:
    solos = corpus("solos", label="instrument")
    mixes = accompanied(solos)
    rows = [["wavelet", "classifier", "alone", "accompanied", "alone, by source"]]
    for wavelet in ("meyer", "morlet", "bior3.9"):
        methods = {name: co.make_method(name, wavelet=wavelet) for name in ("wavelet-mlp", "wavelet-rbf")}
        columns = [co.evaluate(data, methods, leave_one_out=True) for data in (solos, mixes)]
        columns.append(co.evaluate(solos, methods, leave_one_out=True, group="source"))
        rows += [
            [wavelet, f"`{scores[0].method}`", *map(percent, scores)] for scores in zip(*columns, strict=True)
        ]
        rows.append(
            [
                wavelet,
                "best correlation",
                *(percent([correlation_check(data, wavelet)]) for data in (solos, mixes)),
                "",
            ]
        )
    publish("livingston", rows)

    played = np.concatenate(
        [np.flatnonzero(solos.labels == label)[::4][:3] for label in np.unique(solos.labels)[::2]]
    )
    classifier = co.train(solos[np.setdiff1d(np.arange(len(solos)), played)], "wavelet-mlp")
    blocks = [co.load_sound(sound).samples[: 2 * 44_100] for sound in solos[played].sounds]
    recording = co.Sound(
        np.concatenate(blocks), name="Played: " + ", ".join(dict.fromkeys(solos.labels[played]))
    )
    answers = [each for each in classifier.timeline(recording) if isinstance(each, co.Prediction)]
    publish_figure("timeline", co.plot_timeline(answers))


if __name__ == "__main__":
    run(main)
