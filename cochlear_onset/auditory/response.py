"""Everything that the model does with one sound, to inspect and plot."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .. import limits
from ..description.model import Model
from ..description.model_files import DEFAULT_MODEL, ModelLike, load_model
from ..errors import CochlearOnsetError, SoundError, suggestion
from ..settings import in_unit
from ..sounds.audio import load_note
from ..sounds.sound import Sound, SoundLike
from .ear import cochlear_filters, open_ear, warn_of_missing_channels
from .nerve import fibre_spikes
from .network import Recording, connections
from .onset_groups import NO_ONSET, Fingerprint, Grouper
from .resolved import resolve
from .spikes import Spikes, cell_spikes, joined


@dataclass(frozen=True, eq=False)
class Trace:
    """A recorded variable.

    Attributes
    ----------
    values
        Shape (samples, cells), in SI units.
    unit
        Brian2's name of the unit; ``"1"`` for none.
    channels, levels
        The neuron of each column.
    fibre_channels
        For a variable of the synapses, the channel that each column's synapse listens to; otherwise None.
    """

    values: np.ndarray = field(repr=False)
    unit: str
    channels: np.ndarray
    levels: np.ndarray
    fibre_channels: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Response:
    """What `simulate` returns.

    Attributes
    ----------
    sound
        The sound as it was heard.
    model
        The model that heard it.
    spikes
        The spikes of the onset neurons.
    traces
        The recorded variables, by name.
    """

    sound: Sound
    model: Model
    spikes: Spikes = field(repr=False)
    traces: dict[str, Trace] = field(repr=False)
    _crossings: Spikes = field(repr=False)

    @property
    def times(self) -> np.ndarray:
        """The time of each sample, in seconds."""
        return np.arange(len(self.sound.samples)) / self.sound.rate

    @cached_property
    def nerve(self) -> Spikes:
        """The spikes of the nerve fibres."""
        levels = self.model.nerve.levels
        return cell_spikes(*fibre_spikes(self._crossings, levels), levels, self.sound.rate)

    def filtered(self) -> np.ndarray:
        """The filterbank's output, of shape (samples, channels)."""
        _check_size(self.sound, self.model.cochlea.channels)
        return cochlear_filters(self.model)(self.sound.samples).T

    def onset(self) -> Spikes:
        """The group of spikes that marks the start of the note. Raises SoundError if none fired."""
        group = Grouper(self.model).note_group(self.spikes)
        if group is None:
            raise SoundError(self.sound.name, NO_ONSET)
        return group

    def fingerprint(self) -> np.ndarray:
        """The onset fingerprint, of shape (milliseconds, channels), with values from 0 to 1."""
        return self._fingerprint().values

    def _fingerprint(self) -> Fingerprint:
        return Grouper(self.model).fingerprint(self.onset(), self.sound.name)


def simulate(
    sound: SoundLike,
    model: ModelLike = DEFAULT_MODEL,
    *,
    record: Sequence[str] = (),
    neurons: Sequence[tuple[int, int]] | None = None,
    duration: float | None = None,
) -> Response:
    """Run the model on a sound.

    Parameters
    ----------
    sound
        Anything that `load_sound` reads.
    model
        A `Model`, a shipped model's name, or a TOML file.
    record
        Variables of the neurons or synapses to record at every step.
    neurons
        The ``(channel, level)`` of the neurons to record, with their synapses. Channels count from 0 and
        levels from 1. By default, every channel at the middle level.
    duration
        Seconds to simulate; by default, all.

    Examples
    --------
    >>> from cochlear_onset import tone
    >>> simulate(tone(440)).fingerprint().shape[1]
    15
    """
    model = load_model(model)
    heard = load_note(sound, rate=model.sample_rate)
    warn_of_missing_channels([sound], model)
    if duration is not None:
        heard = replace(
            heard, samples=heard.samples[: max(1, round(in_unit("duration", duration, "s") * heard.rate))]
        )
    traces, recording, monitored = _plan_recording(
        model, [record] if isinstance(record, str) else record, neurons
    )
    _check_size(heard, sum(len(trace.channels) for trace in traces.values()))
    with open_ear(model, recording if traces else None, monitored) as ear:
        blocks = list(ear.hear(heard.samples))
    for index, (name, trace) in enumerate(traces.items()):
        traces[name] = replace(trace, values=np.concatenate([block.traces[index] for block in blocks]))
    spikes, crossings = (
        joined([block.onsets for block in blocks]),
        joined([block.crossings for block in blocks]),
    )
    return Response(heard, model, spikes, traces, crossings)


def _check_size(sound: Sound, columns: int) -> None:
    if len(sound.samples) * columns > limits.RECORDED_VALUES:
        cause = f"would record more than the limit of {limits.RECORDED_VALUES:,} values; ask for less"
        raise SoundError(sound.name, cause)


def _plan_recording(
    model: Model, record: Sequence[str], chosen: Sequence[tuple[int, int]] | None
) -> tuple[dict[str, Trace], Recording, dict[str, np.ndarray]]:
    """Traces still without values, in the order that the ear reads them; the monitors; their indices."""
    units, channels, levels = resolve(model).units, model.cochlea.channels, model.nerve.levels
    known = [*units["neuron"], *units["synapse"]]
    for name in record:
        if name not in known:
            raise CochlearOnsetError(f"{model.name}: cannot record '{name}'; {suggestion(name, known)}")
    chosen = [(channel, (levels + 1) // 2) for channel in range(channels)] if chosen is None else chosen
    if not len(chosen) or not all(
        0 <= channel < channels and 1 <= level <= levels for channel, level in chosen
    ):
        raise CochlearOnsetError(f"{model.name}: has channels 0 to {channels - 1} and levels 1 to {levels}")
    neurons = np.array([channel * levels + level - 1 for channel, level in dict.fromkeys(map(tuple, chosen))])
    fibres, targets = connections(model)
    synapses = np.concatenate([np.flatnonzero(targets == neuron) for neuron in neurons])

    traces, monitored, variables = {}, {}, {}
    for cell, indices, owners, heard_channels in (
        ("neuron", neurons, neurons, None),
        ("synapse", synapses, targets[synapses], fibres[synapses] // levels),
    ):
        variables[cell] = tuple(name for name in dict.fromkeys(record) if name in units[cell])
        for name in variables[cell]:
            traces[name] = Trace(
                np.empty(0), units[cell][name], owners // levels, owners % levels + 1, heard_channels
            )
            monitored[f"{cell}_traces"] = indices
    return (
        traces,
        Recording(variables["neuron"], variables["synapse"], len(neurons), len(synapses)),
        monitored,
    )
