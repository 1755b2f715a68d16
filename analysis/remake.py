"""Remakes every shipped file of weights, and its tables, from the corpus and a sound font.

It needs PyTorch and FluidSynth.

Usage: remake.py [STEP]...

After a kill, the same command goes on: finished steps, each note's maps and each trained network are kept in
build/remake. If the code or the data have changed since, it starts afresh.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from common import ROOT, WORK, manifest
from font_notes import font_file

#: In order, since the classifiers' tables use the onsets. Each is a script and its arguments.
STEPS = {
    "onset-readout": ("onset_readout.py",),
    "onset-tables": ("onset_detection.py",),
    "five-families": ("five_families.py",),
    "nine-families": ("default_classifier.py", "nine-families"),
    "first-200-ms": ("default_classifier.py", "first-200-ms"),
    "cochlear-nucleus": ("default_classifier.py", "cochlear-nucleus"),
    "populations": ("timbre_populations.py",),
    "phrases": ("default_classifier.py", "phrases"),
}
SETTINGS = {
    "COCHLEAR_ONSET_CACHE": str(WORK / "cache"),
    "COCHLEAR_ONSET_CACHE_MB": "20000",
    # Training frees and asks for the same large arrays at each step. With these, glibc keeps them.
    "MALLOC_MMAP_THRESHOLD_": str(2**27),
    "MALLOC_TRIM_THRESHOLD_": str(2**30),
}


def digest_of_inputs() -> str:
    """Of all that the results depend on. The corpus's audio counts by its names and sizes."""
    package, corpus = ROOT / "cochlear_onset", manifest("mixed").parent
    code = [path for ending in ("py", "h", "cpp", "mk") for path in package.rglob(f"*.{ending}")]
    code += [*(ROOT / "analysis").glob("*.py"), *(ROOT / "models").glob("*.toml"), *corpus.glob("*.csv")]
    digest = hashlib.sha256()
    for path in [*sorted(code), font_file()]:
        digest.update(path.read_bytes())
    for path in sorted(corpus.rglob("*.flac")):
        digest.update(f"{path.relative_to(corpus)} {path.stat().st_size}".encode())
    return digest.hexdigest()


def remake(steps: dict[str, tuple[str, ...]], work: Path, digest: str) -> None:
    begun = work / f"begun-{digest}"
    if not begun.exists():
        if work.exists():
            print("The code or the data have changed, so nothing is kept.", flush=True)
            shutil.rmtree(work)
        work.mkdir(parents=True)
        begun.touch()
    for name, (script, *arguments) in steps.items():
        done, start = work / f"{name}.done", time.monotonic()
        if done.exists():
            print(f"== {name}: done already", flush=True)
            continue
        print(f"== {name}", flush=True)
        line = [sys.executable, str(ROOT / "analysis" / script), *arguments]
        if subprocess.run(line, env=os.environ | SETTINGS, check=False).returncode:
            sys.exit(f"{name} failed. The same command will go on from there.")
        done.touch()
        print(f"== {name}: {(time.monotonic() - start) / 60:.0f} minutes", flush=True)


if __name__ == "__main__":
    chosen = sys.argv[1:] or list(STEPS)
    if unknown := [name for name in chosen if name not in STEPS]:
        sys.exit(f"No such step: {', '.join(unknown)}. There are: {', '.join(STEPS)}.")
    remake({name: step for name, step in STEPS.items() if name in chosen}, WORK, digest_of_inputs())
