"""The benchmark's yardstick: the default model as one would write it with Brian2 and Brian2Hears alone.

Usage: plain_script.py cython|standalone FILE...  Prints the seconds a note, compiling not counted.
"""

import sys
import tempfile
import time

import brian2 as b2
import numpy as np
import soundfile
import soxr
from brian2hears import Gammatone, Sound, erbspace

RATE, CHANNELS, LEVELS = 44_100, 15, 20
FREQUENCIES = np.asarray(erbspace(200 * b2.Hz, 5 * b2.kHz, CHANNELS))
THRESHOLDS = 0.002 * 10 ** (3 * np.arange(LEVELS) / 20)
VALUES = {"alpha": 100 * b2.Hz, "beta": 9 * b2.Hz, "w": 280 * b2.Hz, "release": 1 - np.exp(-1.1)}


def nerve_spikes(path: str) -> tuple[np.ndarray, np.ndarray, int]:
    samples = soxr.resample(*soundfile.read(path), RATE)
    sound = Sound(samples / np.abs(samples).max(), samplerate=RATE * b2.Hz)
    filtered = Gammatone(sound, FREQUENCIES).process(duration=len(samples), buffersize=8192)
    fibres, steps = [], []
    for channel, wave in enumerate(np.asarray(filtered).T):
        crossings = 1 + np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
        window, totals = round(RATE / FREQUENCIES[channel] / 4), np.r_[0, np.cumsum(np.abs(wave))]
        amplitudes = (totals[crossings] - totals[np.maximum(crossings - window, 0)]) / window
        which, levels = np.nonzero(amplitudes[:, None] > THRESHOLDS)
        fibres.append(channel * LEVELS + levels)
        steps.append(crossings[which])
    return np.concatenate(fibres), np.concatenate(steps), len(samples)


def simulate(path: str) -> b2.SpikeMonitor:
    fibres, steps, length = nerve_spikes(path)
    dt = b2.defaultclock.dt = b2.second / RATE
    nerve = b2.SpikeGeneratorGroup(CHANNELS * LEVELS, fibres, steps * dt, name="nerve")
    cells = b2.NeuronGroup(
        CHANNELS * LEVELS,
        "dv/dt = w*C_total - leak*v : 1 (unless refractory)\nC_total : 1\nleak : Hz (constant)",
        threshold="v > 1",
        reset="v = 0",
        refractory=20 * b2.ms,
        method="rk2",
        name="cells",
    )
    cells.leak = 0.15 * np.repeat(FREQUENCIES.clip(500, 3500), LEVELS) * b2.Hz
    synapses = b2.Synapses(
        nerve,
        cells,
        """dC/dt = -alpha*C : 1 (clock-driven)
        dR/dt = alpha*C - beta*R : 1 (clock-driven)
        C_total_post = C : 1 (summed)""",
        on_pre="C += release*(1 - C - R)",
        method="exact",
        name="synapses",
    )
    synapses.connect(f"i == j or abs(i - j) == {LEVELS}")
    spikes = b2.SpikeMonitor(cells, name="spikes")
    b2.Network(nerve, cells, synapses, spikes).run(length * dt, namespace=VALUES)
    return spikes


def seconds_on_cython(path: str) -> float:
    start = time.perf_counter()
    simulate(path)
    return time.perf_counter() - start


def seconds_on_standalone(path: str, folder: str) -> float:
    """The filtering and the compiled program's run; neither generating its code nor building it."""
    start = time.perf_counter()
    nerve_spikes(path)
    filtering = time.perf_counter() - start
    b2.device.reinit()
    b2.device.activate(build_on_run=False)
    simulate(path)
    b2.device.build(folder, run=False)
    start = time.perf_counter()
    b2.device.run(with_output=False)
    return filtering + time.perf_counter() - start


if __name__ == "__main__":
    target, *paths = sys.argv[1:]
    nerve_spikes(paths[0])
    if target == "cython":
        b2.prefs.codegen.target = "cython"
        times = [seconds_on_cython(path) for path in [paths[0], *paths]][1:]
    else:
        b2.set_device("cpp_standalone", build_on_run=False)
        with tempfile.TemporaryDirectory() as folder:
            times = [seconds_on_standalone(path, folder) for path in paths]
    print(np.mean(times))
