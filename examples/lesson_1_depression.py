"""Why does depression make an onset detector?

A steady tone spends the ready transmitter M in a few cycles. What then reaches the cleft C is only what is
recycled, which is too little to fire the cell. With M held at 1, the cell fires for as long as the tone
lasts.
"""

from matplotlib import pyplot

import cochlear_onset as co

figure, axes = pyplot.subplots(2, 2, figsize=(11, 5.5), sharex=True, sharey="row", layout="constrained")
for column, model, title in zip(
    axes.T, ["newton2012", "no-depression"], ["With depression", "Without"], strict=True
):
    response = co.simulate(co.tone(500, 0.12), model, record=["M", "C", "v"], neurons=[(3, 10)])
    co.plot_traces(response, ["M", "C"], ax=column[0])
    co.plot_traces(response, ["v"], ax=column[1])
    column[0].set_title(title, loc="left")
    column[0].set_xlabel("")
co.save_figure(figure, "lesson_1_depression.png")
