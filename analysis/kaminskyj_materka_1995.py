"""Kaminskyj & Materka's task: guitar, piano, marimba and accordion from the RMS envelope."""

import sys

import numpy as np
from common import corpus, having, percent, publish, publish_figure, run
from scipy.stats import ks_2samp
from sklearn.model_selection import train_test_split

import cochlear_onset as co

INSTRUMENTS = ["guitar", "piano", "marimba", "accordion"]
PIANO_NOTES = 48  # as many as the guitar has


def paired_takes() -> tuple[co.Dataset, co.Dataset]:
    """The guitar's first takes train and its second test; the others' loudnesses or notes take turns."""
    data = corpus("octave", label="instrument")
    places = np.array([np.sum(data.labels[:index] == label) for index, label in enumerate(data.labels)])
    is_test = np.where(data.labels == "piano", places // 5, places) % 2 == 1
    return data[~is_test], data[is_test]


def on_the_papers_design() -> None:
    train, test = paired_takes()
    rows = [["classifier", "mean of five runs", "best", "in decibels, mean", "best", "the paper's best"]]
    print(len(train), "training and", len(test), "test notes")
    variants = {
        "MLP, 5 units": ("envelope-mlp", {"hidden_units": 5}, 95.8),
        "MLP, log ratio, 4 units": ("envelope-mlp", {"hidden_units": 4, "combine": "log-ratio"}, 97.7),
        "MLP, log product, 5 units": ("envelope-mlp", {"hidden_units": 5, "combine": "log-product"}, 93.8),
        "nearest neighbour": ("envelope-nn", {}, 100),
        "nearest neighbour, condensed": ("envelope-nn", {"condensed": True}, 98.1),
    }
    for title, (name, settings, paper) in variants.items():
        methods = {str(each): co.make_method(name, decibels=each, **settings) for each in (False, True)}
        scores = [score.accuracies for score in co.evaluate(train, methods, test=test, repeats=5)]
        cells = [percent(runs) for each in scores for runs in (each, [each.max()])]
        rows.append([title, *cells, paper])
    publish("kaminskyj-octave", rows)


def main() -> None:
    on_the_papers_design()
    data = having(corpus("mixed", "extra", label="instrument"), INSTRUMENTS)
    pianos = np.flatnonzero(data.labels == "piano")
    data = data[
        np.setdiff1d(np.arange(len(data)), np.random.default_rng(0).permutation(pianos)[PIANO_NOTES:])
    ]
    print({label: len(set(data.columns["source"][data.labels == label])) for label in INSTRUMENTS}, "sources")
    variants = {
        "MLP": (co.make_method("envelope-mlp"), 95.8),
        "MLP, log ratio": (co.make_method("envelope-mlp", combine="log-ratio"), 97.7),
        "MLP, log product": (co.make_method("envelope-mlp", combine="log-product"), 93.8),
        "nearest neighbour": (co.make_method("envelope-nn"), 100),
        "nearest neighbour, condensed": (co.make_method("envelope-nn", condensed=True), 98.1),
    }
    methods = {name: method for name, (method, _) in variants.items()}
    pairs = zip(co.evaluate(data, methods), co.evaluate(data, methods, group="source"), strict=True)
    rows = [[one.method, percent(one), percent(other), variants[one.method][1]] for one, other in pairs]
    publish("kaminskyj", [["classifier", "70/30", "by source", "paper"], *rows])

    envelopes = co.RmsEnvelope().transform(data.sounds)
    train, test = train_test_split(np.arange(len(data)), test_size=0.3, stratify=data.labels, random_state=0)
    analysis = co.KaiserComponents().fit(envelopes[train])
    components, shares = analysis.transform(envelopes), analysis.explained_variance_ratio_
    rows = [["p", *(f"component {n + 1} ({100 * share:.0f}%)" for n, share in enumerate(shares))]]
    for label in INSTRUMENTS:
        halves = [components[part[data.labels[part] == label]] for part in (train, test)]
        rows.append([label, *(f"{p:.2f}" for p in ks_2samp(*halves).pvalue)])
    publish("kolmogorov-smirnov", rows)
    publish_figure("kaminskyj", co.plot_components(components[train], data.labels[train].tolist()))


if __name__ == "__main__":
    run(on_the_papers_design if "--design" in sys.argv else main)
