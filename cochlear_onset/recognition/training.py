"""Training a method, keeping it, and naming notes with it."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..description.model_files import load_model
from ..descriptors.circuit import CircuitMaps
from ..errors import CochlearOnsetError, SoundError
from ..files import PathLike
from ..jobs.workers import single_threaded_blas
from ..readouts.maps.explanations import Explanation, explained
from ..settings import in_unit
from ..sounds.sound import SoundLike, as_source
from .classifier_files import read_pipeline, write_pipeline
from .data_checks import check_classes, group_column
from .dataset_features import describe
from .datasets import Dataset
from .methods import check_method, make_method, method_name, with_seed
from .predictions import Namer
from .shipped import classifier_path
from .spike_data import suited_to

DEFAULT_METHOD = "spikes-note"


@dataclass(frozen=True)
class Classifier(Namer):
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

    def explain(self, sound: SoundLike) -> Explanation:
        """Which cells, at which times, spoke for the answer and against the runner-up."""
        descriptor = self.pipeline[0]
        if not isinstance(descriptor, CircuitMaps):
            raise CochlearOnsetError(f"{self.method}: only a classifier of spike maps can explain its answer")
        heard = (
            load_model(descriptor.model),
            descriptor.population_names(),
            in_unit("heard_ms", descriptor.heard_ms, "ms"),
        )
        with single_threaded_blas():
            (maps,) = descriptor.transform([sound])
            return explained(as_source(sound).name, maps, self.pipeline[1:].predict_proba, self.labels, heard)

    def _described(self, sounds: Sequence[SoundLike]) -> Iterator[tuple[np.ndarray, float] | SoundError]:
        return self.pipeline[0].describe(sounds)

    def _answers(self, features: list[np.ndarray]) -> tuple[np.ndarray, list[str | None]]:
        stacked = self.pipeline[0].stack(features)
        if len(self.pipeline) == 2 and hasattr(self.pipeline[-1], "answers"):
            return self.pipeline[-1].answers(stacked)
        return self.pipeline[1:].predict_proba(stacked), [None] * len(features)


def train(
    data: Dataset, method: str | Pipeline = DEFAULT_METHOD, *, group: str | None = None, seed: int = 0
) -> Classifier:
    """Fit a method, given by name or from `make_method`, to all of the data.

    The scores of the methods with a ridge readout are calibrated by leaving out values of the column `group`:
    by default ``source``, or single notes if the data has too few sources.
    """
    name, pipeline = (
        (method, make_method(method)) if isinstance(method, str) else (method_name(method), clone(method))
    )
    check_method(with_seed(pipeline, seed))
    check_classes(data, fewest=1)
    pipeline = suited_to(pipeline, data)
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
        known = {"sources": groups, "instruments": data.columns.get("instrument")}
        taken = inspect.signature(pipeline[-1].fit).parameters
        pipeline[-1].fit(
            X, labels, **{key: each[kept] for key, each in known.items() if key in taken and each is not None}
        )
        if hasattr(pipeline[-1], "calibrate"):
            pipeline[-1].calibrate(X, labels, None if groups is None else groups[kept])
    return Classifier(name, pipeline, described.errors)


def load_classifier(path: PathLike | None = None) -> Classifier:
    """A classifier from its file, or a shipped one by name.

    Those are ``"nine-families"``, the default; ``"first-200-ms"``, which hears no more than that;
    ``"cochlear-nucleus"``, which reads only that circuit's cells; and ``"five-families"``, for the paper's.
    """
    return Classifier(*read_pipeline(classifier_path(path)))
