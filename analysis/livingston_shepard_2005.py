"""Livingston & Shepard's task: the leading instrument of an excerpt, alone and with another 10 dB down."""

import sys
from dataclasses import replace

import numpy as np
from common import bach10_parts, blocks, corpus, manifest, percent, publish, publish_figure, run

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


def on_the_papers_design() -> None:
    """Five instruments with 44 blocks of 2 s each, from four recordings: the Bach10 parts, and drums."""
    parts = bach10_parts()
    drums = sorted((manifest("performances").parent / "performances").glob("mdb-drums-*.flac"))
    pieces = sorted({piece for piece, _ in parts})
    leads = parts | {
        (piece, "drums"): co.load_sound(path, rate=22_050).samples
        for piece, path in zip(pieces, drums, strict=False)
    }
    rows = [["classifier", "alone", "leading", "alone, by piece", "leading, by piece"]]
    columns = {}
    for below_db in (np.inf, 10):
        cut = []
        for (piece, instrument), lead in leads.items():
            others = sum(
                samples for key, samples in parts.items() if key[0] == piece and key[1] != instrument
            )
            mix = lead / lead.std() + np.resize(others, len(lead)) / others.std() * 10 ** (-below_db / 20)
            cut += [(piece, instrument, (block, 22_050)) for block in blocks(mix, 2)[:11]]
        groups, labels, sounds = zip(*cut, strict=True)
        data = co.Dataset(sounds, np.array(labels), {"piece": np.array(groups)})
        for group in (None, "piece"):
            columns[group or "", -below_db] = co.evaluate(
                data, ["wavelet-mlp", "wavelet-rbf"], group=group, leave_one_out=True
            )
    print(len(data), "blocks")
    for scores in zip(*(columns[key] for key in sorted(columns)), strict=True):
        rows.append([f"`{scores[0].method}`", *map(percent, scores)])
    publish("livingston-design", rows)


def main() -> None:
    on_the_papers_design()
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
    run(on_the_papers_design if "--design" in sys.argv else main)
