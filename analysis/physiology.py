"""Every shipped cell beside the published value, for docs/physiology.md; and the figures of circuits."""

import warnings
from typing import Any

import bruce_nerve
import numpy as np
from common import publish, publish_figure, run, run_parts

import cochlear_onset as co

CAT, NUCLEUS, NERVE, HUMAN = "cat-nucleus", "cochlear-nucleus", "chinchilla-nerve", "human-nerve"
HEADER = ["cell", "measure", "published", "ours"]
STEPS = {  # the resting potential, and the spikes in 100 ms at each current
    "rothman-manis-1c": (-63.9, {50: 6, 100: 9, 150: 11}),
    "rothman-manis-1t": (-64.2, {}),
    "rothman-manis-12": (-64.1, {150: 8, 300: 12}),
    "rothman-manis-21": (-63.8, {}),
    "rothman-manis": (-63.6, {300: 1}),
}
LOCKING_HZ, LEVELS_DB = [500, 1000, 2000, 3000, 4000], [-20, 10, 20, 40, 60, 80]
AUDIOGRAM_HZ = (250, 1000, 2000, 4000, 8000)


def row(cell: str, measure: str, published: object, ours: Any, is_match: bool) -> list[object]:
    shown = f"{ours:.3g}" if isinstance(ours, float) else str(ours)
    return [cell, measure, published, shown if is_match else f"**{shown}, a miss**"]


def near(cell: str, measure: str, published: float, ours: float, slack: float) -> list[object]:
    return row(cell, measure, published, ours, abs(ours - published) <= slack)


def rate(electrode: co.Electrode, sound: Any) -> float:
    """From 0.5 to 2 s."""
    (trains,) = electrode.play([sound], 20)
    return float(np.mean([((train > 0.5) & (train < 2)).sum() for train in trains]) / 1.5)


def single_cells() -> None:
    rows = []
    for name, (rest, spikes) in STEPS.items():
        found = co.probe_steps(co.Electrode(name), currents=list(spikes) or [0])
        rows.append(near(f"`{name}`", "rest, mV", rest, found.summary["rest_mv"], 0.2))
        rows += [
            near("", f"spikes at {current} pA", count, each["spikes"], 1)
            for (current, count), each in zip(spikes.items(), found.rows, strict=False)
        ]
    found = co.probe_steps(co.Electrode("adex"), currents=[1000, 2000, 3000], duration=0.3)
    for each, count in zip(found.rows, (11, 32, 52), strict=True):
        measure = f"spikes in 300 ms at {each['current_pa'] / 1000:g} nA, in Brian2's example"
        rows.append(near("`adex`", measure, count, each["spikes"], 1))
    publish("single-cells", [HEADER, *rows])


def meddis() -> None:
    from scipy.optimize import curve_fit

    high, medium = (co.Electrode("meddis", "nerve", cells=cells) for cells in (None, range(13, 18)))
    tone = co.tone_burst(high.cf, 100, 0.3)
    cleft = (
        co.simulate(tone, "meddis", record="c", neurons=[(high.channel, 1)]).traces["c"].values[1764:-441, 0]
    )
    (_, slow, _), _ = curve_fit(
        lambda t, a, tau, b: a * np.exp(-t / tau) + b,
        np.arange(len(cleft)) / tone.rate,
        cleft,
        (1e-3, 0.05, 2e-3),
    )
    rows = [
        near("`meddis`", measure, published, ours, 0.1 * published)
        for measure, published, ours in (
            ("spontaneous, high, spikes/s", 64.8, rate(high, np.zeros(88_200))),
            ("spontaneous, medium, spikes/s", 15.5, rate(medium, np.zeros(88_200))),
            ("saturated, spikes/s", 99, rate(high, co.tone_burst(high.cf, 110, 2))),
            ("slow adaptation, ms", 57, 1000 * float(slow)),
        )
    ]
    publish("meddis", [HEADER, *rows])


