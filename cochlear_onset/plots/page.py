"""A folder of figures and tables, and one HTML page that holds them all."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from matplotlib import pyplot
from matplotlib.figure import Figure

from ..files import atomic_write, write_csv, write_text
from ..version import __version__
from .style import render

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 17px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }}
table {{ border-collapse: collapse; margin: 1rem 0; display: block; overflow-x: auto }}
th, td {{ text-align: left; padding: 0.3rem 1.4rem 0.3rem 0; border-bottom: 1px solid #ddd }}
img {{ max-width: 100% }}
img.half {{ max-width: 49% }}
</style>
<h1>{title}</h1>
{body}
<p><small>cochlear-onset {version}</small></p>
</html>
"""


class Page:
    def __init__(self, folder: Path, notes: Sequence[str]) -> None:
        self._folder, self._parts = folder, [f"<p>{escape(note)}</p>" for note in notes]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def link(self, words: str, file: str) -> None:
        self._parts.append(f'<p><a href="{quote(file)}">{escape(words)}</a></p>')

    def table(self, heading: str, rows: Sequence[Sequence[object]]) -> None:
        if heading:
            self.heading(heading)
        lines = [_row("th", rows[0]), *(_row("td", row) for row in rows[1:])]
        self._parts.append("\n".join(["<table>", *lines, "</table>"]))

    def csv(self, name: str, rows: Sequence[Sequence[object]]) -> None:
        write_csv(self._folder / f"{name}.csv", rows)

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
