"""Audiograms and lost fibres, as values of a model."""

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.circuits.built import build

AUDIOGRAM = {4000: 60, 500: -5, 1000: 20}


def values(model, path):
    return build(model).resolved.values[path]


def test_the_loss_runs_straight_over_log_frequency_and_follows_moved_channels():
    damaged = co.with_hearing_loss(audiogram=AUDIOGRAM)
    for model in (damaged, damaged.replace(channels=7, lowest_frequency="700*Hz")):
        expected = np.interp(np.log(model.frequencies), np.log([500, 1000, 4000]), [-5, 20, 60])
        np.testing.assert_allclose(values(model, "membrane_neurons.loss_db"), expected, atol=1e-9)


def test_each_kind_loses_its_share_of_fibres():
    damaged = co.with_hearing_loss(fibres_lost={"high": 0.1, "medium": 0.5, "low": 1})
    survives, kinds = (values(damaged, f"nerve.{name}") for name in ("survives", "kind"))
    assert [survives[kinds == kind].mean() for kind in range(3)] == pytest.approx([0.9, 0.5, 0], abs=0.005)
    assert survives[::20].all()
    assert values(co.load_model("human-nerve").replace(**{"nerve.per_channel": 7}), "nerve.survives").all()


@pytest.mark.parametrize(
    "text",
    [
        "frequency_hz,loss_db\n4000,60\n500,-5\n1000,20\n",
        "Left ear\r\nFrequency (Hz);Threshold (dB HL);Note\r\n500;-5;\r\n1000;20,0;twice\r\n4000;60;\r\n",
    ],
)
def test_the_command_reads_an_audiogram_and_writes_a_file_that_extends_the_model(cli, tmp_path, text):
    (table := tmp_path / "ear.csv").write_text(text)
    expected = co.with_hearing_loss(audiogram=AUDIOGRAM, outer_share=0.5, fibres_lost={"low": 0.8})
    for given in (table, "500=-5, 1000=20, 4000=60"):
        out = tmp_path / "ear.toml"
        assert (
            cli(
                "damage", "--audiogram", given, "--outer-share", 0.5, "--lost", "low=0.8", "--out", out
            ).status
            == 0
        )
        assert co.load_model(out) == expected
        assert 'extends = "human-nerve"' in out.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--audiogram", "0.5=10,4=40"], "a frequency in Hz"),
        (["--audiogram", "1000=NR"], "expected a list such as"),
        (["--audiogram", "1000=10,1e3=20"], "only once"),
        (["--lost", "low=80"], "fibres_lost: low"),
        (["--lost", "lo=0.8"], "did you mean 'low'"),
        (["--lost", "low=0.8", "--model", "meddis"], "meddis: it has no parameter lost_low"),
        (["--audiogram", "1000=10", "--outer-share", "67"], "outer_share"),
        ([], "no damage to do"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, tmp_path, arguments, message):
    result = cli("damage", *arguments, "--out", tmp_path / "ear.toml")
    assert result.status == 2 and message in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency_hz,loss_db\n1000,10\n1000,30", "1000 Hz twice"),
        ("frequency_hz,loss_db\n1000,NR", "line 2: 'NR' is not a loss"),
        ("frequency_khz,loss_db\n1,10", "one column frequency_hz"),
        ("frequency_hz,threshold_db_spl\n1000,10", "one loss_db"),
    ],
)
def test_a_mistake_in_an_audiogram_names_the_file(tmp_path, text, message):
    (table := tmp_path / "ear.csv").write_text(text)
    with pytest.raises(co.CochlearOnsetError, match=rf"ear\.csv: .*{message}"):
        co.with_hearing_loss(audiogram=table)


def test_the_nerve_refuses_a_time_step_at_which_it_is_unstable():
    with pytest.raises(co.CochlearOnsetError, match=r"cochlea.sample_rate: .*at least 20\*kHz"):
        co.load_model("human-nerve").replace(sample_rate="10*kHz", highest_frequency="4*kHz")