def against_bruce() -> None:
    """For fibres of 60 spikes/s, as the first of each channel are."""
    fibres = [co.Electrode(name, "nerve") for name in (NERVE, NUCLEUS)]
    rows: list[list[object]] = [["measure", "`brucezilany`", f"`{NERVE}`", f"`{NUCLEUS}`"]]

    def add(measure: str, theirs: float, ours: list[float], slack: float) -> None:
        rows.append([measure, f"{theirs:.3g}", *(near("", "", theirs, each, slack)[-1] for each in ours)])

    locking = [co.probe_synchrony(each, frequencies=LOCKING_HZ, level=60).rows for each in fibres]
    for hertz, *found in zip(LOCKING_HZ, *locking, strict=True):
        ours = [round(each["vector_strength"], 2) for each in found]
        add(
            f"vector strength at {hertz} Hz", round(bruce_nerve.vector_strength(hertz, 60, 60), 2), ours, 0.15
        )
    tones = [
        co.probe_tones(each, frequencies=[each.cf], levels=LEVELS_DB, durations=[0.1]).rows for each in fibres
    ]
    for level, *found in zip(LEVELS_DB, *tones, strict=True):
        theirs = bruce_nerve.tone_rate(fibres[0].cf, level, 60)
        add(f"spikes/s at {level} dB SPL", theirs, [each["rate_hz"] for each in found], 0.25 * theirs)
    publish("nerves", rows)


def bandwidth_octaves(model: str, level: float) -> float:
    """Of the membrane's motion, 10 dB under its peak."""
    membrane = co.Electrode(model, "membrane", variable="motion")
    octaves = np.arange(-2, 1.3, 0.02)
    traces = membrane.record([co.tone_burst(membrane.cf * 2**each, level) for each in octaves])
    sizes = np.array(
        [each.values[0, 0, (each.times > 0.025) & (each.times < 0.045)].std() for each in traces]
    )
    return float(np.ptp(octaves[sizes > sizes.max() / np.sqrt(10)]))


def unfitted() -> None:
    columns = {}
    for name in (NERVE, HUMAN):
        fibres = co.Electrode(name, "nerve")
        (trains,) = fibres.play([co.tone_burst(fibres.cf, 60, 0.3)], 50)
        early, steady = (
            np.histogram(np.concatenate(trains), [start, stop])[0][0] / (stop - start)
            for start, stop in ((0.003, 0.015), (0.2, 0.3))
        )
        tunings = [co.probe_tuning(co.Electrode(name, "nerve", cf=cf)).summary for cf in (1000, 4000, 8000)]
        suppression = co.probe_suppression(fibres).summary
        recovery = co.probe_recovery(fibres, gaps_ms=[2, 20, 200]).rows
        columns[f"`{name}`"] = {
            "threshold at 1, 4 and 8 kHz, dB SPL": listed([each["threshold_db"] for each in tunings], ".0f"),
            "Q10 there": listed([each["q10"] for each in tunings], ".1f"),
            "the membrane's width at 10, 50 and 80 dB SPL, octaves": listed(
                [bandwidth_octaves(name, level) for level in (10, 50, 80)], ".2f"
            ),
            "a second tone suppresses below and above CF, from dB SPL": listed(
                [suppression[f"{side}_cf_threshold_db"] for side in ("below", "above")], ".0f"
            ),
            "share recovered 2, 20 and 200 ms after a masker": listed(
                [each["recovered"] for each in recovery], ".2f"
            ),
            "rate from 3 to 15 ms, over that from 200 to 300 ms": f"{early / steady:.1f}",
        }
    rows = [[measure, *(each[measure] for each in columns.values())] for measure in columns[f"`{NERVE}`"]]
    publish("unfitted", [["measure", *columns], *rows])


def listed(values: list[float | None], form: str) -> str:
    return "; ".join("none" if each is None else format(each, form) for each in values)


def audiograms() -> None:
    def thresholds(model: Any) -> np.ndarray:
        fibres = (co.Electrode(model, "nerve", cf=cf) for cf in AUDIOGRAM_HZ)
        return np.array(
            [co.probe_rate_level(each, levels=range(-10, 131, 20)).summary["threshold_db"] for each in fibres]
        )

    healthy, rows = (
        thresholds(HUMAN),
        [["`outer_share`", "loss asked for", *(f"{each} Hz" for each in AUDIOGRAM_HZ)]],
    )
    for share, loss in ((0.667, 20), (0.667, 70), (1, 40), (0, 20), (0, 40)):
        shifts = thresholds(co.with_hearing_loss(audiogram={1000: loss}, outer_share=share)) - healthy
        rows.append([str(share), str(loss), *(f"{each:.0f}" for each in shifts)])
    publish("audiograms", rows)


