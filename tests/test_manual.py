"""Runs the examples, the docstrings' examples, and the commands and snippets in the docs."""

import doctest
import importlib
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import cochlear_onset as co
from cochlear_onset.circuits import level_nerve
from cochlear_onset.description.reading import shipped_names

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def readers_folder(notes, note_folder, tmp_path, monkeypatch):
    """The files that the docs speak of."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(note_folder, "notes")
    shutil.copy("notes/brass/00.wav", "note.wav")
    soundfile.write("melody.wav", 0.9 * np.concatenate([sound.samples for sound in notes.sounds[:7]]), 44_100)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
@pytest.mark.study
def test_an_example_makes_its_figure(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 10_000


def test_the_notebook_draws_and_follows_its_sliders():
    pytest.importorskip("ipywidgets")
    names = {}
    for cell in json.loads((ROOT / "examples" / "sliders.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    first = names["sliders"].result
    names["sliders"].children[0].value = 2000
    assert names["sliders"].result.spikes.channels.mean() > first.spikes.channels.mean()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
@pytest.mark.study
def test_a_pages_commands_and_snippets_run(page, readers_folder, cli):
    names = {}
    for language, text in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(text, names)
        elif language == "toml":
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
        for line in text.replace("\\\n", "").splitlines() if language == "sh" else ():
            command, _, target = line.partition(" > ")
            if command.startswith("cochlear-onset "):
                result = cli(*shlex.split(command, comments=True)[1:])
                assert result.status == 0, result.err
                if target:
                    Path(target.split()[0]).write_text(result.out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_docstrings_examples():
    modules = {getattr(co, name).__module__ for name in co.__all__ if callable(getattr(co, name))}
    results = [doctest.testmod(importlib.import_module(module)) for module in modules]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


def test_the_nerves_equations_are_those_that_run():
    blocks = re.findall(r"```text\n(.*?)```", (ROOT / "docs" / "model.md").read_text(), re.DOTALL)
    shown = "".join(blocks).splitlines()
    code = "\n".join([level_nerve.AT_EACH_SAMPLE, level_nerve.SLIDE_THE_WINDOW, level_nerve.FIBRE_THRESHOLD])
    assert shown and set(shown) <= set(code.splitlines())


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert [name for name in co.__all__ if f"`{name}`" not in reference] == []


def test_every_shipped_model_is_on_a_scorecard():
    scored = re.findall(
        r"^\| ([\w-]+) \| \d", (ROOT / "docs" / "shipped-scores.md").read_text(), re.MULTILINE
    )
    assert [name for name in shipped_names() if name not in scored] == []
