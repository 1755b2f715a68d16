"""Scores over a grid of settings."""

from argparse import Namespace
from itertools import accumulate

from ..errors import CochlearOnsetError
from ..recognition import sweeps
from ..recognition.methods import as_value
from ..recognition.score_tables import summary_rows
from .output import print_json, print_table, tell
from .studies import DEFAULT_METHOD, notes_for_report, report_skipped, skipped_in, study_options


def run(options: Namespace) -> int:
    vary = {name: [as_value(value) for value in _split_values(values)] for name, values in options.vary}
    if len(vary) < len(options.vary):
        raise CochlearOnsetError("--vary: give each name once, with all of its values")
    methods = options.method or [DEFAULT_METHOD]
    if len(methods) > 1:
        vary["method"] = methods
    with notes_for_report(options) as notes:
        data, splits = study_options(options, vary.get("model", ()))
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
    return report_skipped(skipped_in(scores))


def _split_values(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    depths = accumulate({"(": 1, ")": -1}.get(letter, 0) for letter in text)
    marked = "".join(
        "\0" if letter == "," and not depth else letter for letter, depth in zip(text, depths, strict=True)
    )
    return [value.strip() for value in marked.split("\0") if value.strip()]
