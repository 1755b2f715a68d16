"""Models' answers to the stimuli of recorded cells, and their scores."""

from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ..description.model import Model
from ..description.model_files import load_model
from ..description.reading import shipped_names
from ..errors import CochlearOnsetError
from ..jobs.progress import progress_bar
from ..recordings.prediction import check_not_overridden, checked_population, predict
from ..recordings.scores.agreement import Agreement, agreement_table, notes_on_missing, score_predictions
from ..recordings.trials import Recordings
from .inputs import changed_model, guard_report, named_models, varied_models
from .output import ALL_DONE, as_table, print_json, print_table, tell
from .recorded import chosen_recordings, files_of_recordings

_MOST_DRAWN = 60  # cells

#: One for all cells, or one for each.
Models: TypeAlias = Model | dict[str, Model]


def run(options: Namespace) -> int:
    recordings, models = chosen_recordings(options), _models(options)
    populations = _populations(options.population, len(models))
    changed = [name for name, _ in [*options.set, *options.vary]]
    for model, population in zip(models.values(), populations, strict=True):
        for each in _each_of(model):
            check_not_overridden(
                recordings, each, checked_population(each, population, options.unit), changed
            )
    if options.by is not None:
        recordings._key_of(options.by)
    files = [f"predicted{f'-{number + 1}' * bool(number)}.csv" for number in range(len(models))]
    tables = [*files, "scores.csv", "cells.csv"]
    guard_report(options.out or None, files_of_recordings(recordings), named_models(options), tables)

    predictions = {}
    for (title, model), population, file in zip(models.items(), populations, files, strict=True):
        predictions[title] = predict(recordings, model, population, trials=options.trials, unit=options.unit)
        if options.out:
            predictions[title].save(Path(options.out, file))
            tell(f"wrote {Path(options.out, file)}, of {title}")
    if not recordings.has_spikes:
        _print_rates(predictions, options)
        return ALL_DONE

    agreement = score_predictions(recordings, predictions, by=options.by)
    notes = [*_notes_on_fits(models, recordings), *notes_on_missing(agreement)]
    if options.json:
        print_json(agreement.rows)
    else:
        print_table(agreement_table(agreement))
    for note in notes:
        tell(note)
    if options.out:
        tell(f"wrote {_write(Path(options.out), recordings, predictions, agreement, notes)}")
    return ALL_DONE


def _models(options: Namespace) -> dict[str, Models]:
    if len(set(options.model)) < len(options.model):
        raise CochlearOnsetError("--model: give each model once")
    if options.vary:
        return dict(varied_models(options.model, options))
    is_folder = {name: name not in shipped_names() and Path(name).is_dir() for name in options.model}
    return {name: (_models_in if is_folder[name] else changed_model)(name, options) for name in options.model}


def _models_in(folder: str, options: Namespace) -> dict[str, Model]:
    """As ``fit --each`` leaves them."""
    models: dict[str, Model] = {}
    for path in sorted(Path(folder).glob("*.toml")):
        for cell in _fitted_cells(load_model(path)):
            if cell in models:
                raise CochlearOnsetError(
                    f"{folder}: {models[cell].name} and {path} were both fitted to {cell}"
                )
            models[cell] = changed_model(str(path), options)
    if not models:
        raise CochlearOnsetError(f"{folder}: it holds no fitted models")
    return models


def _fitted_cells(model: Model) -> list[str]:
    cells = model.fitted_to.get("cells")
    return list(map(str, cells)) if isinstance(cells, list) else []


def _populations(given: Sequence[str], models: int) -> list[str | None]:
    if len(given) > 1 and len(given) != models:
        raise CochlearOnsetError("--population: give it once, or once for each model")
    return list(given) if len(given) > 1 else [next(iter(given), None)] * models


def _each_of(models: Models) -> list[Model]:
    return list(models.values()) if isinstance(models, dict) else [models]


def _notes_on_fits(models: Mapping[str, Models], recordings: Recordings) -> Iterator[str]:
    for title, each in models.items():
        if seen := {cell for model in _each_of(each) for cell in _fitted_cells(model)} & {*recordings.cells}:
            yield f"{title} was fitted to {len(seen)} of these cells, perhaps on these very stimuli."


def _print_rates(predictions: Mapping[str, Recordings], options: Namespace) -> None:
    rows = [
        {"model": title, "cell": cell.name, "stimulus": stimulus.name, "trials": len(trials)}
        | {"rate_hz": round(float(np.mean(list(map(len, cell.trains(stimulus))))) / stimulus.duration, 3)}
        for title, predicted in predictions.items()
        for cell in predicted._cells.values()
        for stimulus, trials in cell.trials.items()
    ]
    if options.json:
        print_json(rows)
    else:
        print_table(as_table(rows))


def _write(
    folder: Path,
    recordings: Recordings,
    predictions: Mapping[str, Recordings],
    agreement: Agreement,
    notes: list[str],
) -> Path:
    from ..plots.page import Page
    from ..plots.recordings import plot_agreement, plot_predictions

    page = Page(
        folder,
        [f"{len(recordings):,} trials of {len(recordings.cells)} cells, from {recordings.name}.", *notes],
    )
    page.table("Scores", agreement_table(agreement))
    page.csv("scores", as_table(agreement.rows))
    page.csv(
        "cells",
        as_table([row | {**predictions[row["model"]]._stand_ins[row["cell"]]} for row in agreement.cells]),
    )
    if any(row["value"] is not None for row in agreement.rows):
        page.figure("scores", "Each cell's scores", plot_agreement(agreement))
    page.heading("Cells")
    if len(recordings.cells) > _MOST_DRAWN:
        page.paragraph(f"These are the first {_MOST_DRAWN}. Choose others with --where.")
    with progress_bar("drawing", len(drawn := recordings.cells[:_MOST_DRAWN]), "cell") as bar:
        for number, cell in enumerate(drawn, 1):
            page.figure(
                f"cell-{number}-{cell}",
                f"The spikes of {cell}",
                plot_predictions(recordings, predictions, cell),
            )
            bar.update()
    return page.write("Predictions of recorded cells")
