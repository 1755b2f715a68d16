import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import hypothesis
import matplotlib
import pytest
import soundfile

import cochlear_onset as co
from cochlear_onset.cli import main

matplotlib.use("agg")
hypothesis.settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
hypothesis.settings.load_profile("quick")


def pytest_configure(config):
    """One new cache for the whole run, shared by its workers. Its name has a space, as users' paths do."""
    if not hasattr(config, "workerinput"):
        folder = os.environ["COCHLEAR_ONSET_CACHE"] = tempfile.mkdtemp(prefix="test cache ")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


@pytest.fixture(autouse=True)
def one_job_and_no_figures_left():
    with co.configure(jobs=1):
        yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("COCHLEAR_ONSET_CORPUS")
    if not folder:
        pytest.skip("set COCHLEAR_ONSET_CORPUS to the folder of recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def notes():
    """Eight synthetic notes of each family; the families take turns."""
    return co.synthetic_dataset(8)


@pytest.fixture(scope="session")
def note_folder(notes, tmp_path_factory):
    """The notes in label folders, with a manifest that gives each family four sources."""
    folder = tmp_path_factory.mktemp("notes")
    lines = ["path,family,source"]
    for index, (sound, label) in enumerate(zip(notes.sounds, notes.labels, strict=True)):
        (folder / label).mkdir(exist_ok=True)
        soundfile.write(folder / label / f"{index:02}.wav", 0.9 * sound.samples, sound.rate)
        lines.append(f"{label}/{index:02}.wav,{label},{label}-{index // 10}")
    (folder / "notes.csv").write_text("\n".join(lines))
    return folder


@pytest.fixture
def model_file(tmp_path):
    """Writes TOML that extends the paper's model, and loads it."""

    def load(text, extends="newton2012"):
        (tmp_path / "m.toml").write_text(f'extends = "{extends}"\n{text}')
        return co.load_model(tmp_path / "m.toml")

    return load


@pytest.fixture
def note_file(note_folder):
    return note_folder / "brass" / "00.wav"


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        problems = [line for line in err.splitlines() if line.startswith(("error", "warning", "skipped"))]
        answer = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, problems=problems, json=answer)

    return run


@pytest.fixture
def spawn():
    """Starts the command in a process of its own."""
    started = []

    def start(*arguments, env=None, **options):
        command = [sys.executable, "-m", "cochlear_onset", *map(str, arguments)]
        environment = os.environ | {name: str(value) for name, value in (env or {}).items()}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, env=environment, **pipes, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def without_compiling():
    with co.configure(device="runtime"):
        yield
