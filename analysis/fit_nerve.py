"""The values of chinchilla-nerve, and the choice of its design by leaving out each animal in turn.

Usage: fit_nerve.py [values|scores|designs]... The first prints the values for the model's file.
"""

from functools import cache
from typing import Any

import bruce_nerve
from common import publish, recordings, run, run_parts
from least_squares import MODEL, Free, fitted

import cochlear_onset as co

ANIMALS = ["Q325", "Q354", "Q395"]
MEASURES = ("correlation_0.2ms", "correlation_2ms", "rate_error")
LEVELS = {"50": "50 dB", "65": "65 dB", "80": "80 dB", "68.2": "in noise"}
GAIN = "{difference:+.2f} ({difference_low:+.2f} to {difference_high:+.2f})"
FREE = {
    "membrane.middle_ear": Free(400, 0.7, "*Hz"),
    "membrane.q": Free(3, 0.3),
    "membrane.q_slope": Free(0.3, 0.15, is_ratio=False),
    "membrane.q_curve": Free(0.01, 0.05, is_ratio=False),
    "membrane.widening": Free(0.1, 0.7),
    "membrane.amplifier_db": Free(55, 4, is_ratio=False),
    "membrane.amplifier_slope": Free(5, 2, is_ratio=False),
    "membrane.knee_db": Free(27, 3, is_ratio=False),
    "membrane.knee_slope": Free(-1, 2, is_ratio=False),
    "membrane.knee_curve": Free(1, 1, is_ratio=False),
    "membrane.compression": Free(0.25, 0.3),
    "membrane.suppression": Free(0.05, 1),
    "membrane.tau_power": Free(0.4, 0.4, "*ms"),
    "membrane.unit_db": Free(18, 6, is_ratio=False),
    "membrane.unit_slope": Free(-1, 3, is_ratio=False),
    "membrane.unit_curve": Free(0.5, 1, is_ratio=False),
    "hair_cells.lean": Free(0.3, 0.5, is_ratio=False),
    "hair_cells.saturation": Free(5, 1),
    "hair_cells.adaptation": Free(0.3, 0.2, is_ratio=False),
    "hair_cells.tau_adapt": Free(100, 0.7, "*ms"),
    "hair_cells.corner": Free(900, 0.5, "*Hz"),
    "ribbons.gain": Free(0.5, 0.7),
    "ribbons.gain_power": Free(0.2, 0.2, is_ratio=False),
    "ribbons.g": Free(1500, 0.5, "/second"),
    "ribbons.M": Free(9, 0.5),
    "ribbons.y": Free(5, 0.6, "/second"),
    "ribbons.x": Free(66, 0.6, "/second"),
}
NONE = Free(1e-9, 0)
DESIGNS = {
    "shipped: a filter that compresses and widens": {},
    "one that only compresses, beside a stronger linear path": {
        "membrane.widening": NONE,
        "membrane.amplifier_db": Free(40, 6, is_ratio=False),
    },
    "shipped, without the hair cell's adaptation": {"hair_cells.adaptation": NONE},
}


@cache
def left_out(design: str) -> dict[str, co.Model]:
    """For each fibre, the model that was fitted to the other two animals."""
    fibres, models = co.load_recordings(recordings("nerve.csv")), {}
    for animal in ANIMALS:
        values = fitted(FREE | DESIGNS[design], [each for each in ANIMALS if each != animal])
        print(animal, values, flush=True)
        models |= dict.fromkeys(fibres.select(animal=animal).cells, co.load_model(MODEL).replace(**values))
    return models


def medians(scores: Any) -> str:
    fine, coarse, rate = (scores.value[scores.measure == each].median() for each in MEASURES)
    return f"{fine:.2f}; {coarse:.2f}; {rate:.0%}"


def designs() -> None:
    fibres = co.load_recordings(recordings("nerve.csv")).select(spl_db=65)
    rows = [["design", *(f"{each} left out" for each in ANIMALS), "all three"]]
    for name in DESIGNS:
        scores = co.score_predictions(
            fibres, co.predict(fibres, left_out(name), "nerve"), by="animal"
        ).to_pandas()
        rows.append([name, *(medians(scores[scores.group == each]) for each in ANIMALS), medians(scores)])
    publish("nerve-designs", rows)


def scores() -> None:
    fibres = co.load_recordings(recordings("nerve.csv"))
    predictions = {
        "`brucezilany`, not fitted": bruce_nerve.predicted(fibres),
        f"`{MODEL}`, fitted to these fibres": co.predict(fibres, MODEL, "nerve"),
        "the same, each animal left out": co.predict(fibres, left_out(next(iter(DESIGNS))), "nerve"),
        **{
            f"`{name}`, not fitted": co.predict(fibres, name, "nerve")
            for name in ("cochlear-nucleus", "meddis")
        },
    }
    agreement = co.score_predictions(fibres, predictions, by="spl_db")
    print(agreement)
    cells = agreement.to_pandas()
    counts = cells.groupby("group").cell.nunique()
    rows = [["model", *(f"{title}, {counts[level]} fibres" for level, title in LEVELS.items())]]
    for name in predictions:
        rows.append(
            [name, *(medians(cells[(cells.model == name) & (cells.group == each)]) for each in LEVELS)]
        )
    publish("recorded-nerve", rows)
    gains = [["gain over `brucezilany` at 0.2 ms", *LEVELS.values()]]
    for name in list(predictions)[1:3]:
        own = {
            row["group"]: row
            for row in agreement.rows
            if (row["model"], row["measure"]) == (name, MEASURES[0])
        }
        gains.append([name, *(GAIN.format(**own[level]) for level in LEVELS)])
    publish("nerve-gains", gains)


def values() -> None:
    for key, text in fitted(FREE, ANIMALS, steps=20).items():
        print(f"{key} = {text}")


def main() -> None:
    run_parts(values, scores, designs)


if __name__ == "__main__":
    run(main)
