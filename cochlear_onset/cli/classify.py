"""The instrument of each note."""

from argparse import Namespace
from collections.abc import Iterator

from ..auditory.presentation import at_level
from ..errors import CochlearOnsetError, SoundError
from ..recognition import training
from .inputs import recordings_in
from .output import Tally, print_json, print_table


def run(options: Namespace) -> int:
    classifier, tally = training.load_classifier(options.classifier), Tally()
    if options.level is not None:
        descriptor = classifier.pipeline[0]
        if not hasattr(descriptor, "model"):
            raise CochlearOnsetError(f"--level: there is no auditory model in {classifier.method}")
        descriptor.model = at_level(descriptor.model, [], options.level)[0]
    paths = recordings_in(options.inputs, tally)

    def in_parts() -> Iterator[training.Prediction | SoundError]:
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
