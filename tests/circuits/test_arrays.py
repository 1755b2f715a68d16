"""Values that have a number for each cell, channel or synapse."""

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.circuits.built import build
from cochlear_onset.engine.brian_state import import_brian
from cochlear_onset.jobs.cache import part_folder

CIRCUIT = """
[populations.cell]
per_channel = 3
equations = '''
dv/dt = (drive - v)/tau : 1 (unless refractory)
got : 1
'''
threshold = "v > top"
reset = "v = bottom"
refractory = "1*ms"
method = "exact"
parameters = { drive = "1.5 + channel", tau = "10*ms", top = 1, bottom = 0 }
[projections.join]
source = "nerve"
target = "cell"
connect = "channel_pre == channel_post and level_pre == 1"
on_pre = "got_post += weight"
parameters = { weight = 1 }
"""
PULSES = co.NerveSpikes([0.01, 0.02], [0, 2], 0.05)
STEP = 1e-4
b2 = import_brian()
pytestmark = pytest.mark.filterwarnings("ignore:.*nothing drives it")


@pytest.fixture
def model(small):
    return small(CIRCUIT, "format = 2")


def intervals(response):
    spikes = response.populations["cell"]
    return np.array([np.diff(spikes.times[spikes.units == cell])[0] for cell in range(6)])


def test_each_cell_fires_as_its_own_values_say_and_nothing_is_compiled(model):
    co.simulate(PULSES, model)
    programs = set(part_folder("programs").glob("*/main"))
    tau, top, bottom = np.linspace(0.004, 0.009, 6), np.linspace(0.5, 1.2, 6), np.linspace(-0.5, 0.3, 6)
    drive, pause = np.array([2.0, 3.0]), np.linspace(0.001, 0.006, 6)
    changed = model.replace(tau=tau * b2.second, top=top, bottom=list(bottom), drive=drive, refractory=pause)
    cells_drive = np.repeat(drive, 3)
    expected = pause + tau * np.log((cells_drive - bottom) / (cells_drive - top))
    np.testing.assert_allclose(intervals(co.simulate(PULSES, changed)), expected, atol=1.01 * STEP)
    co.simulate(PULSES, changed.replace(tau=2 * tau, weight=range(6), delay=[1, 2] * b2.ms, v=top / 2))
    co.simulate(PULSES, model.replace(i=[0, 2], j=[5, 1]))
    # Another worker may compile meanwhile, so only programs of this circuit count.
    new = set(part_folder("programs").glob("*/main")) - programs
    assert not [path for path in new if "cell_neurons.bottom" in (path.parent / "layout.json").read_text()]


def test_an_array_of_equal_numbers_gives_the_very_same_values(model):
    same = model.replace(tau=np.full(6, 0.01), top=np.ones(2))
    np.testing.assert_array_equal(*(co.simulate(PULSES, each).final["cell.v"] for each in (model, same)))


def test_listed_synapses_keep_their_order_and_their_own_weights_and_delays(model):
    listed = model.replace(i=[2, 0, 0, 2], j=[1, 4, 4, 0], weight=[1, 10, 100, 1000], delay="[1, 2, 3, 4]*ms")
    response = co.simulate(PULSES, listed, record="got", neurons=[(0, 1), (0, 2), (1, 2)])
    assert [each.tolist() for each in response.connections["join"]] == [[2, 0, 0, 2], [1, 4, 4, 0]]
    assert response.final["got"].tolist() == [1000, 1, 0, 0, 110, 0]
    steps, columns = np.nonzero(np.diff(response.traces["got"].values, axis=0))
    assert list(zip(steps, columns, strict=True)) == [(120, 2), (130, 2), (210, 1), (240, 0)]
    assert (
        len(co.simulate(PULSES, listed.replace(connect="True", weight=1, delay="0*ms")).final["weight"]) == 24
    )


def test_a_synapse_takes_the_number_of_its_targets_channel(model):
    crossed = model.replace(connect="channel_pre != channel_post and level_pre == 1", weight=[3, 7])
    assert co.simulate(PULSES, crossed).final["got"].tolist() == [3, 3, 3, 7, 7, 7]
    assert co.simulate(PULSES, crossed.replace(probability=[0, 1])).final["got"].tolist() == [
        0,
        0,
        0,
        7,
        7,
        7,
    ]


@pytest.mark.parametrize(
    ("given", "changes", "message"),
    [
        ({"i": [0], "j": [1]}, {"levels": 3}, "its i and j were given for another layout"),
        (
            {"weight": range(6)},
            {"connect": "channel_pre != channel_post and level_pre == 1"},
            "array of weight",
        ),
        ({"probability": 0.5, "delay": [0, 0, 0.001]}, {"seed": 5}, "array of delay"),
    ],
)
def test_an_array_that_is_left_behind_by_new_wiring_gets_a_warning(model, given, changes, message):
    with pytest.warns(co.CochlearOnsetWarning, match=message):
        model.replace(**given).replace(**changes)


