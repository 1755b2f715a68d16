"""A model that differs from a built one only in plain values takes a short way, to the same end."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cochlear_onset as co
from cochlear_onset.circuits.built import build
from cochlear_onset.circuits.resolved import resolve
from cochlear_onset.description.plain_values import _plain_parameters

SOUND = co.tone_burst(1000, 90, 0.03)


def of_no_family(model):
    return replace(model)


def changed_by(model, path, factor):
    kind, *keys = path
    section = getattr(model, kind) if len(keys) == 2 else getattr(model, kind)[keys[0]]
    return {".".join(path): f"{factor}*({section.parameters[path[-1]]})"}


@pytest.mark.parametrize(
    "name", ["newton2012", "meddis", pytest.param("cochlear-nucleus", marks=pytest.mark.study)]
)
@settings(max_examples=8)
@given(data=st.data())
def test_the_short_way_gives_the_arrays_of_the_long_one(name, data):
    model = co.load_model(name)
    for _ in range(2):
        build(model)
        path = data.draw(st.sampled_from(sorted(_plain_parameters(model))))
        model = model.replace(**changed_by(model, path, data.draw(st.sampled_from([0.7, 1.3]))))
        short, long = build(model).resolved, resolve(of_no_family(model))
        assert short.values.keys() == long.values.keys() and short.warnings == long.warnings
        for key, values in long.values.items():
            np.testing.assert_allclose(short.values[key], values, rtol=1e-14, err_msg=key)


def test_only_what_a_value_touches_is_worked_out_again():
    model = of_no_family(co.load_model("meddis").replace(x="66/second"))
    before, after = build(model).resolved.values, build(model.replace(x="50/second")).resolved.values
    redone = {key.partition(".")[2] for key in after if after[key] is not before[key]}
    assert redone == {"x", "w"}


@pytest.mark.versions
def test_values_in_turn_give_the_spikes_of_models_made_afresh():
    model, counts = co.load_model("meddis"), set()
    for change in ({"h": "8e4/second"}, {"y": "20/second"}, {}, {"dead_time": "3*ms", "M": 2}):
        changed = model.replace(**change)
        found = [
            (co.simulate(SOUND, each).nerve.units.tolist(), co.Electrode(each, "nerve").play([SOUND], 3)[0])
            for each in (changed, of_no_family(changed))
        ]
        assert found[0][0] == found[1][0]
        assert all(map(np.array_equal, found[0][1], found[1][1]))
        counts.add(len(found[0][0]))
    assert len(counts) == 4


@pytest.mark.study
def test_a_start_that_is_drawn_follows_the_value_that_it_uses():
    drawn = {"nerve.initial.wait": "-delay_scale*log(1 - rand())", "nerve.parameters.delay_scale": 1}
    model = co.load_model("meddis").replace(**drawn)
    counts = [
        sum(map(len, co.Electrode(model.replace(delay_scale=scale), "nerve").play([SOUND], 3)[0]))
        for scale in (1.5, 2, 1e9)
    ]
    assert min(counts[:2]) > 20 and counts[2] == 0


@pytest.mark.parametrize(
    "change", [{"y": "5*ms"}, {"y": 5}, {"l": "1/0/second"}, {"x": "0/second"}, {"h": "5/secnd"}]
)
def test_a_wrong_value_gets_the_error_of_the_long_way(change):
    model, messages = co.load_model("meddis"), []
    co.simulate(SOUND, model)
    for make in (lambda: model.replace(**change), lambda: of_no_family(model.replace(**change))):
        with pytest.raises(co.CochlearOnsetError) as caught, warnings.catch_warnings(action="ignore"):
            co.simulate(SOUND, make())
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


def test_equal_rates_are_still_refused():
    model = co.load_model()
    co.simulate(SOUND, model)
    with pytest.raises(co.CochlearOnsetError, match="equal"):
        co.simulate(SOUND, model.replace(beta="100/second"))


def test_a_model_that_has_been_used_pickles_as_small_as_before():
    model = co.load_model("meddis").replace(h="6e4/second")
    co.simulate(SOUND, model)
    assert len(pickle.dumps(model)) < 1.2 * len(pickle.dumps(of_no_family(model)))
    assert pickle.loads(pickle.dumps(model)) == model


def test_equal_rates_take_the_short_way_where_no_exact_solution_divides_by_their_difference():
    model = of_no_family(co.load_model("meddis").replace(x="67/second"))
    before = build(model).resolved.values
    after = build(model.replace(x="2500/second")).resolved.values
    assert after["hair_cells_neurons.l"] is before["hair_cells_neurons.l"]
