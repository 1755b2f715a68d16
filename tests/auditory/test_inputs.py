"""Inputs that vary in time, against a TimedArray in plain Brian2."""

import h5py
import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.engine.brian_state import import_brian, private_device

b2 = import_brian()
RATE = 10_000
MEMBRANE = "dv/dt = (R*(I + J) - v)/tau : volt"
SPIKING = {"threshold": "v > 10*mV", "reset": "v = 0*mV", "method": "euler"}
VALUES = {"R": 100 * b2.Mohm, "tau": 5 * b2.ms}
CURRENT = np.random.default_rng(0).normal(120, 150, (400, 4))  # in pA


@pytest.fixture(scope="module")
def model():
    empty = co.load_model().replace(channels=2, highest_frequency="1*kHz", sample_rate="10*kHz", onset=False)
    for name, dt in (("cell", None), ("slow", 0.3 * b2.ms)):
        equations = f"{MEMBRANE}\nI : amp\nJ : amp"
        empty = empty.with_population(
            name, 4, equations, namespace=VALUES, inputs=["I", "J"], dt=dt, **SPIKING
        )
    return empty


def all_inputs(given):
    silent = co.Input([0], 1e-4)
    return {"cell.I": given, "cell.J": silent, "slow.I": silent, "slow.J": given}


def plainly(current, step, seconds):
    with private_device():
        equations = f"{MEMBRANE}\nI = current(t, i//{4 // current.values.shape[1]}) : amp\nJ : amp"
        group = b2.NeuronGroup(4, equations, dt=step, namespace=VALUES | {"current": current}, **SPIKING)
        spikes = b2.SpikeMonitor(group)
        b2.Network(group, spikes).run(seconds * b2.second, namespace={})
        return np.rint(spikes.t_ * RATE).tolist(), spikes.i[:].tolist(), group.v_[:]


@pytest.mark.versions
@pytest.mark.parametrize(("columns", "dt_ms"), [(1, 0.1), (2, 0.37), (4, 0.05), (4, 1)])
def test_cells_answer_as_to_a_timed_array(model, columns, dt_ms):
    current = b2.TimedArray(CURRENT[:, :columns] * b2.pA, dt=dt_ms * b2.ms)
    response = co.simulate(model=model, inputs=all_inputs(current))
    assert response.sound.duration == pytest.approx(0.4 * dt_ms)
    for name, step in (("cell", 0.1 * b2.ms), ("slow", 0.3 * b2.ms)):
        steps, cells, last = plainly(current, step, response.sound.duration)
        assert steps
        assert (response.populations[name].steps.tolist(), response.populations[name].units.tolist()) == (
            steps,
            cells,
        )
        np.testing.assert_allclose(response.final[f"{name}.v"], last, rtol=1e-9)


def recorded(model, given, **options):
    return (
        co.simulate(model=model, inputs=all_inputs(given), record="cell.I", **options)
        .traces["cell.I"]
        .values[:, 0]
    )


def test_every_form_of_an_input_gives_the_same(model, tmp_path):
    values = CURRENT[:, 0].round(1)
    lines = [f"{index / 10:.1f};{value};-70".replace(".", ",") for index, value in enumerate(values)]
    (tmp_path / "german.csv").write_text(
        "Sweep 1\nTime (ms);Current (pA)\n" + "\n".join(line[:-4] for line in lines)
    )
    np.savetxt(
        tmp_path / "a.tsv",
        np.c_[np.arange(400) / RATE, values / 1000],
        "%.4f",
        "\t",
        header="time_s\tcurrent_nA",
        comments="",
    )
    np.save(tmp_path / "a.npy", values)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["current"] = values
        forms = [tmp_path / "german.csv", str(tmp_path / "a.tsv"), co.Input(tmp_path / "a.npy", 1e-4, "pA")]
        forms += [co.Input(file["current"], 0.1 * b2.ms, b2.pA), co.Input(values * b2.pA, 1e-4)]
        for given in [*forms, co.Input(list(values * 1e-12), 1e-4)]:
            np.testing.assert_allclose(recorded(model, given), values * 1e-12, rtol=1e-9, atol=1e-25)


def test_a_table_may_hold_other_columns(model, tmp_path):
    (tmp_path / "a.csv").write_text("# time_ms,v_mv,command_pa,J_pa\n0,-70,1,3\n0.1,-60,2,4\n")
    with pytest.warns(co.CochlearOnsetWarning) as caught:
        final = co.simulate(model=model, inputs=all_inputs(tmp_path / "a.csv")).final
    two_columns, left_out = (str(each.message) for each in caught)
    assert "each of its 2 columns goes to another cell" in two_columns
    assert "cell.I is in amp, so it does not take the column 'v_mv'" in left_out
    np.testing.assert_allclose(1e12 * np.array([final["cell.I"], final["slow.J"]]), [[2, 2, 4, 4], [3] * 4])


def test_a_long_input_streams_in_blocks(model):
    values = np.arange(100_000.0) * 1e-16
    np.testing.assert_array_equal(recorded(model, co.Input(values, 1e-4)), values)


