"""What a user's inputs hold: a row for each recording in a file, a folder or a manifest."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import CochlearOnsetError, CochlearOnsetWarning
from ..files import os_cause
from .decoding import AUDIO_SUFFIXES, UNSUPPORTED_SUFFIXES
from .layouts import is_publishers_folder, published_labels
from .manifest import MANIFEST_SUFFIXES, Row, read_manifest, tidy

_MOSTLY = 0.8


class Listing(NamedTuple):
    """`label` is the column to use when the user names none, if one stands out."""

    rows: list[Row]
    label: str | None
    notes_in: dict[str, int]  # for files known to hold several notes


def list_recordings(given: str) -> Listing:
    if os.path.isdir(given):  # noqa: PTH112 (it answers for any name)
        return _folder(given)
    if Path(given).suffix.lower() not in MANIFEST_SUFFIXES:
        return _listing([_published(given)], "family")
    rows = read_manifest(given)
    if "instrument (abbr.)" in rows[0]:  # TinySOL's "family" is the section of the orchestra
        rows = [row | (published_labels(row["path"]) or {}) for row in rows]
    filled = [name for name in rows[0] if name != "path" and any(row.get(name) for row in rows)]
    known = [name for name in ("family", "label", "class") if name in filled]
    label = known[0] if known else filled[0] if len(filled) == 1 else None
    return Listing(rows, label, _listing([_published(row["path"]) for row in rows], None).notes_in)


def _published(path: str) -> Row:
    return {"path": path} | (published_labels(path) or {})


def _listing(rows: list[Row], label: str | None) -> Listing:
    notes_in = {row["path"]: int(row.pop("notes")) for row in rows if "notes" in row}
    return Listing(rows, label, notes_in)


def _folder(folder: str) -> Listing:
    rows = [_published(path) for path in _audio_files(folder)]
    if not rows:
        raise CochlearOnsetError(f"{folder}: the folder holds no audio files")
    is_published = sum("collection" in row for row in rows) >= _MOSTLY * len(rows)
    parents = [Path(row["path"]).relative_to(folder).parts[:-1] for row in rows]
    # An archive often unpacks into one more folder around the classes.
    while all(len(parts) > 1 and parts[0] == parents[0][0] for parts in parents):
        parents = [parts[1:] for parts in parents]
    own_name = "" if any(parents) else Path(folder).resolve().name
    for row, parts in zip(rows, parents, strict=True):
        row["folder"] = tidy(parts[0] if parts else own_name)

    if not is_published:
        rows = [{name: row[name] for name in ("path", "folder", "notes") if name in row} for row in rows]
    names = {row["folder"] for row in rows}
    if is_published and (len(names) == 1 or any(map(is_publishers_folder, names))):
        return _listing(rows, "family")
    return _listing([row | {"family": row["folder"]} for row in rows], "folder")


def _audio_files(top: str) -> Iterator[str]:
    def report(error: OSError) -> None:
        warnings.warn(f"{error.filename}: {os_cause(error)}", CochlearOnsetWarning, stacklevel=1)

    root, visited = Path(top).resolve(), set()
    for folder, subfolders, names in os.walk(top, onerror=report, followlinks=True):
        real = Path(folder).resolve()
        # A link within the tree would lend its target a second label; one to above it would loop.
        is_alias = Path(folder).is_symlink() and folder != top and real.is_relative_to(root)
        if real in visited or real in root.parents or (is_alias and not _is_hidden(real.relative_to(root))):
            subfolders.clear()
            continue
        visited.add(real)
        subfolders[:] = sorted(name for name in subfolders if not _is_hidden(Path(name)))
        for name in sorted(names):
            if Path(name).suffix.lower() in AUDIO_SUFFIXES | UNSUPPORTED_SUFFIXES and name[0] != ".":
                yield os.path.join(folder, name)  # noqa: PTH118 (keeps the folder as it was typed)


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") or part in ("__MACOSX", "$RECYCLE.BIN", "@eaDir") for part in path.parts)
