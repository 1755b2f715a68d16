"""Tables as people and other programs write them."""

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import soundfile

import cochlear_onset as co

HEADER = "cell,cf_hz,frequency_hz,duration_s,spl_db,spikes\n"
TONE = {"cf_hz": 4000, "frequency_hz": 4000, "duration_s": 0.05, "spl_db": 60}


@pytest.fixture
def table(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return co.load_recordings(tmp_path / "t.csv")

    soundfile.write(tmp_path / "a.wav", 0.1 * np.sin(np.arange(2000) / 3), 20_000)
    (tmp_path / "i.csv").write_text("time_ms,current_na\n0,0.1\n1,0.2\n2,0.3\n")
    (tmp_path / "volts.csv").write_text("time_s,current_mv\n0,1\n1,2\n")
    return load


def trains_of(recordings):
    return [np.round(train, 9).tolist() for train in recordings.to_pandas().spikes]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "A,4000,4000,0.05,60,0.01 0.02\nA,4000,4000,0.05,60,\n", "utf-8"),
        (HEADER + 'A,4000,4e3,.05,60.0,"[0.02, 0.01]"\r\n\r\nA,,4000,0.05,60,[]\r\n', "utf-8-sig"),
        (
            "Cell;CF (Hz);Frequency (Hz);Duration (s);SPL (dB);Spikes (s)\n"
            "A;4000;4000;0,05;60;0,01 0,02\nA;4000;4000;0,05;60",
            "utf-16",
        ),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, text, encoding):
    frame = table(text, encoding).to_pandas()
    assert [train.tolist() for train in frame.iloc[:, -1]] == [[0.01, 0.02], []]
    assert frame.iloc[0, :-1].tolist() == ["A", 4000, 4000, 0.05, 60]
    assert "2 trials, 1 cells, 1 stimuli" in repr(co.load_recordings(frame))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,4000,4000,0.05,60,4.1 12.5 31", "look like milliseconds"),
        (HEADER + "A,4000,4000,0.05,60,0.01\nB,4000,4000,0.05,60,4.1 12", "spikes of B .* milliseconds"),
        (HEADER + "A,4000,4000,50,60,4.1 12.5", "line 2: duration_s: 50 .* milliseconds"),
        (HEADER + "A,4,4000,0.05,60,", "cf_hz: 4 .* in kHz"),
        (HEADER + 'A,"4,000",4000,0.05,60,', "decimal comma or one for thousands"),
        (HEADER + 'A,4000,4000,0.05,60,"0,01"', "one decimal mark"),
        (HEADER + "A,4000,4000,0.05,60,0.01 NA", "line 2: spikes: 'NA' is not a number"),
        (HEADER + "A,4000,4000,0.05,,0.01", "needs spl_db"),
        (HEADER + "A,4000,,0.05,60,0.01", "line 2: it has no stimulus"),
        (HEADER + ",4000,4000,0.05,60,0.01", "line 2: it names no cell"),
        (HEADER + "A,4000,4000,0.05,60,\nA,5000,4000,0.05,60,", "line 3: cf_hz: 5000, where .* 4000"),
        (HEADER, "no trials"),
        (HEADER.strip() + ",,\nA,4000,4000,0.05,60,0.01,0.02,0.03", "line 2: it has values under no heading"),
        ("cell,current,spikes_1,spikes_2\nA,i.csv,0.1,0.2", "go in the one column spikes"),
        (HEADER + "A,4000,4000,0.05,60,0.01 0.02 0 0", "padded with zeros"),
        (HEADER + "A,4000,4000,0.05,60,NA", "no spikes or no trial"),
        (HEADER + "".join(f"A,4000,4000,0.05,60,0.{n}1 0.{n}2\n" for n in (0, 3, 6, 9)), "like a clock's"),
        (
            "cell,frequency_hz,modulation_khz,duration_s,spl_db\nA,4000,0.1,0.1,60",
            "modulation_khz': unknown unit",
        ),
        ("cell,frequency_hz,modulation_hz,depth,duration_s,spl_db\nA,4000,50,100,0.1,60", "100% is 1"),
        ("cell,sound,spl_db,spikes_ms\nA,a.wav,60,12", "spikes_ms': unknown unit"),
        ("cell,sound,spl_db\nA,b.wav,60", r"line 2: .*b\.wav: no such file"),
        ("cell,sound,current,spl_db\nA,a.wav,i.csv,60", "both sound and current"),
        ("cell,current\nA,volts.csv", "current_mv' must end in its unit"),
        ("unit,spikes\nA,0.1", "no header row with a column named 'cell'"),
    ],
)
def test_a_mistake_is_named_with_its_file(table, text, message):
    with pytest.raises(co.CochlearOnsetError, match=rf"t\.csv: .*{message}"):
        table(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEADER + "A,4000,4000,0.05,60,0.01 0.02 0.03\nA,4000,4000,0.05,70,10 20",
            "in 1 trials of A, all spikes",
        ),
        ("cell,frequency_hz,fm_hz,duration_s,spl_db\nA,4000,50,0.1,60", "meant to be modulation_hz"),
    ],
)
def test_what_may_be_a_mistake_gets_a_warning(table, text, message):
    with pytest.warns(co.CochlearOnsetWarning, match=message):
        table(text)


def test_the_missing_values_and_row_names_of_r_are_taken(table):
    text = '"","cell","spontaneous_hz","sound","current"\n"1","A",NA,NA,"i.csv"'
    assert table(text).columns == ("cell", "spontaneous_hz", "sound", "current")


def test_spikes_around_a_stimulus_and_long_trains_are_kept(table):
    times = np.linspace(-0.05, 0.9, 30_000)
    (train,) = table(HEADER + "A,4000,4000,0.05,60," + " ".join(map(str, times))).to_pandas().spikes
    np.testing.assert_array_equal(train, times)


