"""Onset times in text files, and their score against a reference."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import CochlearOnsetError
from ...files import PathLike, decode_text, read_bytes, write_text
from ...settings import check_number, in_unit

_TIME = re.compile(r"\d*\.?\d+(?:[eE][-+]?\d+)?|\d+\.")


class OnsetScore(NamedTuple):
    f_measure: float
    precision: float
    recall: float


def save_onsets(path: PathLike, times: np.ndarray) -> None:
    """Write a label file that Audacity imports and ``mir_eval.io.load_labeled_intervals`` reads."""
    seconds = in_unit("times", times, "s")
    write_text(path, "".join(f"{time:.3f}\t{time + 0.001:.3f}\tonset\n" for time in seconds))


def load_onsets(path: PathLike) -> np.ndarray:
    """The times in seconds in a plain list, one a line, or the starts of Audacity's labels."""
    data = read_bytes(path)
    lines = (decode_text(data) or decode_text(data, "cp1252") or "").splitlines()
    # Audacity puts a label's frequencies on a line of their own, after a backslash.
    numbered = [
        (number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()[:1] not in "#\\"
    ]
    times = []
    for index, (number, line) in enumerate(numbered):
        first = re.split(r"[\s;]", line)[0].strip('"')
        is_decimal_comma = re.fullmatch(r"\d+,\d+", first)
        first = first.replace(",", ".") if is_decimal_comma else first.partition(",")[0].strip('"')
        if _TIME.fullmatch(first):
            times.append(float(first))
        elif index or first[:1] in "-0123456789" or len(numbered) == 1:  # the first line may be a header
            raise CochlearOnsetError(f"{path}: line {number} does not begin with a time in seconds")
    if (
        len(numbered) == 1
        and len(row := re.split(r"[,;]?\s+|;", numbered[0][1])) > 2
        and all(map(_TIME.fullmatch, row))
    ):
        times = list(map(float, row))
    if not times:
        raise CochlearOnsetError(f"{path}: empty: it lists no onsets")
    return np.sort(times)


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
