"""How does a low-threshold potassium current turn a chopper into an onset cell?

It opens just above rest, within a few milliseconds, and cancels any steady current. Without it the cell fires
regularly. With enough of it, only the step's fast rise gets through, and the cell fires once.
"""

import cochlear_onset as co

cell = co.load_model("rothman-manis-12")
results = {}
for nanosiemens in (0, 20, 60):
    electrode = co.Electrode(cell.replace(g_low=f"{nanosiemens}*nS"))
    results[f"{nanosiemens} nS"] = co.probe_steps(electrode, currents=[100, 125, 150, 175, 200])
co.save_figure(co.plot_probe(results), "lesson_2_potassium.png")
