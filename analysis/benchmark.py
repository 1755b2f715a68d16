"""Speed and memory, with compiled code cached and results not. Run it on an otherwise idle machine."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from unittest import mock

import brian2
import numpy as np
import soundfile
from common import ROOT, corpus, manifest, publish, recordings, run_parts
from reservoirpy.nodes import Reservoir
from scipy import sparse

import cochlear_onset as co

EARLIER_RELEASE = "6439c06"
BUSHY_RANGES = {
    "endbulbs.weight": "10*nS..150*nS",
    "bushy.g_low": "50*nS..400*nS",
    "bushy.tau_exc": "0.1*ms..1*ms",
    "hair_cells.knee": "2e-5*pascal..2e-2*pascal",
    "hair_cells.compression": "0.05..0.6",
    "ribbons.y": "5/second..60/second",
}
COMMAND = ["-m", "cochlear_onset"]
# A child's peak counts its parent's memory at the fork, so a small process starts the command.
WITH_PEAK = (
    "import resource, subprocess, sys, time; start = time.perf_counter(); "
    "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def command(*arguments: object, repeats: int = 3, program: Sequence[str] = COMMAND) -> tuple[float, float]:
    """Seconds for the whole process, and the peak megabytes of its largest process."""
    line = [sys.executable, "-c", WITH_PEAK, sys.executable, *program, *map(str, arguments)]
    times, peaks = np.transpose(
        [list(map(float, subprocess.check_output(line).split())) for _ in range(repeats)]
    )
    return float(np.median(times)), peaks.max() / 1024


def in_turns(*timed: Callable[[], float], rounds: int = 3) -> np.ndarray:
    """The median of each. They take turns, so that a slow spell of the machine meets all."""
    return np.median([[each() for each in timed] for _ in range(rounds)], axis=0)


def compared(work: str, against: str, theirs: float, ours: float) -> list[str]:
    return [
        work,
        against,
        *(
            np.format_float_positional(each, 3, fractional=False, trim="-")
            for each in (theirs, ours, theirs / ours)
        ),
    ]


def against_plain_scripts() -> None:
    notes = corpus("iowa").sounds
    script, rows = (
        Path(__file__).with_name("plain_script.py"),
        [["work", "against", "theirs, s", "ours, s", "ratio"]],
    )
    list(co.fingerprints(notes[:1]))

    def plainly(target: str) -> float:
        return len(notes) * float(subprocess.check_output([sys.executable, script, target, *notes[::170]]))

    cython, ours, standalone = in_turns(
        partial(plainly, "cython"),
        lambda: command("fingerprint", manifest("iowa"), "--no-cache")[0],
        partial(plainly, "standalone"),
    )
    for target, theirs in (("cython", cython), ("standalone", standalone)):
        rows.append(compared("677 `iowa` fingerprints", f"plain script, {target}", theirs, ours))

    mixed = corpus("mixed")
    sequences = co.OnsetFingerprints().transform(mixed.sounds)
    network = co.EchoStateClassifier().fit(sequences, mixed.labels)
    rate, targets = network.leakage, np.indices(network.sources_.shape)[1]
    weights = sparse.csr_array((network.weights_.ravel() / rate, (targets.ravel(), network.sources_.ravel())))
    oracle = Reservoir(
        W=weights, Win=network.input_weights_.T, lr=rate, bias=np.zeros(network.reservoir_size)
    )
    ours, *theirs = in_turns(
        partial(seconds, lambda: list(network.states(sequences))),
        *(partial(seconds, partial(oracle.run, sequences, workers=each), 1) for each in (1, os.cpu_count())),
    )
    rows.append(compared("`mixed` reservoir states", "reservoirpy", min(theirs), ours))
    circuits(rows)
    publish("speed", [rows[0], nucleus(), *rows[1:], small_experiment(), many_variants()])


def joined_notes(length_s: float) -> np.ndarray:
    samples = np.concatenate([co.load_sound(note).samples for note in corpus("iowa").sounds[::100]])
    return 0.9 * samples[: round(length_s * 44_100)]


def nucleus() -> list[str]:
    sound = co.Sound(joined_notes(2), 44_100)
    flags = " ".join([*brian2.prefs.codegen.cpp.extra_compile_args_gcc, "-std=c++17"])
    with tempfile.TemporaryDirectory() as folder, co.configure(jobs=1):
        co.export_project(sound, folder, "cochlear-nucleus")
        subprocess.run(["make", "-j2", f"OPTIMISATIONS={flags}"], cwd=folder, check=True, capture_output=True)
        exported = partial(subprocess.run, "./main", cwd=folder, check=True)
        (ours := partial(co.simulate, sound, "cochlear-nucleus"))()
        times = in_turns(partial(seconds, exported, 1), partial(seconds, ours), rounds=5)
    return compared("2 s of `cochlear-nucleus`, one core", "its `export`, with Brian2's flags", *times)


def small_experiment() -> list[str]:
    root, line = Path(__file__).parents[1], [sys.executable, Path(__file__).with_name("small_experiment.py")]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            f"git archive {EARLIER_RELEASE} | tar -xC '{folder}'", shell=True, cwd=root, check=True
        )
        Path(folder, "models").rename(Path(folder, "cochlear_onset", "models"))
        earlier = os.environ | {"PYTHONPATH": folder, "COCHLEAR_ONSET_CACHE": f"{folder}/cache"}
        times = in_turns(
            lambda: float(subprocess.check_output(line, env=earlier)),
            lambda: float(subprocess.check_output(line)),
        )
    work = "a new value, then nine 100 ms tones twice to one fibre"
    return compared(work, "release 0.2", *times)


def many_variants() -> list[str]:
    cell, tones = co.Electrode("cochlear-nucleus", "bushy", cells=[1]), [co.tone_burst(4000, 60, 0.5)]
    variants = [{"bushy.g_low": f"{each}*nS"} for each in np.linspace(100, 300, 256)]

    def in_turn() -> None:
        for changes in variants:
            co.Electrode(cell.model.replace(**changes), "bushy", cells=[1]).play(tones)

    with co.configure(jobs=1):
        works = in_turn, partial(cell.play_variants, variants, tones)
        times = in_turns(*(partial(seconds, work, 1) for work in works), rounds=5)
    return compared("256 variants of a bushy cell hear 0.5 s, one core", "`play` for each in turn", *times)


def nerve_second(
    note: Path, channels: int, fibres: int, folder: str, repeats: int = 3
) -> tuple[float, float]:
    sizes = ("--set", f"channels={channels}", "--set", f"nerve.per_channel={fibres}", "--set", "onset=false")
    arguments = (
        "spikes",
        note,
        "--model",
        "meddis",
        *sizes,
        "--set",
        "fingerprint.population=nerve",
        "--out",
        Path(folder, "n.h5"),
    )
    command(*arguments, repeats=1)  # compiles it
    return command(*arguments, repeats=repeats)


def bruces_fibre_second(samples: np.ndarray) -> float:
    """One hair cell serves 40 fibres, as ours do."""
    import brucezilany as bz

    stimulus = bz.stimulus.Stimulus(
        0.1 * co.load_sound(samples[:44_100], rate=100_000).samples, 100_000, 1.01
    )

    def channel() -> None:
        drive = bz.map_to_synapse(bz.inner_hair_cell(stimulus, cf=1000), 100, 1000, stimulus.time_resolution)
        for _ in range(40):
            bz.synapse(drive, 1000, 1, stimulus.n_simulation_timesteps, calculate_stats=False)

    return seconds(channel, 1) / 40


def circuits(rows: list[list[str]]) -> None:
    """The full-sized nerve against its yardsticks, and at a tenth of each of its sizes."""
    with tempfile.TemporaryDirectory() as folder:
        notes = {length: Path(folder, f"{length}.wav") for length in (0.5, 2, 5)}
        for length, path in notes.items():
            soundfile.write(path, joined_notes(length), 44_100)
        ours, _ = nerve_second(notes[2], 700, 40, folder)
        script = Path(__file__).with_name("plain_nerve.py")
        theirs = float(subprocess.check_output([sys.executable, script, notes[2], "700", "40"]).split()[0])
        rows.append(
            compared("`spikes`: 2 s of 700 x 40 Meddis fibres", "plain script, standalone", theirs, ours)
        )
        rows.append(
            compared(
                "a fibre-second of that", "`brucezilany`", bruces_fibre_second(joined_notes(2)), ours / 56_000
            )
        )
        growth = [["channels", "fibres each", "sound, s", "s", "peak MB"]]
        for channels, fibres, length in ((700, 40, 5), (70, 40, 5), (700, 4, 5), (700, 40, 0.5)):
            taken, peak = nerve_second(notes[length], channels, fibres, folder, repeats=1)
            growth.append([str(channels), str(fibres), str(length), f"{taken:.1f}", f"{peak:.0f}"])
    publish("growth", growth)


def fitted_nerve() -> None:
    """As it is shipped, with 20 fibres to a hair cell."""
    model, samples = co.load_model("chinchilla-nerve"), joined_notes(2)
    with co.configure(jobs=1):
        (ours := partial(co.simulate, co.Sound(samples, 44_100), model))()
        fibre_seconds = 2 * model.cochlea.channels * model.per_channel("nerve")
        times = in_turns(partial(bruces_fibre_second, samples), lambda: seconds(ours) / fibre_seconds)
    row = compared("a fibre-second of `chinchilla-nerve`, one core", "`brucezilany`", *times)
    publish("nerve-speed", [["work", "against", "theirs, s", "ours, s", "ratio"], row])


def tables() -> None:
    """The share of the exact form's spikes, behind the nerve, that the tables give too."""
    rows = [["model", "spikes", "% at the same step", "% within one step"]]
    for name in ("cochlear-nucleus", *(f"rothman-manis{kind}" for kind in ("", "-1c", "-1t", "-12", "-21"))):
        shifts = []
        for note in corpus("iowa").sounds[::40]:
            with co.configure(tables=False):
                exact = co.simulate(note, name).populations
            tabled = co.simulate(note, name).populations
            for population in exact.keys() - {"nerve"}:
                ours, theirs = (
                    each[population].units.astype(int) * 2**32 + each[population].steps
                    for each in (tabled, exact)
                )
                shifts.append([np.isin(theirs + shift, ours) for shift in (0, -1, 1)])
        found = np.concatenate(shifts, axis=1)
        shares = (f"{100 * each.mean():.3f}" for each in (found[0], found.any(axis=0)))
        rows.append([f"`{name}`", f"{found.shape[1]:,}", *shares])
    publish("tables", rows)