def test_a_saved_table_is_whole_and_keeps_text_as_text(table, tmp_path):
    text = "cell,Note,sound,spl_db,current,spikes\n=1+1,x,a.wav,-5,,-0.01 0.05\n007,@y,,,i.csv,0 0.001\n"
    table(text).save(saved := tmp_path / "elsewhere" / "out.csv")
    assert saved.read_text().splitlines()[1:] == ["'=1+1,x,a.wav,-5,,'-0.01 0.05", "007,'@y,,,i.csv,0 0.001"]
    again = co.load_recordings(saved)
    assert (again.cells, again.columns[1]) == (["=1+1", "007"], "Note")
    assert co.score_predictions(again.select(note="@y"), table(text)).rows[-1]["value"] == 0


def test_saving_overwrites_no_other_sound(table, tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "a.wav").write_text("mine")
    table("cell,sound,spl_db\nA,a.wav,60").save(folder / "p.csv")
    assert (folder / "a.wav").read_text() == "mine"
    assert "../a.wav" in (folder / "p.csv").read_text()


def test_stimuli_in_memory_are_saved_as_the_same_stimuli(tmp_path):
    sound, current = co.noise_burst(60), co.Input(np.random.default_rng(0).normal(size=500), 1e-4, "pA")
    rows = [{"sound": sound, "spl_db": 50}] * 2 + [{"current": current}]
    made = co.load_recordings(pd.DataFrame(rows).assign(cell=1, spikes=[[0.01]] * 3))
    made.save(tmp_path / "m.csv")
    assert co.score_predictions(made, tmp_path / "m.csv").rows[-1]["value"] == 0


def test_selecting(table):
    recordings = table(
        HEADER + "A,4000,4000,0.05,60,0.01\nA,4000,4000,0.05,70.0,0.02\nB,900,900,0.05,70,0.03"
    )
    assert trains_of(recordings.select(spl_db=70)) == [[0.02], [0.03]]
    assert trains_of(recordings.select(cell="A", spl_db=["60", 70])) == [[0.01], [0.02]]
    for values, message in (
        ({"spl_db": 65}, "no trial has spl_db = 65"),
        ({"level": 1}, "no column 'level'"),
    ):
        with pytest.raises(co.CochlearOnsetError, match=message):
            recordings.select(**values)


def test_tones_that_seem_never_to_have_been_played_get_a_warning_and_can_be_left_out(table):
    rows = [
        f"A,4000,4000,0.05,{level},{spikes}\n" * 5 for level, spikes in ((0, ""), (40, "0.03 0.04"), (80, ""))
    ]
    recordings = table(HEADER + "".join(rows))
    with pytest.warns(co.CochlearOnsetWarning, match="no spike in any trial of 4000 Hz, 80 dB SPL"):
        co.score_predictions(recordings, recordings)
    assert set(recordings.without_silences().to_pandas().spl_db) == {0, 40}


def test_neo_trains_take_their_units_and_the_annotations_around_them():
    block, segment = neo.Block(**TONE | {"cf_hz": 4 * pq.kHz}), neo.Segment(stimulus_start=2 * pq.s)
    block.segments.append(segment)
    segment.spiketrains.append(
        neo.SpikeTrain([2010, 2020] * pq.ms, t_start=2 * pq.s, t_stop=3 * pq.s, name="A")
    )
    recordings = co.load_recordings(block)
    assert trains_of(recordings) == [[0.01, 0.02]]
    assert recordings.to_pandas().loc[0, ["cell", "cf_hz"]].tolist() == ["A", 4000]
    with pytest.raises(co.CochlearOnsetError, match="say when its stimulus began"):
        co.load_recordings([segment.spiketrains[0]])
    with pytest.raises(co.CochlearOnsetError, match="duration_s: it is in mV"):
        co.load_recordings(neo.SpikeTrain([] * pq.s, 1, cell="A", **TONE | {"duration_s": 5 * pq.mV}))


def test_quantities_in_a_dataframe_keep_their_units():
    from brian2 import ms

    frame = pd.DataFrame([{"cell": "A", **TONE}] * 2, dtype=object)
    frame["spikes"] = [[10 * ms, 20 * ms], neo.SpikeTrain([5] * pq.ms, 50)]
    assert trains_of(co.load_recordings(frame)) == [[0.01, 0.02], [0.005]]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            {"spikes": [[0.01]] * 4, "X1": [0.02, 0.03, np.nan, 0.04]},
            "'x1' is only kept, but looks like more",
        ),
        ({"spikes": [[0.01]] * 4, "envelope_hz": [50, 50, 100, 100]}, "pooled as one stimulus"),
        ({"spikes": [np.array([0.01, 0.02, 0.03]) + 0.2 * (n % 3) for n in range(6)]}, "a clock's"),
    ],
)
def test_trials_that_would_be_scored_wrongly_get_a_warning(columns, message):
    with pytest.warns(co.CochlearOnsetWarning, match=message):
        co.load_recordings(pd.DataFrame({"cell": "A"} | TONE | columns))


@pytest.mark.filterwarnings("error")
def test_a_trials_number_and_its_own_rate_get_no_warning():
    columns = {"spikes": [[0.01]] * 4, "trial": [1, 2, 3, 4], "rate_hz": [20, 21, 20, 23]}
    assert len(co.load_recordings(pd.DataFrame({"cell": "A"} | TONE | columns))) == 4


def test_a_cell_is_not_named_by_a_missing_value(table):
    with pytest.raises(co.CochlearOnsetError, match="line 2: it names no cell"):
        table(HEADER + "NA,4000,4000,0.05,60,0.01\n")
