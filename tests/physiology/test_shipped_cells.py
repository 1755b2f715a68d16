"""The shipped cells behave like those they stand for."""

import csv
import json

import numpy as np
import pytest

import cochlear_onset as co


def cell(population, **options):
    return co.Electrode("cochlear-nucleus", population, **options)


def column(result, key):
    return [row[key] for row in result.rows]


@pytest.mark.study
@pytest.mark.parametrize(
    ("name", "rest", "spikes"),
    [
        ("rothman-manis-1c", -63.9, {50: 6, 100: 9, 150: 11}),
        ("rothman-manis-1t", -64.2, {0: 0}),
        ("rothman-manis-12", -64.1, {150: 8, 300: 12}),
        ("rothman-manis-21", -63.8, {0: 0}),
        ("rothman-manis", -63.6, {300: 1}),
    ],
)
def test_rothman_and_manis_types(name, rest, spikes):
    result = co.probe_steps(co.Electrode(name), currents=list(spikes))
    assert result.summary["rest_mv"] == pytest.approx(rest, abs=0.2)
    assert column(result, "spikes") == pytest.approx(list(spikes.values()), abs=1)


@pytest.mark.study
def test_adex_fires_as_brian2s_example_does():
    result = co.probe_steps(co.Electrode("adex"), currents=[1000, 2000, 3000], duration=0.3)
    assert column(result, "spikes") == pytest.approx([11, 32, 52], abs=1)
    assert result.summary["input_resistance_mohm"] == pytest.approx(
        1000 / 34, rel=0.03
    )  # leak and adaptation


@pytest.mark.study
def test_a_cell_with_no_units_is_driven_in_its_own_terms():
    electrode = co.Electrode(cf=1000)
    result = co.probe_steps(electrode)
    assert result.summary["rheobase"] == pytest.approx(0.15 * electrode.cf, rel=0.02)
    assert result.summary["time_constant_ms"] == pytest.approx(1000 / (0.15 * electrode.cf), rel=0.01)
    assert result.rows[0]["current_pa"] is None and result.summary["rest_mv"] is None


@pytest.mark.study
def test_the_nerve_locks_adapts_and_saturates():
    locking = co.probe_synchrony(cell("nerve"), frequencies=[500, 1000, 2000, 3000, 4000])
    assert column(locking, "vector_strength") == pytest.approx([0.81, 0.76, 0.59, 0.21, 0.04], abs=0.15)
    rates, psth = co.probe_rate_level(cell("nerve"), trials=3).summary, co.probe_psth(cell("nerve"))
    assert 40 < rates["spontaneous_hz"] < 110 and 150 < rates["saturated_hz"] < 300
    assert (
        psth.summary["class"] == "primary-like"
        and psth.data["rates"].max() > 2 * psth.summary["sustained_hz"]
    )
    recovered = column(co.probe_recovery(cell("nerve"), gaps_ms=[2, 320]), "recovered")
    assert recovered[0] < 0.9 < recovered[1]


@pytest.mark.study
def test_bushy_cells_are_primary_like_and_lock_as_well_as_their_fibres():
    assert co.probe_psth(cell("bushy")).summary["class"] == "primary-like"
    bushy, fibres = (co.probe_synchrony(cell(name), frequencies=[500]).rows[0] for name in ("bushy", "nerve"))
    assert bushy["vector_strength"] >= fibres["vector_strength"]


@pytest.mark.study
def test_t_stellate_cells_chop_and_are_inhibited():
    chopping = co.probe_psth(cell("t_stellate"), level=60, trials=60).summary
    freed = co.Electrode(
        co.load_model("cochlear-nucleus").replace(**{"wide_inhibition.weight": "0*nS"}), "t_stellate"
    )
    assert chopping["class"] == "chopper"
    assert co.probe_psth(freed, level=60, trials=60).summary["sustained_hz"] > 1.1 * chopping["sustained_hz"]


