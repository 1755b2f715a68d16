"""What a user's inputs hold: a row for each recording in a file, a folder or a manifest."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import CochlearOnsetError, warn
from ..files import os_cause
from ..tables import tidy
from .formats.reading import AUDIO_SUFFIXES, is_audio_file
from .layouts import is_publishers_folder, names_a_download, published_labels
from .manifest import MANIFEST_SUFFIXES, Row, read_manifest
from .nerve_spikes import SpikeRow, is_spike_file, rows_of_file, spike_file_rows


class Listing(NamedTuple):
    """`label` is the column to use when the user names none, if one stands out."""

    rows: list[Row]
    label: str | None
    is_published: bool = False  # whether the families come from the names of the files
    spike_rows: list[SpikeRow] | None = None

    @property
    def sounds(self) -> list[str] | list[SpikeRow]:
        return self.spike_rows or [row["path"] for row in self.rows]


def list_recordings(given: str, *, by_file_names: bool = False, channel_order: str | None = None) -> Listing:
    """With `by_file_names`, a folder is taken for a published collection if any name in it fits one."""
    if os.path.isdir(given):  # noqa: PTH112 (it answers for any name)
        return _folder(given, by_file_names)
    if is_spike_file(given):
        rows = spike_file_rows(given)
        return Listing(rows, "label", spike_rows=rows_of_file(given, len(rows), channel_order))
    if Path(given).suffix.lower() not in MANIFEST_SUFFIXES or is_audio_file(given):
        return Listing([_published(given)], "family", is_published=True)
    rows = read_manifest(given)
    is_tinysol = "instrument (abbr.)" in rows[0]  # its "family" is the section of the orchestra
    if is_tinysol:
        rows = [row | (published_labels(row["path"]) or {}) for row in rows]
    filled = [name for name in rows[0] if name != "path" and any(row.get(name) for row in rows)]
    known = [name for name in ("family", "label", "class") if name in filled]
    return Listing(rows, known[0] if known else filled[0] if len(filled) == 1 else None, is_tinysol)


def _published(path: str) -> Row:
    return {"path": path} | (published_labels(path) or {})


def _folder(folder: str, by_file_names: bool) -> Listing:
    rows = [_published(path) for path in _audio_files(folder)]
    if not rows:
        raise CochlearOnsetError(f"{folder}: the folder holds no audio files")
    parents = [Path(row["path"]).relative_to(folder).parts[:-1] for row in rows]
    # An archive often unpacks into one more folder around the classes.
    while all(len(parts) > 1 and parts[0] == parents[0][0] for parts in parents):
        parents = [parts[1:] for parts in parents]
    own_name = "" if any(parents) else Path(folder).resolve().name
    for row, parts in zip(rows, parents, strict=True):
        row["folder"] = tidy(parts[0] if parts else own_name)

    if any("collection" in row for row in rows) and (by_file_names or _is_download(rows)):
        return Listing(rows, "family", is_published=True)
    return Listing([row | {"family": row["folder"]} for row in rows], "folder")


def _is_download(rows: list[Row]) -> bool:
    """As against folders that a user named for classes, whose files may come from anywhere."""
    folders = {row["folder"] for row in rows}
    instruments = [row["instrument"] for row in rows if "collection" in row]
    is_half_known = 2 * len(instruments) >= len(rows)
    if len(folders) == 1:
        return is_half_known or len(set(instruments)) > 1
    return any(map(names_a_download, folders)) or (is_half_known and any(map(is_publishers_folder, folders)))


def _audio_files(top: str) -> Iterator[str]:
    def report(error: OSError) -> None:
        warn(f"{error.filename}: {os_cause(error)}")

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
            path = os.path.join(folder, name)  # noqa: PTH118 (keeps the folder as it was typed)
            if name[0] != "." and (Path(name).suffix.lower() in AUDIO_SUFFIXES or is_audio_file(path)):
                yield path


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") or part in ("__MACOSX", "$RECYCLE.BIN", "@eaDir") for part in path.parts)
