"""Generated C++ skips cells that are at rest. The runtime device does not, so it says what must happen."""

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.auditory import ear

pytestmark = [pytest.mark.versions, pytest.mark.filterwarnings("ignore::cochlear_onset.CochlearOnsetWarning")]
SPIKES = co.NerveSpikes([0.003, 0.009], [0, 0], 0.015)
CELL = """
[populations.{name}]
equations = '''dv/dt = ({drive} - v)/ms : 1
{more}'''
method = "euler"
per_channel = 12
threshold = "{threshold}"
reset = "{reset}"
{keys}
"""
FROM_NERVE = '[projections.to_{0}]\nsource = "nerve"\ntarget = "{0}"\nconnect = "i == 0 and j == 13"\n{1}\n'


def cell(name, drive="0", more="", threshold="v > 0.5", reset="v = 0", keys=""):
    return CELL.format(name=name, drive=drive, more=more, threshold=threshold, reset=reset, keys=keys)


def struck(name):
    return FROM_NERVE.format(name, 'on_pre = "v_post += 1"')


def linked(source):
    return f'links = {{ other = "{source}" }}'


# In each, the cell that is named starts at rest, and something else later makes it fire.
WAYS = {
    "direct": cell("direct", keys='refractory = "1*ms"') + struck("direct"),
    "summed": cell("summed", "total", "total : 1")
    + FROM_NERVE.format(
        "summed", "equations = '''w : 1\ntotal_post = w : 1 (summed)'''\non_pre = 'w = 1 - w'"
    ),
    "reader": cell("reader", "other", "other : 1 (linked)", keys=linked("holder.held[1]"))
    + cell("holder", more="held : 1", reset="v = 0; held += 1")
    + struck("holder"),
    "written": cell("written")
    + cell("writer", more="other : 1 (linked)", reset="v = 0; other += 1", keys=linked("written.v[9]"))
    + struck("writer"),
    "presynaptic": cell("presynaptic")
    + '[projections.back]\nsource = "presynaptic"\ntarget = "direct"\n'
    + 'connect = "i == j"\non_post = "v_pre += 1"\n',
    "timed": cell("timed", "int(t > 5*ms)"),
    "alarm": cell("alarm", threshold="t > 5*ms"),
    "sampled": cell("sampled", "late", "late = int(t > 5*ms) : 1 (constant over dt)"),
    "pacemaker": cell("pacemaker", threshold="v >= 0", keys='refractory = "2*ms"'),
    "unreset": cell("unreset", threshold="v >= 0", reset="", keys='refractory = "2*ms"'),
    "held": cell("held", "1", keys='refractory = "2*ms"').replace(": 1\n", ": 1 (unless refractory)\n"),
    "unequal": cell("unequal", "bias", keys="parameters = { bias = 0 }") + struck("unequal"),
}


@pytest.mark.parametrize("bias", [0, np.eye(24)[20]])
def test_a_cell_at_rest_is_woken_by_whatever_can_change_it(small, bias, monkeypatch):
    model = small("".join(WAYS.values())).replace(bias=bias)
    with co.configure(device="runtime"):
        expected = co.simulate(SPIKES, model)
    with co.configure(device="standalone"):
        responses = [co.simulate(SPIKES, model)]
        monkeypatch.setattr(ear, "_block_length", lambda *_: 7)  # each block finds anew which cells rest
        responses.append(co.simulate(SPIKES, model))
    for name in WAYS:
        assert len(set(expected.populations[name].steps)) > 1, name
        for response in responses:
            assert response.populations[name].steps.tolist() == expected.populations[name].steps.tolist(), (
                name
            )
            assert response.populations[name].units.tolist() == expected.populations[name].units.tolist(), (
                name
            )
            np.testing.assert_allclose(response.final[f"{name}.v"], expected.final[f"{name}.v"], err_msg=name)
