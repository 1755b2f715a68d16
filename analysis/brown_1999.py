"""Brown's task: oboe against saxophone."""

import numpy as np
from common import corpus, having, percent, publish, publish_figure, run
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


def main() -> None:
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
    run(main)