@pytest.mark.study
def test_d_stellate_cells_are_broadly_tuned():
    grid = {"frequencies": [1400, 2800, 4000, 5600, 9000], "levels": [0, 20, 40, 60], "criterion": 30}
    broad, sharp = (
        co.probe_tuning(cell(name), trials=3, **grid).summary["q10"] for name in ("d_stellate", "nerve")
    )
    assert broad < sharp / 2


@pytest.mark.study
def test_octopus_cells_fire_once_and_follow_clicks():
    psth = co.probe_psth(cell("octopus"), trials=60)
    assert psth.summary["class"] == "onset" and psth.rows[0]["spikes_per_tone"] == pytest.approx(1, abs=0.1)
    assert (
        min(
            column(
                co.probe_synchrony(cell("octopus"), frequencies=[100, 500], clicks=True, trials=5),
                "entrainment",
            )
        )
        > 0.95
    )


@pytest.mark.study
@pytest.mark.filterwarnings("ignore::cochlear_onset.CochlearOnsetWarning")
def test_probe_all_overlays_settings_in_one_report(cli, tmp_path):
    result = cli(
        "probe", "all", "--vary", "beta=9/second,30/second", "--cf", 1000, "--out", tmp_path, "--json"
    )
    assert result.status == 0 and (tmp_path / "report.html").read_text().count("<img") == 7
    rows = json.loads((tmp_path / "recovery.json").read_text())
    assert rows == [row for row in result.json if row["protocol"] == "recovery"]
    assert len(list(csv.DictReader((tmp_path / "recovery.csv").read_text().splitlines()))) == len(rows)
    slow, fast = (
        [row["M"] for row in rows if row["model"].endswith(each)] for each in ("= 9/second", "30/second")
    )
    assert slow == sorted(slow) and slow[4] < fast[4]
    assert "no use for it" in cli("probe", "psth", "--currents", "5").problems[0]


@pytest.mark.study
@pytest.mark.parametrize("model", ["cochlear-nucleus", "cat-nucleus"])
def test_in_every_channel_the_wide_cells_are_quiet_in_silence_and_answer_a_click(model):
    silent = co.simulate(None, model, duration=2).populations
    clicked = co.simulate(co.click_train(10, 90, 0.5, delay=0.02), model).populations
    for name, most_hz in (("octopus", 4), ("d_stellate", 10)):
        assert np.bincount(silent[name].channels, minlength=40).max() / 2 <= most_hz
        assert np.bincount(clicked[name].channels, minlength=40).min() >= 5


@pytest.mark.study
def test_the_cats_cells_have_their_classes_and_its_octopus_cells_follow_clicks():
    cells = {
        name: co.Electrode("cat-nucleus", name) for name in ("bushy", "t_stellate", "d_stellate", "octopus")
    }
    psths = [co.probe_psth(each) for each in cells.values()]
    assert [each.summary["class"] for each in psths] == ["primary-like", "chopper", "onset", "onset"]
    assert psths[-1].rows[0]["spikes_per_tone"] == pytest.approx(1, abs=0.1)
    assert co.probe_synchrony(cells["octopus"], frequencies=[500], clicks=True).rows[0]["entrainment"] > 0.95


@pytest.mark.study
@pytest.mark.filterwarnings("ignore::cochlear_onset.CochlearOnsetWarning")
def test_a_short_fit_of_a_cats_cell_predicts_the_level_between(corpus):
    if not (table := corpus.parent / "recordings" / "nucleus.csv").exists():
        pytest.skip("there is no folder of recordings beside the corpus")
    chopper = co.load_recordings(table).without_silences().select(cell="Exp91016U19")
    brief = {"generations": 12, "candidates": 16, "trials": 3, "valley": False}
    found = co.fit(chopper, "cat-nucleus", "t_stellate", hold_out={"spl_db": 50}, **brief)
    errors = {row["measure"]: row["value"] for row in found.held_out.rows if row["model"] == "fitted"}
    assert errors["vector_strength_error"] < 0.12 and errors["rate_error"] < 0.15
