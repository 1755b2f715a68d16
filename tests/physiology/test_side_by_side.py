"""Trials that run as lanes of one loop give what they give one by one."""

from unittest import mock

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.circuits.lanes import NO_ROOM, room_for_lanes
from cochlear_onset.physiology import player

SOUNDS = [
    co.tone_burst(frequency, level, duration)
    for frequency, level, duration in ((4000, 90, 0.03), (3800, 70, 0.05), (4000, 80, 0.01), (500, 90, 0.02))
]


def listed(answers):
    return [[train.tolist() for train in trains] for trains in answers]


def one_by_one():
    return mock.patch.object(player, "room_for_lanes", lambda _: NO_ROOM)


@pytest.mark.parametrize(
    ("name", "population", "cells"),
    [
        ("newton2012", "nerve", [3, 19]),
        ("newton2012", "onset", [2, 10]),
        ("meddis", "nerve", [1, 20]),
        ("meddis", "onset", [1, 2]),
        pytest.param("cochlear-nucleus", "bushy", [2], marks=pytest.mark.study),
    ],
)
def test_lanes_give_the_spikes_of_single_trials(name, population, cells):
    electrode = co.Electrode(name, population, cells=cells)
    assert room_for_lanes(electrode._player.setup).sounds > 1
    together = electrode.play(SOUNDS * 5, 3, first_trial=2)
    with one_by_one():
        assert listed(together) == listed(electrode.play(SOUNDS * 5, 3, first_trial=2))
    assert sum(len(train) for trains in together for train in trains) > 20


def test_lanes_keep_arrays_and_waits_apart():
    model = co.load_model("meddis").replace(h=np.linspace(4e4, 9e4, 300), y=np.linspace(4, 30, 45))
    own = co.Electrode(model, "nerve", cells=[2, 5])._player
    runs = [
        player.Run(*own.presented(sound), trial, 0.003 * trial, own.lead)
        for sound in SOUNDS
        for trial in range(3)
    ]
    together = [each.trains for each in own.run(runs)]
    with one_by_one():
        assert listed(together) == listed(each.trains for each in own.run(runs))
    assert sum(len(train) for trains in together for train in trains) > 50


def test_the_runtime_device_has_lanes_too():
    sounds, electrode = (
        [co.tone_burst(4000, level, 0.004) for level in (80, 95)],
        co.Electrode("meddis", "nerve"),
    )
    with co.configure(device="runtime"):
        found = electrode.play(sounds, 2, first_trial=0)
    assert listed(found) == listed(electrode.play(sounds, 2, first_trial=0))
    assert any(map(len, found[1]))


@pytest.mark.parametrize("equation", ["leak_scale = 1 + i/N : 1", "leak_scale = 1 + t/second : 1 (shared)"])
def test_cells_that_could_tell_their_copies_apart_get_no_lanes(equation):
    equations = f"dv/dt = w*C_total - leak_scale*leak*v : 1 (unless refractory)\n{equation}"
    model = co.load_model().replace(**{"neuron.equations": equations})
    assert room_for_lanes(co.Electrode(model)._player.setup) == NO_ROOM


def test_a_sound_that_is_changed_in_place_is_heard_anew():
    electrode, sound = co.Electrode("meddis", "nerve"), co.tone_burst(4000, 90, 0.05)
    (loud,) = electrode.play([sound], first_trial=0)
    sound.samples[:] /= 1e4
    (faint,) = electrode.play([sound], first_trial=0)
    assert sum(map(len, faint)) < 0.7 * sum(map(len, loud))


def test_cells_that_are_not_asked_for_in_rising_order_get_a_warning():
    with pytest.warns(co.CochlearOnsetWarning, match=r"in rising order: \[1, 3\]"):
        assert co.Electrode(cells=[3, 1]).cells == [1, 3]
