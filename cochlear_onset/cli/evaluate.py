"""Scores of methods on the same splits."""

from argparse import Namespace
from itertools import combinations

from ..recognition import study
from ..recognition.methods import make_methods
from ..recognition.score_tables import difference_rows, summary_rows
from ..recognition.scores import compare
from .inputs import method_settings
from .output import print_json, print_table, report_skipped, tell
from .studies import DEFAULT_METHOD, notes_for_report, skipped_in, study_options


def run(options: Namespace) -> int:
    with notes_for_report(options) as notes:
        data, splits = study_options(options)
        methods = make_methods(options.method or [DEFAULT_METHOD], options.model, method_settings(options))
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
    return report_skipped(skipped_in(scores))
