"""The probes' measures on recorded cells whose answers are known."""

from datetime import UTC, datetime

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
from made_cells import DT, poisson_trains

import cochlear_onset as co

STEPS_PA = (-60, -30, 0, 50, 100, 150)


def sweep(picoamps, seed=0):
    """A membrane of 150 megohms and 20 ms, at rest at -65 mV, with a spike for each 50 pA over 50."""
    times, current = DT * np.arange(8000), np.zeros(8000)
    current[300:400], current[2000:7000] = -20, picoamps  # a test pulse comes first
    volts = -0.065 + 150e-6 * np.convolve(current, np.diff(-np.exp(-np.arange(3000) / 200)))[:8000]
    for spike in range(max(picoamps // 50 - 1, 0)):
        volts += 0.06 * np.exp(-(((times - 0.3 - 0.1 * spike) / 0.0005) ** 2))
    return volts + np.random.default_rng(seed).normal(0, 5e-5, 8000), current


def block_of(sweeps):
    block = neo.Block("patched")
    for volts, current in sweeps:
        block.segments.append(segment := neo.Segment())
        for values, unit in ((1000 * volts, "mV"), (current / 1000, "nA")):
            segment.analogsignals.append(neo.AnalogSignal(values, unit, sampling_period=0.1 * pq.ms))
    return block


def nwb_file(path, has_table):
    import pynwb
    from pynwb.icephys import CurrentClampSeries, CurrentClampStimulusSeries

    file = pynwb.NWBFile("steps", "made", datetime(2020, 1, 1, tzinfo=UTC))
    electrode = file.create_icephys_electrode(
        name="pipette", description="", device=file.create_device("rig")
    )
    for number, (volts, current) in enumerate(map(sweep, STEPS_PA)):
        shared = {"rate": 1 / DT, "electrode": electrode, "gain": 1.0, "sweep_number": np.uint32(number)}
        counts = np.round((volts + 0.05) / 1e-5).astype(np.int16)
        answer = CurrentClampSeries(
            name=f"v{9 - number}", data=counts, conversion=1e-5, offset=-0.05, **shared
        )
        stimulus = CurrentClampStimulusSeries(name=f"i{number}", data=current, conversion=1e-12, **shared)
        if has_table:
            file.add_intracellular_recording(electrode=electrode, stimulus=stimulus, response=answer)
        else:
            file.add_acquisition(answer)
            file.add_stimulus(stimulus)
    with pynwb.NWBHDF5IO(path, "w") as writer:
        writer.write(file)
    return path


@pytest.mark.parametrize("kind", ["neo", "nwb", "older nwb"])
def test_steps_of_a_known_membrane(kind, tmp_path):
    source = block_of(map(sweep, STEPS_PA)) if kind == "neo" else nwb_file(tmp_path / "c.nwb", kind == "nwb")
    (found,) = co.probe_recorded(source, "steps").values()
    assert [(row["current_pa"], row["spikes"]) for row in found.rows] == list(
        zip(STEPS_PA, (0, 0, 0, 0, 1, 2), strict=True)
    )
    expected = {"rest_mv": -65, "input_resistance_mohm": 150, "time_constant_ms": 20, "rheobase_pa": 100}
    assert found.summary == pytest.approx(expected | {"rheobase_above_pa": 50}, rel=0.02)
    np.testing.assert_allclose(co.load_recordings(source).to_pandas().spikes[5], [0.2996, 0.3996], atol=1e-4)


def test_what_is_no_series_of_steps_is_refused(tmp_path):
    ramps = [(sweep(0)[0], np.linspace(0, top, 8000)) for top in (50, 100)]
    (tmp_path / "broken.abf").write_bytes(b"ABF2" + bytes(100))
    (tmp_path / "broken.nwb").write_text("cell,spikes")
    for source, message in (
        (block_of(ramps), "not steps"),
        (block_of([(1000 * sweep(50)[0], sweep(50)[1])]), "is its unit wrong"),
        (tmp_path / "broken.abf", r"broken\.abf: not an ABF file"),
        (tmp_path / "broken.nwb", r"broken\.nwb: not an NWB file"),
        (tmp_path / "absent.abf", "no such file"),
    ):
        with pytest.raises(co.CochlearOnsetError, match=message):
            co.probe_recorded(source, "steps")


def test_a_held_cell_has_no_resting_potential():
    held = [(volts, current - 40) for volts, current in map(sweep, STEPS_PA)]
    (found,) = co.probe_recorded(block_of(held), "steps").values()
    assert found.reasons == {"rest_mv": "it was held at -65.0 mV by -40 pA"}


@pytest.mark.study
def test_a_real_abf_file_agrees_with_efel_and_overlays_a_model(real, leaky_file, cli, tmp_path):
    import efel

    result = cli(
        "probe",
        "steps",
        "--recordings",
        real / "steps.abf",
        "--model",
        leaky_file,
        "--out",
        tmp_path,
        "--json",
    )
    rows = result.json[:17]
    assert [row["current_pa"] for row in result.json] == [*range(-100, 301, 25)] * 2
    segments = neo.io.AxonIO(str(real / "steps.abf")).read_block().segments
    window = {"T": np.arange(16_000) / 20, "stim_start": [146.85], "stim_end": [646.85]}
    traces = [window | {"V": each.analogsignals[0].magnitude[:16_000, 0]} for each in segments]
    theirs = efel.get_feature_values(traces, ["spike_count", "voltage_base", "steady_state_voltage_stimend"])
    assert [row["spikes"] for row in rows] == [each["spike_count"][0] for each in theirs]
    assert rows[0]["rest_mv"] == pytest.approx(
        np.median([each["voltage_base"][0] for each in theirs]), abs=0.5
    )
    changes = [each["steady_state_voltage_stimend"][0] - each["voltage_base"][0] for each in theirs[1:4]]
    assert rows[0]["input_resistance_mohm"] == pytest.approx(1000 * sum(changes) / -150, rel=0.15)
    assert (tmp_path / "steps.png").exists()


def tones(rates_by_tone, **columns):
    random = np.random.default_rng(0)
    rows = [
        dict(tone) | {"spikes": train}
        for tone, rates in rates_by_tone.items()
        for train in poisson_trains(rates, 200, random)
    ]
    return pd.DataFrame(rows).assign(cell="a", cf_hz=3000, duration_s=0.1, **columns)


def test_the_threshold_and_range_of_a_known_fibre():
    rates = {
        (("spl_db", level),): np.full(1000, 20 + 5.0 * np.clip(level - 10, 0, 40))
        for level in range(0, 91, 10)
    }
    table = tones(rates, frequency_hz=3000, spontaneous_hz=20)
    (found,) = co.probe_recorded(table, "rate-level").values()
    assert found.summary["threshold_db"] == pytest.approx(12, abs=1)
    assert found.summary["dynamic_range_db"] == pytest.approx(32, abs=2)
    assert found.summary["saturated_hz"] == pytest.approx(220, abs=6)
    (unknown,) = co.probe_recorded(table.drop(columns="spontaneous_hz"), "rate-level").values()
    assert "spontaneous_hz" in unknown.reasons["threshold_db"]
    co.plot_probe([found, unknown])
    co.plot_probe(co.probe_recorded(table, "tones"))


@pytest.mark.parametrize(
    ("protocol", "key"), [("modulation", "modulation_hz"), ("synchrony", "frequency_hz")]
)
def test_locking_of_a_known_cell(protocol, key):
    depths, times = {50: 0.4, 100: 1.0, 200: 0.6, 400: 0.0}, DT * np.arange(1000)
    rates = {
        ((key, each),): 200 * (1 + depth * np.sin(2 * np.pi * each * times)) for each, depth in depths.items()
    }
    carrier = {"frequency_hz": 3000} if protocol == "modulation" else {}
    (found,) = co.probe_recorded(tones(rates, spl_db=50, spontaneous_hz=5, **carrier), protocol).values()
    assert [row["vector_strength"] for row in found.rows] == pytest.approx([0.2, 0.5, 0.3, 0], abs=0.04)
    name, expected = ("synchrony_best_modulation_hz", 100) if carrier else ("locks_up_to_hz", 200)
    assert found.summary[name] == expected
    co.plot_probe(found)


def test_the_class_and_latency_of_a_known_chopper():
    intervals = np.random.default_rng(0).normal(0.004, 0.0004, (100, 30))
    tone = {"cell": "a", "spontaneous_hz": 0, "frequency_hz": 5000, "duration_s": 0.1, "spl_db": 60}
    (found,) = co.probe_recorded(
        pd.DataFrame({**tone, "spikes": list(intervals.cumsum(axis=1))}), "psth"
    ).values()
    assert found.summary["subclass"] == "sustained chopper"
    assert (found.summary["latency_ms"], found.summary["cv"]) == pytest.approx((4, 0.1), rel=0.1)
    co.plot_probe(found)
