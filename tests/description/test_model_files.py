import re
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cochlear_onset as co
from cochlear_onset.description import arithmetic
from cochlear_onset.engine.brian_state import import_brian

EXTENDS = 'extends = "newton2012"\n'


@pytest.mark.parametrize("name", co.list_models())
def test_a_printed_model_reads_back_the_same(name, tmp_path):
    (tmp_path / "copy.toml").write_text(co.load_model(name).to_toml())
    assert co.load_model(tmp_path / "copy.toml") == co.load_model(name)
    assert co.load_model(name).source


@pytest.mark.filterwarnings("ignore:.*not Unicode")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_editors(encoding, tmp_path):
    (tmp_path / "m.toml").write_text(f"# µs\n{co.load_model().to_toml()}", encoding=encoding, newline="\r\n")
    assert co.load_model(tmp_path / "m.toml") == co.load_model()


def test_values_may_be_text_numbers_or_brian2_objects():
    brian, model = import_brian(), co.load_model()
    equations = brian.Equations("dv/dt = w*C_total - leak*v : 1 (unless refractory)")
    ways = [model.replace(refractory_period=value) for value in ("5*ms", "5 ms", "5ms", 5 * brian.ms)]
    ways.append(ways[0].replace(neuron={"equations": equations}))
    counts = {len(co.simulate(co.tone(500), each).spikes) for each in ways}
    assert len(counts) == 1 and counts != {len(co.simulate(co.tone(500)).spikes)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[cochlea]\nchanels = 3", "cochlea.chanels: unknown key; did you mean 'channels'"),
        ("[cochlea]\nchannels = 99999", "cochlea.channels: 99999 is outside the limits"),
        ("[cochlea]\nchannels = 999\n[neuron]\nper_channel = 999", "cochlea.channels: .* over the limit"),
        ("[cochlea]\nhighest_frequency = '30*kHz'", "cochlea.highest_frequency: .* half the sample rate"),
        ("[fingerprint]\ngap = 25", "fingerprint.gap: '25' needs the units of a time"),
        ("[synapse.parameters]\nalpah = '1/second'", "synapse.parameters.alpah: .* did you mean 'alpha'"),
        ("[synapse.parameters]\nalpha = nan", "synapse.parameters.alpha: nan is not a finite number"),
        ("[synapse.parameters]\nbeta = '100/second'", "synapse.equations: .* alpha and beta are equal"),
        ("[synapse.parameters]\nbeta = '9*volt'", "synapse.equations: .*[Uu]nit.*beta"),
        ("[neuron.parameters]\nw = 280", r"neuron.equations: .*[Uu]nit.*w \*"),
        ("[neuron.parameters]\nw = 'log(-1)/second'", "neuron.parameters.w: .* NaN"),
        ("[neuron.parameters]\nw = 'w*2'", "neuron.parameters.w: is defined by way of itself"),
        ("[neuron]\nthreshold = 'v > theta'", "neuron.threshold: unknown name 'theta'"),
        ("[neuron]\nthreshold = 'v > 1*mV'", "neuron.threshold: "),
        ("[neuron]\nreset = 'vv = 0'", "neuron.reset: unknown name 'vv'"),
        ("[neuron]\nrefractory = '3*volt'", "neuron.refractory: "),
        ("[neuron]\nmethod = 'exact'\nequations = 'dv/dt = v*v/ms : 1'", "neuron.method: "),
        (
            "[neuron]\nequations = 'dv/dt = (1 + v*v)/ms : 1'\nthreshold = 'v < 0'",
            "neuron.equations: v became NaN",
        ),
        ("format = 4", "format 4 is newer"),
        ("[neuron", "not valid TOML"),
    ],
)
def test_a_mistake_is_reported_with_the_file_the_key_and_the_cause(text, message, tmp_path):
    (tmp_path / "m.toml").write_text(EXTENDS + text)
    with pytest.raises(co.CochlearOnsetError, match=f"m.toml: {message}") as caught:
        co.simulate(co.tone(500, 0.02, delay=0), co.load_model(tmp_path / "m.toml"))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "code",
    [
        "__import__('os')",
        "v.real",
        "[v][0]",
        "(lambda: 1)()",
        "open(v)",
        "'text'",
        "9**9**9",
        "1); puts(0",
        "v # \\\n;x",
    ],
)
@pytest.mark.parametrize(
    "place",
    [
        "[neuron.parameters]\nw = '''{} '''",
        "[neuron]\nthreshold = '''v > {} '''",
        "[neuron]\nreset = '''v = {} '''",
        "[neuron]\nequations = '''dv/dt = {} : 1'''",
        "[neuron]\nequations = '''dv/dt = v : {} '''",
        "[cochlea]\nsample_rate = '''{} '''",
    ],
)
def test_only_plain_mathematics_is_loaded(code, place, tmp_path):
    (tmp_path / "m.toml").write_text(EXTENDS + place.format(code))
    with pytest.raises(co.CochlearOnsetError, match=r"m\.toml: (neuron|cochlea)\."):
        co.load_model(tmp_path / "m.toml")


def test_models_that_extend_each_other(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "a.toml"')
    with pytest.raises(co.CochlearOnsetError, match="in a circle"):
        co.load_model(tmp_path / "a.toml")
    (tmp_path / "b.toml").write_text(EXTENDS + "cochlea.channels = 7")
    assert len(co.load_model(tmp_path / "a.toml").frequencies) == 7


@given(st.integers(0, 1200), st.integers(0, 9), st.text("[]=.\"'\n:/*x1 ", max_size=3))
def test_an_edited_file_gives_a_model_or_a_message(tmp_path_factory, place, removed, typed):
    path, text = tmp_path_factory.mktemp("model") / "m.toml", co.load_model().to_toml()
    path.write_text(text[:place] + typed + text[place + removed :])
    try:
        assert co.load_model(path).cochlea.channels >= 1
    except co.CochlearOnsetError as error:
        assert re.match(re.escape(str(path)), str(error))


def test_the_fingerprints_population_can_be_removed():
    model = co.load_model("cochlear-nucleus")
    smaller = model.replace(**{model.fingerprint.population: False})
    assert smaller.populations.keys() == model.populations.keys() - {model.fingerprint.population}
    with warnings.catch_warnings():
        warnings.simplefilter("error", co.CochlearOnsetWarning)
        assert co.Electrode(smaller, "nerve").population == "nerve"
    with pytest.warns(co.CochlearOnsetWarning, match=f"{model.fingerprint.population} was removed"):
        assert co.Electrode(smaller).population in smaller.populations


@pytest.mark.parametrize("text", ["-2.5*ms", "3", "1e-05*ms/mV", "0.1/ms", "-2**2", "-2*ms**2", "1e400*ms"])
def test_a_number_with_a_unit_has_the_value_that_python_gives_it(text):
    units = {"ms": 1e-3, "mV": 1e-3}
    assert arithmetic.evaluate(text, units) == eval(text, units.copy())
    assert set(arithmetic.names_in(text)) == {name for name in units if name in text}
