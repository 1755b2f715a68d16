"""What does each kind of damage do to a vowel, and why do lost fibres not show in an audiogram?

It writes a figure, and a page on which a class can switch among the four ears.
"""

import base64
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import cochlear_onset as co

NAME, RATE = "lesson_4_hearing_loss", 44_100
FORMANTS = (
    (500, 60),
    (1700, 90),
    (2500, 150),
)  # the frequency and the bandwidth of each, for the vowel in "bet"
SLOPING = {250: 20, 1000: 35, 4000: 45}
EARS = {
    "healthy": co.load_model("human-nerve"),
    "outer hair cells damaged": co.with_hearing_loss(audiogram=SLOPING, outer_share=1),
    "inner hair cells damaged": co.with_hearing_loss(audiogram=SLOPING, outer_share=0),
    "half of the fibres lost": co.with_hearing_loss(fibres_lost={"high": 0.25, "medium": 0.8, "low": 1}),
}
QUESTIONS = {
    "Two ears have the same audiogram. Do they hear the same vowel?": (
        "No. Outer hair cells amplify only faint sounds. Without them, the loud first formant is almost as "
        "strong as before, and the weaker ones fade. Damaged inner hair cells weaken sounds of every level."
    ),
    "One ear has lost half of its fibres. Why does its audiogram not show that?": (
        "A threshold needs only a few sensitive fibres, and most of those are still there. Most of the lost "
        "ones need louder sounds. The loss shows where all fibres count, as in the summed answer to a click."
    ),
}


def vowel(level):
    """Harmonics of 100 Hz, through a resonator for each formant."""
    times, harmonics = np.arange(round(0.2 * RATE)) / RATE, np.arange(100, 5000, 100)
    gains = np.prod([f**2 / (f**2 - harmonics**2 + 1j * harmonics * width) for f, width in FORMANTS], axis=0)
    samples = (np.exp(2j * np.pi * np.outer(times, harmonics)) @ (gains / np.sqrt(harmonics))).real
    samples *= 2e-5 * 10 ** (level / 20) / samples.std()
    return co.Sound(
        samples * np.clip(np.minimum(times, times[::-1]) / 0.005, 0, 1), RATE, "vowel", calibrated=True
    )


def threshold(ear, frequency):
    """Of the channel's most sensitive fibres."""
    fibres = co.Electrode(ear, "nerve", cf=frequency)
    return co.probe_rate_level(fibres, levels=range(-10, 111, 20)).summary["threshold_db"]


sound, click, frequencies = vowel(70), co.click_train(1, 90, 0.005), [500, 1000, 2000, 4000]
thresholds = {name: np.array([threshold(ear, each) for each in frequencies]) for name, ear in EARS.items()}

figure = pyplot.figure(figsize=(10, 7.5), layout="constrained")
axes = figure.subplot_mosaic([["vowel", "vowel"], ["audiogram", "click"]])
co.plot_rate_place({name: co.neurogram(sound, ear) for name, ear in EARS.items()}, ax=axes["vowel"])
co.plot_summed_response({name: co.neurogram(click, ear) for name, ear in EARS.items()}, ax=axes["click"])
for formant, _ in FORMANTS:
    axes["vowel"].axvline(formant, color="0.8", zorder=0)
for line, own, marker in zip(axes["vowel"].lines, thresholds.values(), "osD^", strict=False):
    axes["audiogram"].plot(
        list(map(str, frequencies)), own - thresholds["healthy"], marker=marker, color=line.get_color()
    )
axes["vowel"].set_xlabel("Channel (Hz), for a vowel at 70 dB SPL; the lines mark its formants")
axes["audiogram"].set(title="The audiogram", xlabel="Tone (Hz)", ylabel="Loss (dB)", ylim=(60, -10))
axes["click"].set(title="A click", xlim=(-1, 10))
axes["click"].get_legend().remove()
co.save_figure(figure, f"{NAME}.png")

picture = base64.b64encode(Path(f"{NAME}.png").read_bytes()).decode()
parts = [
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>Hearing loss</title>',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    '<body style="font: 17px/1.5 sans-serif; max-width: 62rem; margin: auto; padding: 1rem">',
    "<h1>Four ears hear a vowel</h1><p>This is a model, and it is not fitted to human data.</p>",
    f'<img alt="A vowel, an audiogram and a click" width="100%" src="data:image/png;base64,{picture}">',
    *(
        f"<details><summary>{question}</summary><p>{answer}</p></details>"
        for question, answer in QUESTIONS.items()
    ),
    "<p>Predict each ear's spikes, and then switch to it. The cochlea's panel is the passive membrane.</p>",
    co.explore(sound, EARS, title="The vowel in each ear")._repr_html_(),
]
Path(f"{NAME}.html").write_text("\n".join(parts), encoding="utf-8")
