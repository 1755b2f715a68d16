import ast
from graphlib import TopologicalSorter
from pathlib import Path

import cochlear_onset

PACKAGE = Path(cochlear_onset.__file__).parent
BASE = [
    "version",
    "errors",
    "limits",
    "patching",
    "memo",
    "settings",
    "units",
    "frames",
    "files",
    "tables",
    "archive",
]
LAYERS = [
    *BASE,
    *("sounds", "jobs", "engine", "description", "circuits", "auditory", "readouts", "physiology"),
    *("recordings", "descriptors", "classifiers", "recognition", "plots", "cli", "__main__"),
]


def imports_of_each_file():
    """Those inside functions count too. A module is a tuple of names; a folder is its __init__."""
    files = {}
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        files[parts[:-1] if parts[-1] == "__init__" else parts] = parts[:-1], path
    found = {module: set() for module in files}
    for module, (folder, path) in files.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = (
                    *folder[: len(folder) - node.level + 1],
                    *filter(None, (node.module or "").split(".")),
                )
                named = [(*source, each.name) for each in node.names]
                found[module] |= {each if each in files else source for each in named}
    return found


def test_each_part_imports_only_the_parts_before_it():
    pairs = [(module, other) for module, others in imports_of_each_file().items() for other in others]
    assert len(pairs) > 500
    assert [pair for pair in pairs if LAYERS.index(pair[1][0]) > LAYERS.index(pair[0][0])] == []


def test_no_files_import_each_other_in_a_circle():
    imports = imports_of_each_file()
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)  # a circle raises, by name
