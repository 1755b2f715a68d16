"""Brown's task, two reeds: in real phrases as she had them, and in single notes."""

import sys

import numpy as np
from common import bach10_parts, blocks, corpus, having, percent, publish, publish_figure, run
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import train_test_split

import cochlear_onset as co

NOTES_A_RUN = 4


def on_runs_of_notes(data: co.Dataset, clusters: str, seed: int) -> float:
    """Brown tested on phrases, so here each test sound is several unseen notes of one instrument."""
    frames, random = co.ConstantQCepstra().transform(data.sounds), np.random.default_rng(seed)
    train, test = train_test_split(
        np.arange(len(data)), test_size=0.3, stratify=data.labels, random_state=seed
    )
    mixture = co.ClusterMixtureClassifier(clusters=clusters, random_state=seed)
    mixture.fit([frames[index] for index in train], data.labels[train])
    runs, labels = [], []
    for source in np.unique(data.columns["source"][test]):
        own = random.permutation(test[data.columns["source"][test] == source])
        for start in range(0, len(own) - NOTES_A_RUN + 1, NOTES_A_RUN):
            runs.append(np.concatenate([frames[index] for index in own[start : start + NOTES_A_RUN]]))
            labels.append(data.labels[own[0]])
    return float(balanced_accuracy_score(labels, mixture.predict(runs)))


def on_real_phrases() -> None:
    """Clarinet against saxophone, leaving out each piece in turn."""
    parts = {key: samples for key, samples in bach10_parts().items() if key[1] in ("clarinet", "saxophone")}
    rows = [["test sounds", "number", "3 and 1 clusters", "3 and 3 clusters", "10 and 10 clusters", "paper"]]
    for seconds in (2, 4, 8):
        cut = [
            (*key, (block, 22_050)) for key, samples in parts.items() for block in blocks(samples, seconds)
        ]
        pieces, labels, sounds = zip(*cut, strict=True)
        data, scores = co.Dataset(sounds, np.array(labels), {"piece": np.array(pieces)}), []
        for clusters in ("clarinet:3;saxophone:1", 3, 10):
            method = {"gmm": co.make_method("cqt-gmm", clusters=clusters)}
            runs = [
                co.evaluate(data, method, group="piece", leave_one_out=True, seed=10 * seed)[0]
                for seed in range(5)
            ]
            scores.append(percent([each.balanced_accuracy for each in runs]))
        rows.append([f"{seconds} s", len(data), *scores, "93.4"])
    publish("brown-phrases", rows)


def main() -> None:
    on_real_phrases()
    data = having(corpus("mixed", "iowa", label="instrument"), ["oboe", "saxophone"])
    sources = data.columns["source"]
    rows = [["clusters", "single notes 70/30", "runs of four notes", "unseen saxophone source", "paper"]]
    for clusters, paper in (("oboe:3;saxophone:1", "93.4"), ("oboe:3;saxophone:3", "")):
        method, recalls = co.make_method("cqt-gmm", clusters=clusters), []
        (score,) = co.evaluate(data, {clusters: method})
        for source in np.unique(sources[data.labels == "saxophone"]):
            train, test = data[sources != source], data[sources == source]
            recalls.append(method.fit(train.sounds, train.labels).score(test.sounds, test.labels))
        runs = [on_runs_of_notes(data, clusters, seed) for seed in range(10)]
        rows.append([f"`{clusters}`", percent(score), percent(runs), percent(recalls), paper])
    publish("brown", rows)

    frames = co.ConstantQCepstra().transform(data.sounds)
    known, unknown, y_known, y_unknown = train_test_split(
        frames, data.labels, test_size=0.3, stratify=data.labels, random_state=0
    )
    mixture = co.ClusterMixtureClassifier().fit(known, y_known)
    publish_figure(
        "brown", co.plot_likelihood_ratio(mixture.log_likelihood(unknown), y_unknown, mixture.classes_)
    )


if __name__ == "__main__":
    run(on_real_phrases if "--phrases" in sys.argv else main)
