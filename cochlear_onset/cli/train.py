"""Training and storing a classifier."""

from argparse import Namespace

from ..files import check_ending
from ..recognition import training
from ..recognition.methods import make_methods
from .inputs import guard_file, method_settings
from .output import report_skipped, tell
from .studies import load_data


def run(options: Namespace) -> int:
    data = load_data(options.data, options)
    guard_file(options.out, [*options.data, *data.sounds], [options.model])
    check_ending(options.out, ".npz")
    pipeline = make_methods([options.method], options.model, method_settings(options))[options.method]
    classifier = training.train(data, pipeline, group=options.group, seed=options.seed)
    classifier.save(options.out)
    tell(f"wrote {options.out}: {options.method}, trained on {len(data) - len(classifier.skipped)} notes")
    return report_skipped(classifier.skipped)
