"""A circuit's last state, and learning across sounds, against plain Brian2."""

import time
from unittest import mock

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.auditory import learning
from cochlear_onset.engine.brian_state import import_brian, private_device

b2 = import_brian()
CELL = {"model": "dv/dt = -v/tau : 1", "threshold": "v > 1", "reset": "v = 0", "method": "exact"}
STDP = {
    "model": """
        w : 1
        dapre/dt = -apre/tau_pair : 1 (event-driven)
        dapost/dt = -apost/tau_pair : 1 (event-driven)
    """,
    "on_pre": "v_post += w; apre += 0.01; w = clip(w + apost, 0, 0.5)",
    "on_post": "apost -= 0.0105; w = clip(w + apre, 0, 0.5)",
    "delay": 1 * b2.ms,
}
VALUES = {"tau": 10 * b2.ms, "tau_pair": 20 * b2.ms}


@pytest.fixture(scope="module")
def model():
    nerve = co.load_model().replace(channels=2, levels=4, sample_rate="11*kHz", onset=False)
    cells = nerve.with_population("cell", 4, namespace=VALUES, **CELL)
    return cells.with_projection(
        "stdp", "nerve", "cell", namespace=VALUES, p=0.7, initial={"w": "0.4*rand()"}, **STDP
    )


def volley(seed, seconds=0.06):
    steps, units = np.nonzero(np.random.default_rng(seed).random((round(11_000 * seconds), 8)) < 0.01)
    return co.NerveSpikes(steps / 11_000, units, seconds, f"volley {seed}")


def weights_of(model):
    return co.simulate(co.NerveSpikes([], [], 0.001), model).final["stdp.w"]


def plainly(spikes, ends, weights, apre=0):
    with private_device():
        clock = b2.Clock(b2.second / 11_000)
        nerve = b2.SpikeGeneratorGroup(8, spikes.units, spikes.times * b2.second, clock=clock)
        cells = b2.NeuronGroup(4, clock=clock, **CELL)
        stdp = b2.Synapses(nerve, cells, clock=clock, **STDP)
        stdp.connect(i=ends[0], j=ends[1])
        stdp.w, stdp.apre = weights, apre
        b2.Network(nerve, cells, stdp).run(spikes.duration * b2.second, namespace=VALUES)
        return stdp.w[:].copy(), stdp.apre[:] * np.exp((stdp.lastupdate_[:] - spikes.duration) / 0.02)


@pytest.mark.parametrize("keep", [["stdp.w"], ["w", "stdp.apre"]])
def test_the_weights_are_those_of_plain_brian2(model, keep):
    sounds, ends = [volley(seed) for seed in (1, 2, 1)], co.simulate(volley(0), model).connections["stdp"]
    weights, apre = weights_of(model), 0
    for sound in sounds:
        weights, apre = plainly(sound, ends, weights, apre if len(keep) > 1 else 0)
    assert np.abs(weights - weights_of(model)).max() > 0.02
    np.testing.assert_allclose(weights_of(co.learn(sounds, model, keep=keep)), weights, rtol=1e-9)


def by_hand(sounds, model):
    for sound in sounds:
        model = model.replace(**{"stdp.w": co.simulate(sound, model).final["stdp.w"]})
    return model


def test_a_value_that_starts_from_a_kept_one_follows_it(model):
    follows, sounds = model.replace(apre="w"), [volley(3), volley(4)]
    learnt = weights_of(co.learn(sounds, follows, keep="stdp.w"))
    np.testing.assert_array_equal(learnt, weights_of(by_hand(sounds, follows)))


def test_a_delay_that_is_worked_out_from_a_kept_variable_follows_it(model):
    follows, sounds = model.replace(**{"stdp.delay": "20*ms*w"}), [volley(3), volley(4), volley(5)]
    learnt = weights_of(co.learn(sounds, follows, keep="stdp.w"))
    np.testing.assert_array_equal(learnt, weights_of(by_hand(sounds, follows)))


def test_a_learnt_model_loads_whole_and_keeps_its_wiring_under_another_seed(model, tmp_path):
    trained = co.learn([volley(5)], model, keep=["stdp.w"])
    (tmp_path / "m.toml").write_text(trained.to_toml())
    assert co.load_model(tmp_path / "m.toml") == trained
    first, other = (
        co.simulate(volley(6), each) for each in (by_hand([volley(5)], model), trained.replace(seed=9))
    )
    np.testing.assert_array_equal(first.final["stdp.w"], other.final["stdp.w"])


