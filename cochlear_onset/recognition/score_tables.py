"""Scores as rows under a header, for the terminal, the report and CSV files."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from .scores import Difference, Score

Rows: TypeAlias = list[list[Any]]
Varied: TypeAlias = Sequence[Mapping[str, Any]]

_NUMBERS = (
    "balanced_accuracy",
    "balanced_accuracy_sd",
    "accuracy",
    "accuracy_sd",
    "n_train",
    "n_test",
    "repeats",
)


def summary_rows(scores: Sequence[Score], varied: Varied = ()) -> Rows:
    """For people: percentages, with the standard deviation over repeats."""
    rows: Rows = [["method", "balanced accuracy %", "accuracy %", "train", "test", "repeats", "skipped"]]
    for score in scores:
        facts = score.to_dict()
        percentages = [
            f"{100 * facts[name]:.1f}" + f" \u00b1 {100 * facts[f'{name}_sd']:.1f}" * (facts["repeats"] > 1)
            for name in ("balanced_accuracy", "accuracy")
        ]
        rows.append([score.method, *percentages, *(facts[name] for name in _NUMBERS[4:]), len(score.skipped)])
    return _after_varied(rows, varied)


def score_rows(scores: Sequence[Score], varied: Varied = ()) -> Rows:
    rows: Rows = [["method", *_NUMBERS, "skipped", "split"]]
    for score in scores:
        facts = score.to_dict()
        rows.append([score.method, *(facts[name] for name in _NUMBERS), len(score.skipped), score.split])
    return _after_varied(rows, varied)


def confusion_rows(scores: Sequence[Score]) -> Rows:
    rows: Rows = [["method", "true", "predicted", "notes", "notes_sd"]]
    for score in scores:
        facts = score.to_dict()
        for (row, true), (column, predicted) in product(enumerate(score.labels), repeat=2):
            counts = (facts[name][row][column] for name in ("confusion", "confusion_sd"))
            rows.append([score.method, true, predicted, *counts])
    return rows


def difference_rows(differences: Sequence[Difference]) -> Rows:
    header: list[Any] = ["first", "second", "difference, points", "p", "test"]
    return [header] + [
        [each.first, each.second, f"{100 * each.difference:+.1f}", f"{each.p_value:.2g}", each.test]
        for each in differences
    ]


def skipped_rows(scores: Sequence[Score]) -> Rows:
    listed = dict.fromkeys(
        (score.method, error.name, error.cause) for score in scores for error in score.skipped
    )
    return [["method", "path", "cause"], *map(list, listed)]


def _after_varied(rows: Rows, varied: Varied) -> Rows:
    if not varied:
        return rows
    names = [name for name in varied[0] if name != "method"]
    starts: Rows = [
        names,
        *([getattr(values[name], "name", values[name]) for name in names] for values in varied),
    ]
    return [[*start, *row] for start, row in zip(starts, rows, strict=True)]
