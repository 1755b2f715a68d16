"""The whole model at work on one sound, a block of samples at a time."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from ..description.model import Model, model_error
from ..engine.blueprint import Simulation
from ..engine.simulation import borrow_simulation, build_ahead
from ..engine.toolchain import compiler
from ..errors import CochlearOnsetWarning, SoundError
from ..jobs.options import options
from ..sounds.decoding import read_header
from ..sounds.sound import SoundLike, as_source
from .cochlea import HearsFilters, SectionFilters
from .nerve import NerveCoder, fibre_spikes
from .network import Recording
from .resolved import ResolvedModel, resolve
from .spikes import Spikes, cell_spikes, joined

_BLOCK_VALUES = 2**18  # channels x samples: the filter output stays in the processor's cache
_LAST_STEP = 2**31 - 1  # Brian2's spike generator counts steps in 32 bits


class Heard(NamedTuple):
    crossings: Spikes
    onsets: Spikes
    traces: list[np.ndarray]


def cochlear_filters(model: Model) -> Callable[[np.ndarray], np.ndarray]:
    """A new filterbank at rest: samples in, (channels, samples) out."""
    sections = resolve(model).sections
    return SectionFilters(sections) if sections.size else HearsFilters(model)


def in_blocks(samples: np.ndarray, model: Model) -> Iterator[np.ndarray]:
    size = _BLOCK_VALUES // model.cochlea.channels
    return (samples[start : start + size] for start in range(0, len(samples), size))


def nerve_crossings(samples: np.ndarray, model: Model) -> Spikes:
    """The nerve alone, for a sound already at the model's rate and level."""
    filters, nerve = cochlear_filters(model), NerveCoder(model)
    return joined([nerve(filters(block)) for block in in_blocks(samples, model)])


class Ear:
    """Remembers its state from one call to the next; where the calls cut the sound changes nothing."""

    def __init__(self, resolved: ResolvedModel, simulation: Simulation, traces: Sequence[str]) -> None:
        self._model, self._simulation, self._traces = resolved.model, simulation, traces
        self._filters, self._nerve = cochlear_filters(self._model), NerveCoder(self._model)
        self._watched = [f"onset_neurons.{name}" for name in resolved.watched]
        self.position = 0

    def hear(self, samples: np.ndarray) -> Iterator[Heard]:
        return map(self._hear_block, in_blocks(samples, self._model))

    def onsets(self, samples: np.ndarray) -> Spikes:
        return joined([heard.onsets for heard in self.hear(samples)])

    def _hear_block(self, samples: np.ndarray) -> Heard:
        model = self._model
        self.position += len(samples)
        if self.position > _LAST_STEP:
            raise model_error(
                model.name, "cochlea.sample_rate", "the sound has too many samples at this rate"
            )
        crossings = self._nerve(self._filters(samples))
        self._simulation.feed_spikes(*fibre_spikes(crossings, model.nerve.levels))
        wanted = ["onset_spikes.i", "onset_spikes.t", *self._watched, *self._traces]
        neurons, times, *values = self._simulation.advance(len(samples), wanted)
        for name, state in zip(self._watched, values, strict=False):
            if not np.isfinite(state).all():
                cause = "became NaN or infinite; the equations may be unstable with this method"
                raise model_error(model.name, "neuron.equations", f"{name.partition('.')[2]} {cause}")
        rate = crossings.rate
        onsets = cell_spikes(neurons, np.round(times * rate).astype(np.int64), model.nerve.levels, rate)
        return Heard(
            crossings, onsets, [trace.reshape(len(samples), -1) for trace in values[len(self._watched) :]]
        )


@contextmanager
def open_ear(
    model: Model, recording: Recording | None = None, monitored: Mapping[str, np.ndarray] | None = None
) -> Iterator[Ear]:
    """An ear at rest. `monitored` gives each state monitor of `recording` the indices to watch."""
    resolved = resolve(model)
    traces = []
    if recording:
        traces += [f"neuron_traces.{name}" for name in recording.neuron_variables]
        traces += [f"synapse_traces.{name}" for name in recording.synapse_variables]
    with borrow_simulation(resolved.recording(recording) if recording else resolved.blueprint) as simulation:
        indices = {f"{monitor}._indices": value for monitor, value in (monitored or {}).items()}
        simulation.restart(resolved.values | indices, model.seed)
        yield Ear(resolved, simulation, traces)


def result_identity(model: Model, *more: object) -> object:
    """For the result cache; None, so nothing is cached, if the filterbank is the user's own code."""
    on_runtime = options().device == "runtime" or not compiler()  # the devices draw different random numbers
    return None if callable(model.cochlea.filterbank) else [model._key, on_runtime, *more]


def prepare_ear(model: Model) -> None:
    """Check the model and compile it, ahead of the work."""
    build_ahead(resolve(model).blueprint)


def warn_of_missing_channels(sounds: Sequence[SoundLike], model: Model) -> None:
    """One warning for all the sounds whose sample rate is too low for the upper channels."""
    frequencies, narrow = model.frequencies, []
    for source in map(as_source, sounds):
        with suppress(SoundError):
            rate = read_header(source).rate
            if rate / 2 < frequencies[-1]:
                narrow.append((source.name, rate))
    if narrow:
        name, rate = narrow[0]
        others = f" (and {len(narrow) - 1} more)" if narrow[1:] else ""
        message = (
            f"{name}{others}: sampled at {rate} Hz, so the {(frequencies > rate / 2).sum()} upper channels, "
            f"above {rate // 2} Hz, have nothing to hear"
        )
        warnings.warn(message, CochlearOnsetWarning, stacklevel=1)
