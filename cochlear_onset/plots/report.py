"""The reports of evaluations and sweeps."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..files import PathLike
from ..recognition.score_tables import confusion_rows, difference_rows, score_rows, skipped_rows, summary_rows
from ..recognition.scores import Difference, Score
from ..recognition.sweeps import SweepPoint
from .page import Page
from .scores import plot_confusion, plot_scores, plot_sweep


def write_report(
    folder: PathLike,
    scores: Sequence[Score],
    *,
    differences: Sequence[Difference] = (),
    title: str = "Evaluation",
    notes: Sequence[str] = (),
    figures: Mapping[str, Figure] | None = None,
    links: Mapping[str, str] | None = None,
) -> Path:
    """Write CSV tables, figures and a self-contained ``report.html``, and return the page's path.

    `differences` come from `compare`. `notes` are paragraphs to start with, and `figures` are added at the
    end under their captions, and closed. `links` are files beside the page, by the words that lead to them.
    """
    page = Page(Path(folder), notes)
    for words, name in (links or {}).items():
        page.link(words, name)
    page.table("Scores", summary_rows(scores))
    page.csv("scores", score_rows(scores))
    page.figure("scores", "Balanced accuracy of each method", plot_scores(scores))
    if differences:
        page.table("Differences between methods", difference_rows(differences))
    page.heading("Confusion matrices")
    page.csv("confusion", confusion_rows(scores))
    for score in scores:
        page.figure(
            f"confusion-{score.method}", f"Confusion of {score.method}", plot_confusion(score), half=True
        )
    _add_skipped(page, scores)
    for caption, figure in (figures or {}).items():
        page.heading(caption)
        page.figure(caption, caption, figure)
    return page.write(title)


def write_sweep_report(folder: PathLike, points: Sequence[SweepPoint], *, notes: Sequence[str] = ()) -> Path:
    """Write ``sweep.csv``, ``sweep.png`` and ``report.html``, and return the page's path."""
    page, scores, values = (
        Page(Path(folder), notes),
        [each.score for each in points],
        [each.values for each in points],
    )
    page.table("Scores", summary_rows(scores, values))
    page.csv("sweep", score_rows(scores, values))
    page.figure("sweep", "Balanced accuracy over the grid", plot_sweep(points))
    _add_skipped(page, scores)
    return page.write("Sweep")


def _add_skipped(page: Page, scores: Sequence[Score]) -> None:
    rows = skipped_rows(scores)
    page.csv("skipped", rows)
    if rows[1:]:
        page.table("Skipped notes", rows)
