"""An expression means the same as a parameter, a starting value, a rule for wiring and a trace."""

import re

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.circuits.built import build
from cochlear_onset.engine.brian_state import private_device

pytestmark = [
    pytest.mark.usefixtures("without_compiling"),
    pytest.mark.filterwarnings("ignore:.*nothing drives"),
]
NOTHING = co.NerveSpikes([], [], 0.003)
CELLS = """
[populations.c]
per_channel = 2
equations = '''dv/dt = 0*Hz : 1
g : 1'''
threshold = "v > 100"
[projections.p]
source = "c"
target = "c"
equations = "w : 1"
"""


def first_values(model, name, **options):
    cells = [(channel, level) for channel in (0, 1) for level in (1, 2)]
    return co.simulate(NOTHING, model, record=name, neurons=cells, **options).traces[name].values[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(i > 0) + (i > 1)", [0, 1, 2, 2]),
        ("(i > 0) - (i > 2 or not i)", [-1, 1, 1, 0]),
        ("10**(30/20)", [31.6227766] * 4),
        ("2**-i", [1, 0.5, 0.25, 0.125]),
        ("0.999**2000.0", [0.1351999] * 4),
        ("(i - 2) % 3 + (i - 2)//3", [0, 1, 0, 1]),
    ],
)
def test_arithmetic_is_that_of_brian2s_cpp(text, expected, small):
    np.testing.assert_allclose(first_values(small(CELLS).replace(**{"c.g": text}), "g"), expected, rtol=1e-6)


def test_truths_are_counted_in_running_code_too(small):
    equations = "g : 1\nlater = i > 0 : boolean\nlast = i > 1 : boolean"
    model = small(CELLS).replace(
        c={"equations": equations, "threshold": "g < 1", "reset": "g = later + last"}
    )
    cells = [(0, 1), (0, 2), (1, 1), (1, 2)]
    assert co.simulate(NOTHING, model, record="g", neurons=cells).traces["g"].values[-1].tolist() == [
        0,
        1,
        2,
        2,
    ]


def test_a_slow_population_has_its_own_dt_and_a_held_draw_is_recorded_in_its_step(small):
    equations = "step = dt/ms : 1\nz = randn() : 1 (constant over dt)\ndv/dt = z/dt : 1"
    model = small(CELLS).replace(
        c={"every": 10, "equations": equations, "method": "euler"}, p={"initial": {"w": "dt/ms"}}
    )
    traces = co.simulate(NOTHING, model, record=["step", "w", "z", "v"]).traces
    np.testing.assert_allclose([traces["step"].values.mean(), traces["w"].values.mean()], 1)
    z, v = traces["z"].values[::10], traces["v"].values[::10]
    assert z.all()
    np.testing.assert_allclose(np.diff(v, axis=0), z[:-1])


def test_all_that_starts_from_a_random_state_follows_it_in_each_trial(small):
    reader = "[populations.r]\nper_channel = 2\nequations = '''x : 1 (linked)\nseen : 1'''\n"
    reader += "links = { x = 'c.v[level - 1]' }\ninitial = { seen = '2*x' }"
    model = small(CELLS + reader).replace(**{"c.v": "5 + rand()", "p.w": "v_post", "p.connect": "i == j"})
    starts = [first_values(model, "c.v", trial=trial) for trial in (0, 1)]
    assert (starts[0] != starts[1]).all() and np.min(starts) > 5
    np.testing.assert_array_equal(first_values(model, "seen", trial=1), 2 * starts[1])
    np.testing.assert_array_equal(first_values(model, "w", trial=1), starts[1])


def test_brian_objects_start_as_their_own_seed_does(small):
    models = [small(CELLS).replace(**{"c.v": "rand()", "seed": seed}) for seed in (1, 2)]
    with private_device():
        starts = [co.brian_objects(NOTHING, model).populations["c"].v[:].tolist() for model in models]
    assert starts[0] != starts[1] == first_values(models[1], "v").tolist()


def test_a_probability_counts_all_candidates_however_many_there_are(small):
    model = small(CELLS).replace(c={"per_channel": 1200}, p={"probability": "20/N_incoming"})
    assert len(build(model).resolved.cells_at("p", "post")) / 2400 == pytest.approx(20, abs=0.4)


