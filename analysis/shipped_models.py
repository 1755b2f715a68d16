"""Every shipped model: how it answers a tone, how well onset-esn does with it, and what it costs."""

import time

from common import corpus, percent, publish, run

import cochlear_onset as co

DELAY_S, STEADY_FROM_S = 0.02, 0.12


def main() -> None:
    notes = corpus("mixed")[::3]
    rows = [["model", "latency, ms", "onset spikes", "steady spikes", "accuracy %", "ms a note"]]
    for name in co.list_models():
        times = co.simulate(co.tone(1000, 0.6, delay=DELAY_S), name).spikes.times
        steady = int((times >= STEADY_FROM_S).sum())
        with co.configure(jobs=1, cache=False):
            start = time.perf_counter()
            timed = list(co.fingerprints(notes.sounds[::12], name))
            cost = 1000 * (time.perf_counter() - start) / len(timed)
        (score,) = co.evaluate(notes, {name: co.make_method("onset-esn", model=name)}, repeats=4)
        counts = (str(len(times) - steady), str(steady))
        rows.append(
            [f"`{name}`", f"{1000 * (times[0] - DELAY_S):.1f}", *counts, percent(score), f"{cost:.0f}"]
        )
    publish("models", rows)


if __name__ == "__main__":
    run(main)
