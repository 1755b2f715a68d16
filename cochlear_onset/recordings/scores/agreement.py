"""Models side by side against recorded cells: each cell's scores, and their medians over cells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ...errors import CochlearOnsetError, warn
from ...frames import new_frame
from ...physiology.result import Missing
from ...tables import aligned
from ..reading.sources import for_measuring, with_spikes
from ..stimuli import Clip
from ..trials import Cell, Recordings, label_of
from .of_cell import MEASURES, CellScore, scores_of
from .shared_noise import shares_noise
from .tallies import Reference, Tallies, summed

_CONFIDENCE = 0.95
#: A row of scores, as `Agreement.cells` has them.
ScoreRow: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Agreement:
    """What `score_predictions` returns.

    Attributes
    ----------
    rows
        For each ``group``, ``measure`` and ``model``: the median ``value`` over ``cells``, with its 95%
        interval from ``low`` to ``high``, and the median ``ceiling``. ``difference``, with its own ``_low``
        and ``_high``, is the median of each cell's score less the first model's. An interval needs six cells.
    cells
        The scores of each ``cell``, with the ``reason`` for any that is None.
    """

    rows: list[dict[str, Any]]
    cells: list[ScoreRow] = field(default_factory=list)

    def to_pandas(self) -> Any:
        """The scores of each cell."""
        return new_frame(self.cells)

    def __repr__(self) -> str:
        return "\n".join(aligned(agreement_table(self)))


def score_predictions(recordings: Any, predictions: Any, *, by: str | None = None) -> Agreement:
    """How well predicted spikes agree with recorded ones, by the measures that suit each kind of stimulus.

    Parameters
    ----------
    recordings
        Anything that `load_recordings` takes.
    predictions
        The same for one model, from `predict` or from any other program; or a dictionary of several by name.
    by
        A column whose values are scored apart, such as the cells' type or the level.
    """
    recorded = for_measuring(recordings)
    models = named_predictions(predictions)
    rows = {name: list[ScoreRow]() for name in models}
    for cell in recorded._cells.values():
        references = [Reference(stimulus, cell.trains(stimulus)) for stimulus in cell.trials]
        groups = [_group_of(recorded, cell, each, by) for each in references]
        for name, predicted in models.items():
            trains = predicted_trains(predicted, cell.name, references)
            rows[name] += cell_rows(name, cell.name, references, trains, groups)
    _warn_of_single_trials(recorded)
    return agreement_of([row for of_model in rows.values() for row in of_model])


def named_predictions(predictions: Any) -> dict[str, Recordings]:
    if isinstance(predictions, Mapping):
        return {str(name): with_spikes(each) for name, each in predictions.items()}
    only = with_spikes(predictions)
    return {only.name: only}


def predicted_trains(
    predicted: Recordings, cell: str, references: Sequence[Reference]
) -> list[list[np.ndarray]]:
    own = predicted._cell(cell)
    for each in references:
        if each.stimulus not in own.trials:
            raise CochlearOnsetError(f"{predicted.name}: {cell} has no trial of {each.stimulus.name}")
    return [own.trains(each.stimulus) for each in references]


def cell_rows(
    model: str,
    cell: str,
    references: Sequence[Reference],
    trains: Sequence[Sequence[np.ndarray]],
    groups: Sequence[str],
) -> list[ScoreRow]:
    """With the predicted trains and the group of each reference."""
    if shares_noise(references, trains):
        cause = "its trials share their noise with the recording, so its scores are too good"
        warn(f"{model}: {cause}; make the recording with another seed")
    by_group: dict[str, list[Tallies]] = {}
    for reference, predicted, group in zip(references, trains, groups, strict=True):
        by_group.setdefault(group, []).append(reference.tallies(predicted))
    totals = {group: summed(tallies) for group, tallies in by_group.items()}
    whole = summed(list(totals.values()))
    return [
        {"model": model, "cell": cell, "group": group, "measure": measure, **_as_columns(score)}
        for group, tallies in totals.items()
        for measure, score in scores_of(tallies, whole).items()
    ]


def agreement_of(cells: list[ScoreRow]) -> Agreement:
    found: dict[tuple[str, str], dict[str, dict[str, ScoreRow]]] = {}
    for row in cells:
        scored = found.setdefault((row["group"], row["measure"]), {}).setdefault(row["model"], {})
        scored |= {} if row["value"] is None else {row["cell"]: row}
    groups = list(dict.fromkeys(group for group, _ in found))
    places = sorted(found, key=lambda each: (groups.index(each[0]), MEASURES.index(each[1])))
    rows = [
        {"group": place[0], "measure": place[1], **row} for place in places for row in _medians(found[place])
    ]
    return Agreement(rows, cells)


def agreement_table(agreement: Agreement) -> list[list[str]]:
    """For people. Columns that say nothing are left out."""
    lines = [
        ["group", "measure", "model", "cells", "median (95% interval)", "ceiling", "less the first model"]
    ]
    for row in agreement.rows:
        ceiling = "" if row["ceiling"] is None else f"{row['ceiling']:.3f}"
        value = _with_interval(row["value"], row["low"], row["high"], ".3f") or "none"
        difference = _with_interval(row["difference"], row["difference_low"], row["difference_high"], "+.3f")
        lines.append(
            [row["group"], row["measure"], row["model"], str(row["cells"]), value, ceiling, difference]
        )
    columns = [column for column in zip(*lines, strict=True) if any(column[1:])]
    return [list(line) for line in zip(*columns, strict=True)]


def notes_on_missing(agreement: Agreement) -> Iterator[str]:
    cells: dict[tuple[str, str], dict[str, None]] = {}
    for row in (row for row in agreement.cells if row["reason"]):
        cells.setdefault((row["measure"], row["reason"]), {})[row["cell"]] = None
    for (measure, reason), names in cells.items():
        yield f"No {measure} for {', '.join(names)}: {reason}."


def _as_columns(score: CellScore) -> dict[str, Any]:
    if isinstance(score.value, Missing):
        return score._asdict() | {"value": None, "reason": score.value.reason}
    return score._asdict() | {"reason": None}


def _medians(by_model: dict[str, dict[str, ScoreRow]]) -> Iterator[dict[str, Any]]:
    first = next(iter(by_model.values()))
    for model, own in by_model.items():
        shared = [] if own is first else [cell for cell in own if cell in first]
        values = _median([row["value"] for row in own.values()])
        differences = _median([own[cell]["value"] - first[cell]["value"] for cell in shared])
        yield {
            "model": model,
            "cells": len(own),
            **dict(zip(("value", "low", "high"), values, strict=True)),
            "ceiling": _median([row["ceiling"] for row in own.values() if row["ceiling"] is not None])[0],
            **dict(zip(("difference", "difference_low", "difference_high"), differences, strict=True)),
        }


def _median(values: list[float]) -> tuple[float | None, ...]:
    """With the interval of the sign test, which holds for any distribution."""
    from scipy.stats import quantile_test

    if not values:
        return None, None, None
    ends = quantile_test(values).confidence_interval(_CONFIDENCE)
    return tuple(float(each) if np.isfinite(each) else None for each in (np.median(values), *ends))


def _with_interval(value: float | None, low: float | None, high: float | None, form: str) -> str:
    if value is None:
        return ""
    return f"{value:{form}}" + ("" if low is None or high is None else f" ({low:{form}} to {high:{form}})")


def _group_of(recorded: Recordings, cell: Cell, reference: Reference, by: str | None) -> str:
    if by is None:
        return ""
    key = recorded._key_of(by)
    labels = {label_of(trial.row[key]) for trial in cell.trials[reference.stimulus]}
    if len(labels) > 1:
        cause = f"{by} differs among the trials of one stimulus for {cell.name}; select each value in turn"
        raise CochlearOnsetError(f"{recorded.name}: {cause}")
    return labels.pop() or "(empty)"


def _warn_of_single_trials(recorded: Recordings) -> None:
    single = [
        f"{stimulus.name} for {cell.name}"
        for cell in recorded._cells.values()
        for stimulus, trials in cell.trials.items()
        if isinstance(stimulus, Clip) and len(trials) < 2
    ]
    if single:
        others = f" (and {len(single) - 1} more)" * (len(single) > 1)
        warn(f"{recorded.name}: {single[0]}{others} has one trial, so only its rate is scored")
