"""Fitted pipelines as plain data. Loading makes only the classes listed here, and calls nothing else."""

import re
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import Normalizer, StandardScaler

from ..archive import open_archive, write_archive
from ..classifiers.banded_reservoir import BandedReservoir
from ..classifiers.basis_network import BasisFunctionNetwork
from ..classifiers.echo_state import EchoStateClassifier
from ..classifiers.map_network import MapNetwork
from ..classifiers.mixture import ClusterMixtureClassifier
from ..classifiers.nearest import NearestNeighbour
from ..classifiers.pattern_perceptron import PatternPerceptron
from ..classifiers.perceptron import Perceptron
from ..classifiers.ridge import RidgeReadout
from ..description.model import Model
from ..description.model_files import load_model, stored_model
from ..descriptors.base import Descriptor
from ..descriptors.circuit import CircuitMaps
from ..descriptors.constant_q import ConstantQCepstra
from ..descriptors.envelope import KaiserComponents, RmsEnvelope
from ..descriptors.map_filters import MapFilters
from ..descriptors.mfcc import MeanMfcc, OnsetMfcc
from ..descriptors.onset import OnsetFingerprints, VariedFingerprints
from ..descriptors.spikes import SpikeFeatures
from ..descriptors.timbre import TimbreFeatures
from ..descriptors.wavelet import WaveletRanks
from ..errors import CochlearOnsetError
from ..files import PathLike
from ..settings import in_unit
from .shipped import FORMAT, KIND

#: These names, and the names of each class's settings and fitted attributes, are part of the format.
_CLASSES = {
    kind.__name__: kind
    for kind in (
        *(OnsetFingerprints, MeanMfcc, OnsetMfcc, ConstantQCepstra, RmsEnvelope, TimbreFeatures),
        *(WaveletRanks, SpikeFeatures, KaiserComponents, StandardScaler, Normalizer),
        *(EchoStateClassifier, Perceptron, PatternPerceptron, NearestNeighbour, ClusterMixtureClassifier),
        *(BasisFunctionNetwork, RidgeReadout, CircuitMaps, MapFilters, MapNetwork),
        *(VariedFingerprints, BandedReservoir),
    )
}
_FITTED = re.compile(r"[a-z][a-z_]*_")


def write_pipeline(path: PathLike, method: str, pipeline: Pipeline) -> None:
    steps, arrays = [], {}
    for name, step in pipeline.steps:
        if type(step) not in _CLASSES.values():
            raise CochlearOnsetError(f"{path}: a {type(step).__name__} cannot go into a classifier file")
        settings = {key: _plain(key, value) for key, value in step.get_params(deep=False).items()}
        if "model" in settings:
            model = load_model(step.model)
            settings["model"] = {"name": model.name, "toml": model.to_toml()}
        shapes = {}
        for key, value in vars(step).items():
            if _FITTED.fullmatch(key) and value is not None:
                array = np.asarray(value)
                arrays[f"{name}.{key}"] = np.array(array.tolist()) if array.dtype == object else array
                shapes[key] = array.shape
        steps.append({"name": name, "class": type(step).__name__, "settings": settings, "fitted": shapes})
    write_archive(path, KIND, FORMAT, {"method": method, "steps": steps}, arrays)


def read_pipeline(path: PathLike) -> tuple[str, Pipeline]:
    with open_archive(path, KIND, FORMAT) as (header, arrays):
        pipeline = Pipeline([(each["name"], _step(path, each, arrays)) for each in header["steps"]])
        if not isinstance(pipeline[0], Descriptor) or len(pipeline[-1].classes_) < 2:
            raise ValueError("it lacks a descriptor or classes")
        return str(header["method"]), pipeline


def _step(path: PathLike, stored: dict[str, Any], arrays: dict[str, np.ndarray]) -> Any:
    settings = dict(stored["settings"])
    if "model" in settings:
        settings["model"] = stored_model(path, settings["model"]["name"], settings["model"]["toml"])
    step = _CLASSES[stored["class"]](**settings)
    try:
        getattr(step, "check_settings", lambda: None)()
    except CochlearOnsetError as error:
        raise CochlearOnsetError(f"{path}: {error}") from None
    for key, shape in stored["fitted"].items():
        array = arrays[f"{stored['name']}.{key}"]
        is_finite = array.dtype.kind != "f" or np.isfinite(array).all()
        if not _FITTED.fullmatch(key) or list(array.shape) != shape or not is_finite:
            raise ValueError(f"{key} is not what the header describes")
        setattr(step, key, array if array.ndim else array.item())
    return step


def _plain(key: str, value: Any) -> Any:
    if key.endswith("_ms"):
        value = in_unit(key, value, "ms")
    if isinstance(value, np.random.RandomState | Model):
        return None
    return value.item() if isinstance(value, np.generic) else value