def test_a_sound_that_comes_again_gets_new_noise(model):
    noisy, sound = model.replace(**{"cell.v": "rand()"}), volley(7)
    again = by_hand([sound], noisy)
    trials = [co.simulate(sound, again, trial=trial).final["stdp.w"] for trial in (0, 1)]
    learnt = weights_of(co.learn([sound, sound], noisy, keep=["stdp.w"]))
    assert [np.array_equal(learnt, each) for each in trials] == [False, True]


@pytest.mark.study
def test_only_the_same_beginning_is_resumed(model):
    sounds = [volley(seed) for seed in range(10, 14)]
    co.learn(sounds[:2], model, keep=["stdp.w"])
    for played, keep, count in ((sounds, "w", 2), (sounds[::-1], "w", 4), (sounds, "apre", 4)):
        with mock.patch.object(learning, "open_ear", wraps=learning.open_ear) as opened:
            trained = co.learn(played, model, keep=[keep])
        assert opened.call_count == count
        with co.configure(cache=False):
            assert trained == co.learn(played, model, keep=[keep])


@pytest.mark.study
def test_the_command_resumes_after_a_kill(spawn, cli, note_folder, tmp_path):
    command = ["learn", note_folder, "--model", "plastic", "--keep", "weight", "--passes", 6, "--shuffle", 1]
    cache = {"COCHLEAR_ONSET_CACHE": tmp_path / "cache"}
    process = spawn(*command, "--out", tmp_path / "a.toml", env=cache)
    results = tmp_path / "cache" / "cached-results"
    while not any(path.read_bytes()[4:21] == b'["synapse.weight"' for path in results.glob("*/[0-9a-f]*")):
        assert process.poll() is None
        time.sleep(0.02)
    process.kill()
    assert process.wait() != 0
    _, said = spawn(*command, "--out", tmp_path / "a.toml", env=cache).communicate()
    assert "resuming after" in said
    assert cli(*command, "--out", tmp_path / "b.toml").status == 0
    assert (tmp_path / "a.toml").read_text() == (tmp_path / "b.toml").read_text()


def test_learning_that_changes_nothing_gets_a_warning(model):
    with pytest.warns(co.CochlearOnsetWarning, match="these sounds left stdp.w as it was"):
        co.learn([co.NerveSpikes([], [], 0.01)], model, keep=["stdp.w"])


@pytest.mark.parametrize(
    ("sounds", "keep", "message"),
    [
        ([volley(0)], ["stdp.ww"], "cannot keep 'stdp.ww'; did you mean 'stdp.w'"),
        ([volley(0)], ["cell.tau"], "nothing in the circuit changes it"),
        ([volley(0)], [], "name at least one variable"),
        ([], ["w"], "no sounds"),
        ([volley(0), "missing.wav"], ["w"], "missing.wav: no such file"),
    ],
)
def test_what_cannot_be_learnt_is_reported(model, sounds, keep, message):
    with pytest.raises(co.CochlearOnsetError, match=message):
        co.learn(sounds, model, keep=keep)


@pytest.mark.study
@pytest.mark.parametrize("device", ["standalone", "runtime"])
def test_a_trace_may_be_sampled_less_often(model, device):
    with co.configure(device=device), mock.patch("cochlear_onset.auditory.ear._block_length", lambda *_: 100):
        whole, thinned = (
            co.simulate(volley(8), model, record=["v", "apre"], record_dt=dt) for dt in (None, 0.00201)
        )
    for name, trace in thinned.traces.items():
        np.testing.assert_array_equal(trace.values, whole.traces[name].values[::22])
        np.testing.assert_array_equal(trace.times, whole.times[::22])


def test_the_final_values_are_the_next_samples_of_the_traces():
    sound, names = co.tone(440, delay=0), ["synapse.M", "synapse.C", "onset.v"]
    final = co.simulate(sound, duration=0.04).final
    longer = co.simulate(sound, duration=0.041, record=names, neurons=[(3, 5)])
    onto = longer.connections["synapse"][1] == 3 * 20 + 4
    for name, which in zip(names, (onto, onto, [3 * 20 + 4]), strict=True):
        assert np.abs(final[name][which]).min() > 0
        np.testing.assert_allclose(final[name][which], longer.traces[name].values[1764])
    assert final["neuron.v"] is final["v"]
    with pytest.raises(KeyError, match=r"did you mean 'onset\.v'"):
        final["onset.vv"]


@pytest.mark.versions
def test_a_sound_so_brief_that_silence_follows_it_gets_a_warning(model):
    pip = co.tone_burst(1000, 60, 0.01)
    with pytest.warns(co.CochlearOnsetWarning, match="only 10 ms, so learning goes on for 50 ms of silence"):
        co.learn([pip, volley(1)], model, keep=["stdp.w"])
