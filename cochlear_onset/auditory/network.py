"""The onset network in Brian2: nerve fibres, synapses and neurons, from a model's own equations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..description.model import Model, code_of
from ..engine.blueprint import Circuit
from ..engine.brian_state import import_brian
from ..engine.pathways import mend_pathway
from ..jobs.cache import cache_key


@dataclass(frozen=True)
class Recording:
    """What the state monitors hold. Which cells they watch is set at run time."""

    neuron_variables: tuple[str, ...] = ()
    synapse_variables: tuple[str, ...] = ()
    neurons: int = 0
    synapses: int = 0


@dataclass(frozen=True)
class OnsetBlueprint:
    """Parameters are declared as variables of the neurons, so a new value needs no new code."""

    model: Model
    declarations: str
    recording: Recording = Recording()

    @cached_property
    def key(self) -> str:
        model = self.model
        shape = (model.sample_rate, model.cochlea.channels, model.nerve.levels, model.synapse.neighbours)
        code = {key: piece.text for key, piece in code_of(model).items()}
        methods = (model.synapse.method, model.neuron.method)
        return cache_key("onset", shape, code, methods, self.declarations, vars(self.recording))

    def build(self, suffix: str = "") -> Circuit:
        """With the suffix ``"*"``, Brian2 makes the names unique."""
        brian, model, recording = import_brian(), self.model, self.recording
        clock = brian.Clock(brian.second / model.sample_rate, name=f"ear_clock{suffix}")
        neurons = self.neurons(clock, suffix)
        nerve = brian.SpikeGeneratorGroup(
            len(neurons), [], [] * brian.second, clock=clock, name=f"nerve{suffix}"
        )
        synapses = self.synapses(nerve, neurons, suffix)
        objects = [nerve, synapses, neurons, brian.SpikeMonitor(neurons, name=f"onset_spikes{suffix}")]
        for name, group, variables, count in (
            ("neuron_traces", neurons, recording.neuron_variables, recording.neurons),
            ("synapse_traces", synapses, recording.synapse_variables, recording.synapses),
        ):
            if variables:
                objects.append(brian.StateMonitor(group, variables, np.arange(count), name=name + suffix))
        return Circuit(objects, clock, nerve)

    def neurons(self, clock: Any, suffix: str = "") -> Any:
        model, code = self.model, code_of(self.model)
        return import_brian().NeuronGroup(
            model.cochlea.channels * model.nerve.levels,
            "\n".join([code["neuron.equations"].text, code["synapse.postsynaptic"].text, self.declarations]),
            threshold=code["neuron.threshold"].text,
            reset=code["neuron.reset"].text or None,
            refractory=model.neuron.refractory or "0*second",
            method=model.neuron.method,
            clock=clock,
            namespace={},
            name=f"onset_neurons{suffix}",
        )

    def synapses(self, nerve: Any, neurons: Any, suffix: str = "") -> Any:
        code = code_of(self.model)
        equations = code["synapse.equations"].text
        if self.recording.synapse_variables:
            # An event-driven variable is stale between spikes, and would be recorded as a staircase.
            equations = equations.replace("event-driven", "clock-driven")
        synapses = import_brian().Synapses(
            nerve,
            neurons,
            equations,
            on_pre=code["synapse.on_pre"].text,
            method=self.model.synapse.method,
            clock=neurons.clock,
            namespace={},
            name=f"synapses{suffix}",
        )
        mend_pathway(synapses)
        fibres, targets = connections(self.model)
        synapses.connect(i=fibres, j=targets)
        return synapses


def connections(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The fibre and neuron of each synapse: a neuron hears nearby channels, at its own level (equation 2)."""
    channels, levels = model.cochlea.channels, model.nerve.levels
    reach = min(model.synapse.neighbours, channels - 1)
    fibres, offsets = np.meshgrid(np.arange(channels * levels), np.arange(-reach, reach + 1), indexing="ij")
    neurons = fibres + offsets * levels
    inside = (neurons >= 0) & (neurons < channels * levels)
    return fibres[inside], neurons[inside]
