"""Every onset in a recording."""

from argparse import Namespace

from ..files import check_ending
from ..readouts.onset_detection import ONSETS_MODEL, save_onsets
from ..readouts.onset_detection import onsets as find_onsets
from .inputs import chosen_model, guard_file
from .output import ALL_DONE, print_json


def run(options: Namespace) -> int:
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
