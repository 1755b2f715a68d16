"""Fits recover known values from recordings that the package did not make."""

import time
import tomllib

import numpy as np
import pandas as pd
import pytest
from made_cells import DT, leaky_recordings, poisson_trains

import cochlear_onset as co
from cochlear_onset.recordings.fitting.fitting import _searched
from cochlear_onset.recordings.fitting.holding_out import split

TRUTH = {"farads": 90e-12, "siemens": 6e-9, "reset": -0.075, "dead_steps": 80}
pytestmark = pytest.mark.filterwarnings("ignore:.*still improving")
BRIEF = {"generations": 12, "candidates": 32}


@pytest.fixture(scope="module")
def made():
    return co.load_recordings(leaky_recordings(**TRUTH))


def numbers(found):
    return {row["name"]: float(row["value"].partition("*")[0]) for row in found.values}


def flagged(found, key):
    return {row["name"] for row in found.values if row[key]}


@pytest.mark.study
def test_known_values_come_back_in_a_file_that_extends_the_model(made, leaky_file, tmp_path):
    found = co.fit(made, leaky_file, generations=30, candidates=64)
    assert numbers(found) == pytest.approx({"C": 90, "g_L": 6, "V_reset": -75, "refractory": 8}, rel=0.1)
    assert (
        not found.notes
        and not flagged(found, "at_bound")
        and not flagged(found, "undetermined") & {"C", "g_L"}
    )
    fitted, original = (row for row in found.held_out.rows if row["measure"] == "coincidence")
    assert original["value"] + 0.2 < fitted["ceiling"] - 0.1 < fitted["value"]
    assert repr(found).startswith("Held out: the last 20% of each stimulus")

    found.save(path := tmp_path / "new" / "fitted.toml")
    written = tomllib.loads(path.read_text())
    assert (path.parent / written["extends"]).samefile(leaky_file)
    assert written["fitted"]["held_out_scores"]["coincidence"] == pytest.approx(fitted["value"], abs=1e-4)
    loaded = co.load_model(path)
    assert loaded == found.model and loaded.fitted_to == found.model.fitted_to
    assert loaded.fitted_to["cells"] == ["made"] and not loaded.replace(C="1*pF").fitted_to


@pytest.mark.study
def test_held_out_spikes_do_not_touch_the_values(made, leaky):
    table = made.to_pandas()
    spoilt = table.assign(
        spikes=[np.where(train < 4.8, train, train - 0.02 * (train > 4.9)) for train in table.spikes]
    )
    with co.configure(cache=False):
        first, second = (co.fit(each, leaky, **BRIEF) for each in (table, spoilt))
    assert first.values == second.values
    assert first.held_out.rows[0]["value"] > second.held_out.rows[0]["value"] + 0.3


@pytest.mark.study
def test_bounds_and_values_that_the_data_leave_open_are_named(made, leaky):
    equations = (
        "dv/dt = first*second_gain*nS*(E_L - v)/C : volt (unless refractory)\ndspare/dt = -spare/unused : 1"
    )
    parameters = {"first": 2, "second_gain": 2, "unused": "5*ms"}
    model = leaky.replace(
        cell={"equations": equations, "parameters": parameters}, refractory="8*ms", V_reset="-75*mV"
    )
    free = {"C": "100*pF..300*pF", "first": (1, 6), "second_gain": (1, 6), "unused": "1*ms..9*ms"}
    found = co.fit(made, model, free=free, generations=24, candidates=64)
    assert flagged(found, "undetermined") == {"first", "second_gain", "unused"}  # only their product counts
    assert "C" in flagged(found, "at_bound")


@pytest.mark.study
def test_spikes_leave_the_scale_of_the_potential_open(made, leaky):
    free = {"C": "30*pF..400*pF", "g_L": "2*nS..40*nS", "V_T": "-65*mV..-30*mV", "V_reset": "-90*mV..-65*mV"}
    found = co.fit(made, leaky.replace(refractory="8*ms"), free=free, generations=30, candidates=64)
    assert flagged(found, "undetermined") >= {"C", "g_L", "V_T"}


@pytest.mark.study
def test_a_search_that_is_cut_short_says_so(made, leaky):
    with pytest.warns(co.CochlearOnsetWarning, match="still improving"):
        assert "still improving" in co.fit(made, leaky, generations=6, candidates=16).notes[0]


@pytest.mark.study
def test_without_the_valley_the_values_are_the_same_and_none_passes_for_determined(made, leaky):
    whole, quick = (co.fit(made, leaky, valley=each, generations=6, candidates=16) for each in (True, False))
    assert numbers(quick) == numbers(whole)
    assert {row[key] for row in quick.values for key in ("as_well", "undetermined")} == {None}
    assert "undetermined" in whole.model.fitted_to and "undetermined" not in quick.model.fitted_to
    assert "was not traced" in repr(quick)


