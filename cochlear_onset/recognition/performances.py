"""Recordings with the time of each of their notes."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import CochlearOnsetError
from ..files import PathLike
from ..readouts.onsets.labels import load_onsets
from ..sounds.audio import first_above
from ..sounds.decoding import read_header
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
        read_header(sound := AudioFile(row["path"]))  # so that a missing file shows before the work
        performances.append(Performance(sound, load_onsets(row["onsets"])))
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
