"""The instrument of each note."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..auditory.presentation import at_level, listens_to_level
from ..description.model_files import load_model
from ..errors import CochlearOnsetError, SoundError, warn
from ..recognition.classifier import Classifier, load_classifier
from ..recognition.predictions import Prediction, score_text
from ..recognition.shipped import NETWORKS, network_steps
from .inputs import guard_file, recordings_in
from .output import Tally, print_json, print_table, tell


def run(options: Namespace) -> int:
    classifier, tally = _classifier(options), Tally()
    paths = recordings_in(options, tally)
    if options.explain:
        _explain(options, classifier, paths)

    def in_parts() -> Iterator[Prediction | SoundError]:
        for path in paths:
            try:
                yield from (classifier.timeline if options.timeline else classifier.classify_each_note)(path)
            except SoundError as error:
                yield error

    answers = list(
        tally.successes(in_parts() if options.each_note or options.timeline else classifier.classify(paths))
    )
    has_names = options.classifier in (None, *NETWORKS) or any(each.instrument for each in answers)
    if options.json:
        keys = ["label", "onset_s", "scores", "uncertain", *["instrument"] * has_names]
        print_json([{"path": each.name} | {key: getattr(each, key) for key in keys} for each in answers])
    elif answers:
        rows = [["label", "score", "onset_s", *["instrument"] * has_names, "path"]]
        for each in answers:
            score = score_text(each.scores[each.label])
            rows.append(
                [each.label, score, f"{each.onset_s:.3f}", *[each.instrument or "-"] * has_names, each.name]
            )
        print_table(rows)
    return tally.status


def _classifier(options: Namespace) -> Classifier:
    if options.classifier in (None, *NETWORKS) and options.level is None and not options.explain:
        return Classifier("maps+network", network_steps(options.classifier))
    classifier = load_classifier(options.classifier)
    if options.level is not None:
        descriptor = classifier.pipeline[0]
        if not hasattr(descriptor, "model"):
            raise CochlearOnsetError(f"--level: there is no auditory model in {classifier.method}")
        trained = load_model(descriptor.model)
        descriptor.model = at_level(trained, [], options.level)[0]
        if listens_to_level(trained) and options.level != trained.cochlea.level_db:
            warn(
                f"--level: this classifier learnt at {trained.cochlea.level_db:g} dB SPL, so at "
                f"{options.level:g} it is wrong more often, even when it is sure"
            )
    return classifier


def _explain(options: Namespace, classifier: Classifier, paths: list[Any]) -> None:
    from ..plots.explanations import plot_explanation
    from ..plots.style import figure_format, save_figure

    figure_format(options.explain)
    guard_file(options.explain, [*paths, options.classifier])
    if len(paths) != 1:
        raise CochlearOnsetError(f"--explain: give one note, not {len(paths)}")
    save_figure(plot_explanation(classifier.explain(paths[0])), options.explain)
    tell(f"wrote {options.explain}")
