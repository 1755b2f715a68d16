"""Kaminskyj & Materka's task: guitar, piano, marimba and accordion from the RMS envelope."""

import numpy as np
from common import corpus, having, percent, publish, publish_figure, run
from scipy.stats import ks_2samp
from sklearn.model_selection import train_test_split

import cochlear_onset as co

INSTRUMENTS = ["guitar", "piano", "marimba", "accordion"]
PIANO_NOTES = 48  # as many as the guitar has


def main() -> None:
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
    run(main)
