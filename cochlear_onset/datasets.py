"""Labelled notes, from folders and manifests."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .auditory.recordings import split_notes
from .errors import CochlearOnsetError, CochlearOnsetWarning, SoundError, suggestion
from .files import PathLike
from .sounds.listing import Listing, list_recordings
from .sounds.manifest import Row, tidy
from .sounds.sound import SoundLike
from .sounds.synthesis import FAMILIES, synthetic_note


@dataclass(frozen=True, eq=False)
class Dataset:
    """Sounds with their labels. Index with a mask, a slice or indices to get some of them.

    Attributes
    ----------
    sounds
        Anything that `load_sound` reads; files are not opened until they are used.
    labels
        A label for each sound.
    columns
        What else is known of each sound, such as ``columns["source"]``.
    name
        What messages and reports call the data.
    """

    sounds: Sequence[SoundLike] = field(repr=False)
    labels: np.ndarray = field(repr=False)
    columns: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    name: str = "data"

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", np.asarray(self.labels))
        if len(self.labels) != len(self.sounds):
            raise CochlearOnsetError(f"{self.name}: {len(self.sounds)} sounds, but {len(self.labels)} labels")

    def __len__(self) -> int:
        return len(self.sounds)

    def __getitem__(self, which: Any) -> "Dataset":
        indices = np.atleast_1d(np.arange(len(self))[which])
        columns = {name: np.asarray(values)[indices] for name, values in self.columns.items()}
        return Dataset([self.sounds[index] for index in indices], self.labels[indices], columns, self.name)


def load_dataset(*paths: PathLike, label: str | None = None, each_note: bool = False) -> Dataset:
    """The labelled notes in folders and manifests. Notes with no label are left out, with a warning.

    Parameters
    ----------
    paths
        Folders of label folders, downloads of Iowa MIS, Philharmonia, TinySOL or NSynth, and manifests.
    label
        The column to take the labels from. By default ``family``, a manifest's only label column, or the
        names of the folders.
    each_note
        Split every file at its onsets. Iowa's scales always are.
    """
    rows: list[Row] = []
    sounds: list[SoundLike] = []
    labels: list[str] = []
    given = [os.fspath(path) for path in paths]
    for path in given:
        if not os.path.lexists(path):
            raise CochlearOnsetError(f"{path}: no such file or directory")
        listing = list_recordings(path)
        column = _label_column(path, listing, label)
        labelled = [row for row in listing.rows if row.get(column)]
        if left_out := len(listing.rows) - len(labelled):
            message = f"{path}: {left_out} of {len(listing.rows)} files have no {column}, and are left out"
            warnings.warn(message, CochlearOnsetWarning, stacklevel=2)
        for row in labelled:
            for note in _notes(row["path"], listing.notes_in.get(row["path"]), each_note):
                rows.append(row)
                sounds.append(note)
                labels.append(row[column])
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: np.array([row.get(name, "") for row in rows]) for name in names}
    return Dataset(sounds, spelled_alike(labels), columns, ", ".join(given))


def synthetic_dataset(notes_per_family: int = 24, *, seed: int = 0) -> Dataset:
    """Synthetic brass, reed, bowed, plucked and struck notes, far easier to tell apart than real ones."""
    random = np.random.default_rng(seed)
    labels = np.tile(list(FAMILIES), notes_per_family)
    return Dataset([synthetic_note(family, random) for family in labels], labels, name="synthetic notes")


def spelled_alike(labels: Iterable[Any], known: Iterable[Any] = ()) -> np.ndarray:
    """Labels that differ only in letter case take the spelling in `known`, or else their first."""
    spellings = {str(label).casefold(): label for label in known}
    return np.array([spellings.setdefault(str(label).casefold(), label) for label in labels])


def _label_column(path: str, listing: Listing, wanted: str | None) -> str:
    filled = sorted({name for row in listing.rows for name, value in row.items() if value and name != "path"})
    if not filled:
        raise CochlearOnsetError(f"{path}: no labels; give a folder of label folders, or a labelled manifest")
    column = listing.label if wanted is None else tidy(wanted).lower()
    if column not in filled and listing.label == "folder":
        return "folder"
    if column not in filled:
        missing = f"no labels in a column '{column or 'family'}'"
        raise CochlearOnsetError(f"{path}: {missing}; with --label, {suggestion(column or '', filled)}")
    return column


def _notes(path: str, count: int | None, each_note: bool) -> Sequence[SoundLike]:
    if not each_note and (count or 1) == 1:
        return [path]
    try:
        return split_notes(path, count=count) or [path]
    except SoundError:
        return [path]  # whoever uses it meets the error again, and lists it with the others
