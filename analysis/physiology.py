"""Every shipped cell beside the published value, for docs/physiology.md; and the figures of circuits."""

import warnings
from typing import Any

import brian2
import numpy as np
from common import publish, publish_figure, run

import cochlear_onset as co

NUCLEUS = "cochlear-nucleus"
HEADER = ["cell", "measure", "published", "ours"]
STEPS = {  # the resting potential, and the spikes in 100 ms at each current
    "rothman-manis-1c": (-63.9, {50: 6, 100: 9, 150: 11}),
    "rothman-manis-1t": (-64.2, {}),
    "rothman-manis-12": (-64.1, {150: 8, 300: 12}),
    "rothman-manis-21": (-63.8, {}),
    "rothman-manis": (-63.6, {300: 1}),
}
BRUCE_STRENGTHS = {500: 0.81, 1000: 0.76, 2000: 0.59, 3000: 0.21, 4000: 0.04}
BRUCE_RATES = {-20: 96, 10: 136, 20: 158, 40: 188, 60: 187, 80: 190}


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


def nerves() -> None:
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
    fibres = co.Electrode(NUCLEUS, "nerve")
    for each in co.probe_synchrony(fibres, frequencies=list(BRUCE_STRENGTHS)).rows:
        hertz = each["frequency_hz"]
        rows.append(
            near(
                f"`{NUCLEUS}`",
                f"vector strength at {hertz:g} Hz",
                BRUCE_STRENGTHS[hertz],
                each["vector_strength"],
                0.15,
            )
        )
    for each in co.probe_rate_level(fibres).rows:
        if each["stimulus"] == "tone" and (published := BRUCE_RATES.get(each["level_db"])):
            rows.append(
                near(
                    f"`{NUCLEUS}`",
                    f"spikes/s at {each['level_db']:g} dB SPL",
                    published,
                    each["rate_hz"],
                    0.25 * published,
                )
            )
    publish("nerves", [HEADER, *rows])


def nucleus() -> None:
    cells = {
        name: co.Electrode(NUCLEUS, name)
        for name in ("nerve", "bushy", "t_stellate", "d_stellate", "octopus")
    }
    psth = {name: co.probe_psth(each) for name, each in cells.items()}
    classes = {"bushy": "primary-like", "t_stellate": "chopper", "d_stellate": "onset", "octopus": "onset"}
    rows = {
        name: [
            row(f"`{name}`", "class", each, psth[name].summary["class"], psth[name].summary["class"] == each)
        ]
        for name, each in classes.items()
    }

    fibres, bushy = (
        co.probe_synchrony(cells[name], frequencies=[500]).rows[0]["vector_strength"]
        for name in ("nerve", "bushy")
    )
    rows["bushy"].append(
        row("", "vector strength at 500 Hz", f"at least its fibres' {fibres:.2f}", bushy, bushy >= fibres)
    )
    variation = psth["t_stellate"].summary["cv"]
    rows["t_stellate"].append(row("", "CV of intervals", "under 0.5", variation, variation < 0.5))
    sharp, broad = (co.probe_tuning(cells[name]).summary["q10"] for name in ("nerve", "d_stellate"))
    rows["d_stellate"].append(row("", "Q10", f"well under its fibres' {sharp:.1f}", broad, broad < sharp / 2))

    octopus, passive = cells["octopus"], co.probe_steps(cells["octopus"]).summary
    following = co.probe_synchrony(octopus, frequencies=[500], clicks=True).rows[0]["entrainment"]
    inputs = int(
        (
            co.brian_objects(co.tone(500, 0.01), NUCLEUS).projections["octopus_drive"].j[:] == octopus.channel
        ).sum()
    )
    rows["octopus"] += [
        near("", "spikes a tone", 1, psth["octopus"].rows[0]["spikes_per_tone"], 0.1),
        near("", "entrainment to 500 clicks a second", 1, following, 0.05),
        near("", "input resistance, megohms", 2.4, passive["input_resistance_mohm"], 0.24),
        near("", "time constant, ms", 0.2, passive["time_constant_ms"], 0.02),
        near("", "fibres", 60, inputs, 15),
    ]
    publish("nucleus", [HEADER, *(line for lines in rows.values() for line in lines)])
    publish_figure("probe-psth", co.plot_probe(psth["t_stellate"]))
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
    brian2.BrianLogger.suppress_name("unused_brian_object")  # some are made only to count their synapses
    single_cells()
    nerves()
    nucleus()
    paper_cells()


if __name__ == "__main__":
    run(main)
