"""What `predict` plays, to which cell, and what it writes."""

import csv
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import soundfile
from made_cells import DT, leaky_spikes, noise_current

import cochlear_onset as co
from cochlear_onset.recordings.placing import at_cell, with_spontaneous_rate
from cochlear_onset.recordings.prediction import check_not_overridden, checked_population


def tone_at(cf, **more):
    return pd.DataFrame(
        [{"cell": "a", "cf_hz": cf, "frequency_hz": cf, "duration_s": 0.05, "spl_db": 80} | more]
    )


@pytest.mark.parametrize(
    ("cf", "rate"),
    [(21, 44_100), (130, 44_100), (4321, 44_100), (11_000, 44_100), (15_000, 88_200), (46_000, 192_000)],
)
def test_a_channel_lies_on_the_cells_frequency_at_a_rate_that_holds_it(cf, rate):
    model = at_cell(co.load_model("cochlear-nucleus"), co.load_recordings(tone_at(cf))._cell("a"))
    assert np.abs(model.frequencies / cf - 1).min() < 1e-12
    assert (model.sample_rate, len(model.frequencies)) == (rate, 40)


def test_a_cell_that_cannot_be_placed_is_named():
    for table, message in ((tone_at(70_000), "over the limit"), (tone_at(1000, cf_hz=None), "has no cf_hz")):
        with pytest.raises(co.CochlearOnsetError, match=f"cell a: .*{message}"):
            co.predict(table, "meddis", "nerve")


def test_the_spontaneous_rate_chooses_the_kind_of_fibre():
    table = pd.concat(
        [tone_at(1000, spl_db=-50, duration_s=1, cell=rate, spontaneous_hz=rate) for rate in (0.5, 15, 70)]
    )
    found = co.predict(table, "meddis", "nerve", trials=5).to_pandas()
    low, medium, high = found.assign(count=found.spikes.map(len)).groupby("cell", sort=False)["count"].mean()
    assert low < 3 < medium < 30 < high


@pytest.fixture(scope="module")
def meter(leaky):
    """It fires once for each mPa squared times a second, and `spontaneous_hz` times a second besides."""
    return leaky.replace(sample_rate="40*kHz", fit=False).with_population(
        "meter",
        1,
        "dx/dt = 1e6*(filtered/pascal)**2/second + spontaneous_hz : 1",
        threshold="x > 1",
        reset="x -= 1",
        method="euler",
        namespace={"spontaneous_hz": "0*Hz"},
    )


@pytest.mark.study
@pytest.mark.filterwarnings("ignore:.*nothing drives it", "ignore:.*one trial does not show")
def test_levels_are_those_of_the_contract(meter, tmp_path):
    burst = np.pad(np.sin(2 * np.pi * 3000 * np.arange(25_000) / 100_000), (0, 75_000))
    soundfile.write(tmp_path / "burst.wav", 0.01 * burst, 100_000)
    rows = [
        {"sound": tmp_path / "burst.wav", "frequency_hz": None},
        {},
        {"modulation_hz": 10, "depth": 2},
        {"cell": "b", "spontaneous_hz": 100},
    ]
    table = pd.concat([tone_at(3000, spl_db=60, duration_s=1, **row) for row in rows])
    counts = co.predict(table, meter, "meter", trials=1).to_pandas().spikes.map(len)
    np.testing.assert_allclose(counts, [400, 400, 400 * (1 + 2**2 / 2), 500], rtol=0.01)


def test_a_fitted_model_keeps_its_population_and_a_guess_is_said(tmp_path):
    (path := tmp_path / "f.toml").write_text(
        'format = 3\nextends = "cat-nucleus"\n[fitted]\npopulation = "t_stellate"'
    )
    assert checked_population(co.load_model(path), None, None) == "t_stellate"
    with pytest.warns(co.CochlearOnsetWarning, match="fitted as t_stellate, and not as bushy"):
        assert checked_population(co.load_model(path), "bushy", None) == "bushy"
    with pytest.warns(co.CochlearOnsetWarning, match="no population was named, so bushy"):
        checked_population(co.load_model("cat-nucleus"), None, None)


def test_a_cells_spontaneous_rate_goes_to_its_own_ribbons_and_not_to_the_fibres_behind_it():
    model, table = co.load_model("cat-nucleus"), co.load_recordings(tone_at(4000, spontaneous_hz=2))
    assert with_spontaneous_rate(model, "nerve", table._cell("a")) == model.replace(spontaneous_hz="2.0")
    assert with_spontaneous_rate(model, "bushy", table._cell("a")) == model
    check_not_overridden(table, model, "bushy", ["spontaneous_hz"])
    with pytest.raises(co.CochlearOnsetError, match="the table gives it"):
        check_not_overridden(table, model, "nerve", ["spontaneous_hz"])


