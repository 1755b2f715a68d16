"""What the commands that take labelled data share."""

import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import CochlearOnsetWarning, SoundError
from ..recognition.datasets import Dataset, load_dataset
from ..recognition.scores import Score
from .inputs import guard_report
from .output import tell

DEFAULT_METHOD = "onset-esn"


def load_data(paths: Sequence[str], options: Namespace) -> Dataset:
    data = load_dataset(
        *paths,
        label=options.label,
        each_note=options.each_note,
        families=options.families,
        channel_order=options.channel_order,
    )
    tell(f"{data.name}: {len(data)} notes of {', '.join(sorted(set(data.labels))[:20])}")
    return data


def study_options(options: Namespace, varied_models: Sequence[Any] = ()) -> tuple[Dataset, dict[str, Any]]:
    guard_report(options.out, [*options.data, options.test], [options.model, *varied_models])
    data, test = (
        load_data(options.data, options),
        load_data([options.test], options) if options.test else None,
    )
    return data, {"test": test} | {
        name: getattr(options, name) for name in ("group", "repeats", "seed", "leave_one_out")
    }


@contextmanager
def notes_for_report(options: Namespace) -> Iterator[list[str]]:
    """What was asked for, and every warning given on the way."""
    notes = [f"Data: {', '.join(options.data)}."]
    notes += [f"Model: {options.model}."] if options.model else []
    notes += [f"Set: {name} = {value}" for name, value in options.set]
    with warnings_added_to(notes):
        yield notes


@contextmanager
def warnings_added_to(notes: list[str]) -> Iterator[None]:
    show = warnings.showwarning

    def show_and_note(message: Any, category: Any, *rest: Any, **more: Any) -> None:
        show(message, category, *rest, **more)
        if category is CochlearOnsetWarning and f"Warning: {message}" not in notes:
            notes.append(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show_and_note  # type: ignore[assignment]
        yield


def skipped_in(scores: Sequence[Score]) -> list[SoundError]:
    return [error for score in scores for error in score.skipped]
