"""Which notes train and which test."""

import warnings
from typing import TypeAlias

import numpy as np

from ..errors import CochlearOnsetError, CochlearOnsetWarning
from .datasets import Dataset

Split: TypeAlias = tuple[np.ndarray, np.ndarray]

TEST_SHARE = 0.3
_DRAWS = 2000
_CANDIDATES = 8  # more would give every repeat the same split when groups are few


def stratified_split(labels: np.ndarray, random: np.random.Generator) -> Split:
    """70/30 within each class, with at least one note of each on each side."""
    is_test = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        is_test[random.choice(members, max(1, round(TEST_SHARE * len(members))), replace=False)] = True
    return np.flatnonzero(~is_test), np.flatnonzero(is_test)


def group_split(data: Dataset, groups: np.ndarray, random: np.random.Generator) -> Split:
    """Whole groups on each side and every class in training: of a few draws, the closest to 70/30."""
    names, group_of = np.unique(groups, return_inverse=True)
    classes, class_of = np.unique(data.labels, return_inverse=True)
    counts = np.zeros((len(names), len(classes)))
    np.add.at(counts, (group_of, class_of), 1)

    draws = random.random((_DRAWS, len(names))) < TEST_SHARE
    shares = draws @ counts / counts.sum(axis=0)
    classes_tested = np.where((shares < 1).all(axis=1), (shares > 0).sum(axis=1), 0)
    if not classes_tested.any():
        raise CochlearOnsetError(f"{data.name}: cannot split by group: each group holds all of some class")
    candidates = np.flatnonzero(classes_tested == classes_tested.max())[:_CANDIDATES]
    is_test = draws[candidates[np.abs(shares[candidates] - TEST_SHARE).sum(axis=1).argmin()]][group_of]
    return np.flatnonzero(~is_test), np.flatnonzero(is_test)


def leave_one_out(groups: np.ndarray) -> list[Split]:
    return [(np.flatnonzero(groups != name), np.flatnonzero(groups == name)) for name in np.unique(groups)]


def warn_of_single_groups(data: Dataset, groups: np.ndarray) -> None:
    if alone := [
        str(label) for label in np.unique(data.labels) if len(set(groups[data.labels == label])) < 2
    ]:
        message = f"{data.name}: {', '.join(alone)}: one group only, so it cannot be both learnt and tested"
        warnings.warn(message, CochlearOnsetWarning, stacklevel=1)
