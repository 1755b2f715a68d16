"""The scorecards of the shipped models, of the nucleus's kinds of cell, and of damaged ears.

Usage: shipped_models.py [onset_cells|circuits|cell_types|hearing_loss]...
"""

from collections.abc import Mapping, Sequence

from common import corpus, manifest, publish, publish_figure, run, run_parts

import cochlear_onset as co
from cochlear_onset.recognition.scorecard import scorecard_rows

ONSET_CELLS = ["newton2012", "smith-toolbox", "equation-1", "no-depression", "fine", "fine-toolbox"]
ONSET_CELLS += ["plastic", "tsodyks-markram", "adaptive-threshold", "adex", "izhikevich", "rothman-manis"]
ONSET_CELLS += [f"rothman-manis-{kind}" for kind in ("21", "12", "1t", "1c")]
CIRCUITS = ["meddis", "timbre", "note-finder", "locator", "chinchilla-nerve", "human-nerve"]
CIRCUITS += ["cochlear-nucleus", "cat-nucleus", "superior-olive"]
CELL_TYPES = ["nerve", "bushy", "t_stellate", "d_stellate", "octopus"]
DAMAGE = {
    "30 dB everywhere": {"audiogram": {1000: 30}},
    "50 dB everywhere": {"audiogram": {1000: 50}},
    "from 10 dB at 500 Hz to 70 at 4 kHz": {"audiogram": {500: 10, 4000: 70}},
    "no fibres of low or medium rate": {"fibres_lost": {"low": 1, "medium": 1}},
}


def scored(table: str, models: Sequence[str] | Mapping[str, co.Model], onset_rule: str) -> co.Scorecard:
    card = co.scorecard(models, corpus("mixed"), performances=manifest("performances"), onset_rule=onset_rule)
    print(*card.notes, sep="\n")
    publish(table, scorecard_rows(card))
    return card


def onset_cells() -> None:
    publish_figure("scorecard", co.plot_scorecard(scored("models", ONSET_CELLS, "bursts")))


def circuits() -> None:
    scored("circuits", ["newton2012", *CIRCUITS], "rates")


def cell_types() -> None:
    for name in ("cochlear-nucleus", "cat-nucleus"):
        circuit = co.load_model(name)
        cells = {f"`{each}`": circuit.replace(**{"fingerprint.population": each}) for each in CELL_TYPES}
        scored(f"cells-of-{name}", cells, "rates")


def hearing_loss() -> None:
    damaged = {title: co.with_hearing_loss("human-nerve", **damage) for title, damage in DAMAGE.items()}
    scored("damaged-ears", {"healthy": co.load_model("human-nerve"), **damaged}, "rates")


if __name__ == "__main__":
    run(lambda: run_parts(onset_cells, circuits, cell_types, hearing_loss))
