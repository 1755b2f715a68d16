"""Generated C++ lets a population run ahead of those that hear its spikes. The runtime device does not."""

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.auditory import ear

pytestmark = [pytest.mark.versions, pytest.mark.filterwarnings("ignore::cochlear_onset.CochlearOnsetWarning")]
SECONDS = 0.13  # two whole blocks of a stage, and part of a third
_random = np.random.default_rng(0)
SPIKES = co.NerveSpikes(
    np.sort(_random.choice(1290, 300, replace=False)) / 1e4, _random.integers(0, 4, 300), SECONDS
)


def cell(name, drive="0", more="", keys=""):
    return f"""
[populations.{name}]
equations = '''dv/dt = ({drive} - v)/(5*ms) : 1
{more}'''
method = "euler"
per_channel = 2
threshold = "v > 1"
reset = "v = 0"
refractory = "0.6*ms"
{keys}
"""


def joined(source, target, on_pre="v_post += 0.45", keys=""):
    return f"""
[projections.{source}_to_{target}]
source = "{source}"
target = "{target}"
connect = "i != j"
on_pre = "{on_pre}"
{keys}
"""


TRACE = 'equations = "w : 1"\n'
CIRCUIT = [
    cell("last"),  # above its source in the file, but a later stage
    cell("first", keys='events = { high = "v > 0.8" }'),
    joined("nerve", "first"),
    joined("first", "last", keys='delay = "60*ms"'),  # longer than a block
    cell("ping") + cell("pong"),
    joined("first", "ping") + joined("ping", "pong") + joined("pong", "ping", "v_post -= 0.3"),
    cell("slow", keys="every = 3") + joined("first", "slow"),
    cell("after_slow") + joined("slow", "after_slow"),
    cell("eventful") + joined("first", "eventful", keys='on_event = "high"'),
    cell("peeking") + joined("ping", "peeking", "v_post += 0.4 + v_pre + (t - lastspike_post)/second"),
    cell("reader", "4*other", "other : 1 (linked)", 'links = { other = "last.v[1]" }'),
    cell("summed", "total", "total : 1"),
    joined("after_slow", "summed", "w = 1 - w", "equations = '''w : 1\ntotal_post = w : 1 (summed)'''"),
    cell("paced", "1.4 + 0.2*sin(t/ms)"),
    # These synapses change no cell, so they are a stage of their own behind both populations.
    joined("first", "paced", "w = 0.9*w + t/second", TRACE + 'on_post = "w = 0.5*w - 0.01"'),
]


@pytest.mark.parametrize("block", [None, 700])
def test_running_stage_by_stage_changes_no_spike_and_no_value(small, block, monkeypatch):
    model = small("".join(CIRCUIT))
    with co.configure(device="runtime"):
        expected = co.simulate(SPIKES, model)
    if block:
        monkeypatch.setattr(ear, "_block_length", lambda *_: block)
    with co.configure(device="standalone"):
        response = co.simulate(SPIKES, model)
    for name in model.populations:
        ours, theirs = response.populations[name], expected.populations[name]
        assert theirs.steps.max() > 1024, name
        assert (ours.steps.tolist(), ours.units.tolist()) == (theirs.steps.tolist(), theirs.units.tolist()), (
            name
        )
        np.testing.assert_allclose(response.final[f"{name}.v"], expected.final[f"{name}.v"], err_msg=name)
    np.testing.assert_allclose(response.final["first_to_paced.w"], expected.final["first_to_paced.w"])
