"""The basilar membrane: a Brian2Hears filterbank, fed a block at a time."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from ..description.model import Model, model_error
from ..engine.blueprint import can_be_narrowed
from ..engine.brian_state import import_brian, private_device
from ..jobs import cache
from ..patching import replaced
from ..sounds.filtering import filter_in_place
from .scopes import blaming

_TRICKLE = 1e-30  # added to the input, it keeps a ringing filter out of slow denormal numbers
_CALIBRATION_S = 0.1
_GAMMATONE_ERBS = 1.019  # gives a fourth-order filter the ear's own bandwidth
_CASCADES = ("gammatone", "approximate-gammatone", "gammachirp")
_COEFFICIENTS = {"b0": 0, "b1": 1, "b2": 2, "a1": 4, "a2": 5}  # their places in a section


#: Samples in, (channels, samples) out. It remembers its state from one block to the next.
Filters: TypeAlias = Callable[[np.ndarray], np.ndarray]


def is_linear(model: Model) -> bool:
    return model.cochlea.filterbank in (*_CASCADES, "linear-gammachirp")


def new_filters(model: Model, sections: np.ndarray, peak_pa: float) -> Filters:
    return SectionFilters(sections) if sections.size else HearsFilters(model, peak_pa)


def filter_group(model: Model, stages: int, table: Any, clock: Any, name: str) -> Any:
    """The cochlea inside a circuit, whose cells read its ``output``.

    With `stages` it runs `filter_sections` on the sound in the `table`, all channels side by side, as SciPy's
    ``sosfilt`` does one by one. Otherwise the table holds the filterbank's output.
    """
    variables = ["output : pascal", "first_step : integer (shared)", "column : integer (constant)"]
    code = [f"x0 = table((t_in_timesteps - first_step)*dt, {0 if stages else 'column'})"]
    if stages:
        code[0] += f" + {_TRICKLE}"
    for n in range(stages):
        variables += [f"{each}_{n} : 1 (constant)" for each in _COEFFICIENTS]
        variables += [f"near_{n} : 1", f"far_{n} : 1"]
        code += [
            f"x{n + 1} = b0_{n}*x{n} + near_{n}",
            f"near_{n} = b1_{n}*x{n} - a1_{n}*x{n + 1} + far_{n}",
            f"far_{n} = b2_{n}*x{n} - a2_{n}*x{n + 1}",
        ]
    group = import_brian().NeuronGroup(
        model.cochlea.channels, "\n".join(variables), clock=clock, namespace={"table": table}, name=name
    )
    group.run_regularly(
        "\n".join([*code, f"output = x{stages}*pascal"]),
        when="before_start",
        order=-9,
        name=name.replace("cochlea", "cochlea_filters"),
    )
    can_be_narrowed(group)
    return group


def coefficients(model: Model, sections: np.ndarray) -> dict[str, np.ndarray]:
    """The values of `filter_group`'s constants."""
    values = {"column": np.arange(model.cochlea.channels)}
    for stage in range(sections.shape[1] if sections.size else 0):
        values |= {f"{name}_{stage}": sections[:, stage, place] for name, place in _COEFFICIENTS.items()}
    return values


def filter_sections(model: Model) -> np.ndarray:
    """Brian2Hears' design as second-order sections, (channels, sections, 6), with unit gain at each CF.

    Empty for a filterbank that is more than a cascade of linear filters.
    """
    if model.cochlea.filterbank not in _CASCADES:
        return np.empty(0)
    key = cache.cache_key(
        "filters",
        model.cochlea.filterbank,
        model.cochlea.bandwidth,
        model.sample_rate,
        model.frequencies.tolist(),
    )
    if (stored := cache.load(key)) is None:
        cache.store(key, stored := {"sections": _designed(model)})
    return stored["sections"]


def _designed(model: Model) -> np.ndarray:
    with brian_hears() as hears, replaced(hears.filtering.linearfilterbank, "Cython", None):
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
    """Lets Brian2Hears run any other filterbank. It hears pascals; we give and take shares of the peak."""

    def __init__(self, model: Model, peak_pa: float = 1.0) -> None:
        self._model, self._peak_pa, self._position = model, peak_pa or 1.0, 0
        with brian_hears() as hears, _reported(model):
            self._feed = _feed(model, 1)
            self._bank = _filterbank(model, self._feed, hears)
        if getattr(self._bank, "nchannels", None) != model.cochlea.channels:
            cause = "must return a Brian2Hears filterbank with a channel for each centre frequency"
            raise model_error(model.name, "cochlea.filterbank", cause)
        self._gains = 1.0 if callable(model.cochlea.filterbank) else _gains_at_full_scale(model)
        _start(self._bank)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        start, self._position = self._position, self._position + len(samples)
        self._feed.start, self._feed.block = start, samples[:, None] * self._peak_pa + _TRICKLE
        with _reported(self._model):
            output = np.asarray(self._bank.buffer_fetch(start, self._position)) / self._gains / self._peak_pa
        if not np.isfinite(output).all():
            raise model_error(self._model.name, "cochlea.filterbank", "its output is NaN or infinite")
        return output.T


