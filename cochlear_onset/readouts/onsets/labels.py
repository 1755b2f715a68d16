"""Writing onset times, and their score against a reference."""

from typing import NamedTuple

import numpy as np

from ...files import PathLike, write_text
from ...settings import check_number, in_unit


class OnsetScore(NamedTuple):
    f_measure: float
    precision: float
    recall: float


def save_onsets(path: PathLike, times: np.ndarray) -> None:
    """Write a label file that Audacity imports and ``mir_eval.io.load_labeled_intervals`` reads."""
    seconds = in_unit("times", times, "s")
    write_text(path, "".join(f"{time:.3f}\t{time + 0.001:.3f}\tonset\n" for time in seconds))


def score_onsets(reference: np.ndarray, found: np.ndarray, *, window: float = 0.05) -> OnsetScore:
    """mir_eval's score: each reference onset may be matched by one that is found within `window` seconds."""
    from mir_eval.util import f_measure, match_events

    window = in_unit("window", window, "s")
    check_number("window", window, 0)
    reference, found = (
        np.sort(np.asarray(in_unit("times", each, "s"), float)) for each in (reference, found)
    )
    if not len(reference) or not len(found):
        return OnsetScore(0.0, 0.0, 0.0)
    matched = len(match_events(reference, found, window))
    precision, recall = matched / len(found), matched / len(reference)
    return OnsetScore(f_measure(precision, recall), precision, recall)
