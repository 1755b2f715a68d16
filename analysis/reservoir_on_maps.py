"""Why the paper's reservoir reads the maps of timbre badly, and what brings it level with a ridge."""

import numpy as np
from common import publish, run
from network_recipe import CHOOSING_FOLDS, balanced, recorded_notes

import cochlear_onset as co

#: A map's bin lasts longer than a fingerprint's, so the units forget faster.
FOR_MAPS = {"leakage": 0.5, "bias": 0.1}


def main() -> None:
    data = recorded_notes()
    data = data[data.labels != ""]
    truth, tests = data.labels, [data.columns["fold"] == fold for fold in CHOOSING_FOLDS]
    maps = co.CircuitMaps(copies=3).fit_transform(data.sounds)

    def votes(train: np.ndarray, test: np.ndarray) -> np.ndarray:
        sequences = maps[:, 0].reshape(len(maps), maps.shape[2], -1) / 255
        network = co.EchoStateClassifier(
            input_scaling=0.15, spectral_radius=0.9, leakage=0.3, ignored_states=0.3
        )
        return network.fit(sequences[train], truth[train]).predict(sequences[test])

    def ridge(features: np.ndarray):
        return lambda train, test: (
            co.RidgeReadout().fit(features[train], truth[train]).predict(features[test, 0])
        )

    whole = co.BandedReservoir(band=maps.shape[3], band_units=1000, input_scaling=0.15, **FOR_MAPS)
    banded = co.BandedReservoir(band=5, **FOR_MAPS).fit_transform(maps)
    readouts = {
        "the paper's reservoir, whose steps vote": votes,
        "one reservoir, with pooled states": ridge(whole.fit_transform(maps[:, :1])),
        "one for each band of 5 channels": ridge(banded[:, :1]),
        "and three copies of each note": ridge(banded),
        "`circuit-ridge`, with those copies": ridge(co.MapFilters().transform(maps)),
    }
    rows = [["readout", *CHOOSING_FOLDS, "mean"]]
    for title, answer in readouts.items():
        scores = [balanced(truth[test], answer(~test, test)) for test in tests]
        rows.append([title, *(f"{each:.1f}" for each in (*scores, np.mean(scores)))])
    publish("reservoir-on-maps", rows)


if __name__ == "__main__":
    run(main)