def _start(bank: Any) -> None:
    """A filter that works by FFT would read ahead for speed, into sound that has not come yet."""
    waiting, seen = [bank], set()
    while waiting:
        if id(item := waiting.pop()) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, list | tuple):
            waiting += item
        elif hasattr(item, "buffer_fetch"):
            vars(item).pop("minimum_buffer_size", None)
            waiting += vars(item).values()
    bank.buffer_init()


@contextmanager
def _reported(model: Model) -> Iterator[None]:
    """What a shipped filterbank raises is about the model; the user's own code speaks for itself."""
    if callable(model.cochlea.filterbank):
        yield
        return
    with blaming(model, "cochlea.filterbank"), np.errstate(all="ignore"):
        yield


@contextmanager
def brian_hears() -> Iterator[Any]:
    if not os.environ.get("CXX", "unset").strip():
        del os.environ["CXX"]  # Cython would take it for the compiler's name, and fall back to Python
    import_brian()
    cython_folder = str(cache.part_folder("programs") / "cython")
    with private_device(preferences={"codegen.runtime.cython.cache_dir": cython_folder}):
        import brian2hears

        yield brian2hears


def _feed(model: Model, channels: int) -> Any:
    """A Brian2Hears source that hands over whatever block it was last given."""
    from brian2hears import Bufferable

    class Feed(Bufferable):
        nchannels, samplerate = channels, model.sample_rate * import_brian().Hz
        start, block = 0, np.empty((0, channels))

        def buffer_fetch(self, start: int, end: int) -> np.ndarray:
            if not self.start <= start <= end <= self.start + len(self.block):
                raise model_error(model.name, "cochlea.filterbank", "must not read ahead of its input")
            return self.block[start - self.start : end - self.start]

    return Feed()


def _filterbank(model: Model, source: Any, hears: Any) -> Any:
    frequencies = model.frequencies
    match model.cochlea.filterbank:
        case "gammatone":
            return hears.Gammatone(source, frequencies, b=_GAMMATONE_ERBS * model.cochlea.bandwidth)
        case "approximate-gammatone":
            exact = hears.Gammatone(source, frequencies)  # for its bandwidths
            bandwidths = exact.b * (frequencies / exact.EarQ + exact.min_bw)
            return hears.ApproximateGammatone(source, frequencies, bandwidths)
        case "gammachirp":
            return hears.LogGammachirp(source, frequencies)
        case "linear-gammachirp":
            exact = hears.Gammatone(source, frequencies)
            time_constants = 1 / (2 * np.pi * exact.b * (frequencies / exact.EarQ + exact.min_bw))
            return hears.LinearGammachirp(source, frequencies, time_constants)
        case "dcgc":
            return hears.DCGC(source, frequencies * import_brian().Hz)
        case "tan-carney":
            return hears.TanCarney(source, frequencies)
        case "drnl":
            return hears.DRNL(source, frequencies)
        case make if callable(make):
            return make(source, frequencies * import_brian().Hz)


def _gains_at_full_scale(model: Model) -> np.ndarray:
    """These filters may compress, so their gain is measured: a tone at CF with a peak of 1 Pa
    comes out as 1.
    """
    key = cache.cache_key("gains", model.cochlea.filterbank, model.sample_rate, model.frequencies.tolist())
    if (stored := cache.load(key)) is None:
        times = np.arange(round(_CALIBRATION_S * model.sample_rate)) / model.sample_rate
        with brian_hears() as hears, _reported(model):
            tones = _feed(model, model.cochlea.channels)
            tones.block = np.sin(2 * np.pi * np.outer(times, model.frequencies))
            _start(bank := _filterbank(model, tones, hears))
            stored = {"gains": np.abs(bank.buffer_fetch(0, len(times))[len(times) // 2 :]).max(axis=0)}
        cache.store(key, stored)
    return stored["gains"]
