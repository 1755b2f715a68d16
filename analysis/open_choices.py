"""Which of the choices that Newton & Smith leave open costs the most, with whole sources of mixed
left out.
"""

import numpy as np
from common import corpus, percent, publish, run

import cochlear_onset as co

#: One change at a time from onset-esn, under what the paper does not say.
CHOICES = {
    "a spike's length, 1 ms: 0.1 ms, with `w` doubled": {"spike_duration": "0.1*ms", "w": "560/second"},
    "the weight `w`, 280/s: 400/s": {"w": "400/second"},
    "the refractory period, 20 ms: 5 ms": {"refractory_period": "5*ms"},
    "the leak, by frequency: 150/s for all": {"leak": "150/second"},
    "the note's group: the very first": {"group": "first"},
    "the lowest level, of the peak: four times higher": {"lowest_level": 0.008},
    "the readout's penalty, 100: 1": {"ridge": 1},
    "the states that are ignored, the first 70%: the first 30%": {"ignored_states": 0.3},
    "Table II's rates: the toolbox's": {"model": "smith-toolbox"},
}


def gains_by_source(methods: dict) -> list[list[str]]:
    """A row for each method, with its paired gain over the first, on four splits of mixed."""
    first, *others = co.evaluate(corpus("mixed"), methods, group="source", repeats=4)
    rows = [[first.method, percent(first), ""]]
    for score in sorted(others, key=lambda score: -score.balanced_accuracy):
        gains = np.subtract(score.balanced_accuracies, first.balanced_accuracies)
        rows.append([score.method, percent(score), percent(gains)])
    return rows


def main() -> None:
    methods = {"none": co.make_method("onset-esn")}
    methods |= {words: co.make_method("onset-esn", **change) for words, change in CHOICES.items()}
    publish("open-choices", [["ours: the other choice", "by source", "gain"], *gains_by_source(methods)])


if __name__ == "__main__":
    run(main)
