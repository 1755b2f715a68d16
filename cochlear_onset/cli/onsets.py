"""Every onset in a recording."""

from argparse import Namespace
from contextlib import suppress

from ..description.model import Model
from ..errors import CochlearOnsetError
from ..files import check_ending
from ..readouts.onsets.detection import ONSETS_MODEL, find_onsets
from ..readouts.onsets.label_files import load_onsets, warn_of_late_onsets
from ..readouts.onsets.labels import save_onsets, score_onsets
from ..sounds.excerpts import duration_of
from .inputs import chosen_model, guard_file
from .output import ALL_DONE, print_json, tell

_ONE_LAYER = "fine"


def run(options: Namespace) -> int:
    for out in (options.out, options.plot):
        guard_file(out, [options.audio, options.reference], [options.model])
    check_ending(options.out, ".txt")
    if options.plot:
        from ..plots.onsets import plot_onsets
        from ..plots.style import figure_format, save_figure

        figure_format(options.plot)
    reference = load_onsets(options.reference) if options.reference else None
    if reference is not None:
        warn_of_late_onsets(options.reference, reference, duration_of(options.audio))
    found = find_onsets(options.audio, _model(options), sensitivity=options.sensitivity)
    if options.out:
        save_onsets(options.out, found.times)
    if options.plot:
        save_figure(plot_onsets(options.audio, found, reference=reference), options.plot)
        tell(f"wrote {options.plot}")
    if reference is not None:
        score = score_onsets(reference, found.times)._asdict() | {
            "found": len(found.times),
            "reference": len(reference),
        }
        if options.json:
            print_json([score])
        else:
            print(
                "".join(
                    f"{name} {value:.{3 * isinstance(value, float)}f}\n" for name, value in score.items()
                ),
                end="",
            )
    elif options.json:
        print_json(found.times.tolist())
    else:
        print("".join(f"{time:.3f}\n" for time in found.times), end="")
    return ALL_DONE


def _model(options: Namespace) -> Model:
    """Scripts that set the paper's values, and name no model, mean the model that has them."""
    if options.set and not options.model:
        with suppress(CochlearOnsetError):
            model = chosen_model(options, _ONE_LAYER)
            tell(f"these settings are for the model {_ONE_LAYER}; --model {ONSETS_MODEL} chooses the other")
            return model
    return chosen_model(options, ONSETS_MODEL)
