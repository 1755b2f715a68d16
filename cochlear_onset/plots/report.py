"""A folder of figures and tables, and one HTML page that holds them all."""

import base64
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

from matplotlib import pyplot
from matplotlib.figure import Figure

from ..files import PathLike, atomic_write, write_csv, write_text
from ..recognition.score_tables import confusion_rows, difference_rows, score_rows, skipped_rows, summary_rows
from ..recognition.scores import Difference, Score
from ..recognition.sweeps import SweepPoint
from ..version import __version__
from .scores import plot_confusion, plot_scores, plot_sweep
from .style import render

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 17px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }}
table {{ border-collapse: collapse; margin: 1rem 0 }}
th, td {{ text-align: left; padding: 0.3rem 1.4rem 0.3rem 0; border-bottom: 1px solid #ddd }}
img {{ max-width: 100% }}
img.half {{ max-width: 49% }}
</style>
<h1>{title}</h1>
{body}
<p><small>cochlear-onset {version}</small></p>
</html>
"""


def write_report(
    folder: PathLike,
    scores: Sequence[Score],
    *,
    differences: Sequence[Difference] = (),
    title: str = "Evaluation",
    notes: Sequence[str] = (),
    figures: Mapping[str, Figure] | None = None,
) -> Path:
    """Write CSV tables, figures and a self-contained ``report.html``, and return the page's path.

    `differences` come from `compare`. `notes` are paragraphs to start with, and `figures` are added at the
    end under their captions, and closed.
    """
    page = _Page(Path(folder), notes)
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
    page.skipped(scores)
    for caption, figure in (figures or {}).items():
        page.heading(caption)
        page.figure(caption, caption, figure)
    return page.write(title)


def write_sweep_report(folder: PathLike, points: Sequence[SweepPoint], *, notes: Sequence[str] = ()) -> Path:
    """Write ``sweep.csv``, ``sweep.png`` and ``report.html``, and return the page's path."""
    page, scores, values = (
        _Page(Path(folder), notes),
        [each.score for each in points],
        [each.values for each in points],
    )
    page.table("Scores", summary_rows(scores, values))
    page.csv("sweep", score_rows(scores, values))
    page.figure("sweep", "Balanced accuracy over the grid", plot_sweep(points))
    page.skipped(scores)
    return page.write("Sweep")


class _Page:
    def __init__(self, folder: Path, notes: Sequence[str]) -> None:
        self._folder, self._parts = folder, [f"<p>{escape(note)}</p>" for note in notes]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def table(self, heading: str, rows: Sequence[Sequence[object]]) -> None:
        self.heading(heading)
        lines = [_row("th", rows[0]), *(_row("td", row) for row in rows[1:])]
        self._parts.append("\n".join(["<table>", *lines, "</table>"]))

    def csv(self, name: str, rows: Sequence[Sequence[object]]) -> None:
        write_csv(self._folder / f"{name}.csv", rows)

    def skipped(self, scores: Sequence[Score]) -> None:
        rows = skipped_rows(scores)
        self.csv("skipped", rows)
        if rows[1:]:
            self.table("Skipped notes", rows)

    def figure(self, name: str, caption: str, figure: Figure, *, half: bool = False) -> None:
        render(figure, image := io.BytesIO(), "png")
        pyplot.close(figure)
        with atomic_write(self._folder / f"{re.sub('[^a-z0-9+]+', '-', name.lower())[:80]}.png") as file:
            file.write(image.getvalue())
        source, kind = base64.b64encode(image.getvalue()).decode(), "half" if half else "whole"
        self._parts.append(
            f'<img class="{kind}" alt="{escape(caption)}" src="data:image/png;base64,{source}">'
        )

    def write(self, title: str) -> Path:
        path = self._folder / "report.html"
        write_text(path, _PAGE.format(title=escape(title), body="\n".join(self._parts), version=__version__))
        return path


def _row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"
