"""The typical values of cat-nucleus, and how well a fitted cell predicts levels that it has not heard.

Usage: fit_nucleus.py [fits|unfitted]... The first also prints the values for the model's file.
"""

import warnings
from typing import Any

import numpy as np
import pandas
from common import publish, recordings, run, run_parts

import cochlear_onset as co
from cochlear_onset.physiology.measures import within
from cochlear_onset.recordings.fitting.free_values import free_values
from cochlear_onset.recordings.scores.tallies import FEWEST_SPIKES, RATE_ERROR, STRENGTH_ERROR, strength_of

MODEL = "cat-nucleus"
UNSEEN_CAT = "Exp91019"  # no shared value or range was tuned on its cells
BUSHY, STELLATE = "primary-like, with or without a notch", "sustained and transient choppers"
LOW, OTHERS = "low-frequency", "pausers and an onset chopper"
GROUPS = {
    "primary-like": BUSHY,
    "primary-like with notch": BUSHY,
    "sustained chopper": STELLATE,
    "transient chopper": STELLATE,
    "low-frequency": LOW,
    "pauser or build-up": OTHERS,
    "onset chopper": OTHERS,
}
POPULATIONS = {BUSHY: "bushy", STELLATE: "t_stellate", LOW: "bushy", OTHERS: "t_stellate"}
WINDOW_S = (0.02, 0.1)


def cells() -> co.Recordings:
    return co.load_recordings(recordings("nucleus.csv")).without_silences()


def from_middle(population: str) -> co.Model:
    """Each search starts in the middle of its ranges, since the model's own values come from these fits."""
    model = co.load_model(MODEL)
    return model.replace(**{each.key: each.text(0.5) for each in free_values(model, population, None)})


def measures(trials: Any) -> pandas.Series:
    (_, modulation_hz), trains = trials.name, within(trials.spikes.tolist(), *WINDOW_S)
    count = sum(map(len, trains))
    strength = strength_of(trains, modulation_hz) if count >= FEWEST_SPIKES else np.nan
    return pandas.Series({STRENGTH_ERROR: strength, RATE_ERROR: count / len(trials)})


def errors_of_averaging(table: Any, levels: list[float]) -> dict[str, float]:
    """Each held-out level is guessed as the mean of the two beside it."""
    tones = table.groupby(["spl_db", "modulation_hz"])[["spikes"]].apply(measures)
    places = range(1, len(levels) - 1, 2)
    heard = pandas.concat([tones.loc[levels[place]] for place in places], keys=places)
    beside = [tones.loc[[levels[place - 1], levels[place + 1]]] for place in places]
    guessed = pandas.concat([each.groupby("modulation_hz").mean() for each in beside], keys=places)
    errors = np.sqrt(((guessed - heard) ** 2).mean())
    return {STRENGTH_ERROR: errors[STRENGTH_ERROR], RATE_ERROR: errors[RATE_ERROR] / heard[RATE_ERROR].mean()}


def fit_of(cell: co.Recordings) -> list[dict[str, Any]]:
    """A row for each way to predict, of which the first has the fitted values too."""
    table = cell.to_pandas()
    group, levels = GROUPS[table.type.iloc[0]], sorted(set(table.spl_db))
    population = POPULATIONS[group]
    found = co.fit(
        cell, from_middle(population), population, hold_out={"spl_db": levels[1:-1:2]}, valley=False
    )
    values = {row["name"]: float(row["value"].replace("/", "*").partition("*")[0]) for row in found.values}
    held_out, training = (
        {row["measure"]: row["value"] for row in part.rows if row["model"] == "fitted"}
        for part in (found.held_out, found.training)
    )
    ways = {
        "held-out levels": held_out | values,
        "averaging the levels beside them": errors_of_averaging(table, levels),
        "where it was fitted": training,
    }
    print(cell.cells[0], group, ways, flush=True)
    return [{"cell": cell.cells[0], "group": group, "way": way} | errors for way, errors in ways.items()]


def medians(errors: Any) -> str:
    return f"{errors[STRENGTH_ERROR].median():.3f}; {errors[RATE_ERROR].median():.0%}"


def fits() -> None:
    recorded = cells()
    found = pandas.DataFrame([row for name in recorded.cells for row in fit_of(recorded.select(cell=name))])
    typed, ways = found[found.group.isin([BUSHY, STELLATE])], found.way.unique()
    is_unseen = typed.cell.str.startswith(UNSEEN_CAT)
    parts = {
        "primary-like cells and choppers": typed,
        f"of those, {BUSHY}": found[found.group == BUSHY],
        f"of those, {STELLATE}": found[found.group == STELLATE],
        "of those, from the two cats that guided the design": typed[~is_unseen],
        "of those, from the third cat": typed[is_unseen],
        LOW: found[found.group == LOW],
        OTHERS: found[found.group == OTHERS],
        "all": found,
    }
    rows = [
        [title, part.cell.nunique(), *(medians(part[part.way == way]) for way in ways)]
        for title, part in parts.items()
    ]
    publish("nucleus-fits", [["cells", "count", *ways], *rows])
    print(typed[list(co.load_model(MODEL).fit_ranges)].median())


def unfitted() -> None:
    recorded, rows = cells(), [["cells", "population", f"`{MODEL}`", "`cochlear-nucleus`"]]
    for group, population in POPULATIONS.items():
        own = recorded.select(type=[name for name in GROUPS if GROUPS[name] == group])
        scores = [
            co.score_predictions(own, co.predict(own, model, population)).to_pandas()
            for model in (MODEL, "cochlear-nucleus")
        ]
        errors = [each.pivot(index="cell", columns="measure", values="value") for each in scores]
        rows.append([group, f"`{population}`", *map(medians, errors)])
    publish("nucleus-unfitted", rows)


def main() -> None:
    warnings.simplefilter("ignore", co.CochlearOnsetWarning)
    run_parts(fits, unfitted)


if __name__ == "__main__":
    run(main)
