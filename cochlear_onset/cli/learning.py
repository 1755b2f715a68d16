"""The commands that train, score and use classifiers."""

import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate, combinations
from typing import Any

from .. import trained
from ..datasets import Dataset, load_dataset
from ..errors import CochlearOnsetError, CochlearOnsetWarning, SoundError
from ..evaluation import study, sweeps
from ..evaluation.scores import Score, compare
from ..evaluation.tables import difference_rows, summary_rows
from ..files import check_ending
from ..methods import as_value, make_methods
from .inputs import guard_file, guard_report, recordings_in
from .output import ALL_DONE, SOME_FAILED, Tally, complain, print_json, print_table, tell

_EVALUATED = "onset-esn"


def evaluate(options: Namespace) -> int:
    with _notes_for_report(options) as notes:
        data, splits = _study(options)
        methods = make_methods(options.method or [_EVALUATED], options.model, dict(options.set))
        scores = study.evaluate(data, methods, **splits)
    differences = [compare(*pair) for pair in combinations(scores, 2)]
    if options.json:
        print_json([score.to_dict() for score in scores])
    else:
        print(scores[0].split)
        print_table(summary_rows(scores))
        if differences:
            print()
            print_table(difference_rows(differences))
    if options.out:
        from ..plots.report import write_report

        notes.insert(1, f"Split: {scores[0].split}.")
        tell(f"wrote {write_report(options.out, scores, differences=differences, notes=notes)}")
    return _report_skipped(_skipped(scores))


def sweep(options: Namespace) -> int:
    vary = {name: [as_value(value) for value in _split_values(values)] for name, values in options.vary}
    if len(vary) < len(options.vary):
        raise CochlearOnsetError("--vary: give each name once, with all of its values")
    methods = options.method or [_EVALUATED]
    if len(methods) > 1:
        vary["method"] = methods
    with _notes_for_report(options) as notes:
        data, splits = _study(options, vary.get("model", ()))
        points = sweeps.sweep(
            data, vary, method=methods[0], model=options.model, settings=dict(options.set), **splits
        )
    scores = [point.score for point in points]
    if options.json:
        print_json([{"values": values, **score.to_dict()} for values, score in points])
    else:
        print(scores[0].split)
        print_table(summary_rows(scores, [point.values for point in points]))
    if options.out:
        from ..plots.report import write_sweep_report

        tell(f"wrote {write_sweep_report(options.out, points, notes=notes)}")
    return _report_skipped(_skipped(scores))


def train(options: Namespace) -> int:
    data = _load(options.data, options)
    guard_file(options.out, [*options.data, *data.sounds], [options.model])
    check_ending(options.out, ".npz")
    pipeline = make_methods([options.method], options.model, dict(options.set))[options.method]
    classifier = trained.train(data, pipeline, group=options.group, seed=options.seed)
    replace(classifier, method=options.method).save(options.out)
    tell(f"wrote {options.out}: {options.method}, trained on {len(data) - len(classifier.skipped)} notes")
    return _report_skipped(classifier.skipped)


def classify(options: Namespace) -> int:
    classifier, tally = trained.load_classifier(options.classifier), Tally()
    paths = recordings_in(options.inputs, tally)

    def in_parts() -> Iterator[trained.Prediction | SoundError]:
        for path in paths:
            try:
                yield from (classifier.timeline if options.timeline else classifier.classify_each_note)(path)
            except SoundError as error:
                yield error

    answers = list(
        tally.successes(in_parts() if options.each_note or options.timeline else classifier.classify(paths))
    )
    if options.json:
        keys = ("label", "onset_s", "scores", "uncertain")
        print_json([{"path": each.name} | {key: getattr(each, key) for key in keys} for each in answers])
    elif answers:
        rows = [
            [
                each.label,
                f"{each.scores[each.label]:.2f}{' uncertain' * each.uncertain}",
                f"{each.onset_s:.3f}",
                each.name,
            ]
            for each in answers
        ]
        print_table([["label", "score", "onset_s", "path"], *rows])
    return tally.status


def _load(paths: Sequence[str], options: Namespace) -> Dataset:
    data = load_dataset(*paths, label=options.label, each_note=options.each_note, families=options.families)
    tell(f"{data.name}: {len(data)} notes of {', '.join(sorted(set(data.labels))[:20])}")
    return data


def _study(options: Namespace, varied_models: Sequence[Any] = ()) -> tuple[Dataset, dict[str, Any]]:
    guard_report(options.out, [*options.data, options.test], [options.model, *varied_models])
    data, test = _load(options.data, options), _load([options.test], options) if options.test else None
    return data, {"test": test} | {
        name: getattr(options, name) for name in ("group", "repeats", "seed", "leave_one_out")
    }


@contextmanager
def _notes_for_report(options: Namespace) -> Iterator[list[str]]:
    """What was asked for, and every warning given on the way."""
    notes = [f"Data: {', '.join(options.data)}."]
    notes += [f"Model: {options.model}."] if options.model else []
    notes += [f"Set: {name} = {value}" for name, value in options.set]
    show = warnings.showwarning

    def show_and_note(message: Any, category: Any, *rest: Any, **more: Any) -> None:
        show(message, category, *rest, **more)
        if category is CochlearOnsetWarning and f"Warning: {message}" not in notes:
            notes.append(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show_and_note  # type: ignore[assignment]
        yield notes


def _split_values(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    depths = accumulate({"(": 1, ")": -1}.get(letter, 0) for letter in text)
    marked = "".join(
        "\0" if letter == "," and not depth else letter for letter, depth in zip(text, depths, strict=True)
    )
    return [value.strip() for value in marked.split("\0") if value.strip()]


def _skipped(scores: Sequence[Score]) -> list[SoundError]:
    return [error for score in scores for error in score.skipped]


def _report_skipped(errors: Sequence[SoundError]) -> int:
    for message in dict.fromkeys(map(str, errors)):
        complain(message, kind="skipped")
    return SOME_FAILED if errors else ALL_DONE
