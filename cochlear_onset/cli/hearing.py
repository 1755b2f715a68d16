"""The commands that run the auditory model alone."""

from argparse import Namespace

from ..auditory.brian_objects import export_project
from ..auditory.fingerprint_files import save_fingerprints
from ..auditory.fingerprints import fingerprints
from ..auditory.recordings import ONSETS_MODEL, save_onsets
from ..auditory.recordings import onsets as find_onsets
from ..auditory.response import simulate
from ..errors import CochlearOnsetError, SoundError
from ..files import check_ending
from ..sounds.excerpts import duration_of
from .inputs import chosen_model, guard_file, recordings_in
from .output import ALL_DONE, Tally, print_json, print_table, tell

_BEFORE_ONSET_S, _AFTER_ONSET_S = 0.03, 0.1


def fingerprint(options: Namespace) -> int:
    model, tally = chosen_model(options), Tally()
    paths = recordings_in(options.inputs, tally)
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


def onsets(options: Namespace) -> int:
    guard_file(options.out, [options.audio], [options.model])
    check_ending(options.out, ".txt")
    times = find_onsets(options.audio, chosen_model(options, ONSETS_MODEL))
    if options.out:
        save_onsets(options.out, times)
    if options.json:
        print_json(times.tolist())
    else:
        print("".join(f"{time:.3f}\n" for time in times), end="")
    return ALL_DONE


def plot(options: Namespace) -> int:
    from ..plots.panels import plot_side_by_side, plot_stages
    from ..plots.style import figure_format, save_figure

    model, others = chosen_model(options), options.compare or []
    guard_file(options.out, [options.audio], [options.model, *others])
    figure_format(options.out)
    if (others and options.record) or (options.neuron and not options.record):
        raise CochlearOnsetError("--neuron needs --record, and --compare shows no traces")
    duration = duration_of(options.audio)
    onset = next(fingerprints([options.audio], model))
    if isinstance(onset, SoundError):  # a model that stays silent is worth a look too
        first, last = 0.0, 1.0
    else:
        first, last = max(onset.onset_s - _BEFORE_ONSET_S, 0), onset.onset_s + onset.duration_ms / 1000
    start = first if options.start is None else options.start
    stop = min(start + last - first + _AFTER_ONSET_S if options.stop is None else options.stop, duration)
    if not 0 <= start < stop:
        raise CochlearOnsetError(
            f"{options.audio}: nothing from {start:g} to {stop:g} s; it lasts {duration:g} s"
        )

    record = [name.strip() for name in options.record.split(",")] if options.record else []
    neurons = options.neuron and [options.neuron]
    responses = [
        simulate(options.audio, each, record=record, neurons=neurons, duration=stop)
        for each in [model, *others]
    ]
    span = (start, stop)
    save_figure(
        plot_side_by_side(responses, span=span) if others else plot_stages(responses[0], span=span),
        options.out,
    )
    tell(f"wrote {options.out}")
    return ALL_DONE


def export(options: Namespace) -> int:
    export_project(options.audio, options.out, chosen_model(options))
    tell(f"wrote {options.out}; in it, run: make && ./main")
    return ALL_DONE
