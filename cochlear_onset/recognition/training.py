"""Training a method, keeping it, and naming notes with it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..description.model_files import MODELS_FOLDER
from ..descriptors.base import Description
from ..errors import CochlearOnsetError, SoundError
from ..files import PathLike
from ..jobs.workers import single_threaded_blas
from ..readouts.onset_detection import notes_at, onsets
from ..settings import in_unit
from ..sounds.excerpts import blocks_of
from ..sounds.sound import SoundLike, as_sounds, as_source
from .classifier_files import read_pipeline, write_pipeline
from .data_checks import check_classes, group_column
from .dataset_features import describe
from .datasets import Dataset
from .methods import check_method, make_method, with_seed

DEFAULT_METHOD = "spikes-note"
_DEFAULT_FILE = MODELS_FOLDER / "default-classifier.npz"
_SURE = 0.7
_BATCH = 256


@dataclass(frozen=True)
class Prediction:
    """A classifier's answer.

    Attributes
    ----------
    name
        The sound's path or name.
    label
        The class with the highest score.
    onset_s
        When the note starts.
    scores
        By label; they sum to 1.
    """

    name: str
    label: str
    onset_s: float
    scores: dict[str, float]

    @property
    def uncertain(self) -> bool:
        """Whether the best score is under 0.7."""
        return self.scores[self.label] < _SURE


@dataclass(frozen=True)
class Classifier:
    """A trained method, from `train` or `load_classifier`.

    Attributes
    ----------
    method
        The method's name.
    pipeline
        The fitted scikit-learn pipeline.
    skipped
        The errors of the training notes that could not be used. They are not saved.
    """

    method: str
    pipeline: Pipeline = field(repr=False)
    skipped: Sequence[SoundError] = field(default=(), repr=False)

    @property
    def labels(self) -> list[str]:
        return self.pipeline[-1].classes_.tolist()

    def save(self, path: PathLike) -> None:
        """Write a ``.npz`` file with the model, the settings and the weights."""
        write_pipeline(path, self.method, self.pipeline)

    def classify(self, sounds: Iterable[SoundLike]) -> Iterator[Prediction | SoundError]:
        """The answer for each sound, in order. One that cannot be used yields its error."""
        descriptor, sounds = self.pipeline[0], as_sounds(sounds)
        named = zip(descriptor.describe(sounds), (as_source(sound).name for sound in sounds), strict=True)
        while batch := list(islice(named, _BATCH)):
            features = [outcome.features for outcome, _ in batch if isinstance(outcome, Description)]
            with single_threaded_blas():
                rows = iter(self.pipeline[1:].predict_proba(descriptor.stack(features)) if features else [])
            for outcome, name in batch:
                if isinstance(outcome, SoundError):
                    yield outcome
                    continue
                scores = dict(zip(self.labels, next(rows).tolist(), strict=True))
                yield Prediction(name, max(scores, key=scores.__getitem__), outcome.onset_s, scores)

    def classify_each_note(self, recording: SoundLike) -> Iterator[Prediction | SoundError]:
        """An answer for each of the recording's `onsets`."""
        times = onsets(recording)
        return self._classify_parts(recording, notes_at(recording, times), times.tolist())

    def timeline(self, recording: SoundLike, *, block_s: float = 2) -> Iterator[Prediction | SoundError]:
        """Which instrument leads in each block of a long recording; `onset_s` is the block's start."""
        block_s = in_unit("block_s", block_s, "s")
        blocks = blocks_of(recording, block_s)
        return self._classify_parts(recording, blocks, [index * block_s for index in range(len(blocks))])

    def _classify_parts(
        self, recording: SoundLike, parts: Sequence[SoundLike], times: list[float]
    ) -> Iterator[Prediction | SoundError]:
        name = as_source(recording).name
        for outcome, time in zip(self.classify(parts), times, strict=True):
            yield outcome if isinstance(outcome, SoundError) else replace(outcome, name=name, onset_s=time)


def train(
    data: Dataset, method: str | Pipeline = DEFAULT_METHOD, *, group: str | None = None, seed: int = 0
) -> Classifier:
    """Fit a method, given by name or from `make_method`, to all of the data.

    The scores of the ``spikes-*`` methods are calibrated by leaving out values of the column `group`: by
    default ``source``, or single notes if the data has too few sources.
    """
    name, pipeline = (method, make_method(method)) if isinstance(method, str) else ("custom", clone(method))
    check_method(with_seed(pipeline, seed))
    check_classes(data, fewest=1)
    groups = data.columns.get("source") if group is None else group_column(data, group)
    described = describe(pipeline[0], data, for_training=True)
    kept = described.usable(np.arange(len(data)))
    if not len(kept):
        raise CochlearOnsetError(f"{data.name}: no note can be used; {described.errors[0]}")
    check_classes(data[kept], fewest=1)

    X, labels = described.for_training(kept), data.labels[kept]
    with single_threaded_blas():
        for step in list(pipeline)[1:-1]:
            X = step.fit_transform(X, labels)
        pipeline[-1].fit(X, labels)
        if hasattr(pipeline[-1], "calibrate"):
            pipeline[-1].calibrate(X, labels, None if groups is None else groups[kept])
    return Classifier(name, pipeline, described.errors)


def load_classifier(path: PathLike | None = None) -> Classifier:
    """A classifier from its file; by default the shipped one, for the five families."""
    return Classifier(*read_pipeline(os.fspath(_DEFAULT_FILE if path is None else path)))
