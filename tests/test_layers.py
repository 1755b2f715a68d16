import ast
from pathlib import Path

import cochlear_onset

BASE = ["version", "errors", "limits", "patching", "settings", "units", "files", "archive"]
LAYERS = [
    *BASE,
    *("sounds", "jobs", "engine", "description", "circuits", "auditory", "readouts", "physiology"),
    *("descriptors", "classifiers", "recognition", "plots", "cli", "__main__"),
]


def test_each_part_imports_only_the_parts_before_it():
    package, upward = Path(cochlear_onset.__file__).parent, []
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module.partition(".")[0]] if node.module else [each.name for each in node.names]
                upward += [(parts, name) for name in names if LAYERS.index(name) > LAYERS.index(parts[0])]
    assert upward == []
