"""The shipped classifiers.

Those of spike maps also load without scikit-learn, which takes a second to import.
"""

import os
from collections.abc import Iterator, Sequence

import numpy as np

from ..archive import open_archive
from ..description.model_files import stored_model
from ..description.reading import MODELS_FOLDER
from ..errors import SoundError
from ..files import PathLike
from ..jobs.batches import for_each_sound
from ..readouts.maps.jobs import maps_job
from ..readouts.maps.readout import MapReadout
from ..sounds.sound import SoundLike
from .predictions import Namer

KIND, FORMAT = "classifier", 1
NETWORKS = ("nine-families", "first-200-ms", "cochlear-nucleus")  # the first is the default


def classifier_path(name_or_path: PathLike | None) -> str:
    name = NETWORKS[0] if name_or_path is None else name_or_path
    return os.fspath(MODELS_FOLDER / f"{name}.npz" if name in (*NETWORKS, "five-families") else name)


class ShippedNetwork(Namer):
    """Gives the answers that the same file gives as a `Classifier`."""

    def __init__(self, name: str | None) -> None:
        path = classifier_path(name)
        with open_archive(path, KIND, FORMAT) as (header, arrays):
            maps, network = header["steps"]
            settings, fitted = (
                maps["settings"],
                {key: arrays[f"{network['name']}.{key}"] for key in network["fitted"]},
            )
            model = stored_model(path, settings["model"]["name"], settings["model"]["toml"])
            self._job = maps_job(
                model, settings["populations"], settings["heard_ms"], aligned_by=settings.get("aligned_by")
            )
            self._readout, self._labels = MapReadout(fitted), fitted["classes_"].tolist()

    @property
    def labels(self) -> list[str]:
        return self._labels

    def _described(self, sounds: Sequence[SoundLike]) -> Iterator[tuple[np.ndarray, float] | SoundError]:
        for outcome in for_each_sound(self._job, sounds):
            yield (
                outcome
                if isinstance(outcome, SoundError)
                else (outcome["features"], float(outcome["onset_s"]))
            )

    def _answers(self, features: list[np.ndarray]) -> tuple[np.ndarray, list[str | None]]:
        return self._readout.answers(np.array(features))