def clients_share(notes: list) -> tuple[float, float]:
    """Seconds in all, and this process's milliseconds a note beyond idling. It is also the scheduler."""
    before = time.process_time()
    time.sleep(2)
    idle, before = (time.process_time() - before) / 2, time.process_time()
    taken = seconds(lambda: list(co.fingerprints(notes)), 1)
    return taken, 1000 * (time.process_time() - before - idle * taken) / len(notes)


def on_a_cluster() -> None:
    """Whole calls on `iowa`, with warm workers; and the client's own processor time."""
    from distributed import Client, LocalCluster

    notes = corpus("iowa").sounds
    rows = [["workers", "local, s", "Dask, s", "the client's ms a note", "and with a shared disk"]]
    for count in (1, 2):
        with co.configure(jobs=count, cache=False):
            list(co.fingerprints(notes[:32]))
            local = seconds(lambda: list(co.fingerprints(notes)), 1)
        with (
            LocalCluster(n_workers=count, threads_per_worker=1, dashboard_address=None) as cluster,
            Client(cluster) as client,
            co.configure(scheduler=client, cache=False),
        ):
            list(co.fingerprints(notes[:64]))
            remote, own = clients_share(notes)
            shared = f"{clients_share(notes * 3)[1]:.2f}" if count == 2 else ""
        rows.append([str(count), f"{local:.1f}", f"{remote:.1f}", f"{own:.2f}", shared])
    publish("dask", rows)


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
        co.CircuitMaps,
    )
    with co.configure(jobs=1, cache=False):
        for kind in kinds:
            rows.append(
                [f"`{kind.__name__}`", f"{1000 * seconds(partial(kind().transform, notes)) / len(notes):.0f}"]
            )
    publish("descriptor-cost", rows)


