"""Recordings of cells with known values, made without the package or Brian2."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import cochlear_onset as co

DT = 1e-4


def noise_current(seconds, seed=0):
    """In pA."""
    white = np.random.default_rng(seed).standard_normal(round(seconds / DT))
    return 180 + 150 * np.sqrt(1 - 0.97**2) * lfilter([1], [1, -0.97], white)


def leaky_spikes(picoamps, farads=150e-12, siemens=10e-9, reset=-0.065, dead_steps=40):
    potential, free_from, spikes = -0.07, 0, []
    for step, current in enumerate(1e-12 * picoamps):
        if step >= free_from:
            potential += DT * (siemens * (-0.07 - potential) + current) / farads
            if potential > -0.05:
                potential, free_from = reset, step + dead_steps
                spikes.append(step * DT)
    return np.array(spikes)


def leaky_recordings(seconds=6, trials=5, cell="made", **values):
    """Each trial's current has noise of its own, which no model of the tests has."""
    current, random = noise_current(seconds), np.random.default_rng(1)
    trains = [leaky_spikes(current + random.normal(0, 60, len(current)), **values) for _ in range(trials)]
    return pd.DataFrame({"cell": cell, "current": [co.Input(current, DT, "pA")] * trials, "spikes": trains})


def poisson_trains(rates, trials, random, delay=0.0):
    """`rates` has one for each 0.1 ms."""
    counts = random.poisson(rates * DT, (trials, len(rates)))
    return [(np.repeat(np.arange(len(rates)), row) + 0.5) * DT + delay for row in counts]
