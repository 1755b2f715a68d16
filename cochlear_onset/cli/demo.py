"""The whole chain on synthetic notes."""

from argparse import Namespace
from itertools import combinations
from pathlib import Path

from ..auditory.response import simulate
from ..engine.simulation import chosen_device
from ..plots.explorer.page import explore
from ..plots.panels import plot_side_by_side, plot_stages
from ..plots.report import write_report
from ..plots.stages import plot_reservoir
from ..recognition.datasets import synthetic_dataset
from ..recognition.methods import make_methods
from ..recognition.score_tables import summary_rows
from ..recognition.scores import compare
from ..recognition.study import evaluate
from .inputs import guard_report, method_settings
from .output import ALL_DONE, print_table, tell

_SYNTHETIC = (
    "These notes are synthetic, made from simple models of each family's excitation. "
    "They are easier to tell apart than real recordings, so the scores say little about those."
)
_LESSON = "lesson.html"
_SHOWN_S = 0.25
_TRACED = ("M", "C", "R", "v")


def run(options: Namespace) -> int:
    guard_report(options.out, [], [options.model])
    is_slow = options.scheduler is None and chosen_device() == "runtime"
    notes = synthetic_dataset(4 if is_slow else 30)
    methods = make_methods(["onset-esn", "mfcc-mlp"], options.model, method_settings(options))
    print(_SYNTHETIC)
    scores = evaluate(notes, methods, repeats=2 if is_slow else 5)
    print_table(summary_rows(scores))

    model, examples = methods["onset-esn"][0].model, notes[:5]
    responses = [simulate(sound, model, duration=_SHOWN_S) for sound in examples.sounds]
    traced = simulate(examples.sounds[0], model, record=() if options.model else _TRACED, duration=_SHOWN_S)
    first = methods["onset-esn"].fit(examples.sounds, examples.labels)
    figures = {
        "Stages of the model": plot_stages(traced),
        "Rasters and fingerprints": plot_side_by_side(responses, titles=examples.labels.tolist()),
        "Reservoir activity": plot_reservoir(next(first[-1].states([traced.fingerprint()]))),
    }
    settings = {model.name: model} | (
        {} if options.model or options.set else {"without depression": "no-depression"}
    )
    explore(examples.sounds[0], settings, duration=_SHOWN_S if is_slow else None).save(
        Path(options.out, _LESSON)
    )  # type: ignore[arg-type]
    differences = [compare(*pair) for pair in combinations(scores, 2)]
    text = [_SYNTHETIC, f"Split: {scores[0].split}."]
    page = write_report(
        options.out,
        scores,
        differences=differences,
        title="Demo",
        notes=text,
        figures=figures,
        links={"Play a note, and look at and listen to its cells": _LESSON},
    )
    tell(f"wrote {page}")
    return ALL_DONE
