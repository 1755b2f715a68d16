"""A tiny circuit with a known answer, run once for each Brian2 and compiler before they are trusted.

Generated programs lean on Brian2's internals, and a change in those may give wrong numbers and no error.
"""

import os
from contextlib import closing
from functools import cache

import numpy as np

from ..jobs import cache as stored
from .blueprint import Circuit, Simulation, Values
from .brian_state import brian_version, import_brian
from .programs import build_conditions, program_for
from .standalone import StandaloneSimulation
from .toolchain import compiler

_STEPS = 8
_VALUES = {
    "joins._synaptic_pre": np.array([0, 1]),
    "joins._synaptic_post": np.array([1, 1]),
    "joins.weight": np.array([10.0, 200.0]),
    "joins.pre.delay": np.array([0.003, 0.001]),
    "fast.which": np.array([1, 0]),
    "slow.count": np.array([0.0, 100.0]),
}
#: For each thing that is checked, a variable, its cell, and its value at the start of each step.
_KNOWN = {
    "a delay": ("fast.received", 1, [0, 0, 0, 0, 0, 10, 10, 210]),
    "a sum": ("fast.total", 1, [0, *[210] * 7]),
    "two clocks": ("slow.count", 0, [0, 1, 1, 1, 2, 2, 2, 3]),
    "a link": ("fast.copy", 0, [0, 100, 101, 101, 101, 102, 102, 102]),
}


class KnownCircuit:
    key = "known circuit"

    @property
    def for_compiler(self) -> "KnownCircuit":
        return self

    def program_values(self, values: Values) -> Values:
        return values

    def build(self) -> Circuit:
        brian = import_brian()
        clock = brian.Clock(1 * brian.ms, name="fast_clock")
        slow_clock = brian.Clock(3 * brian.ms, name="slow_clock")
        inputs = brian.SpikeGeneratorGroup(2, [], [] * brian.ms, clock=clock, name="inputs")
        slow = brian.NeuronGroup(2, "dcount/dt = 1/dt : 1", method="euler", clock=slow_clock, name="slow")
        equations = """
            dcopy/dt = (read - copy)/dt : 1
            read : 1 (linked)
            which : integer (constant)
            received : 1
            total : 1
        """
        fast = brian.NeuronGroup(2, equations, method="euler", clock=clock, name="fast")
        fast.read = brian.linked_var(slow, "count", index="which")
        joins = brian.Synapses(
            inputs,
            fast,
            "weight : 1\ntotal_post = weight : 1 (summed)",
            on_pre="received_post += weight",
            clock=clock,
            name="joins",
        )
        return Circuit([inputs, slow, fast, joins], clock, generator=inputs)


def wrong_answers(simulation: Simulation) -> list[str]:
    """The things that a simulation of `KnownCircuit` gets wrong."""
    simulation.restart(_VALUES)
    simulation.watch([(variable, np.array([cell])) for variable, cell, _ in _KNOWN.values()])
    simulation.feed_spikes(np.array([0, 1]), np.array([1, 5]))
    (samples,) = simulation.advance(_STEPS, ["watched"])
    traces = samples.reshape(_STEPS, len(_KNOWN)).T
    pairs = zip(_KNOWN.items(), traces, strict=True)
    return [thing for (thing, (_, _, known)), trace in pairs if not np.allclose(trace, known)]


def standalone_fault() -> str | None:
    """Why generated programs cannot be trusted here, or None if they can."""
    wrong = _checked(tuple(compiler() or ()), os.environ.get("PATH", ""), stored.cache_folder())
    if not wrong:
        return None
    return f"with Brian2 {brian_version()} and this compiler, generated C++ gets {' and '.join(wrong)} wrong"


@cache
def _checked(*_choices: object) -> list[str]:
    key = stored.cache_key("self-check", build_conditions())
    if (verdict := stored.load(key)) is None:
        program_for(KnownCircuit(), announcement="checking Brian2 and the compiler on a known circuit")
        with closing(StandaloneSimulation(KnownCircuit())) as simulation:
            verdict = {"wrong": np.array(wrong_answers(simulation), str)}
        stored.store(key, verdict)
    return verdict["wrong"].tolist()
