"""The basilar membrane: a Brian2Hears filterbank, fed a block at a time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..description.model import Model, model_error
from ..engine.brian_state import import_brian, private_device
from ..jobs.cache import part_folder
from ..patching import replaced
from ..sounds.filtering import filter_in_place

_TRICKLE = 1e-30  # added to the input, it keeps a ringing filter out of slow denormal numbers
_CALIBRATION_S = 0.1


def filter_sections(model: Model) -> np.ndarray:
    """Brian2Hears' design as second-order sections, (channels, sections, 6), with unit gain at each CF.

    Empty for a filterbank that is more than a cascade of linear filters.
    """
    if callable(model.cochlea.filterbank) or model.cochlea.filterbank == "drnl":
        return np.empty(0)
    with _brian_hears() as hears, replaced(hears.filtering.linearfilterbank, "Cython", None):
        # Without Cython, Brian2Hears compiles nothing; only its coefficients are wanted.
        bank = _filterbank(model, _feed(model, 1), hears)
    sections = np.concatenate([bank.filt_b, bank.filt_a], axis=1).transpose(0, 2, 1).copy()
    delays = np.exp(-2j * np.pi * np.outer(model.frequencies / model.sample_rate, range(3)))[:, None]
    response = (sections[..., :3] * delays).sum(axis=2) / (sections[..., 3:] * delays).sum(axis=2)
    sections[:, 0, :3] /= np.abs(response.prod(axis=1))[:, None]
    return sections


class SectionFilters:
    """Runs `filter_sections` with SciPy: the output of Brian2Hears' own loop, in a fraction of the time."""

    def __init__(self, sections: np.ndarray) -> None:
        self._sections = sections
        self._states = np.zeros((len(sections), 1, sections.shape[1], 2))

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        output = np.empty((len(self._sections), 1, len(samples)))
        output[:] = samples + _TRICKLE
        for sections, signal, state in zip(self._sections, output, self._states, strict=True):
            filter_in_place(sections, signal, state)
        return output[:, 0]


class HearsFilters:
    """Lets Brian2Hears run the DRNL, or the user's own filterbank."""

    def __init__(self, model: Model) -> None:
        self._model, self._position = model, 0
        with _brian_hears() as hears:
            self._feed = _feed(model, 1)
            self._bank = _filterbank(model, self._feed, hears)
            self._gains = _gains_at_full_scale(model, hears) if model.cochlea.filterbank == "drnl" else 1.0
        if getattr(self._bank, "nchannels", None) != model.cochlea.channels:
            cause = "must return a Brian2Hears filterbank with a channel for each centre frequency"
            raise model_error(model.name, "cochlea.filterbank", cause)
        self._bank.buffer_init()

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        self._feed.block = samples[:, None] + _TRICKLE
        start, self._position = self._position, self._position + len(samples)
        output = np.asarray(self._bank.buffer_fetch(start, self._position)) / self._gains
        if not np.isfinite(output).all():
            raise model_error(self._model.name, "cochlea.filterbank", "its output is NaN or infinite")
        return output.T


@contextmanager
def _brian_hears() -> Iterator[Any]:
    if not os.environ.get("CXX", "unset").strip():
        del os.environ["CXX"]  # Cython would take it for the compiler's name, and fall back to Python
    import_brian()
    cython_folder = str(part_folder("programs") / "cython")
    with private_device(preferences={"codegen.runtime.cython.cache_dir": cython_folder}):
        import brian2hears

        yield brian2hears


def _feed(model: Model, channels: int) -> Any:
    """A Brian2Hears source that hands over whatever block it was last given."""
    from brian2hears import Bufferable

    class Feed(Bufferable):
        nchannels, samplerate = channels, model.sample_rate * import_brian().Hz
        block = np.empty((0, channels))

        def buffer_fetch(self, start: int, end: int) -> np.ndarray:
            if end - start != len(self.block):
                raise model_error(model.name, "cochlea.filterbank", "must not buffer ahead of its input")
            return self.block

    return Feed()


def _filterbank(model: Model, source: Any, hears: Any) -> Any:
    frequencies = model.frequencies
    match model.cochlea.filterbank:
        case "gammatone":
            return hears.Gammatone(source, frequencies)
        case "approximate-gammatone":
            exact = hears.Gammatone(source, frequencies)  # for its bandwidths
            bandwidths = exact.b * (frequencies / exact.EarQ + exact.min_bw)
            return hears.ApproximateGammatone(source, frequencies, bandwidths)
        case "gammachirp":
            return hears.LogGammachirp(source, frequencies)
        case "drnl":
            return hears.DRNL(source, frequencies)
        case make if callable(make):
            return make(source, frequencies * import_brian().Hz)


def _gains_at_full_scale(model: Model, hears: Any) -> np.ndarray:
    """The DRNL compresses, so its gain is measured: a tone at CF with a peak of 1 Pa comes out as 1."""
    times = np.arange(round(_CALIBRATION_S * model.sample_rate)) / model.sample_rate
    tones = _feed(model, model.cochlea.channels)
    tones.block = np.sin(2 * np.pi * np.outer(times, model.frequencies))
    bank = _filterbank(model, tones, hears)
    bank.buffer_init()
    return np.abs(bank.buffer_fetch(0, len(times))[len(times) // 2 :]).max(axis=0)
