"""Newton & Smith's Tables I and V, and their confusion matrices."""

import numpy as np
from common import FAMILIES, corpus, percent, publish, publish_figure, run
from matplotlib import pyplot

import cochlear_onset as co

PAPER_ONSET_MS = [80, 110, 120, 45, 46]
PAPER_SCORES = {
    "onset-esn": ("75.6 ± 1.8", "76.8 ± 1.6"),
    "mfcc-mlp": ("76.3 ± 2.0", "47.9 ± 0.7"),
    "onset-mfcc-mlp": ("72.1 ± 1.7", ""),
}


def main() -> None:
    mixed, iowa = corpus("mixed"), corpus("iowa")
    lengths = np.array([len(each) for each in co.OnsetFingerprints().transform(mixed.sounds)])
    ours = [
        f"{lengths[mixed.labels == each].mean():.0f} ± {lengths[mixed.labels == each].std():.0f}"
        for each in FAMILIES
    ]
    publish("onset-durations", [["onset, ms", *FAMILIES], ["`mixed`", *ours], ["the paper", *PAPER_ONSET_MS]])

    methods = [*PAPER_SCORES, "onset-esn-tuned"]
    within, across = co.evaluate(mixed, methods), co.evaluate(mixed, methods, test=iowa)
    rows = [["method", "`mixed` 70/30", "paper, McGill 70/30", "`mixed` to `iowa`", "paper, McGill to Iowa"]]
    for first, second in zip(within, across, strict=True):
        paper = PAPER_SCORES.get(first.method, ("", ""))
        rows.append([first.method, percent(first), paper[0], percent(second), paper[1]])
    publish("newton-smith", rows)
    print(co.compare(*across[:2]))

    figure, axes = pyplot.subplots(2, 3, figsize=(18, 11), layout="constrained")
    for row, scores in zip(axes, (within, across), strict=True):
        for ax, score in zip(row, scores, strict=False):
            co.plot_confusion(score, ax=ax)
    publish_figure("confusions", figure)


if __name__ == "__main__":
    run(main)
