"""Labelled notes, from folders and manifests."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import CochlearOnsetError, SoundError, suggestion, warn
from ..files import PathLike
from ..readouts.onsets.detection import split_notes
from ..readouts.onsets.scales import split_scale
from ..settings import check_choice
from ..sounds import synthesis
from ..sounds.layouts import FAMILIES, FIVE_FAMILIES, scale_pitches
from ..sounds.listing import Listing, list_recordings
from ..sounds.manifest import Row
from ..sounds.sound import SoundLike, as_sounds
from ..tables import tidy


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
        self._check_indices([self.sounds, self.labels, *(values for _, values in self.columns.items())])
        object.__setattr__(self, "sounds", as_sounds(self.sounds))
        object.__setattr__(self, "labels", self._column("labels", self.labels))
        columns = {name: self._column(f"values of {name}", values) for name, values in self.columns.items()}
        object.__setattr__(self, "columns", columns)

    def _column(self, what: str, values: Any) -> np.ndarray:
        array = np.asarray(values if hasattr(values, "__len__") else list(values))
        if array.shape not in ((len(self.sounds),), (len(self.sounds), 1)):
            raise CochlearOnsetError(f"{self.name}: {len(self.sounds)} sounds, but {array.size} {what}")
        is_missing = np.ravel(values.isna()) if hasattr(values, "isna") else np.zeros(len(array), bool)
        if what == "labels" and is_missing.any():
            raise CochlearOnsetError(f"{self.name}: {is_missing.sum()} labels are missing; drop those rows")
        if array.dtype == object and all(isinstance(each, str) for each in array.ravel()[~is_missing]):
            return np.where(is_missing, "", array.ravel()).astype(str)
        return array.ravel()

    def _check_indices(self, columns: list[Any]) -> None:
        """Columns are paired by position, which is wrong for two of one table in different orders."""
        indices = [column.index for column in columns if hasattr(column, "iloc")]
        for index in indices[1:]:
            if not index.equals(indices[0]) and set(index) == set(indices[0]):
                raise CochlearOnsetError(
                    f"{self.name}: the pandas columns are in different orders; align them"
                )

    def __len__(self) -> int:
        return len(self.sounds)

    def __getitem__(self, which: Any) -> "Dataset":
        indices = np.atleast_1d(np.arange(len(self))[which])
        columns = {name: np.asarray(values)[indices] for name, values in self.columns.items()}
        return Dataset([self.sounds[index] for index in indices], self.labels[indices], columns, self.name)


def load_dataset(
    *paths: PathLike,
    label: str | None = None,
    each_note: bool = False,
    families: str | Sequence[str] | None = None,
    channel_order: str | None = None,
) -> Dataset:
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
    families
        The families to keep, or ``"all"``. By default a published collection gives brass, reed, bowed,
        plucked and struck; it may also have flute, mallet, voice and drum.
    channel_order
        For spike files, as in `load_spikes`.
    """
    rows: list[Row] = []
    sounds: list[SoundLike] = []
    labels: list[str] = []
    given = [os.fspath(path) for path in paths]
    for path in given:
        if not os.path.lexists(path):
            raise CochlearOnsetError(f"{path}: no such file or directory")
        listing = list_recordings(path, by_file_names=families is not None, channel_order=channel_order)
        column = _label_column(path, listing, label)
        spike_rows = dict(zip(map(id, listing.rows), listing.spike_rows or (), strict=False))
        for row in _labelled_rows(path, listing, column, families):
            for note in [spike_rows[id(row)]] if spike_rows else _notes(row["path"], each_note):
                rows.append(row)
                sounds.append(note)
                labels.append(row[column])
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: np.array([row.get(name, "") for row in rows]) for name in names}
    return Dataset(sounds, spelled_alike(labels), columns, ", ".join(given))


def synthetic_dataset(notes_per_family: int = 24, *, seed: int = 0) -> Dataset:
    """Synthetic brass, reed, bowed, plucked and struck notes, far easier to tell apart than real ones."""
    random = np.random.default_rng(seed)
    labels = np.tile(list(synthesis.FAMILIES), notes_per_family)
    return Dataset(
        [synthesis.synthetic_note(family, random) for family in labels], labels, name="synthetic notes"
    )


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


def _labelled_rows(
    path: str, listing: Listing, column: str, families: str | Sequence[str] | None
) -> list[Row]:
    """Warns of every file that is left out, unless the user chose the families and it is of another."""
    rows = listing.rows
    if families is not None:
        wanted = _wanted_families(families, rows)
        rows = [row for row in rows if row.get("family", "").lower() in ("", *wanted)]
        if families != "all":
            rows = [row for row in rows if row.get("family") or column == "family"]
    elif listing.is_published:
        others = Counter(row["family"] for row in rows if row.get("family", "") not in ("", *FIVE_FAMILIES))
        if others and column == "family":
            counts = ", ".join(f"{family} ({count})" for family, count in others.items())
            warn(f"{path}: left out the files of {counts}; --families all keeps them")
            rows = [row for row in rows if row.get("family") not in others]
    unplaced = [row for row in rows if not row.get(column)]
    if unplaced:
        warn(f"{path}: {len(unplaced)} of {len(listing.rows)} files have no {column}, and are left out")
    for row in unplaced if listing.is_published else ():
        known = (
            f"'{row['instrument']}' has no {column}" if "instrument" in row else "its name fits no collection"
        )
        warn(f"{row['path']}: not placed: {known}")
    return [row for row in rows if row.get(column)]


def _wanted_families(families: str | Sequence[str], rows: list[Row]) -> list[str]:
    known = sorted({*FAMILIES, *(row["family"].lower() for row in rows if row.get("family"))})
    if families == "all":
        return known
    wanted = [
        name.strip().lower() for name in (families.split(",") if isinstance(families, str) else families)
    ]
    for name in wanted:
        check_choice("families", name, known)
    return wanted


def _notes(path: str, each_note: bool) -> Sequence[SoundLike]:
    pitches = scale_pitches(path)
    if not each_note and len(pitches) < 2:
        return [path]
    try:
        return (split_scale(path, pitches) if pitches else split_notes(path)) or [path]
    except SoundError:
        return [path]  # whoever uses it meets the error again, and lists it with the others
