"""Park & Cook's tasks: three families, and twelve instruments."""

from dataclasses import replace

import numpy as np
from common import corpus, having, percent, publish, run

import cochlear_onset as co

FAMILIES = {
    "strings": ["electric bass", "violin", "cello", "viola"],
    "woodwinds": ["clarinet", "flute", "oboe", "bassoon"],
    "brasses": ["horn", "trumpet", "trombone", "tuba"],
}
FAMILY_OF = {instrument: family for family, members in FAMILIES.items() for instrument in members}


def main() -> None:
    instruments = having(corpus("mixed", "iowa", "extra", label="instrument"), list(FAMILY_OF))
    families = replace(instruments, labels=np.array([FAMILY_OF[label] for label in instruments.labels]))
    print(len(instruments), "notes")
    variants = {
        "radial": (co.make_method("timbre-rbf", error_rounds=0), 73, 57),
        "radial, error clustering": (co.make_method("timbre-rbf"), 88, 71),
        "the same, with single children": (co.make_method("timbre-rbf", single_children=True), "", ""),
        "the same, with feature elimination": (co.make_method("timbre-rbf", eliminate_features=True), "", ""),
        "elliptical": (co.make_method("timbre-ebf", error_rounds=0), 85, 63),
        "elliptical, error clustering": (co.make_method("timbre-ebf"), 85, 67),
    }
    methods = {name: variant[0] for name, variant in variants.items()}
    columns = [
        co.evaluate(families, methods),
        co.evaluate(families, methods, group="source"),
        co.evaluate(instruments, methods),
    ]
    rows: list[list[object]] = [
        ["network", "families 70/30", "by source", "paper", "instruments 70/30", "paper"]
    ]
    for (name, (_, *paper)), *scores in zip(variants.items(), *columns, strict=True):
        rows.append([name, percent(scores[0]), percent(scores[1]), paper[0], percent(scores[2]), paper[1]])
    publish("park-cook", rows)


if __name__ == "__main__":
    run(main)
