"""The fitted nerve shows what it was not fitted to, and takes damage as the manual says."""

import numpy as np
import pandas as pd
import pytest

import cochlear_onset as co

pytestmark = pytest.mark.study
NERVE = "chinchilla-nerve"


def fibres(model=NERVE, cf=4000):
    return co.Electrode(model, "nerve", cf=cf)


def rate(trains, start, stop):
    return np.mean([np.sum((train >= start) & (train < stop)) for train in trains]) / (stop - start)


def threshold(model, cf):
    return co.probe_rate_level(fibres(model, cf), levels=range(-10, 111, 20)).summary["threshold_db"]


def test_it_adapts_suppresses_and_recovers():
    (trains,) = fibres().play([co.tone_burst(fibres().cf, 60, 0.3)], 10)
    assert rate(trains, 0.003, 0.015) > 1.3 * rate(trains, 0.2, 0.3)
    suppression = co.probe_suppression(fibres()).summary
    assert suppression["below_cf_threshold_db"] < 80 and suppression["above_cf_threshold_db"] < 80
    recovered = [row["recovered"] for row in co.probe_recovery(fibres(), gaps_ms=[2, 200]).rows]
    assert recovered[0] < 0.6 and recovered[1] > 0.85


def test_the_membrane_compresses_and_widens_with_level():
    membrane = co.Electrode(NERVE, "membrane", variable="motion")
    tones = [co.tone_burst(share * membrane.cf, level) for level in (0, 50, 70) for share in (1, 0.8)]
    sizes = np.reshape(
        [20 * np.log10(each.values[0, 0, 1500:2400].std()) for each in membrane.record(tones)], (3, 2)
    )
    assert (sizes[2, 0] - sizes[1, 0]) / 20 < 0.3
    assert sizes[0, 0] - sizes[0, 1] > sizes[2, 0] - sizes[2, 1] + 6


@pytest.mark.parametrize("spontaneous_hz", [0, 3, 60, 160])
def test_a_fibre_fires_at_the_spontaneous_rate_that_it_is_given(spontaneous_hz):
    model = co.load_model(NERVE).replace(spontaneous_hz=spontaneous_hz)
    (trains,) = fibres(model).play([np.zeros(44_100)], 20)
    assert rate(trains, 0, 1) == pytest.approx(
        spontaneous_hz, abs=0.03 * spontaneous_hz + 0.15 * spontaneous_hz**0.5
    )


@pytest.mark.parametrize(("outer_share", "slack_db"), [(0.667, 3), (1, 3), (0, 7)])
def test_thresholds_rise_by_the_audiogram(outer_share, slack_db):
    damaged = co.with_hearing_loss(audiogram={700: 15, 900: 15, 2500: 45}, outer_share=outer_share)
    shifts = [threshold(damaged, cf) - threshold("human-nerve", cf) for cf in (800, 3000)]
    assert shifts == pytest.approx([15, 45], abs=slack_db)


def test_lost_fibres_shrink_the_summed_response_and_leave_the_threshold():
    damaged, click = (
        co.with_hearing_loss(fibres_lost=dict.fromkeys(("high", "medium", "low"), 0.5)),
        co.click_train(1, 90, 0.005),
    )
    healthy, halved = (co.neurogram(click, each).summary["peak_hz"] for each in ("human-nerve", damaged))
    assert halved / healthy == pytest.approx(0.5, abs=0.05)
    assert threshold(damaged, 2000) == pytest.approx(threshold("human-nerve", 2000), abs=3)


def test_it_predicts_the_polarity_that_it_was_not_fitted_to(corpus):
    if not (table := corpus.parent / "recordings" / "nerve.csv").exists():
        pytest.skip("there is no folder of recordings beside the corpus")
    recorded = co.load_recordings(table).select(spl_db=65).to_pandas()
    recorded = recorded[
        recorded.sound.astype(str).str.contains("negative")
        & recorded.cell.isin(pd.unique(recorded.cell)[::3])
    ]
    fine, coarse, rates = (
        row["value"] for row in co.score_predictions(recorded, co.predict(recorded, NERVE)).rows
    )
    assert fine > 0.7 and coarse > 0.87 and rates < 0.25
