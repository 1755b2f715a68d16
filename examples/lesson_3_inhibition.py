"""What does inhibition do to a tone in noise?

D-stellate cells hear a wide band, so noise drives them harder than a tone does. They hold down the T-stellate
cells of every channel. Does the tone's channel then stand out more?
"""

import numpy as np
from matplotlib import pyplot

import cochlear_onset as co

model = co.load_model("cochlear-nucleus")
tone, noise = co.tone_burst(model.frequencies[24], 40, 1), co.noise_burst(42, 1)
both = co.Sound(tone.samples + noise.samples, calibrated=True)

figure, ax = pyplot.subplots(figsize=(8, 4), layout="constrained")
for weight, look in (("0*nS", "o--"), ("4*nS", "s-"), ("8*nS", "^-")):
    spikes = co.simulate(both, model.replace(**{"wide_inhibition.weight": weight})).populations["t_stellate"]
    rates = np.bincount(spikes.channels, minlength=len(model.frequencies)) / both.duration
    ax.semilogx(
        model.frequencies, rates, look, markersize=4, label=f"inhibition of {weight.replace('*', ' ')}"
    )
ax.axvline(model.frequencies[24], color="0.7", zorder=0)
ax.set(xlabel="Centre frequency (Hz); the line marks the tone", ylabel="T-stellate rate (spikes/s)", ylim=0)
ax.set_xticks([200, 500, 1000, 2000, 5000], [200, 500, 1000, 2000, 5000])
ax.legend(frameon=False)
co.save_figure(figure, "lesson_3_inhibition.png")