@pytest.mark.study
def test_an_electrode_gives_a_cell_its_own_number(model):
    changed = model.replace(tau=np.linspace(0.004, 0.009, 6))
    (train,) = co.Electrode(changed, "cell", cf=1000, cells=[2]).play([co.NerveSpikes([], [], 0.05)])[0]
    assert np.diff(train)[0] == pytest.approx(intervals(co.simulate(PULSES, changed))[4])


def test_a_model_with_arrays_loads_whole(model, tmp_path):
    random = np.random.default_rng(0)
    wiring = {"i": random.integers(4, size=20_000), "j": random.integers(6, size=20_000)}
    changed = model.replace(
        weight=random.normal(size=20_000), tau=[5, 7] * b2.ms, drive=[2, np.inf], v=[-0.0, 1e-300], **wiring
    )
    (tmp_path / "saved.toml").write_text(changed.to_toml())
    assert co.load_model(tmp_path / "saved.toml") == changed != changed.replace(tau=[5, 8] * b2.ms)


@pytest.mark.parametrize(
    "written", ["[0.005, 0.02]", "'[5, 20]*ms'", "'[5 20] ms'", "{ values = [5, 20], unit = 'ms' }"]
)
def test_the_ways_to_write_an_array_in_a_file(model, tmp_path, written):
    (tmp_path / "own.toml").write_text(
        f"format = 3\nextends = 'm.toml'\npopulations.cell.parameters.tau = {written}"
    )
    final = co.simulate(PULSES, tmp_path / "own.toml").final
    np.testing.assert_allclose(final["tau"], [0.005] * 3 + [0.02] * 3)


def test_a_new_array_is_not_taken_for_an_earlier_one_in_the_cache():
    weights = np.full(300, 280.0)
    loud = co.load_model().replace(w=weights)
    weights[:] = 0
    first, second = (next(co.fingerprints([co.tone(440)], each)) for each in (loud, loud.replace(w=weights)))
    assert isinstance(first, co.Fingerprint)
    assert isinstance(second, co.SoundError)


def test_each_channel_may_have_its_own_bandwidth_and_lowest_level():
    paper, sound, is_upper = co.load_model(), co.noise_burst(60, 0.05), np.arange(15) >= 8
    both = paper.replace(bandwidth=np.where(is_upper, 2, 1), lowest_level=np.where(is_upper, 0.02, 0.002))
    models = (both, paper, paper.replace(bandwidth=2, lowest_level=0.02))
    mixed, lower, upper = (np.bincount(co.simulate(sound, each).nerve.channels) for each in models)
    assert mixed.tolist() == np.where(is_upper, upper, lower).tolist() != lower.tolist()


def test_the_papers_synapse_may_have_a_number_for_each_synapse(without_compiling):
    model = co.load_model().replace(channels=2, levels=1, gamma=[100, 200, 300, 400])
    final = co.simulate(co.NerveSpikes([0, 0], [0, 1], 0.001), model.replace(alpha="1e-6/second")).final
    np.testing.assert_allclose(final["synapse.C"], 1 - np.exp(-np.array([0.1, 0.2, 0.3, 0.4])), rtol=1e-6)


