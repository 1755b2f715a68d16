"""Onset fingerprints as a descriptor: Newton & Smith's Strategy A."""

from collections.abc import Iterator, Sequence

from ..description.model_files import DEFAULT_MODEL, ModelLike
from ..errors import SoundError
from ..readouts.fingerprints import fingerprints
from ..sounds.sound import SoundLike
from .base import Description
from .with_model import ModelDescriptor


class OnsetFingerprints(ModelDescriptor):
    """Each note's fingerprint from the auditory `model`, of shape (milliseconds, channels)."""

    gives = "sequences"

    def __init__(self, *, model: ModelLike = DEFAULT_MODEL) -> None:
        self.model = model

    def describe(self, sounds: Sequence[SoundLike]) -> Iterator[Description | SoundError]:
        for outcome in fingerprints(sounds, self.model):
            yield outcome if isinstance(outcome, SoundError) else Description(outcome.values, outcome.onset_s)
