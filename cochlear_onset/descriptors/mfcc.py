"""Mean mel-frequency cepstral coefficients: Newton & Smith's Strategy B, section IV A."""

from functools import cache, partial

import numpy as np

from ..auditory.ear import prepare_ear, result_identity
from ..auditory.presentation import present
from ..description.model_files import DEFAULT_MODEL, ModelLike, load_model
from ..jobs.batches import Job
from ..readouts.fingerprints import note_onset
from ..sounds.audio import load_note
from ..sounds.sound import SAMPLE_RATE, Source
from .base import Description, Descriptor, cosine_transform, first_audible, frames_of, loud_frames
from .with_model import ModelDescriptor

_FRAME = 1024  # 23 ms
_QUIET = 0.002  # of the peak
_COEFFICIENTS = 15


class MeanMfcc(Descriptor):
    """15 coefficients from Slaney's 40 filters, averaged over the whole note (B-1)."""

    def _describe_one(self, source: Source) -> Description:
        sound = load_note(source)
        return Description(mean_mfcc(sound.samples), first_audible(sound) / sound.rate)


class OnsetMfcc(ModelDescriptor):
    """The same, averaged over the onset that the auditory `model` finds (B-2)."""

    def __init__(self, *, model: ModelLike = DEFAULT_MODEL) -> None:
        self.model = model

    def _job(self, copies: int = 0) -> Job:
        model = load_model(self.model)
        compute = OnsetMfcc(model=model)._compute
        return Job("OnsetMfcc", compute, result_identity(model, "mfcc"), partial(prepare_ear, model))

    def _describe_one(self, source: Source) -> Description:
        model, sound = load_model(self.model), load_note(source)
        times = note_onset(*present(source, model), model).times
        start, stop = round(times[0] * sound.rate), round(times[-1] * sound.rate)
        return Description(mean_mfcc(sound.samples[start : max(stop, start + _FRAME)]), times[0])


def mean_mfcc(samples: np.ndarray) -> np.ndarray:
    frames = loud_frames(frames_of(samples, _FRAME, _FRAME // 2) * np.hamming(_FRAME), _QUIET)
    bands = np.abs(np.fft.rfft(frames)) @ slaney_filters().T
    return cosine_transform(np.log10(bands + 1e-12), _COEFFICIENTS).mean(axis=0)


@cache
def slaney_filters() -> np.ndarray:
    """Triangles of equal area: 13 spaced evenly from 133 Hz, then 27 by a constant ratio, to 6854 Hz."""
    linear = 400 / 3 + 200 / 3 * np.arange(13)
    edges = np.concatenate([linear, linear[-1] * 1.0711703 ** np.arange(1, 30)])
    frequencies = np.fft.rfftfreq(_FRAME, 1 / SAMPLE_RATE)
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    return np.array([np.interp(frequencies, three, [0, 2 / (three[2] - three[0]), 0]) for three in corners])