def rows_of_nucleus(model: str) -> list[list[object]]:
    classes = {"bushy": "primary-like", "t_stellate": "chopper", "d_stellate": "onset", "octopus": "onset"}
    cells = {name: co.Electrode(model, name) for name in ("nerve", *classes)}
    psth = {name: co.probe_psth(cells[name]) for name in classes}

    def class_row(name: str) -> list[object]:
        found = psth[name].summary["class"]
        return row(f"`{name}`", "class", classes[name], found, found == classes[name])

    def locking(name: str, frequency: float) -> float:
        return co.probe_synchrony(cells[name], frequencies=[frequency]).rows[0]["vector_strength"]

    sharpening = locking("bushy", 500) / locking("nerve", 500)
    variation = psth["t_stellate"].summary["cv"]
    sharp, broad = (co.probe_tuning(cells[name]).summary["q10"] for name in ("nerve", "d_stellate"))
    octopus, passive = cells["octopus"], co.probe_steps(cells["octopus"]).summary
    following = co.probe_synchrony(octopus, frequencies=[500], clicks=True).rows[0]["entrainment"]
    _, targets = co.simulate(co.tone(500, 0.01), model).connections["octopus_drive"]
    return [
        near(
            "`nerve`", "vector strength at 2 kHz (Johnson 1980)", 0.7, round(locking("nerve", 2000), 2), 0.1
        ),
        near("", "at 4 kHz", 0.25, round(locking("nerve", 4000), 2), 0.1),
        class_row("bushy"),
        row("", "vector strength at 500 Hz, over its fibres'", "at least 1", sharpening, sharpening >= 1),
        class_row("t_stellate"),
        row("", "CV of intervals", "under 0.5", variation, variation < 0.5),
        class_row("d_stellate"),
        row("", "Q10, over its fibres'", "under 0.5", broad / sharp, broad < sharp / 2),
        class_row("octopus"),
        near("", "spikes a tone", 1, psth["octopus"].rows[0]["spikes_per_tone"], 0.1),
        near("", "entrainment to 500 clicks a second", 1, following, 0.05),
        near("", "input resistance, megohms", 2.4, passive["input_resistance_mohm"], 0.24),
        near("", "time constant, ms", 0.2, passive["time_constant_ms"], 0.02),
        near("", "fibres", 60, int((targets == octopus.channel).sum()), 15),
    ]


def nucleus() -> None:
    pairs = zip(rows_of_nucleus(CAT), rows_of_nucleus(NUCLEUS), strict=True)
    publish(
        "nucleus", [[*HEADER[:-1], f"`{CAT}`", f"`{NUCLEUS}`"], *([*cat, older[-1]] for cat, older in pairs)]
    )
    publish_figure("probe-psth", co.plot_probe(co.probe_psth(co.Electrode(NUCLEUS, "t_stellate"))))
    publish_figure(NUCLEUS, co.plot_circuit(NUCLEUS))


def paper_cells() -> None:
    fibres, cells = (
        co.Electrode("newton2012", "nerve", cf=5000, cells=[1]),
        co.Electrode("newton2012", cf=500, cells=[10]),
    )
    fast = co.probe_synchrony(fibres, frequencies=[5000]).rows[0]
    following = co.probe_synchrony(cells, frequencies=[500]).rows[0]["entrainment"]
    span = co.probe_rate_level(fibres).summary["dynamic_range_db"]
    rows = [
        row("nerve", "spikes/s for a 5 kHz tone", "under 300", round(fast["rate_hz"]), fast["rate_hz"] < 300),
        row(
            "",
            "vector strength at 5 kHz",
            "under 0.1",
            fast["vector_strength"],
            fast["vector_strength"] < 0.1,
        ),
        row("", "dynamic range, dB", "tens", span or "none", span is not None),
        near("onset", "entrainment to a 500 Hz tone", 1, following, 0.05),
    ]
    publish("paper-cells", [["cell", "measure", "real", "the paper's"], *rows])


def main() -> None:
    warnings.simplefilter("ignore", co.CochlearOnsetWarning)
    run_parts(unfitted, against_bruce, meddis, audiograms, single_cells, nucleus, paper_cells)


if __name__ == "__main__":
    run(main)
