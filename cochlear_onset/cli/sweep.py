"""Scores over a grid of settings."""

from argparse import Namespace

from ..recognition import sweeps
from ..recognition.methods import as_value
from ..recognition.score_tables import summary_rows
from .inputs import method_settings, varied_values
from .output import print_json, print_table, report_skipped, tell
from .studies import DEFAULT_METHOD, notes_for_report, skipped_in, study_options


def run(options: Namespace) -> int:
    vary = {name: list(map(as_value, values)) for name, values in varied_values(options).items()}
    methods = options.method or [DEFAULT_METHOD]
    if len(methods) > 1:
        vary["method"] = methods
    with notes_for_report(options) as notes:
        data, splits = study_options(options, vary.get("model", ()))
        points = sweeps.sweep(
            data, vary, method=methods[0], model=options.model, settings=method_settings(options), **splits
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
