"""Method names as scikit-learn pipelines: the one place that joins descriptors and classifiers."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from sklearn.pipeline import Pipeline
from sklearn.preprocessing import Normalizer, StandardScaler

from ..circuits.built import check_model
from ..classifiers.banded_reservoir import BandedReservoir
from ..classifiers.basis_network import BasisFunctionNetwork
from ..classifiers.echo_state import EchoStateClassifier
from ..classifiers.map_network import MapNetwork
from ..classifiers.mixture import ClusterMixtureClassifier
from ..classifiers.nearest import NearestNeighbour
from ..classifiers.pattern_perceptron import PatternPerceptron
from ..classifiers.perceptron import Perceptron
from ..classifiers.ridge import RidgeReadout
from ..description.changes import setting_names
from ..description.model_files import ModelLike, load_model
from ..descriptors.circuit import CircuitMaps
from ..descriptors.constant_q import ConstantQCepstra
from ..descriptors.envelope import KaiserComponents, RmsEnvelope
from ..descriptors.map_filters import MapFilters
from ..descriptors.mfcc import MeanMfcc, OnsetMfcc
from ..descriptors.onset import OnsetFingerprints, VariedFingerprints
from ..descriptors.spikes import SpikeFeatures
from ..descriptors.timbre import TimbreFeatures
from ..descriptors.wavelet import WaveletRanks
from ..errors import CochlearOnsetError, suggestion

#: Each descriptor, and what prepares its vectors for a classifier.
_DESCRIPTORS: dict[str, tuple[Callable[[], Any], ...]] = {
    "onset": (OnsetFingerprints,),
    "varied-onset": (VariedFingerprints,),
    "cqt": (ConstantQCepstra,),
    "mfcc": (MeanMfcc, StandardScaler),
    "onset-mfcc": (OnsetMfcc, StandardScaler),
    "envelope": (RmsEnvelope, KaiserComponents),
    "timbre": (TimbreFeatures, StandardScaler),
    "wavelet": (WaveletRanks, Normalizer),
    "attack-spikes": (partial(SpikeFeatures, heard_ms=200), StandardScaler),
    "note-spikes": (SpikeFeatures, StandardScaler),
    "maps": (CircuitMaps, MapFilters),
}
_CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "esn": EchoStateClassifier,
    "gmm": ClusterMixtureClassifier,
    "mlp": Perceptron,
    "small-mlp": PatternPerceptron,
    "nn": NearestNeighbour,
    "rbf": BasisFunctionNetwork,
    "ebf": partial(BasisFunctionNetwork, elliptical=True),
    "ridge": RidgeReadout,
    "network": MapNetwork,
    "banded-esn": BandedReservoir,  # with a ridge readout behind it
}
_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "onset-esn": ("onset+esn", {}),
    "mfcc-mlp": ("mfcc+mlp", {}),
    "onset-mfcc-mlp": ("onset-mfcc+mlp", {}),
    "cqt-gmm": ("cqt+gmm", {}),
    "envelope-mlp": ("envelope+small-mlp", {}),
    "envelope-nn": ("envelope+nn", {}),
    "timbre-rbf": ("timbre+rbf", {}),
    "timbre-ebf": ("timbre+ebf", {}),
    "wavelet-mlp": ("wavelet+mlp", {"hidden_units": 10, "weight_decay": 0.001}),
    "wavelet-rbf": (
        "wavelet+rbf",
        {"centres": 35, "spread": 0.5, "weight_decay": 0.001, "epochs": 0, "error_rounds": 0},
    ),
    "spikes-attack": ("attack-spikes+ridge", {"copies": 4}),
    "spikes-note": ("note-spikes+ridge", {"copies": 4}),
    "circuit-ridge": ("maps+ridge", {"copies": 3}),
    "onset-esn-tuned": ("varied-onset+banded-esn", {"copies": 6, "ridge": 0.001}),
}
METHODS = tuple(_METHODS)


def make_method(name: str, *, model: ModelLike | None = None, **settings: Any) -> Pipeline:
    """A scikit-learn pipeline from sounds to labels, with steps ``descriptor`` to ``classifier``.

    Parameters
    ----------
    name
        One of `METHODS`, or any pair such as ``"timbre+mlp"``.
    model
        The auditory model, for a method that has one.
    settings
        Parameters of the steps, or anything that `Model.replace` takes.

    Examples
    --------
    >>> make_method("onset-esn", channels=30, ridge=10)["classifier"]
    EchoStateClassifier(ridge=10)
    """
    return make_methods([name], model, settings)[name]


def make_methods(
    names: Sequence[str], model: ModelLike | None, settings: Mapping[str, Any]
) -> dict[str, Pipeline]:
    """Each setting goes to the methods that have it; one that none has is a mistake."""
    pipelines = {name: _plain(name) for name in names}
    with_model = [each[0] for each in pipelines.values() if hasattr(each[0], "model")]
    if model is not None and not with_model:
        raise CochlearOnsetError(f"{', '.join(names)}: there is no auditory model in this method")
    for descriptor in with_model:
        descriptor.model = load_model(descriptor.model if model is None else model)

    steps = [step for each in pipelines.values() for step in each if hasattr(step, "check_settings")]
    of_steps = {name for step in steps for name in step.get_params(deep=False)} - {"model"}
    known = of_steps.union(*(setting_names(descriptor.model) for descriptor in with_model))
    for name in settings:
        if (name.partition(".")[0] if with_model else name) not in known:
            raise CochlearOnsetError(f"{name}: unknown setting; {suggestion(name, known)}")
    for step in steps:
        step.set_params(
            **{
                name: as_value(settings[name])
                for name in settings.keys() & step.get_params(deep=False).keys()
            }
        )
    if changes := {name: value for name, value in settings.items() if name not in of_steps}:
        for descriptor in with_model:
            descriptor.model = descriptor.model.replace(**changes)
    for pipeline in pipelines.values():
        check_method(pipeline)
    return pipelines


def check_method(pipeline: Pipeline) -> None:
    """Find wrong settings and mistakes in the model before any long work."""
    for step in pipeline:
        if hasattr(step, "check_settings"):
            step.check_settings()
    if hasattr(pipeline[0], "model"):
        check_model(load_model(pipeline[0].model))
    if getattr(pipeline[0], "copies", 0) and not all(
        getattr(step, "takes_copies", False) for step in pipeline[1:]
    ):
        raise CochlearOnsetError(
            "copies: only the classifiers ridge, network and banded-esn can learn from varied copies"
        )


def method_name(pipeline: Pipeline) -> str:
    """The method, or else the pair, that has these steps and the most of their settings; or ``"custom"``."""
    pairs = [f"{first}+{last}" for first in _DESCRIPTORS for last in _CLASSIFIERS]
    for names in (METHODS, pairs):
        differences = {}
        for name in names:
            with suppress(CochlearOnsetError):
                steps = list(_plain(name))
                if list(map(type, steps)) == list(map(type, pipeline)):
                    both = zip(
                        *([each.get_params(deep=False) for each in side] for side in (steps, pipeline)),
                        strict=True,
                    )
                    differences[name] = sum(
                        repr(ours[key]) != repr(theirs[key]) for ours, theirs in both for key in ours
                    )
        if differences:
            return min(differences, key=differences.__getitem__)
    return "custom"


def with_seed(pipeline: Pipeline, seed: int) -> Pipeline:
    """Seed the steps that learn. A descriptor keeps its own seed, so that its results can be reused."""
    for _, step in pipeline.steps:
        if "random_state" in step.get_params(deep=False) and not hasattr(step, "describe"):
            step.set_params(random_state=seed)
    return pipeline


def as_value(value: Any) -> Any:
    """Text from the command line as a number, a truth value or None, where it is one."""
    if not isinstance(value, str):
        return value
    for read in (int, float, lambda text: json.loads(text.lower().replace("none", "null"))):
        try:
            return read(value)
        except ValueError:
            continue
    return value


def _plain(name: str) -> Pipeline:
    if name not in _METHODS and "+" not in name:
        raise CochlearOnsetError(f"{name}: unknown method; {suggestion(name, _METHODS)}")
    pair, settings = _METHODS.get(name, (name, {}))
    first, _, last = pair.partition("+")
    for part, kind, known in ((first, "descriptor", _DESCRIPTORS), (last, "classifier", _CLASSIFIERS)):
        if part not in known:
            raise CochlearOnsetError(f"{name}: unknown {kind} '{part}'; {suggestion(part, known)}")
    descriptor, *preparation = (make() for make in _DESCRIPTORS[first])
    classifier = _CLASSIFIERS[last]()
    if isinstance(classifier, BandedReservoir) and descriptor.gives != "vectors":
        preparation, classifier = [classifier], RidgeReadout()
    elif descriptor.gives == classifier.takes == "maps":
        preparation = []
    elif descriptor.gives.replace("maps", "vectors") != classifier.takes:  # filters make vectors of maps
        raise CochlearOnsetError(f"{name}: {first} gives {descriptor.gives}, which {last} cannot take")
    if isinstance(classifier, RidgeReadout):  # it scales its inputs itself
        preparation = [step for step in preparation if not isinstance(step, StandardScaler)]
    for step in (descriptor, *preparation, classifier):
        step.set_params(
            **{key: settings[key] for key in settings.keys() & step.get_params(deep=False).keys()}
        )
    middle = [("preparation", step) for step in preparation]
    return Pipeline([("descriptor", descriptor), *middle, ("classifier", classifier)])
