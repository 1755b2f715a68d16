"""Accuracy against the milliseconds heard, and what each group of spikes adds. No training copies."""

from typing import Any

import numpy as np
from common import corpus, percent, publish, run
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline

import cochlear_onset as co

GROUPS = {
    "onset spikes, 200 ms": ("attack onset",),
    "nerve levels, 200 ms": ("attack level", "attack roughness"),
    "nerve intervals, 200 ms": ("attack interval", "attack jitter"),
    "all nerve spikes, 200 ms": ("attack level", "attack roughness", "attack interval", "attack jitter"),
    "onset and nerve spikes, 200 ms": ("attack",),
    "nerve spikes, 700 ms": ("note",),
    "everything": ("attack", "note"),
}


def table(title: str, methods: dict[str, Any]) -> list[list[str]]:
    mixed, iowa = corpus("mixed"), corpus("iowa")
    splits: list[dict[str, Any]] = [{}, {"group": "source"}, {"test": iowa}]
    columns = [co.evaluate(mixed, methods, repeats=6, **split) for split in splits]
    rows = [[scores[0].method, *map(percent, scores)] for scores in zip(*columns, strict=True)]
    return [[title, "`mixed` 70/30", "`mixed` by source", "`mixed` to `iowa`"], *rows]


def main() -> None:
    by_time = {
        str(ms): co.make_method("spikes-note", heard_ms=ms, copies=0) for ms in (50, 100, 200, 400, 700)
    }
    publish("milliseconds", table("ms heard", by_time))

    names, by_group = co.SpikeFeatures().get_feature_names_out(), {}
    for group, starts in GROUPS.items():
        chosen = make_column_transformer(
            ("passthrough", np.array([name.startswith(starts) for name in names]))
        )
        by_group[group] = make_pipeline(co.SpikeFeatures(), chosen, co.RidgeReadout())
    publish("spike-groups", table("spikes used", by_group))


if __name__ == "__main__":
    run(main)
