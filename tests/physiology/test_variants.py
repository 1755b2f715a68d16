"""Variants that run as lanes of one loop give what each gives as a model of its own."""

from unittest import mock

import numpy as np
import pytest

import cochlear_onset as co
from cochlear_onset.physiology import variants as playing

SOUNDS = [co.tone_burst(4000, 90, 0.03), co.tone_burst(3800, 75, 0.05)]


def listed(answers):
    return [[train.tolist() for train in trains] for trains in answers]


def check(electrode, variants, in_turn=0, sounds=SOUNDS, trials=3):
    with mock.patch.object(playing, "with_variants", wraps=playing.with_variants) as sharing:
        together = electrode.play_variants(variants, sounds, trials, first_trial=1)
    assert sum(len(call.args[1]) for call in sharing.call_args_list) == len(variants) - in_turn
    for changes, found in zip(variants, together, strict=True):
        own = co.Electrode(electrode.model.replace(**changes), electrode.population, cells=electrode.cells)
        assert listed(found) == listed(own.play(sounds, trials, first_trial=1)), changes
    assert len({str(listed(found)) for found in together}) > 0.8 * len(variants)


@pytest.fixture(scope="module")
def lone():
    """One noisy cell in one channel, which leaves no room of its own."""
    ear = co.load_model().replace(
        channels=1, lowest_frequency="4*kHz", highest_frequency="4*kHz", onset=False
    )
    return ear.with_population(
        "cell",
        1,
        "dv/dt = (gain*abs(filtered)/pascal + growth*v**2)/tau + 0.3*xi/sqrt(tau) : 1",
        threshold="v > top",
        reset="v = 0",
        method="euler",
        namespace={"gain": 5, "tau": "2*ms", "top": 1, "growth": 0},
        initial={"v": "top*rand()"},
    )


@pytest.mark.versions
def test_more_variants_than_one_run_holds(lone):
    variants = [{"gain": gain, "top": top} for gain in range(2, 20) for top in (1.1, 2)]
    check(co.Electrode(lone, "cell"), variants)


def test_a_variant_that_blows_up_is_named(lone, without_compiling):
    variants = [{"growth": 0.1}, {"growth": -1e9, "gain": 4}, {"growth": 0.2}]
    with pytest.raises(co.CochlearOnsetError, match=r"v became NaN.*'growth': -1000000000.0, 'gain': 4"):
        co.Electrode(lone, "cell").play_variants(variants, [co.tone_burst(4000, 90, 0.002)])


def test_the_runtime_device_runs_variants_too(lone, without_compiling):
    sounds = [co.tone_burst(4000, 100, 0.002)]
    check(co.Electrode(lone, "cell"), [{"gain": 9}, {"tau": "1*ms"}], sounds=sounds, trials=1)


def test_a_variant_with_other_channels_is_heard_nearest_the_frequency_asked_for():
    model, changes, tones = co.load_model("meddis"), {"lowest_frequency": "150*Hz"}, [co.tone_burst(1100, 70)]
    (found,) = co.Electrode(model, "nerve", cf=1100).play_variants([changes], tones)
    assert listed(found) == listed(co.Electrode(model.replace(**changes), "nerve", cf=1100).play(tones))


@pytest.mark.versions
def test_one_dictionary_may_be_given_again_with_new_values(lone):
    changes, electrode = {}, co.Electrode(lone, "cell")
    again = (changes.update(gain=gain, top=1.1) or changes for gain in (3, 15))
    weak, strong = electrode.play_variants(again, SOUNDS)
    assert len(weak[0][0]) < len(strong[0][0])


def test_variants_must_be_dictionaries():
    with pytest.raises(co.CochlearOnsetError, match="a list of dictionaries"):
        co.Electrode().play_variants({"alpha": [1, 2]}, SOUNDS)


@pytest.mark.study
@pytest.mark.parametrize(
    ("name", "population", "variants", "in_turn"),
    [
        ("newton2012", "onset", [{"w": "900/second"}, {"alpha": "30/second"}, {}, {"lowest_level": 0.02}], 1),
        (
            "meddis",
            "nerve",
            [{"h": f"{h}/second"} for h in (3e4, 9e4)] + [{"dead_time": "2*ms"}, {"seed": 1}],
            1,
        ),
        ("meddis", "onset", [{"y": "30/second"}, {"delay": "2*ms"}, {"h": np.linspace(4e4, 9e4, 300)}], 1),
        (
            "cochlear-nucleus",
            "bushy",
            [{"endbulbs.weight": "20*nS"}, {"bushy.celsius": 30}, {"fibres": 3}],
            1,
        ),
        (
            "cochlear-nucleus",
            "t_stellate",
            [
                {"narrow_drive.weight": "20*nS"},
                {"wide_drive.weight": "90*nS"},
                {"narrow_drive.delay": "2*ms"},
            ],
            0,
        ),
    ],
)
def test_variants_of_shipped_models(name, population, variants, in_turn):
    check(
        co.Electrode(name, population, cells=[1] if population == "t_stellate" else [1, 2]), variants, in_turn
    )


@pytest.mark.study
def test_cells_that_count_their_population_run_in_turn(lone):
    counting = lone.replace(threshold="v > top*N")
    check(co.Electrode(counting, "cell"), [{"gain": 3}, {"gain": 9}], in_turn=2)


@pytest.mark.versions
def test_a_refractory_period_follows_its_parameter_in_each_lane_and_another_formula_runs_in_turn(lone):
    electrode = co.Electrode(lone.replace(refractory="tau/2"), "cell")
    check(electrode, [{"tau": "1*ms"}, {"tau": "3*ms"}, {"refractory": "2*tau"}], in_turn=1)
