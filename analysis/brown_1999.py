"""Brown's task: oboe against saxophone."""

import numpy as np
from common import corpus, having, percent, publish, publish_figure, run
from sklearn.model_selection import train_test_split

import cochlear_onset as co


def main() -> None:
    data = having(corpus("mixed", "iowa", label="instrument"), ["oboe", "saxophone"])
    is_oboe, sources = data.labels == "oboe", data.columns["source"]
    methods = {
        each: co.make_method("cqt-gmm", clusters=each)
        for each in ("oboe:3;saxophone:1", "oboe:3;saxophone:3")
    }
    rows = [["clusters", "70/30", "saxophones of an unseen source", "paper"]]
    for score, paper in zip(co.evaluate(data, methods), ("93.4", ""), strict=True):
        recalls = []
        for source in np.unique(sources[~is_oboe]):
            train, test = data[sources != source], data[sources == source]
            recalls.append(
                methods[score.method].fit(train.sounds, train.labels).score(test.sounds, test.labels)
            )
        rows.append([f"`{score.method}`", percent(score), percent(recalls), paper])
    print(f"{is_oboe.sum()} oboe and {(~is_oboe).sum()} saxophone notes")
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
