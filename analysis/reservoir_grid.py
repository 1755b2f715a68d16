"""Newton & Smith's Figures 7 and 13, on a coarser grid: accuracy against spectral radius and leakage."""

import warnings

import numpy as np
from common import corpus, publish_figure, run
from matplotlib import pyplot
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import train_test_split

import cochlear_onset as co

RADII = (0.02, 0.1, 0.18, 0.35, 0.7)
LEAKAGES = {0.05: "#0072B2", 0.14: "#D55E00", 0.3: "#009E73", 0.7: "#CC79A7"}
SEEDS = (0, 1)


def main() -> None:
    mixed, iowa = corpus("mixed"), corpus("iowa")
    notes, unseen = (co.OnsetFingerprints().transform(data.sounds) for data in (mixed, iowa))

    def scores(radius: float, leakage: float, seed: int) -> list[float]:
        train, test, y_train, y_test = train_test_split(
            notes, mixed.labels, test_size=0.3, stratify=mixed.labels, random_state=seed
        )
        network = co.EchoStateClassifier(spectral_radius=radius, leakage=leakage, random_state=seed).fit(
            train, y_train
        )
        pairs = ((train, y_train), (test, y_test), (unseen, iowa.labels))
        return [100 * balanced_accuracy_score(labels, network.predict(X)) for X, labels in pairs]

    warnings.filterwarnings("ignore", "y_pred contains classes")  # iowa has no plucked notes
    pyplot.rc("font", size=13)
    figure, (within, across) = pyplot.subplots(1, 2, figsize=(12, 5), sharey=True, layout="constrained")
    for (leakage, colour), marker in zip(LEAKAGES.items(), "osD^", strict=True):
        grid = np.array([[scores(radius, leakage, seed) for seed in SEEDS] for radius in RADII])
        means, spreads = grid.mean(axis=1).T, grid.std(axis=1, ddof=1).T
        within.plot(RADII, means[0], "--", color=colour)
        for ax, part in ((within, 1), (across, 2)):
            ax.errorbar(
                RADII, means[part], spreads[part], color=colour, marker=marker, label=f"leakage {leakage}"
            )
    within.set(
        title="mixed 70/30 (dashed: training notes)", xlabel="Spectral radius", ylabel="Balanced accuracy (%)"
    )
    across.set(title="The same networks on iowa", xlabel="Spectral radius")
    across.legend()
    publish_figure("reservoir-grid", figure)


if __name__ == "__main__":
    run(main)
