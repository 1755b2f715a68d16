"""Recordings with the time of each of their notes."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import CochlearOnsetError
from ..files import PathLike
from ..readouts.onsets.label_files import load_onsets, warn_of_late_onsets
from ..sounds.audio import first_above
from ..sounds.excerpts import duration_of
from ..sounds.manifest import read_manifest
from ..sounds.sound import SAMPLE_RATE, AudioFile, Sound, Source
from ..sounds.synthesis import FAMILIES, synthetic_note

_NOTES, _STEPS_S = 12, (0.12, 0.25, 0.4, 0.7)


class Performance(NamedTuple):
    sound: Source
    onsets: np.ndarray


def load_performances(manifest: PathLike) -> list[Performance]:
    """From a manifest whose column ``onsets`` names each recording's label file."""
    if Path(manifest).is_dir():
        raise CochlearOnsetError(f"{manifest}: expected a manifest with the columns path and onsets")
    performances = []
    for row in read_manifest(os.fspath(manifest), also_paths=("onsets",)):
        if not row.get("onsets"):
            raise CochlearOnsetError(f"{manifest}: {row['path']} has no label file in a column 'onsets'")
        sound, onsets = AudioFile(row["path"]), load_onsets(row["onsets"])
        warn_of_late_onsets(row["onsets"], onsets, duration_of(sound))  # a missing sound shows here, too
        performances.append(Performance(sound, onsets))
    return performances


def synthetic_performances(seed: int) -> list[Performance]:
    """A melody of overlapping notes for each synthetic family."""
    random, performances = np.random.default_rng(seed), []
    for family in FAMILIES:
        starts = (np.cumsum(random.choice(_STEPS_S, _NOTES)) * SAMPLE_RATE).astype(int)
        samples, onsets = np.zeros(starts[-1] + SAMPLE_RATE), []
        for start in starts:
            note = synthetic_note(family, random).samples
            samples[start : start + len(note)] += note * random.uniform(0.4, 1)
            onsets.append((start + first_above(note, 0.05)) / SAMPLE_RATE)
        performances.append(Performance(Sound(samples, name=f"synthetic {family} melody"), np.array(onsets)))
    return performances
