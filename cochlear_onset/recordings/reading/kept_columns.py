"""Columns that are only kept, though their values suggest that they belong to the spikes or the stimulus."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ...errors import warn
from ...tables import is_number
from ..columns import IN_ONE_COLUMN, KNOWN, SPIKES, column_key
from ..trials import Recordings, Trial, label_of
from .timing import LONG_AFTER_S

_UNITS_OF_STIMULI = ("_hz", "_khz", "_db")


def warn_of_kept_columns(recordings: Recordings) -> None:
    keys = list(map(column_key, recordings.columns))
    groups = [trials for cell in recordings._cells.values() for trials in cell.trials.values()]
    for key in (each for each in keys if each not in KNOWN and each.endswith(_UNITS_OF_STIMULI)):
        if any(_has_several_settings(trials, key) for trials in groups):
            cause = "is only kept, so trials that differ in it are pooled as one stimulus"
            warn(f"{recordings.name}: column '{key}' {cause}; --where takes one value at a time")
    for before, key in pairwise(keys):
        if before == SPIKES and key not in KNOWN and _holds_second_spikes(recordings._trials, key):
            warn(
                f"{recordings.name}: column '{key}' is only kept, but looks like more spikes; {IN_ONE_COLUMN}"
            )


def _has_several_settings(trials: Sequence[Trial], key: str) -> bool:
    """A setting is repeated, where a measure of each trial is not."""
    counts = Counter(label_of(each.row[key]) for each in trials)
    return len(counts) > 1 and min(counts.values()) > 1


def _holds_second_spikes(trials: Sequence[Trial], key: str) -> bool:
    times = set()
    for trial in trials:
        if trial.spikes is None or len(trial.spikes) > 1:
            return False
        if is_number(text := label_of(trial.row[key])):
            times.add(time := float(text.replace(",", ".")))
            if not len(trial.spikes) or not trial.spikes[0] < time < trial.stimulus.duration + LONG_AFTER_S:
                return False
    return len(times) > 1