def test_the_runtime_device_and_ones_own_network_agree(model):
    stimulus = co.Stimulus(inputs=all_inputs(co.Input(CURRENT, 1e-4, "pA")))
    expected = co.simulate(stimulus, model).final["slow.v"]
    with co.configure(device="runtime"):
        np.testing.assert_allclose(co.simulate(stimulus, model).final["slow.v"], expected)
    with private_device():
        objects = co.brian_objects(stimulus, model)
        b2.Network(*objects).run(40 * b2.ms, namespace={})
        np.testing.assert_allclose(objects.populations["slow"].v_[:], expected)


def test_a_missing_or_short_input_gets_a_warning(model):
    with pytest.warns(co.CochlearOnsetWarning) as caught:
        response = co.simulate(
            co.tone(440), model.replace(**{"cell.J": "3*pA"}), inputs={"cell.I": co.Input([1, 2], 0.01, "pA")}
        )
    messages = "\n".join(str(each.message) for each in caught)
    assert "cell.I ends at 0.02 s, and then holds its last value" in messages
    assert "the input cell.J is not given" in messages
    np.testing.assert_allclose([response.final["cell.I"][0], response.final["cell.J"][0]], [2e-12, 3e-12])


def test_the_spikes_command_takes_a_table_and_no_sound(model, cli, tmp_path):
    (tmp_path / "m.toml").write_text(model.to_toml())
    counts = []
    for picoamps in (200, 400):  # the same name, so that a stale result would show
        (tmp_path / "i.csv").write_text(f"time_s,current_pa\n0,{picoamps}\n0.05,{picoamps}\n")
        options = ["--model", tmp_path / "m.toml", "--input", f"cell.I={tmp_path / 'i.csv'}", "--json"]
        counts.append(cli("spikes", *options, "--out", tmp_path / "s.h5").json[0]["n_spikes"])
    assert counts == [
        4 * int(100 / (0.1 * np.ceil(np.log(1 - 1 / ratio) / np.log(0.98)))) for ratio in (2, 4)
    ]
    assert "will not be overwritten" in cli("spikes", *options, "--out", tmp_path / "i.csv").err


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.ones(5), r"expected Input\(values, dt\)"),
        (co.Input(np.ones((5, 3)), 1e-4), "has 3 columns, and needs 1, or one for each of the 2 channels"),
        (co.Input(np.ones(5) * b2.mV, 1e-4), "needs the unit amp, not volt"),
        (co.Input(np.ones(5), 1e-4, "mV"), "needs the unit amp, not mV"),
        (co.Input(np.ones(5) * b2.pA, 1e-4, "pA"), "already have a unit"),
        (b2.TimedArray([100, 100], dt=1 * b2.ms), "needs the unit amp, not 1"),
        ("# time_s,I (x10 pA)\n0,1\n1,1", "must end in its unit"),
        (co.Input([1, np.nan], 1e-4), "NaN"),
        (co.Input([], 1e-4), "expected real numbers"),
        (co.Input([1], 0), "dt must be a time above 0"),
        (co.Input([1], 10 * b2.kHz), "expected a duration"),
        (co.Input([1], 10_000), "too long"),
        (co.Input("missing.npy", 1e-4), "missing.npy: no such file"),
        ("time,current_pa\n0,1\n1,1", "i.csv: no column time_s"),
        ("time_s,current\n0,1\n1,1", "i.csv: the name of column 'current' must end in its unit"),
        ("time_s,v_mv\n0,1\n1,1", "i.csv: .* cell.I is in amp"),
        ("time_s,i_pa\n0,1\n1,1\n2,1\n4,1\n5,1", "i.csv: line 5: the times are not evenly spaced"),
        ("time_s,i_pa\n3,1\n4,1", "i.csv: the times must begin at 0"),
        ("time_s,i_pa\n0,1\n1,", "i.csv: line 3: '' is not a number"),
    ],
)
def test_a_wrong_input_is_reported(model, tmp_path, given, message):
    if isinstance(given, str):
        (tmp_path / "i.csv").write_text(given)
    with pytest.raises(co.CochlearOnsetError, match=message):
        co.simulate(model=model, inputs=all_inputs(tmp_path / "i.csv" if isinstance(given, str) else given))


def test_an_input_must_be_declared_and_named_clearly(model):
    for name, message in (("I", "say which input: cell.I or slow.I"), ("cell.v", "no input 'cell.v'")):
        with pytest.raises(co.CochlearOnsetError, match=message):
            co.simulate(model=model, inputs={name: co.Input([0], 1e-3)})
    with pytest.raises(co.CochlearOnsetError, match="an input has no equation"):
        model.replace(**{"cell.inputs": ["v"]})


@pytest.mark.versions
def test_a_step_that_falls_between_two_samples_takes_the_one_that_brian2_takes(model):
    ramp = b2.TimedArray(np.arange(9000) * b2.pA, dt=b2.second / 44_100)
    with private_device():
        cell = b2.NeuronGroup(1, "I = ramp(t) : amp", dt=0.1 * b2.ms, namespace={"ramp": ramp})
        monitor = b2.StateMonitor(cell, "I", 0)
        b2.Network(cell, monitor).run(0.18 * b2.second)
        expected = monitor.I_[0]
    np.testing.assert_allclose(recorded(model, ramp, duration=0.18), expected)
