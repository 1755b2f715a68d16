"""Four kinds of neuron fitted to a cortical cell, and the figure of a prediction.

Usage: recorded_cells.py [ranking|figure]... It reads the folder recordings, beside the corpus.
"""

import numpy as np
from common import ROOT, publish, publish_figure, recordings, run, run_parts

import cochlear_onset as co

CELLS = ("leaky", "adaptive-threshold", "adex", "izhikevich")
THIRDS = 3


def turned(cortical: co.Recordings, third: int) -> co.Recordings:
    """With that third of the current moved to its end, which a fit holds out."""
    table = cortical.to_pandas()
    times, picoamps = np.loadtxt(table.current[0], delimiter=",", skiprows=1).T
    dt, shift = times[1], len(times) * (THIRDS - 1 - third) // THIRDS
    current = co.Input(np.roll(picoamps, shift), dt, "pA")
    spikes = [(train + shift * dt) % (len(times) * dt) for train in table.spikes]
    return co.load_recordings(table.assign(current=[current] * len(table), spikes=spikes))


def ranking() -> None:
    cortical, scores = co.load_recordings(recordings("injected.csv")), {}
    for name in CELLS:
        model = co.load_model(ROOT / "examples" / "cortical" / f"{name}.toml")
        fits = [
            co.fit(turned(cortical, third), model, hold_out=1 / THIRDS, seed=third) for third in range(THIRDS)
        ]
        print(name, *fits, sep="\n")
        tested, trained = (
            [getattr(each, part).rows[0] for each in fits] for part in ("held_out", "training")
        )
        scores[f"`{name}`", len(model.fit_ranges)] = [
            [row["value"] for row in rows] for rows in (tested, trained)
        ]
    scores["the cell's other trials", ""] = [[row["ceiling"] for row in rows] for rows in (tested, trained)]
    rows = [
        ["neuron", "free values", "held out, mean", "first third", "second", "last", "where it was fitted"]
    ]
    for title, (held_out, training) in sorted(scores.items(), key=lambda each: -np.mean(each[1][0])):
        rows.append([*title, *(f"{each:.2f}" for each in (np.mean(held_out), *held_out, np.mean(training)))])
    publish("cortical", rows)


def figure() -> None:
    """No recording goes into the project, so a model with other noise stands for the cell."""
    import pandas

    note = co.Sound(co.synthetic_dataset(1).sounds[0].samples, name="a brass note")
    asked = pandas.DataFrame([{"cell": "A made fibre", "cf_hz": 1000, "sound": note, "spl_db": 65}])
    made = co.predict(asked, co.load_model("cochlear-nucleus").replace(seed=1), "nerve")
    predictions = {name: co.predict(asked, name, "nerve") for name in ("cochlear-nucleus", "meddis")}
    publish_figure("predictions", co.plot_predictions(made, predictions))


def main() -> None:
    run_parts(ranking, figure)


if __name__ == "__main__":
    run(main)