@pytest.mark.study
@pytest.mark.parametrize(
    "equation",
    ["dv/dt = g_L*(E_L - v)/C", "dv/dt = (E_L - v - bias/g_L)/(1.5*C/(15*nS))"],
    ids=["capacitance", "time constant"],
)
@pytest.mark.filterwarnings("error::cochlear_onset.CochlearOnsetWarning")
def test_a_current_gives_the_spikes_of_a_plain_loop(leaky, equation):
    parameters = {"bias": "0*pA"} if "bias" in equation else {}
    model = leaky.replace(
        cell={"equations": f"{equation} : volt (unless refractory)", "parameters": parameters}, v="-60*mV"
    )
    current = noise_current(4)
    table = pd.DataFrame({"cell": ["a"], "current": [co.Input(current, DT, "pA")]})
    first, second = co.predict(table, model, trials=2).to_pandas().spikes
    assert len(first) > 50
    np.testing.assert_allclose([first, second], [leaky_spikes(current)] * 2, atol=1e-9)


@pytest.mark.study
@pytest.mark.parametrize(("name", "picoamps"), [("rothman-manis-1c", 150), ("izhikevich", 10)])
def test_a_step_gives_what_probe_steps_gives(name, picoamps):
    table = pd.DataFrame({"cell": ["a"], "current": [co.Input(np.full(200, picoamps), 1e-3, "pA")]})
    with pytest.warns(match="each pA adds volt/second") if name == "izhikevich" else nullcontext():
        (train,) = co.predict(table, name).to_pandas().spikes
    assert (
        len(train)
        == co.probe_steps(co.Electrode(name), currents=[picoamps], duration=0.2).rows[0]["spikes"]
        > 3
    )


def test_two_files_of_one_sound_each_get_their_own_trials(tmp_path):
    for name in "ab":
        soundfile.write(tmp_path / f"{name}.wav", co.noise_burst(60).samples, 44_100)
    table = pd.DataFrame(
        {"cell": 1, "cf_hz": 1000, "sound": [tmp_path / "a.wav", tmp_path / "b.wav"], "spl_db": 90}
    )
    found = co.predict(table, "meddis", "nerve", trials=3).to_pandas()
    assert [each[-5:] for each in found.sound] == ["a.wav"] * 3 + ["b.wav"] * 3
    assert len(set(map(str, found.spikes))) == 6


def test_the_command_writes_a_table_of_the_same_kind_and_a_report(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("n.wav", co.noise_burst(60, 0.1).samples, 44_100)
    (tmp_path / "asked.csv").write_text(
        "cell,Take,cf_hz,sound,spl_db\n<i>$x^$,1,900,n.wav,95\n<i>$x^$,2,900,n.wav,95\n"
    )
    assert (
        cli(
            "predict",
            "asked.csv",
            "--model",
            "meddis",
            "--population",
            "nerve",
            "--trials",
            40,
            "--out",
            "made",
        ).status
        == 0
    )
    header, *rows = csv.reader((tmp_path / "made" / "predicted.csv").read_text().splitlines())
    assert header == ["cell", "Take", "cf_hz", "sound", "spl_db", "spikes"]
    assert [row[:-1] for row in rows] == [["<i>$x^$", "", "900", "n.wav", "95"]] * 40
    assert len({row[-1] for row in rows}) == 40

    models = (
        "--model",
        "meddis",
        "--set",
        "seed=1",
        "--vary",
        "h=5e4/second,5e3/second",
        "--population",
        "nerve",
    )
    result = cli("predict", "made/predicted.csv", *models, "--out", "scored", "--json")
    true, weak = (row for row in result.json if row["measure"] == "rate_error")
    assert true["value"] < 0.1 < 0.8 < weak["value"]
    assert weak["difference"] == pytest.approx(weak["value"] - true["value"])
    page = (tmp_path / "scored" / "report.html").read_text()
    assert page.count("<img") == 2 and "<i>" not in page
    assert len(co.load_recordings("scored/predicted-2.csv")) == 25
    assert "will not be overwritten" in cli("predict", "made/predicted.csv", *models, "--out", "made").err


@pytest.mark.study
def test_the_shipped_nerve_against_real_fibres(real):
    fibres = co.load_recordings(real / "nerve.csv").select(animal="Q354", spl_db=65)
    fine, coarse, _ = co.score_predictions(fibres, co.predict(fibres, "cochlear-nucleus", "nerve")).rows
    assert 0.4 < fine["value"] < coarse["value"] < 0.9