@pytest.mark.parametrize("by", ["all", "channel", "cell", "synapse"])
def test_the_papers_synapse_takes_its_numbers_in_one_program(by):
    plain = co.load_model().replace(alpha="1e-6/second")
    spikes = co.NerveSpikes(np.zeros(300), np.arange(300), 0.001)
    targets = co.simulate(spikes, plain).connections["synapse"][1]
    owners = {
        "all": 0 * targets,
        "channel": targets // 20,
        "cell": targets,
        "synapse": np.arange(len(targets)),
    }[by]
    rates = np.random.default_rng(0).uniform(100, 900, owners.max() + 1)
    model = plain.replace(gamma=rates if len(rates) > 1 else f"{rates[0]}/second")
    assert program_of(model) == program_of(plain)
    released = co.simulate(spikes, model).final["synapse.C"]
    np.testing.assert_allclose(released, 1 - np.exp(-0.001 * rates[owners]), rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tau": np.ones(4)}, "cell.parameters.tau: has 4 numbers, .* 6 cells of cell, or .* 2 channels"),
        ({"weight": [1]}, "join.parameters.weight: has 1 numbers, .* 6 synapses of join"),
        ({"tau": [1, 2] * b2.mV}, "cell.parameters.tau: needs the unit second"),
        ({"top": [1, 2] * b2.mV}, "cell.parameters.top: needs no unit"),
        ({"v": [1, 2] * b2.mV}, "cell.initial.v: .* does not have the unit of v"),
        ({"delay": [1, 2] * b2.mV}, "join.delay: needs the units of a time"),
        ({"refractory": [1, 2] * b2.mV}, "cell.refractory: needs the units of a time"),
        ({"tau": [1 * b2.ms, 1 * b2.mV]}, "different units"),
        ({"top": [1, np.nan]}, "number 1 of the array is NaN"),
        ({"top": np.ma.masked_equal([1, 2], 1)}, "number 0 of the array is NaN or missing"),
        ({"top": np.ones((2, 3))}, r"one axis, and this has the shape \(2, 3\)"),
        ({"tau": "[1, 2]*ms + 1*ms"}, "can only be multiplied by a unit"),
        ({"top": "[1, 2] - 1"}, "is not an array"),
        ({"top": ["a", "b"]}, "plain numbers"),
        ({"top": {"values": [1, 2], "units": "mV"}}, "did you mean 'unit'"),
        ({"i": [0]}, "join.j: missing"),
        ({"i": [0, 1], "j": [0, 1, 2]}, "join.j: has 3 numbers, and i has 2"),
        ({"i": [0], "j": [6]}, "join.j: names cell 6, but cell has the cells 0 to 5"),
        ({"i": [0.5], "j": [0]}, "join.i: expected the numbers of cells"),
        ({"i": [0], "j": [0], "connect": "True"}, "either i and j or a condition"),
        ({"probability": np.ones(6)}, "join.probability: .* it decides which synapses there are"),
        ({"bandwidth": [1, 2, 3]}, "cochlea.bandwidth: has 3 numbers"),
    ],
)
def test_a_wrong_array_is_reported_with_what_it_needs(model, changes, message):
    with pytest.raises(co.CochlearOnsetError, match=message):
        co.simulate(PULSES, model.replace(**changes))


def test_another_librarys_units_are_not_dropped(model):
    quantities = pytest.importorskip("quantities")
    with pytest.raises(co.CochlearOnsetError, match="another library's units"):
        model.replace(tau=[5, 7] * quantities.ms)


def test_arrays_need_format_3(small):
    with pytest.raises(co.CochlearOnsetError, match="needs format = 3"):
        small(CIRCUIT.replace("top = 1", "top = [1, 2]"), "format = 2")


def program_of(model):
    return build(model).resolved.blueprint.for_compiler.key


def test_an_array_for_a_named_refractory_period_goes_to_its_parameter(model):
    paper, pauses = co.load_model(), np.linspace(0.01, 0.03, 15)
    assert paper.replace(refractory=pauses) == paper.replace(refractory_period=pauses)
    assert program_of(paper.replace(refractory=pauses)) == program_of(paper)
    used_twice = model.replace(refractory="tau").replace(refractory=[0.001, 0.002])
    assert used_twice.populations["cell"].parameters["tau"] == "10*ms"


@pytest.mark.versions
def test_a_refractory_period_in_any_form_runs_in_one_program(model):
    tau, pauses = np.linspace(0.004, 0.009, 6), np.linspace(0.001, 0.006, 6)
    rising = tau * np.log(np.repeat([1.5 / 0.5, 2.5 / 1.5], 3))
    own_name = {"refractory": "2*pause", "parameters": {"pause": "3*base", "base": "1*ms"}}
    forms = [
        ({"refractory": "tau"}, tau),
        ({"refractory": "tau/2 + 1*ms"}, tau / 2 + 0.001),
        (own_name, 0.006),
    ]
    for change, period in forms:
        written = model.replace(tau=tau).replace(cell=change)
        for each, expected in ((written, period), (written.replace(refractory=pauses), pauses)):
            assert program_of(each) == program_of(model)
            np.testing.assert_allclose(
                intervals(co.simulate(PULSES, each)), expected + rising, atol=1.01 * STEP
            )


@pytest.mark.parametrize("refractory", ["v > top", "tau*(1 + got)", "tau*rand()", "tau > 1*ms"])
def test_a_refractory_period_that_may_change_in_a_run_stays_code(model, refractory):
    assert program_of(model.replace(refractory=refractory)) != program_of(model)


@pytest.mark.versions
def test_an_array_beside_a_shared_random_number_compiles_nothing_and_draws_it_once(model):
    equations = """
    dv/dt = (drive - v)/tau : 1 (unless refractory)
    got : 1
    common = rand() : 1 (shared, constant over dt)
    scaled = gain*common : 1 (constant over dt)
    """
    plain = model.replace(cell={"equations": equations, "parameters": {"gain": 1}})
    varied = plain.replace(gain=range(1, 7))
    assert program_of(varied) == program_of(plain)
    ones, multiples = (co.simulate(PULSES, each).final["scaled"] for each in (plain, varied))
    assert 0 < ones[0] < 1
    np.testing.assert_array_equal(multiples, ones * np.arange(1, 7))