def test_a_random_parameter_is_drawn_once_for_a_pair_of_cells(small):
    rule = {"connect": "u > 0.2 and u < 0.4", "parameters": {"u": "rand()"}}
    model = small(CELLS).replace(c={"per_channel": 100}, p=rule)
    assert len(build(model).resolved.cells_at("p", "post")) / 200**2 == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p.connect": "N_incoming < 3"}, "p.connect: N_incoming counts synapses"),
        ({"c.v": "rand()", "p.connect": "v_post > 0.5"}, "p.connect: .* c.v, which each trial draws anew"),
        ({"p.w": "rand()", "p.connect": "w > 0.5"}, "p.initial.w: is drawn for each synapse"),
        ({"c.reset": "g = (i > 0) + (i > 1)"}, r"c.reset: .* as in int\(v > 0\)"),
        (
            {"c": {"reset": "step = step + 1", "parameters": {"step": 1}}},
            "c.reset: .* declare it in the equations",
        ),
        ({"p": {"equations": "w : integer", "initial": {"w": 3e9}}}, "p.initial.w: an integer cannot pass"),
        ({"c.g": "lastspike/ms"}, "c.initial.g: unknown name 'lastspike'"),
        ({"c.g": "2**(10**3)"}, "c.initial.g: .* exponent is over the limit"),
        ({"p.equations": "g_post = g_pre : 1 (summed)"}, "p.equations: the sum into c.g reads that variable"),
        ({"p.equations": "g_post = 1*mV : 1 (summed)"}, "p.equations: .*dimensions"),
        (
            {"p.equations": "g_post = 1 : 1 (summed)", "projections.q": {"like": "p"}},
            "projections.p.equations and projections.q.equations: both are summed into c.g",
        ),
    ],
)
def test_what_has_no_one_meaning_is_refused_by_its_key(change, message, small):
    with pytest.raises(co.CochlearOnsetError, match=rf"m\.toml: .*{message}"):
        co.simulate(NOTHING, small(CELLS).replace(**change))


GUARDED = "dv/dt = 0*Hz : 1 (unless refractory)"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c.every": 10, "p.on_pre": "g += w", "p.delay": "0.4*ms"}, r"p\.delay: .* 0\.4 ms becomes 0 ms"),
        ({"p.on_pre": "g_post = w"}, "p.on_pre: Brian2 warns: .* order of execution"),
        ({"c.equations": GUARDED}, 'c.equations: Brian2 warns: .* "unless refractory"'),
    ],
)
def test_a_warning_names_its_key_and_comes_with_cached_results_too(change, message, small):
    model = small(CELLS).replace(**change)
    for _ in ("computed", "from the cache"):
        with pytest.warns(co.CochlearOnsetWarning) as caught:
            co.onsets(co.tone(500, 0.02, delay=0), model)
        assert any(re.search(message, str(each.message)) for each in caught)


def test_writes_that_cannot_meet_get_no_warning_of_their_order(small):
    rule = {"source": "nerve", "connect": "i == j", "on_pre": "v_post = w"}
    assert build(small(CELLS).replace(p=rule)).resolved.warnings == []


@pytest.mark.versions
@pytest.mark.parametrize("device", ["standalone", "runtime"])
def test_reading_a_refractory_cell_does_not_lend_its_refractoriness(device, small):
    """Cell 0 of c is refractory from the first step on, and the reader's cells from the tenth."""
    reader = """[populations.r]
per_channel = 2
equations = '''dv/dt = (1 + x)/dt : 1 (unless refractory)
x : 1 (linked)'''
threshold = "v > 9.5"
refractory = "1*second"
method = "euler"
links = { x = "c.v" }
"""
    cells = {"equations": GUARDED, "refractory": "1*second", "threshold": "level == 1"}
    model = small(CELLS + reader).replace(
        c=cells, p={"connect": "i == j - 1", "on_pre": "v_post += 1 + v_pre", "delay": "1*ms"}
    )
    with co.configure(device=device):
        response = co.simulate(NOTHING, model, record=["c.v", "r.v"], neurons=[(0, 1), (0, 2)])
    assert response.traces["c.v"].values[-1].tolist() == [0, 1]
    assert response.traces["r.v"].values[-1].tolist() == pytest.approx([10, 10])
    with private_device(), pytest.warns(co.CochlearOnsetWarning, match="refractoriness for another's"):
        co.brian_objects(NOTHING, model)


PLASTIC_WITH_DELAY = """
[populations.cell]
equations = "arrived : second"
threshold = "arrived < 0*ms"
[projections.drive]
source = "nerve"
target = "cell"
connect = "i == 0 and j == 0"
equations = "count : 1"
on_pre = "arrived_post = t"
on_post = "count += 1"
delay = "10*ms*rand()"
"""


def test_the_seed_draws_the_delays_of_a_projection_with_on_post(small, without_compiling):
    model, spike = small(PLASTIC_WITH_DELAY), co.NerveSpikes([0.001], [0], 0.012)
    arrivals = {co.simulate(spike, model.replace(seed=seed)).final["arrived"][0] for seed in range(3)}
    assert len(arrivals) == 3
