"""The values that stand for a sound."""

import os
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

SAMPLE_RATE = 44_100


@dataclass(frozen=True, eq=False)
class Sound:
    """Samples with their rate.

    Attributes
    ----------
    samples
        Integer or float; one axis, or two with time along the longer.
    rate
        Samples a second.
    name
        What messages and figures call the sound.
    """

    samples: np.ndarray = field(repr=False)
    rate: int = SAMPLE_RATE
    name: str = "sound"

    @property
    def duration(self) -> float:
        """In seconds."""
        return max(np.shape(self.samples)) / self.rate


@dataclass(frozen=True)
class AudioFile:
    """A file, or the part of it from `start` to `stop` seconds."""

    path: str
    start: float = 0.0
    stop: float | None = None
    contents: bytes | None = field(default=None, repr=False)  # for workers that cannot see the file

    @property
    def name(self) -> str:
        return self.path if self.stop is None else f"{self.path} at {self.start:.2f} s"


#: A path, a `Sound`, a Brian2Hears ``Sound``, an array at 44.1 kHz, or ``(array, rate)``.
SoundLike: TypeAlias = Any
Source: TypeAlias = Sound | AudioFile


def as_source(sound: SoundLike) -> Source:
    if isinstance(sound, Sound | AudioFile):
        return sound
    if isinstance(sound, str | os.PathLike):
        return AudioFile(os.fspath(sound))
    if isinstance(sound, tuple) and len(sound) == 2 and np.ndim(sound[0]) > 0 and np.ndim(sound[1]) == 0:
        return Sound(np.asarray(sound[0]), round(float(sound[1])))
    return Sound(np.asarray(sound), round(float(getattr(sound, "samplerate", SAMPLE_RATE))))
