"""A model's spikes for the cells and stimuli of a table."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..circuits.built import check_model
from ..description.changes import path_of_setting
from ..description.model import Model
from ..description.model_files import ModelLike, load_model
from ..description.parts import chosen_population, spiking_populations
from ..errors import CochlearOnsetError, each_warning_once, warn
from ..jobs.progress import progress_bar
from ..jobs.workers import run_tasks_with_warnings
from ..settings import check_number
from .columns import KNOWN, SPIKES
from .placing import SPONTANEOUS, parts_with_spontaneous_rate
from .reading.sources import load_recordings
from .stand_ins import Request, StandIn
from .stimuli import Clip
from .trials import Cell, Recordings, Trial, label_of

_USUAL_TRIALS = 25


class _Task(NamedTuple):
    model: Model
    population: str
    cell: Cell
    sets: int  # of trials, for each stimulus


@each_warning_once()
def predict(
    recordings: Any,
    model: ModelLike | Mapping[str, ModelLike],
    population: str | None = None,
    *,
    trials: int | None = None,
    unit: int | None = None,
) -> Recordings:
    """Give each cell's stimuli to the model's cell at its frequency, and return the spikes as such a table.

    Parameters
    ----------
    recordings
        Anything that `load_recordings` takes. Its spikes are not used.
    model
        One for all cells, or a dictionary with one for each.
    population
        By default, the one that the model was fitted as, or else the fingerprint's.
    trials
        For each cell and stimulus; by default 25, or one if the model has no noise.
    unit
        Which cell of the channel, from 1. By default the first, or the kind whose spontaneous rate is
        nearest the table's.
    """
    asked = load_recordings(recordings)
    check_number("trials", _USUAL_TRIALS if trials is None else trials, 1, limits.TRIALS, whole=True)
    models = _model_of_each(asked, model)
    tasks = []
    for name, cell in asked._cells.items():
        chosen = checked_population(models[name], population, unit)
        tasks.append(_Task(models[name], chosen, without_spikes(cell), _most_spellings(cell)))
    predicted, stand_ins = list[Trial](), {}
    with progress_bar("predicting", len(tasks), "cell") as bar:
        found = run_tasks_with_warnings(partial(_answers, asked.name, trials, unit), tasks, len(tasks))
        for cell, (answers, facts) in zip(asked._cells.values(), found, strict=True):
            stand_ins[cell.name] = facts
            for recorded, shares in zip(cell.trials.values(), answers, strict=True):
                for alike, trains in zip(_by_spelling(recorded), shares, strict=False):
                    row = _shared_values(alike)
                    predicted += [Trial(cell.name, alike[0].stimulus, train, row) for train in trains]
            bar.update()
    name = "a model for each cell" if isinstance(model, Mapping) else tasks[0].model.name
    columns = asked.columns if asked.has_spikes else (*asked.columns, SPIKES)
    return replace(asked, name=name, columns=columns, _trials=predicted, _stand_ins=stand_ins)


def checked_population(model: Model, population: str | None, unit: int | None) -> str:
    check_model(model, must_hear=False)
    cell_types = spiking_populations(model)[1:]  # after the nerve
    fitted = model.fitted_to.get("population")
    fitted = fitted if fitted in spiking_populations(model) else None
    is_guess = not (population or fitted) and len(cell_types) > 1
    population = chosen_population(model, population or fitted)
    if is_guess:
        warn(f"{model.name}: no population was named, so {population} stands for the recorded cells")
    if fitted and population != fitted:
        warn(f"{model.name}: it was fitted as {fitted}, and not as {population}")
    check_number("unit", 1 if unit is None else unit, 1, model.per_channel(population), whole=True)
    return population


def check_not_overridden(recordings: Recordings, model: Model, population: str, names: Iterable[str]) -> None:
    """For the names of values that the user changes."""
    if all(cell.spontaneous_hz is None for cell in recordings._cells.values()):
        return
    given = [
        path_of_setting(model, f"{part}.{SPONTANEOUS}")
        for part in parts_with_spontaneous_rate(model, population)
    ]
    for name in names:
        if name.rpartition(".")[2] == SPONTANEOUS and path_of_setting(model, name) in given:
            raise CochlearOnsetError(f"{recordings.name}: {name} cannot be changed, since the table gives it")


def without_spikes(cell: Cell) -> Cell:
    """All that a stand-in needs, and so all that a worker is sent."""
    return replace(cell, trials={stimulus: [] for stimulus in cell.trials})


@contextmanager
def blaming_cell(table: str, cell: Cell) -> Iterator[None]:
    try:
        yield
    except CochlearOnsetError as error:
        raise CochlearOnsetError(f"{table}: cell {cell.name}: {error}") from None


def _model_of_each(asked: Recordings, model: ModelLike | Mapping[str, ModelLike]) -> dict[str, Model]:
    if not isinstance(model, Mapping):
        return dict.fromkeys(asked.cells, load_model(model))
    for name in (name for name in asked.cells if name not in model):
        raise CochlearOnsetError(f"{asked.name}: there is no model for the cell {name}")
    return {name: load_model(model[name]) for name in asked.cells}


def _answers(
    table: str, trials: int | None, unit: int | None, task: _Task
) -> tuple[list[list[list[np.ndarray]]], dict[str, Any]]:
    """For each stimulus, its sets of trains; and how the model stood in."""
    model, population, cell, sets = task
    with blaming_cell(table, cell):
        stand_in = StandIn(model, population, cell, unit)
        count = trials or (_USUAL_TRIALS if stand_in.varies else 1)
        answers = stand_in.answers(
            [Request(each, each.duration) for each in cell.trials], range(count * sets)
        )
    if count == 1 and stand_in.varies and any(isinstance(each, Clip) for each in cell.trials):
        warn(f"{model.name}: one trial does not show its noise, so any correlation with it comes out too low")
    whole = [trains * (count * sets // len(trains)) for trains in answers]
    return [[trains[start::sets] for start in range(sets)] for trains in whole], stand_in.facts()


def _by_spelling(trials: list[Trial]) -> list[list[Trial]]:
    """Two files may hold one sound. Each gets its own rows, since people match tables by the names."""
    groups: dict[object, list[Trial]] = {}
    for trial in trials:
        swing = [label_of(trial.row.get(key)) for key in ("modulation_hz", "depth")]
        groups.setdefault((getattr(trial.stimulus, "path", None), *swing), []).append(trial)
    return list(groups.values())


def _most_spellings(cell: Cell) -> int:
    return max(len(_by_spelling(trials)) for trials in cell.trials.values())


def _shared_values(trials: list[Trial]) -> dict[str, Any]:
    """What differs among recorded trials, such as their numbers, says nothing of predicted ones."""
    shared = {}
    for key in trials[0].row:
        values = [each.row[key] for each in trials]
        if key in KNOWN:  # a cell's frequency need stand in one row only
            shared[key] = next(filter(label_of, values), "")
        else:
            shared[key] = values[0] if len(set(map(label_of, values))) == 1 else ""
    return shared
