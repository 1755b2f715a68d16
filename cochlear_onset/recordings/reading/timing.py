"""Spike times that do not count seconds from their stimulus's start, and so would be scored as silence."""

from itertools import pairwise

import numpy as np

from ...errors import CochlearOnsetError, warn
from ..trials import Cell

LONG_AFTER_S = 1.0
_FEWEST_WITHIN = 0.02  # of a cell's spikes
_FEWEST_TRIALS, _FEWEST_SPIKES = 4, 2  # that show a clock; the spikes are a trial's
_LARGEST_LATE_SHARE = 0.45  # of the trials
_REMEDY = "give seconds from each stimulus's start"


def check_times(name: str, cell: Cell) -> None:
    """Spikes before or after a stimulus are usual, but not that nearly all come long after it."""
    after_ends = [train - each.duration for each in cell.trials for train in cell.trains(each) if len(train)]
    if not after_ends:
        return
    after_end = np.concatenate(after_ends)
    if (usual := np.median(after_end)) > LONG_AFTER_S and np.mean(after_end < 0) < _FEWEST_WITHIN:
        late = f"most spikes of {cell.name} come over {usual:.3g} s after their stimulus has ended"
        raise CochlearOnsetError(f"{name}: {late}: the times look like milliseconds, or a clock's; {_REMEDY}")
    if any(_follow_a_clock(cell.trains(each), each.duration) for each in cell.trials):
        cause = f"each trial of {cell.name} begins after the last has ended: the times look like a clock's"
        raise CochlearOnsetError(f"{name}: {cause}; {_REMEDY}")
    if count := sum(len(each) >= _FEWEST_SPIKES and each[0] > LONG_AFTER_S for each in after_ends):
        late = f"in {count} trials of {cell.name}, all spikes come over {LONG_AFTER_S:g} s after the stimulus"
        warn(f"{name}: {late}, and none is scored; are their times in milliseconds, or a clock's?")
    elif _share_after_other_trials(cell) > _LARGEST_LATE_SHARE:
        late = f"many trials of {cell.name} begin after their stimulus and another trial have ended"
        warn(f"{name}: {late}, and are scored as silence; are their times a clock's?")


def _share_after_other_trials(cell: Cell) -> float:
    """As with a clock that starts again every few trials."""
    are_late: list[bool] = []
    for stimulus in cell.trials:
        trains = [train for train in cell.trains(stimulus) if len(train) > _FEWEST_SPIKES]
        first_end = min((train[-1] for train in trains), default=0)
        are_late += [train[0] > max(first_end, stimulus.duration) for train in trains]
    return float(np.mean(are_late)) if len(are_late) >= _FEWEST_TRIALS else 0.0


def _follow_a_clock(trains: list[np.ndarray], duration: float) -> bool:
    trains = [train for train in trains if len(train) >= _FEWEST_SPIKES]
    are_in_turn = all(earlier[-1] < later[0] for earlier, later in pairwise(trains))
    return len(trains) >= _FEWEST_TRIALS and are_in_turn and trains[1][0] > duration
