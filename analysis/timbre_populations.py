"""What each of timbre's populations adds to a network that is trained anew. It needs PyTorch."""

import numpy as np
from common import percent, publish, run
from left_out_answers import LeftOut, spoilt
from network_recipe import CHOOSING_FOLDS, balanced, trained_networks, training_data

import cochlear_onset as co

COPIES, PASSES, SEEDS = 7, 18, range(3)  # a briefer recipe than the default's, as it trains many networks
THREE = ("sustained", "jitter", "glide")


def main() -> None:
    data, descriptor = training_data(), co.CircuitMaps(copies=COPIES)
    maps, names = descriptor.fit_transform(data.sounds), descriptor.population_names()
    is_tested = (data.labels != "") & np.isin(data.columns["fold"], CHOOSING_FOLDS)
    test = data[is_tested]
    forms = {"clean": maps[is_tested, 0], "noise": descriptor.transform(spoilt(test.sounds, "noise"))}

    choices = [THREE, *([each for each in THREE if each != lacking] for lacking in THREE), names]
    rows = [["populations", *forms]]
    for chosen in choices:
        is_read = np.isin(names, chosen)
        orders = [(fold, seed) for seed in SEEDS for fold in CHOOSING_FOLDS]
        trained = trained_networks(np.ascontiguousarray(maps[..., is_read]), data, PASSES, orders)
        networks = dict(zip(orders, trained, strict=True))
        of_each_seed = [{fold: networks[fold, seed] for fold in CHOOSING_FOLDS} for seed in SEEDS]
        cells = [
            percent([mean_of_folds(each, form[..., is_read], test) / 100 for each in of_each_seed])
            for form in forms.values()
        ]
        rows.append(["all seven" if is_read.all() else ", ".join(f"`{each}`" for each in chosen), *cells])
        print(*rows[-1], flush=True)
    publish("populations", rows)


def mean_of_folds(networks: dict[str, co.MapNetwork], maps: np.ndarray, test: co.Dataset) -> float:
    found = LeftOut(networks, maps, test).answers().families
    folds = [test.columns["fold"] == fold for fold in networks]
    return float(np.mean([balanced(test.labels[own], found[own]) for own in folds]))


if __name__ == "__main__":
    run(main)
