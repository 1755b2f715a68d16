"""Onset fingerprints of many notes."""

from argparse import Namespace

from ..files import check_ending
from ..readouts.fingerprint_files import save_fingerprints
from ..readouts.fingerprints import fingerprints
from .inputs import chosen_model, guard_file, recordings_in
from .output import Tally, print_json, print_table


def run(options: Namespace) -> int:
    model, tally = chosen_model(options), Tally()
    paths = recordings_in(options, tally)
    guard_file(options.out, [*options.inputs, *paths], [options.model])
    check_ending(options.out, ".npz")
    rows, kept = [], []
    for each in tally.successes(fingerprints(paths, model)):
        rows.append({"path": each.name, "onset_s": each.onset_s, "duration_ms": each.duration_ms})
        if options.out:
            kept.append(each)
    if kept:
        save_fingerprints(options.out, kept, model)
    if options.json:
        print_json(rows)
    elif rows:
        lines = [[f"{row['onset_s']:.3f}", f"{row['duration_ms']:g}", row["path"]] for row in rows]
        print_table([["onset_s", "duration_ms", "path"], *lines])
    return tally.status
