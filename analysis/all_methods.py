"""All methods on the same splits: at random, by source, and on an unseen collection."""

from common import corpus, percent, publish, run

import cochlear_onset as co


def main() -> None:
    mixed, iowa = corpus("mixed"), corpus("iowa")
    columns = [
        co.evaluate(mixed, co.METHODS, repeats=6),
        co.evaluate(mixed, co.METHODS, repeats=6, group="source"),
        co.evaluate(mixed, co.METHODS, repeats=6, test=iowa),
    ]
    rows = [[f"`{scores[0].method}`", *map(percent, scores)] for scores in zip(*columns, strict=True)]
    publish("all-methods", [["method", "`mixed` 70/30", "`mixed` by source", "`mixed` to `iowa`"], *rows])


if __name__ == "__main__":
    run(main)
