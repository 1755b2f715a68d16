"""Speed and memory, with compiled code cached and results not. Run it on an otherwise idle machine."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from common import corpus, manifest, publish
from reservoirpy.nodes import Reservoir
from scipy import sparse

import cochlear_onset as co

COMMAND = [sys.executable, "-m", "cochlear_onset"]
# A child's peak counts its parent's memory at the fork, so a small process starts the command.
WITH_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def command(*arguments: object, repeats: int = 3) -> tuple[float, float]:
    """Seconds for the whole process, and the peak megabytes of its largest process."""
    line, peaks = [sys.executable, "-c", WITH_PEAK, *COMMAND, *map(str, arguments)], []
    return seconds(lambda: peaks.append(int(subprocess.check_output(line))), repeats), max(peaks) / 1024


def against_plain_scripts() -> None:
    notes = corpus("iowa").sounds
    script, rows = (
        Path(__file__).with_name("plain_script.py"),
        [["work", "against", "theirs, s", "ours, s", "ratio"]],
    )
    list(co.fingerprints(notes[:1]))
    ours, _ = command("fingerprint", manifest("iowa"), "--no-cache")
    for target in ("cython", "standalone"):
        theirs = len(notes) * float(subprocess.check_output([sys.executable, script, target, *notes[::170]]))
        rows.append(
            [
                "677 `iowa` fingerprints",
                f"plain script, {target}",
                f"{theirs:.0f}",
                f"{ours:.1f}",
                f"{theirs / ours:.0f}",
            ]
        )

    mixed = corpus("mixed")
    sequences = co.OnsetFingerprints().transform(mixed.sounds)
    network = co.EchoStateClassifier().fit(sequences, mixed.labels)
    rate, targets = network.leakage, np.indices(network.sources_.shape)[1]
    weights = sparse.csr_array((network.weights_.ravel() / rate, (targets.ravel(), network.sources_.ravel())))
    oracle = Reservoir(
        W=weights, Win=network.input_weights_.T, lr=rate, bias=np.zeros(network.reservoir_size)
    )
    theirs = min(seconds(partial(oracle.run, sequences, workers=workers)) for workers in (1, os.cpu_count()))
    ours = seconds(lambda: list(network.states(sequences)))
    rows.append(
        ["`mixed` reservoir states", "reservoirpy", f"{theirs:.1f}", f"{ours:.1f}", f"{theirs / ours:.1f}"]
    )
    publish("speed", rows)


def where_the_time_goes() -> None:
    notes = corpus("iowa").sounds[::4]
    heard = sum(co.load_sound(note).duration for note in notes)
    with co.configure(jobs=1, cache=False):
        whole = seconds(lambda: [len(co.simulate(note).spikes) for note in notes], 1)
        early = seconds(lambda: list(co.fingerprints(notes)))
    with co.configure(cache=False):
        shared = seconds(lambda: list(co.fingerprints(notes)))
    rows = [["step", "ms"], ["a simulated second, one core", f"{1000 * whole / heard:.0f}"]]
    for name, total in (
        ("a whole note, one core", whole),
        ("stopped early", early),
        ("and on both cores", shared),
    ):
        rows.append([name, f"{1000 * total / len(notes):.0f}"])
    publish("cost", rows)


def descriptors() -> None:
    notes, rows = corpus("iowa").sounds[::20], [["descriptor", "ms"]]
    kinds = (
        co.MeanMfcc,
        co.ConstantQCepstra,
        co.RmsEnvelope,
        co.TimbreFeatures,
        co.WaveletRanks,
        co.SpikeFeatures,
    )
    with co.configure(jobs=1, cache=False):
        for kind in kinds:
            rows.append(
                [f"`{kind.__name__}`", f"{1000 * seconds(partial(kind().transform, notes)) / len(notes):.0f}"]
            )
    publish("descriptor-cost", rows)


def scale() -> None:
    notes = corpus("iowa").sounds
    list(co.load_classifier().classify(notes[:1]))
    with tempfile.TemporaryDirectory() as folder:
        with soundfile.SoundFile(hour := Path(folder, "hour.wav"), "w", 44_100, 1) as file:
            for note in np.resize(notes, 1800):
                file.write(0.9 * np.pad(co.load_sound(note).samples, (0, 88_200))[:88_200])
        jobs = {
            "`--help`": command("--help"),
            "`classify`, one note": command("classify", notes[0], "--no-cache"),
            "`fingerprint`, 677 notes": command("fingerprint", manifest("iowa"), "--no-cache"),
            "`fingerprint`, 6,770 notes": command(
                "fingerprint", *[manifest("iowa")] * 10, "--no-cache", repeats=1
            ),
            "`onsets`, one hour": command("onsets", hour, "--no-cache", repeats=1),
        }
    rows = [
        [name, f"{time:.2f}" if time < 5 else f"{time:.0f}", f"{peak:.0f}"]
        for name, (time, peak) in jobs.items()
    ]
    publish("scale", [["command", "s", "peak MB"], *rows])


if __name__ == "__main__":
    against_plain_scripts()
    where_the_time_goes()
    descriptors()
    scale()