@pytest.mark.study
def test_candidates_that_blow_up_lose(made, leaky):
    equations = "dv/dt = g_L*(E_L - v)/C : volt (unless refractory)\ndrunaway/dt = (edge*runaway + 1)/ms : 1"
    model = leaky.replace(cell={"equations": equations, "parameters": {"edge": -1}})
    found = co.fit(made, model, free={"C": "30*pF..400*pF", "edge": "-2..2"}, **BRIEF)
    assert numbers(found)["edge"] < 0.2 and "candidates failed" in found.notes[-1]
    with pytest.raises(co.CochlearOnsetError, match=r"every candidate failed.*runaway became NaN"):
        co.fit(made, model, free={"C": "30*pF..400*pF", "edge": "1..2"}, **BRIEF)


@pytest.mark.study
def test_a_seed_repeats_on_any_workers(made, leaky):
    from distributed import Client

    with co.configure(cache=False):
        alone, other = (co.fit(made, leaky, seed=seed, **BRIEF).values for seed in (3, 4))
        with co.configure(jobs=2):
            assert co.fit(made, leaky, seed=3, **BRIEF).values == alone != other
        cluster = Client(n_workers=1, threads_per_worker=2, dashboard_address=None)
        with cluster, co.configure(scheduler=cluster):
            assert co.fit(made, leaky, seed=3, **BRIEF).values == alone


@pytest.mark.study
def test_a_killed_fit_resumes_to_the_same_file(made, leaky_file, tmp_path, spawn, cli):
    from cochlear_onset.jobs.cache import part_folder

    made.save(tmp_path / "made.csv")
    line = ["fit", tmp_path / "made.csv", "--model", leaky_file, "--jobs", 1, "--candidates", 32]
    assert cli(*line, "--generations", 1, "--out", tmp_path / "compiled.toml").status == 0
    line += ["--seed", 11, "--generations", 40]
    cache = {"COCHLEAR_ONSET_CACHE": tmp_path / "cache"}
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "cached-programs").symlink_to(part_folder("programs"))
    process = spawn(*line, "--out", tmp_path / "resumed.toml", env=cache)
    while len(list((tmp_path / "cache").glob("cached-results/*/*"))) < 25 and process.poll() is None:
        time.sleep(0.05)
    process.kill()
    assert process.wait() != 0 and not (tmp_path / "resumed.toml").exists()
    assert "resuming" in spawn(*line, "--out", tmp_path / "resumed.toml", env=cache).communicate()[1]
    assert cli(*line, "--out", tmp_path / "whole.toml").status == 0
    assert (tmp_path / "resumed.toml").read_text() == (tmp_path / "whole.toml").read_text()


@pytest.mark.study
def test_each_cell_gets_a_file_that_predict_finds(leaky_file, tmp_path, cli):
    table = pd.concat(
        [
            leaky_recordings(3, cell=name, farads=farads)
            for name, farads in (("a/1", 80e-12), ("A 1", 250e-12))
        ]
    )
    co.load_recordings(table).save(path := tmp_path / "two.csv")
    effort = ("--generations", 10, "--candidates", 16, "--out", tmp_path / "each", "--json")
    fits = cli("fit", path, "--model", leaky_file, "--free", "cell.C=30*pF..400*pF", "--each", *effort).json
    assert [float(each["values"][0]["value"][:-3]) for each in fits] == pytest.approx([80, 250], rel=0.08)
    result = cli("predict", path, "--model", tmp_path / "each", "--model", leaky_file, "--json")
    assert (
        result.json[0]["value"] > 0.8 > result.json[1]["value"] and "was fitted to 2 of these" in result.err
    )


@pytest.mark.study
def test_the_error_and_the_optimiser_can_be_swapped(made, leaky):
    class Grid:
        def __init__(self, start, candidates, seed):
            self.ask, self.tell = lambda: np.linspace(0, 1, candidates)[:, None], lambda *_: None

    def spikes_over_fifty(_, predicted):
        return abs(len(predicted[0][0]) - 50)

    settings = {"free": {"g_L": "2*nS..18*nS"}, "generations": 1, "candidates": 128, "hold_out": 0}
    found = co.fit(made, leaky, error=spikes_over_fifty, optimiser=Grid, **settings)
    assert found.held_out is None and "Nothing was held out" in found.notes[-1]
    assert len(co.predict(made, found.model).to_pandas().spikes[0]) == pytest.approx(50, abs=1)


