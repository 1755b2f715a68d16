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
FAMILY_OF = {"flute": "flute", "guitar": "plucked", "electric bass": "plucked", "marimba": "mallet"}


def manifest(name: str) -> Path:
    folder = os.environ.get("COCHLEAR_ONSET_CORPUS")
    if not folder:
        sys.exit("Set COCHLEAR_ONSET_CORPUS to the folder that holds mixed.csv and iowa.csv.")
    return Path(folder) / f"{name}.csv"


def recordings(name: str) -> Path:
    return manifest("").parents[1] / "recordings" / name


def corpus(*names: str, label: str = "family") -> co.Dataset:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", co.CochlearOnsetWarning)  # many notes have no instrument label
        return co.load_dataset(*map(manifest, names), label=label)


def nine_families(*names: str) -> co.Dataset:
    """With the families that extra.csv leaves out, model-labelled from its instruments; "" for none."""
    data = corpus(*names, label="source")
    families = data.columns.get("family", np.full(len(data), ""))
    labels = [
        family or FAMILY_OF.get(name, "")
        for family, name in zip(families, data.columns["instrument"], strict=True)
    ]
    return co.Dataset(data.sounds, np.array(labels), data.columns, data.name)


def bach10_parts() -> dict[tuple[str, str], np.ndarray]:
    """The samples at 22.05 kHz of each piece and instrument, at their recorded level."""
    import soundfile

    paths = sorted((manifest("performances").parent / "performances").glob("bach10-*.flac"))
    return {(path.stem.split("-")[1], path.stem.split("-")[2]): soundfile.read(path)[0] for path in paths}


def blocks(samples: np.ndarray, seconds: float) -> list[np.ndarray]:
    length = round(seconds * 22_050)
    return [samples[start : start + length] for start in range(0, len(samples) - length + 1, length)]


def noises(count: int = 90) -> co.Dataset:
    """Steady noises, hums and organ-like tones, which belong to no family."""
    random, sounds, times = np.random.default_rng(0), [], np.arange(22_050) / 22_050
    for index in range(count):
        if index % 3:
            shape = np.maximum(np.fft.rfftfreq(len(times)), 0.002) ** -random.uniform(-0.3, 1.2)
            samples = np.fft.irfft(np.fft.rfft(random.standard_normal(len(times))) * shape)
        else:
            pitch = random.choice([50, 60, 100 * 2 ** random.uniform(0, 3)])
            samples = sum(
                random.random() ** 3 * np.sin(2 * np.pi * k * pitch * times) for k in (1, 2, 3, 4, 6, 8)
            )
        sounds.append(
            co.Sound(np.pad(samples * np.minimum(times / 0.003, 1), (500, 0)), 22_050, f"noise {index}")
        )
    groups = np.array([f"noise-{index % 10}" for index in range(count)])
    return co.Dataset(
        sounds, np.full(count, ""), {"source": groups, "collection": groups, "instrument": np.full(count, "")}
    )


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


def run_parts(*parts: Callable[[], None]) -> None:
    """Those that the command line names, or else all."""
    for part in parts:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
