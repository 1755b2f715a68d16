"""Models side by side on every task."""

from argparse import Namespace
from pathlib import Path

from ..description.model import Model
from ..recognition.datasets import load_dataset
from ..recognition.scorecard import Scorecard, TaskScore, scorecard, scorecard_rows
from .inputs import changed_model, guard_file, varied_models
from .output import print_json, print_table, report_skipped, tell
from .studies import warnings_added_to


def run(options: Namespace) -> int:
    for name in ("scorecard.csv", "scorecard.png", "report.html") if options.out else ():
        guard_file(str(Path(options.out, name)), [options.data, options.performances], options.models)
    models: list[Model] | dict[str, Model] = [changed_model(name, options) for name in options.models]
    if options.vary:
        models = varied_models(options.models, options)
    data = load_dataset(options.data, label=options.label) if options.data else None
    cautions: list[str] = []
    with warnings_added_to(cautions):
        card = scorecard(
            models,
            data,
            performances=options.performances,
            population=options.population,
            onset_rule=options.onset_rule,
            seed=options.seed,
        )
    for note in card.notes:
        (tell if options.json else print)(note)
    if options.json:
        print_json([row._asdict() | {"resolution": card.resolution[row.task]} for row in card.rows])
    else:
        print_table(scorecard_rows(card))
    if options.out:
        tell(f"wrote {_write(Path(options.out), card, cautions)}")
    return report_skipped(card.skipped)


def _write(folder: Path, card: Scorecard, cautions: list[str]) -> Path:
    from ..plots.page import Page
    from ..plots.scorecard import plot_scorecard

    page = Page(folder, [*card.notes, *cautions, *(f"Skipped: {error}" for error in card.skipped)])
    page.table("Scores", scorecard_rows(card))
    page.csv("scorecard", [TaskScore._fields, *card.rows])
    page.figure("scorecard", "Each model against the first", plot_scorecard(card))
    return page.write("Scorecard")
