"""What the studies share: the corpus, and putting a table or figure into the docs."""

import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import cochlear_onset as co

ROOT = Path(__file__).parent.parent
FAMILIES = ["brass", "reed", "bowed", "plucked", "struck"]


def manifest(name: str) -> Path:
    folder = os.environ.get("COCHLEAR_ONSET_CORPUS")
    if not folder:
        sys.exit("Set COCHLEAR_ONSET_CORPUS to the folder that holds mixed.csv and iowa.csv.")
    return Path(folder) / f"{name}.csv"


def corpus(*names: str, label: str = "family") -> co.Dataset:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", co.CochlearOnsetWarning)  # many notes have no instrument label
        return co.load_dataset(*map(manifest, names), label=label)


def having(data: co.Dataset, labels: Sequence[str]) -> co.Dataset:
    return data[np.isin(data.labels, labels)]


def percent(values: co.Score | Sequence[float] | np.ndarray) -> str:
    """Mean and standard deviation of balanced accuracies."""
    scores = 100 * np.asarray(values.balanced_accuracies if isinstance(values, co.Score) else values)
    return f"{scores.mean():.1f}" + (f" ± {scores.std(ddof=1):.1f}" if len(scores) > 1 else "")


def publish(name: str, rows: Sequence[Sequence[object]]) -> None:
    """Print a table, and put it between the markers of that name in docs/."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]]
    table = "\n".join(lines)
    print(f"{name}\n{table}\n", flush=True)
    marked = re.compile(rf"(<!-- table: {name} -->\n)(?:\|.*\n)*(<!-- end -->)")
    for page in (ROOT / "docs").glob("*.md"):
        text, found = marked.subn(
            lambda match: f"{match[1]}{table}\n{match[2]}", page.read_text(encoding="utf-8")
        )
        if found:
            page.write_text(text, encoding="utf-8")


def publish_figure(name: str, figure: Any) -> None:
    co.save_figure(figure, ROOT / "docs" / "figures" / f"{name}.png")


def run(study: Callable[[], None]) -> None:
    with co.configure(progress=sys.stderr.isatty()):
        study()