def fits() -> None:
    """Whole commands, from a cold cache and then with their programs compiled."""
    bushy = ["--model", "cochlear-nucleus", "--population", "bushy", "--where", "cell=Exp88299U10"]
    bushy += [f"--free={name}={span}" for name, span in BUSHY_RANGES.items()]
    jobs = {
        "eight values of `adex` to the cortical cell": [
            recordings("injected.csv"),
            f"--model={ROOT / 'examples' / 'cortical' / 'adex.toml'}",
        ],
        "six values of a `bushy` cell and its nerve to 33 tones": [recordings("nucleus.csv"), *bushy],
    }
    rows = [["fit", "with compiling, s", "without, s", "peak MB"]]
    for name, arguments in jobs.items():
        with (
            tempfile.TemporaryDirectory() as folder,
            mock.patch.dict(os.environ, COCHLEAR_ONSET_CACHE=folder),
        ):
            line = ["fit", *arguments, "--no-cache", "--out", Path(folder, "fitted.toml")]
            (cold, _), (warm, peak) = command(*line, repeats=1), command(*line, repeats=1)
        rows.append([name, *(f"{each:.0f}" for each in (cold, warm, peak))])
    publish("fits", rows)


def scale() -> None:
    notes = corpus("iowa").sounds
    list(co.load_classifier().classify_each_note(notes[0]))  # compiles both circuits
    with tempfile.TemporaryDirectory() as folder:
        with soundfile.SoundFile(hour := Path(folder, "hour.wav"), "w", 44_100, 1) as file:
            for note in np.resize(notes, 1800):
                file.write(0.9 * np.pad(co.load_sound(note).samples, (0, 88_200))[:88_200])
        jobs = {
            "`--help`": command("--help"),
            "importing NumPy and soundfile": command(program=["-c", "import numpy, soundfile"], repeats=7),
            "`classify`, one note": command("classify", notes[0], "--no-cache", repeats=7),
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
    compileall.compile_dir(Path(co.__file__).parent, quiet=1)  # as pip does, which a checkout may lack
    run_parts(
        against_plain_scripts,
        fitted_nerve,
        tables,
        on_a_cluster,
        where_the_time_goes,
        descriptors,
        fits,
        scale,
    )
