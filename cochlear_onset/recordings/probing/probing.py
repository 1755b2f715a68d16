"""A protocol's measures for recorded cells, in the form that a model's have, so that the two overlay."""

import os
from pathlib import Path
from typing import Any

from ...errors import CochlearOnsetError
from ...physiology.result import ProbeResult, result_of
from ...settings import check_choice
from ..reading.neo_objects import is_neo, segments_in
from ..reading.sources import for_measuring
from ..reading.sweeps import CLAMP_SUFFIXES, Sweep, read_sweeps, sweeps_of_segments
from .steps import recorded_steps
from .tones import PROTOCOLS, Measured


def probe_recorded(recordings: Any, protocol: str) -> dict[str, ProbeResult]:
    """What a ``probe_*`` function gives for a model, for each recorded cell and each series of its stimuli.

    Parameters
    ----------
    recordings
        For ``steps``, an ABF or NWB file, or Neo segments with a potential and a current. For the others,
        anything that `load_recordings` takes.
    protocol
        ``steps``, ``psth``, ``rate-level``, ``synchrony``, ``modulation`` or ``tones``.
    """
    check_choice("the protocol for recordings", protocol, ["steps", *PROTOCOLS])
    if protocol == "steps":
        name, sweeps = _sweeps(recordings)
        return {Path(name).name: recorded_steps(name, sweeps)}
    recorded, results = for_measuring(recordings), {}
    for cell in recorded._cells.values():
        found = list(PROTOCOLS[protocol](cell))
        for words, (_, rows, summary, data) in zip(_telling_words(found), found, strict=True):
            title = ", ".join([cell.name, *words])
            results[title] = result_of(
                protocol, Path(recorded.name).name, cell.name, cell.cf_hz, rows, summary, data
            )
    if not results:
        kind = {"psth": "", "modulation": "modulated "}.get(protocol, "unmodulated ")
        raise CochlearOnsetError(
            f"{recorded.name}: {protocol} needs {kind}tones that are given by their numbers"
        )
    return results


def _telling_words(found: list[Measured]) -> list[list[str]]:
    """Without those that all have."""
    words = [each.words.split(", ") for each in found]
    return [[word for word in own if not all(word in other for other in words)] for own in words]


def _sweeps(source: Any) -> tuple[str, list[Sweep]]:
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in CLAMP_SUFFIXES:
        return os.fspath(source), read_sweeps(Path(source))
    if is_neo(source):
        return "Neo objects", sweeps_of_segments("Neo objects", segments_in(source))
    name = (
        os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "recordings")
    )
    raise CochlearOnsetError(f"{name}: steps needs a potential: give an ABF or NWB file, or Neo segments")