@pytest.mark.study
@pytest.mark.filterwarnings("ignore:.*nothing drives it")
def test_a_noisy_cell_is_recovered_from_modulated_tones(leaky):
    """Its rate follows the low-passed power. Two cells at other frequencies share its values."""
    model = leaky.replace(sample_rate="40*kHz", bandwidth=10, fit=False).with_population(
        "fibre",
        1,
        "dpower/dt = ((filtered/(0.02*pascal))**2 - power)/tau : 1",
        threshold="rand() < (gain*power + spontaneous_hz)*dt",
        method="euler",
        namespace={"tau": "0.5*ms", "gain": "30*Hz", "spontaneous_hz": "0*Hz"},
    )
    random, times, rows = np.random.default_rng(5), DT * np.arange(-200, 1000), []
    for cf, spontaneous in ((5000, 10), (6000, 60)):
        for frequency in (25, 50, 100, 150, 200, 300):
            power = np.where(times < 0, 0, (1 - np.cos(2 * np.pi * frequency * times)) ** 2)
            rates = 150 * np.convolve(power, np.exp(-np.arange(200) / 20) / 20.5)[200:1200] + spontaneous
            row = {
                "cell": cf,
                "cf_hz": cf,
                "spontaneous_hz": spontaneous,
                "frequency_hz": cf,
                "modulation_hz": frequency,
            }
            rows += [row | {"spikes": train} for train in poisson_trains(rates, 60, random)]
    table = pd.DataFrame(rows).assign(duration_s=0.1, spl_db=60)
    found = co.fit(
        table,
        model,
        "fibre",
        free={"tau": "0.2*ms..10*ms", "gain": "10*Hz..500*Hz"},
        trials=20,
        generations=12,
    )
    assert numbers(found) == pytest.approx({"tau": 2, "gain": 150}, rel=0.12)
    assert not flagged(found, "undetermined")


def test_a_sounds_other_levels_and_polarity_are_held_out_with_it():
    sounds = [co.noise_burst(60, seed=seed).samples for seed in range(10)]
    twins = [
        co.Sound(sign * samples, name=str(number))
        for number, samples in enumerate(sounds)
        for sign in (1, -1)
    ]
    rows = [
        {"cell": cell, "sound": sound, "spl_db": level}
        for cell in "ab"
        for sound in twins
        for level in (40, 70)
    ]
    training, held_out, _ = split(co.load_recordings(pd.DataFrame(rows).assign(spikes="")), 0.2, seed=0)
    names = [
        {each.stimulus.audio.name for own in side.values() for each in own} for side in (training, held_out)
    ]
    assert (len(names[0]), len(names[1]), len(held_out["a"])) == (8, 2, 8)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"free": {"C": "30*pF"}}, "C: expected a range"),
        ({"free": {"C": "30..400*pF"}}, "needs the unit farad, unlike 30"),
        ({"free": {"C": "30*pf..400*pf"}}, "unknown unit 'pf'"),
        ({"free": {"C": "400*pF..30*pF"}}, "must rise"),
        ({"free": {"Cm": "1*pF..2*pF"}}, "did you mean 'C'"),
        ({"free": {"C": "1*pF..2*pF", "cell.C": "1*pF..3*pF"}}, "are the same value"),
        ({"free": {}}, "nothing of cell is free"),
        ({"hold_out": 20}, "hold_out: expected a number"),
        ({"hold_out": {"cell": "made"}}, "leaves nothing to fit"),
        ({"unit": 2}, "unit: expected a whole number"),
    ],
)
def test_a_mistake_is_named_before_any_work(made, leaky, settings, message):
    with pytest.raises(co.CochlearOnsetError, match=message):
        co.fit(made, leaky, **settings)


def test_the_fit_section_is_inherited_and_saved(model_file, leaky_file, tmp_path):
    model = model_file('format = 3\n[fit]\nC = false\ncell.E_L = ["-80*mV", "-60*mV"]', leaky_file.as_posix())
    assert list(model.fit_ranges) == ["g_L", "V_reset", "refractory", "cell.E_L"]
    (tmp_path / "whole.toml").write_text(model.to_toml())
    assert co.load_model(tmp_path / "whole.toml").fit_ranges["cell.E_L"] == "-80*mV..-60*mV"
    with pytest.raises(co.CochlearOnsetError, match="fit: needs format = 3"):
        model_file('[fit]\nalpha = "1/second..2/second"')


def test_the_search_leaves_out_only_silences_that_another_modulation_belies():
    tone = {"cell": "a", "cf_hz": 4000, "frequency_hz": 4000, "duration_s": 0.1}
    spikes = {(30, 100): [0.01, 0.05, 0.07], (30, 600): [], (70, 100): [], (10, 600): []}
    rows = [
        tone | {"spl_db": level, "modulation_hz": hertz, "spikes": each}
        for (level, hertz), each in spikes.items()
    ]
    recorded = co.load_recordings(pd.DataFrame(rows * 5))
    with pytest.warns(co.CochlearOnsetWarning, match="the search leaves out 1 tones"):
        kept = _searched(recorded, split(recorded, 0, 0).training)["a"]
    assert {(each.stimulus.level_db, each.stimulus.modulation_hz) for each in kept} == spikes.keys() - {
        (30, 600)
    }
