"""A whole fit: the split, the search, how sure its values are, and its scores."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import limits
from ...description.model_files import ModelLike, load_model
from ...description.ordering import update_order
from ...errors import CochlearOnsetError, each_warning_once, warn
from ...jobs import cache
from ...settings import check_number
from ...version import __version__
from ..prediction import check_not_overridden, checked_population, predict, without_spikes
from ..reading.sources import for_measuring
from ..scores.agreement import Agreement, agreement_of, cell_rows, notes_on_missing, predicted_trains
from ..silences import gaps_in_modulation
from ..stimuli import Current
from ..trials import Recordings
from .candidates import Candidates, Problem
from .error import Error
from .free_values import FreeValue, free_values
from .holding_out import References, split
from .leeway import Leeway, leeway
from .result import Fit
from .search import Effort, Found, Optimiser, cma_es, fresh_trials, search

_AT_BOUND, _UNDETERMINED = 0.02, 1 / 3  # as shares of a range
_USUAL_TRIALS = 6
_NOTHING_HELD_OUT = "Nothing was held out, so these scores are higher than new stimuli would give."


@each_warning_once()
def fit(
    recordings: Any,
    model: ModelLike,
    population: str | None = None,
    *,
    free: Mapping[str, Any] | None = None,
    hold_out: float | Mapping[str, Any] = 0.2,
    seed: int = 0,
    generations: int | None = None,
    candidates: int | None = None,
    trials: int = _USUAL_TRIALS,
    unit: int | None = None,
    valley: bool = True,
    error: Error | None = None,
    optimiser: Optimiser = cma_es,
) -> Fit:
    """Find the values with which a model best explains the spikes of all these cells together.

    The same call gives the same result, and resumes after a kill.

    Parameters
    ----------
    recordings
        Anything that `load_recordings` takes. To fit one cell, `select` it.
    population, unit
        As for `predict`.
    free
        A range for each value, as in ``{"cell.C": (30*pF, 400*pF)}``; by default the model's ``[fit]``.
    hold_out
        The share of the stimuli that only judges the result, or its columns, as in ``{"spl_db": 50}``.
    seed
        Of the search, and of which stimuli are held out.
    generations, candidates, trials
        The most generations, the candidates in each, and a noisy model's trials of each stimulus.
    valley
        Whether to find how far each value can move and fit about as well. That takes about half of the time,
        and changes no value.
    error
        In place of the usual one: a function of a cell's recorded and predicted spikes. Each is a list of
        trains for each stimulus.
    optimiser
        In place of CMA-ES: from a start, the number of candidates and the seed, it makes an object with
        ``ask()`` and ``tell(candidates, errors)``. Each value runs from 0 to 1 there.
    """
    recorded, original = for_measuring(recordings), load_model(model)
    population = checked_population(original, population, unit)
    values = free_values(original, population, free)
    check_number("seed", seed, 0, 2**32 - 1, whole=True)
    training, held_out, held_out_words = split(recorded, hold_out, seed)
    _check_can_be_fitted(recorded, training, values)
    check_not_overridden(recorded, original, population, [each.key for each in values])
    effort = _effort(training, len(values), generations, candidates, trials)

    cells = [
        (without_spikes(recorded._cells[name]), references)
        for name, references in _searched(recorded, training).items()
    ]
    judge = Candidates(Problem(recorded.name, original, population, unit, cells), values, error)
    noise, start = fresh_trials(effort.trials), np.array([each.start for each in values])
    found = search(judge, optimiser(start, effort.candidates, seed), effort.generations, noise)
    room = leeway(judge, found, effort, noise, seed, trace=valley)
    cache.prune()

    spans = [None] * len(values) if room.spans is None else room.spans.tolist()
    rows = [_value_row(*each) for each in zip(values, found.best.tolist(), spans, strict=True)]
    fitted = original.replace(**{value.key: row["value"] for value, row in zip(values, rows, strict=True)})
    predictions = {"fitted": predict(recorded, fitted, population, unit=unit)}
    with suppress(CochlearOnsetError):  # it may be the very reason for the fit
        predictions["original"] = predict(recorded, original, population, unit=unit)
    tested = _agreement(predictions, held_out) if held_out else None
    facts = {"population": population, "cells": list(training), "held_out": held_out_words, "seed": seed}
    facts |= {
        "held_out_stimuli": list({each.stimulus.name: None for own in held_out.values() for each in own})
    }
    facts |= effort._asdict() | {"unit": unit or 0, "error": "the user's" if error else "the usual"}
    fitted = replace(
        fitted, order=tuple(update_order(fitted)), fitted_to=_record(recorded, facts, rows, tested)
    )
    for doubt in (doubts := _doubts(found, room, predictions["fitted"])):
        warn(f"{recorded.name}: {doubt}")
    return Fit(
        fitted, tested, _agreement(predictions, training), rows, [*doubts, *_notes(judge, tested, rows)]
    )


def _check_can_be_fitted(recorded: Recordings, training: References, values: Sequence[FreeValue]) -> None:
    silent = [
        name for name, own in training.items() if not any(len(train) for each in own for train in each.trains)
    ]
    if len(silent) == len(training):
        raise CochlearOnsetError(f"{recorded.name}: there are no spikes to fit")
    if silent:
        warn(f"{recorded.name}: there are no spikes to fit in {', '.join(silent)}")
    for value in (each for each in values if each.is_start and _has_only_currents(training)):
        warn(f"{recorded.name}: {value.name} is a starting value, but a cell rests before each current")


def _searched(recorded: Recordings, training: References) -> References:
    """A cell that fires for one modulation has an onset spike for any. A gap would spoil every value."""
    kept = {}
    for name, own in training.items():
        gaps = gaps_in_modulation(
            {each.stimulus: recorded._cells[name].trains(each.stimulus) for each in own}
        )
        kept[name] = [each for each in own if each.stimulus not in gaps]
    if count := sum(len(training[name]) - len(kept[name]) for name in kept):
        gap = "have no spike, though another modulation fires the cell"
        warn(f"{recorded.name}: the search leaves out {count} tones that {gap}; the scores still count them")
    return kept


def _has_only_currents(references: References) -> bool:
    return all(isinstance(each.stimulus, Current) for own in references.values() for each in own)


def _effort(
    training: References, values: int, generations: int | None, candidates: int | None, trials: int
) -> Effort:
    """Currents cost little, and their error has many false valleys."""
    usual = (
        Effort(20 + 10 * values, 128, trials)
        if _has_only_currents(training)
        else Effort(15 + 4 * values, 32, trials)
    )
    effort = Effort(
        usual.generations if generations is None else generations,
        usual.candidates if candidates is None else candidates,
        trials,
    )
    check_number("generations", effort.generations, 1, limits.GENERATIONS, whole=True)
    check_number("candidates", effort.candidates, 6, limits.CANDIDATES, whole=True)
    check_number("trials", trials, 2, limits.TRIALS, whole=True)
    return effort


def _value_row(value: FreeValue, share: float, span: list[float] | None) -> dict[str, Any]:
    return {
        "name": value.name,
        "value": value.text(share),
        "range": f"{value.text(0)}..{value.text(1)}",
        "at_bound": not _AT_BOUND < share < 1 - _AT_BOUND,
        "as_well": span and "..".join(value.text(each, rough=True) for each in span),
        "undetermined": span and span[1] - span[0] > _UNDETERMINED,
    }


def _agreement(predictions: Mapping[str, Recordings], references: References) -> Agreement:
    rows = []
    for model, predicted in predictions.items():
        for cell, own in references.items():
            rows += cell_rows(model, cell, own, predicted_trains(predicted, cell, own), [""] * len(own))
    return agreement_of(rows)


def _record(
    recorded: Recordings, facts: dict[str, Any], rows: list[dict[str, Any]], tested: Agreement | None
) -> dict[str, Any]:
    """The digest covers the very trials, whatever file or selection they came from."""
    digest = hashlib.sha256()
    digest.update(repr([(cell.cf_hz, cell.spontaneous_hz) for cell in recorded._cells.values()]).encode())
    for trial in recorded._trials:
        digest.update(f"{trial.cell} {trial.stimulus.identity}".encode() + np.asarray(trial.spikes).tobytes())
    scores = (
        [row for row in tested.rows if row["model"] == "fitted" and row["value"] is not None]
        if tested
        else []
    )
    undetermined = {"undetermined": [row["name"] for row in rows if row["undetermined"]]}
    return {
        "table": Path(recorded.name).name,
        "table_trials": len(recorded),
        "table_digest": digest.hexdigest(),
        "written_by": f"cochlear-onset {__version__}",
        **facts,
        "at_bound": [row["name"] for row in rows if row["at_bound"]],
        **(undetermined if rows[0]["as_well"] else {}),
        "held_out_scores": {row["measure"]: round(row["value"], 4) for row in scores},
        "ranges": {row["name"]: row["range"] for row in rows},
    }


def _notes(judge: Candidates, tested: Agreement | None, rows: list[dict[str, Any]]) -> list[str]:
    notes = list(notes_on_missing(tested)) if tested else [_NOTHING_HELD_OUT]
    if not rows[0]["as_well"]:
        notes.append("The valley was not traced, so the data may leave any of these values undetermined.")
    if any(row["undetermined"] for row in rows) and not all(row["undetermined"] for row in rows):
        notes.append("A value that trades with an undetermined one may have more room than was found.")
    if judge.failed:
        count = f"{judge.failed:,} of {judge.tried:,} candidates failed"
        notes.append(f"{count}, the first with: {judge.first_failure}")
    return notes


def _doubts(found: Found, room: Leeway, fitted: Recordings) -> list[str]:
    if not any(
        len(train) for cell in fitted._cells.values() for each in cell.trials for train in cell.trains(each)
    ):
        return ["The fitted model never fires, so its values mean nothing; widen their ranges."]
    if room.is_outdone or found.late_gain > room.margin:
        return ["The search was still improving, so no value or range is sure; give more generations."]
    return []
