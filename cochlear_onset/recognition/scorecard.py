"""Models side by side on every task, with intervals that count sources and not notes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..circuits.built import check_model
from ..classifiers.splits import classes_of_one_group
from ..description.model import Model
from ..description.model_files import ModelLike, load_model
from ..description.parts import chosen_population
from ..errors import CochlearOnsetError, SoundError, warn
from ..files import PathLike
from ..frames import new_frame
from ..jobs.progress import announce
from ..settings import check_choice, check_number
from ..tables import aligned
from . import scorecard_tasks as tasks
from .data_checks import check_classes
from .datasets import Dataset, synthetic_dataset
from .intervals import Tallies, interval, paired_interval
from .performances import Performance, load_performances, pieces_of, synthetic_performances
from .scorecard_jitter import jitter_task

TASKS = ("accuracy", "accuracy_in_noise", "onset_f", "jitter_ms", "spikes_per_note", "ms_per_note")
_SYNTHETIC = (
    "The {} are synthetic, made from five simple recipes. They show whether a model works at all, "
    "and say little about which is better on real sound: give {}."
)
_PARTS = (
    "Performances of one length whose onsets keep time were taken for parts of one piece. "
    "To group them yourself, give the manifest a column source."
)


class TaskScore(NamedTuple):
    """A model's value with its 95% interval, and its paired difference from the first model's."""

    model: str
    task: str
    value: float | None
    low: float | None
    high: float | None
    difference: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None


@dataclass(frozen=True)
class Scorecard:
    """What `scorecard` returns.

    Attributes
    ----------
    rows
        For each model and task: ``model``, ``task``, ``value``, ``low``, ``high``, and the ``difference``
        from the first model with ``difference_low`` and ``difference_high``. None stands for a value that is
        not defined, such as an interval from one piece.
    resolution
        For each task, the smallest difference that these data show: half the width of the paired interval, as
        the median over the models. With one model, half the width of its own.
    notes
        What was measured, in words.
    skipped
        The errors of the notes that could not be used, which no model was given.
    """

    rows: list[TaskScore]
    resolution: dict[str, float | None]
    notes: list[str]
    skipped: Sequence[SoundError] = field(default=(), repr=False)

    def to_pandas(self) -> Any:
        """The `rows`."""
        return new_frame(self.rows)

    def __repr__(self) -> str:
        return "\n".join([*aligned(scorecard_rows(self)), *self.notes])


def scorecard(
    models: Iterable[ModelLike] | Mapping[str, ModelLike],
    data: Dataset | None = None,
    *,
    performances: PathLike | None = None,
    population: str | None = None,
    onset_rule: str = "bursts",
    seed: int = 0,
) -> Scorecard:
    """Score each model's population on the same notes, folds and recordings.

    Parameters
    ----------
    data
        Labelled notes, with a column ``source``. By default, synthetic ones.
    performances
        A manifest with the columns ``path`` and ``onsets``, and perhaps ``source``. By default, synthetic
        melodies.
    population
        By default, each model's fingerprint's.
    onset_rule
        ``"bursts"`` suits onset cells. ``"rates"`` looks for rises of rate, and suits any cells.
    """
    check_choice("onset_rule", onset_rule, list(tasks.ONSET_RULES))
    check_number("seed", seed, 0, 2**31, whole=True)
    given = [models] if isinstance(models, str | Model) else models
    pairs = given.items() if isinstance(given, Mapping) else ((load_model(each).name, each) for each in given)
    named = [(title, _listening_to(load_model(each), population)) for title, each in pairs]
    if not named:
        raise CochlearOnsetError("scorecard: give at least one model")
    notes = [_SYNTHETIC.format("notes", "--data")] * (data is None)
    notes += [_SYNTHETIC.format("performances", "--performances")] * (performances is None)
    data = synthetic_dataset(30, seed=seed) if data is None else data
    check_classes(data, fewest=2)
    played = synthetic_performances(seed) if performances is None else load_performances(performances)

    heard = [tasks.hear_notes(model, data) for _, model in named]
    errors = {
        index: each
        for outcomes in heard
        for index, each in enumerate(outcomes)
        if isinstance(each, SoundError)
    }
    kept = np.setdiff1d(np.arange(len(data)), list(errors))
    check_classes(data[kept], fewest=2)
    groups, unit = _groups(data[kept], is_synthetic=data.name == "synthetic notes")
    splits, pieces = tasks.repeated_folds(data.labels[kept], groups, seed), pieces_of(played)
    notes.append(
        f"{len(kept)} notes of {data.name}, in {tasks.REPEATS} repeats of up to {tasks.FOLDS} folds that "
        f"leave out whole {unit} ({len(set(groups))}); {len(played)} performances of {len(set(pieces))} "
        f"pieces; seed {seed}. Intervals are over {unit}, pieces or trials. Those of the times leave out "
        f"how busy the machine was."
    )
    if onset_rule == "rates":
        notes.append("Onsets are rises of the population's rate.")
    if len(set(pieces)) < len(played) and not all(each.source for each in played):
        notes.append(_PARTS)
    tallies = []
    for (title, model), outcomes in zip(named, heard, strict=True):
        announce(f"scoring {title}")
        own: list[Any] = [outcomes[index] for index in kept]
        others = {
            "onset_f": tasks.onset_task(model, played, pieces, onset_rule),
            "jitter_ms": jitter_task(model, title),
        }
        tallies.append(tasks.note_tasks(own, data.labels[kept], groups, splits) | others)
        if not any(each["costs"][0] for each in own):
            warn(f"{title}: {model.fingerprint.population} fires for none of the notes")
    titles = [title for title, _ in named]
    notes += [_guessing_note(data.labels[kept], played), _jitter_note(titles, tallies)]
    return Scorecard(*_with_intervals(titles, tallies), notes, list(errors.values()))


def _guessing_note(labels: np.ndarray, played: Sequence[Performance]) -> str:
    accuracy, onset_f = 1 / len(set(labels)), tasks.guessed_onset_f(played)
    return f"Guessing gives an accuracy of {accuracy:.0%}, and an onset F of {onset_f:.0%}."


def _jitter_note(titles: list[str], tallies: list[dict[str, Tallies]]) -> str:
    cells = [each["jitter_ms"].counts.shape[1] for each in tallies]
    listed = "; ".join(f"{count or 'none'} for {title}" for count, title in zip(cells, titles, strict=True))
    return f"Jitter is of the cells that answer its tone: {listed}."


def _listening_to(model: Model, population: str | None) -> Model:
    model = model.replace(**{"fingerprint.population": chosen_population(model, population)})
    check_model(model)
    return model


def _groups(data: Dataset, *, is_synthetic: bool) -> tuple[np.ndarray, str]:
    sources = data.columns.get("source")
    if sources is not None and all(sources != "") and not classes_of_one_group(data.labels, sources):
        return sources, "sources"
    if not is_synthetic:
        blanks = 0 if sources is None else int((sources == "").sum())
        cause = f"{blanks} of its notes name no source" if blanks else "some class lacks two sources"
        warn(f"{data.name}: {cause}, so notes are left out one by one, which flatters")
    return np.arange(len(data)), "notes"


def _with_intervals(
    titles: list[str], tallies: list[dict[str, Tallies]]
) -> tuple[list[TaskScore], dict[str, float | None]]:
    found, resolution = {}, {}
    spikes = [each["spikes_per_note"].counts for each in tallies]
    for task in TASKS:
        values = [interval(each[task]) for each in tallies]
        differences = [
            paired_interval(each[task], tallies[0][task], is_same=np.array_equal(own, spikes[0]))
            for each, own in zip(tallies[1:], spikes[1:], strict=True)
        ]
        for index, title in enumerate(titles):
            found[index, task] = TaskScore(
                title, task, *values[index], *(differences[index - 1] if index else ())
            )
        spans = differences or values
        halves = [(high - low) / 2 for _, low, high in spans if low is not None and high is not None]
        resolution[task] = float(np.median(halves)) if halves else None
    return [found[index, task] for index in range(len(titles)) for task in TASKS], resolution


def scorecard_rows(card: Scorecard) -> list[list[str]]:
    """For people: a row for each model, and under it its difference from the first."""
    table = [["model", "accuracy %", "in noise %", "onset F %", "jitter ms", "spikes a note", "ms a note"]]
    for start in range(0, len(card.rows), len(TASKS)):
        own = card.rows[start : start + len(TASKS)]
        table.append([own[0].model, *(_shown(row.task, row.value) for row in own)])
        if start:
            spans = [[_shown(row.task, each, "+") for each in row[5:]] for row in own]
            table.append(
                [
                    "  less the first",
                    *(f"{middle} ({low} to {high})" if low != "-" else middle for middle, low, high in spans),
                ]
            )
    return [*table, ["smallest difference shown", *(_shown(task, card.resolution[task]) for task in TASKS)]]


def _shown(task: str, value: Any, sign: str = "") -> str:
    if value is None:
        return "-"
    scale, digits = {"jitter_ms": (1, 3), "spikes_per_note": (1, 0), "ms_per_note": (1, 1)}.get(
        task, (100, 1)
    )
    return f"{scale * value:{sign}.{digits}f}"
