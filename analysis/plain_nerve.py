"""The benchmark's yardstick for circuits: Meddis' nerve as one would write it with Brian2 and Brian2Hears
alone.

Usage: plain_nerve.py FILE CHANNELS FIBRES. Prints the seconds, its build not counted, and the spikes.
"""

import sys
import tempfile
import time

import brian2 as b2
import numpy as np
import soundfile
from brian2hears import Gammatone, Sound, erbspace

HAIR_CELL = """
s = clip(motion(t, i//3) + A, 0, inf) : 1
k = g*s/(s + B) : Hz
dq/dt = 5.05*Hz*(1 - q) + 66.31*Hz*w - k*q : 1
dc/dt = k*q - 9080*Hz*c : 1
dw/dt = 6580*Hz*c - 66.31*Hz*w : 1
A : 1 (constant)
B : 1 (constant)
g : Hz (constant)
"""


def main(path: str, channels: int, fibres: int) -> None:
    samples, rate = soundfile.read(path)
    loudest = np.sqrt(np.convolve(samples**2, np.ones(rate // 20) / (rate // 20)).max())
    sound = Sound(samples / loudest * 10 ** ((90 - 30) / 20), samplerate=rate * b2.Hz)
    bank = Gammatone(sound, erbspace(200 * b2.Hz, 5 * b2.kHz, channels))
    start = time.perf_counter()
    filtered = bank.process(duration=len(samples), buffersize=2048)
    filtering = time.perf_counter() - start

    b2.set_device("cpp_standalone", build_on_run=False)
    b2.defaultclock.dt = b2.second / rate
    motion = b2.TimedArray(np.asarray(filtered), dt=b2.defaultclock.dt)
    cells = b2.NeuronGroup(3 * channels, HAIR_CELL, method="euler", namespace={"motion": motion})
    cells.A, cells.B = np.tile([5, 10, 2], channels), np.tile([300, 3000, 10_000], channels)
    cells.g = np.tile([2000, 1000, 1000], channels) * b2.Hz
    cells.c = "5.05*Hz*(g*A/(A + B))/(2500*Hz*g*A/(A + B) + 5.05*9080*Hz**2)"
    cells.q, cells.w = "c*9080*Hz/(g*A/(A + B))", "c*6580/66.31"
    nerve = b2.NeuronGroup(
        channels * fibres, "c : 1 (linked)", threshold="rand() < 50000*Hz*c*dt", refractory=0.75 * b2.ms
    )
    kinds = np.searchsorted([0.6, 0.85], (np.arange(fibres) + 0.5) / fibres)
    nerve.c = b2.linked_var(cells, "c", index=(3 * np.arange(channels)[:, None] + kinds).ravel())
    spikes = b2.SpikeMonitor(nerve)
    b2.Network(cells, nerve, spikes).run(len(samples) * b2.defaultclock.dt)
    with tempfile.TemporaryDirectory() as folder:
        b2.device.build(folder, run=False)
        start = time.perf_counter()
        b2.device.run(with_output=False)
        print(filtering + time.perf_counter() - start, spikes.num_spikes)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
