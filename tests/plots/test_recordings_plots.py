import numpy as np
import pandas

import cochlear_onset as co


def test_a_vector_strength_is_drawn_only_where_it_is_scored():
    """From 20 to 100 ms, 20 Hz has 1.6 cycles, and an even rate would seem to lock to it."""
    even = np.linspace(0.001, 0.099, 50)
    tone = {"cell": "a", "cf_hz": 4000, "frequency_hz": 4000, "duration_s": 0.1, "spl_db": 50, "depth": 1}
    table = pandas.DataFrame([tone | {"modulation_hz": each, "spikes": even} for each in (20, 100)] * 3)
    figure = co.plot_predictions(table, table)
    (strengths,) = (ax for ax in figure.axes if ax.get_ylabel() == "Vector strength")
    slow, fast = strengths.lines[0].get_ydata()
    assert np.isnan(slow)
    assert fast < 0.05
