import pytest

import cochlear_onset as co

CELL = """
[populations.cell]
equations = '''dv/dt = ((-65*mV - v) + g*(reversal - v))/(5*ms) : volt
dg/dt = (rising - g)/ms : 1
drising/dt = -rising/ms : 1
theta : volt'''
threshold = "v > -50*mV + theta"
reset = "v = -65*mV"
method = "euler"
parameters = { reversal = "0*mV" }
initial = { v = "-65*mV" }
[projections.p]
source = "nerve"
target = "cell"
on_pre = "g_post += weight"
parameters = { weight = 0.1 }
"""


@pytest.mark.parametrize(
    ("change", "label"),
    [
        ({}, "excites"),
        ({"weight": -0.1}, "inhibits"),
        ({"reversal": "-80*mV"}, "inhibits"),
        ({"reversal": "-60*mV"}, "acts on"),  # it lifts a cell at rest, and holds one near its threshold down
        ({"weight": "level_pre - 1.5"}, "acts on"),
        ({"on_pre": "rising_post += weight"}, "excites"),
        ({"on_pre": "theta_post += weight*mV"}, "inhibits"),
        ({"on_pre": "g_post += weight\nrising_post -= 3*weight"}, "acts on"),
        ({"on_pre": "g_post += weight*randn()"}, "acts on"),
        ({"on_pre": "", "p.equations": "theta_post = weight*mV : volt (summed)"}, "acts on"),
        ({"on_pre": "g_post += weight*mV"}, "acts on"),  # it cannot run
    ],
)
def test_the_diagram_says_only_what_it_can_tell(change, label, small):
    legend = co.plot_circuit(small(CELL).replace(**change)).axes[0].get_legend()
    assert [text.get_text() for text in legend.texts] == [label, "is read by"]
