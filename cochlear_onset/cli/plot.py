"""The model's stages in a figure."""

from argparse import Namespace

from ..auditory.response import simulate
from ..errors import CochlearOnsetError, SoundError
from ..readouts.fingerprints import fingerprints
from ..sounds.excerpts import duration_of
from .inputs import chosen_model, guard_file
from .output import ALL_DONE, tell

_BEFORE_ONSET_S, _AFTER_ONSET_S = 0.03, 0.1


def run(options: Namespace) -> int:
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
        simulate(
            options.audio,
            each,
            record=record,
            neurons=neurons,
            duration=stop,
            level=options.level if each is not model else None,
        )
        for each in [model, *others]
    ]
    span = (start, stop)
    save_figure(
        plot_side_by_side(responses, span=span) if others else plot_stages(responses[0], span=span),
        options.out,
    )
    tell(f"wrote {options.out}")
    return ALL_DONE
