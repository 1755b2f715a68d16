"""What can be wrong with the data, found before the long work starts."""

import hashlib
import warnings
from collections import Counter

import numpy as np

from ..errors import CochlearOnsetError, CochlearOnsetWarning, SoundError, suggestion
from ..jobs.batches import Arrays, Job, for_each_sound
from ..sounds.decoding import decoded
from ..sounds.sound import Source, as_source
from ..tables import tidy
from .datasets import Dataset


def check_classes(data: Dataset, *, fewest: int) -> None:
    counts = Counter(data.labels.tolist())
    if len(counts) < 2:
        found = f"only one class, '{next(iter(counts))}'" if counts else "no usable notes"
        raise CochlearOnsetError(f"{data.name}: {found}; at least two classes are needed")
    if small := [f"'{label}'" for label, count in counts.items() if count < fewest]:
        cause = f"too few notes to split in class {', '.join(small)}; each class needs at least {fewest}"
        raise CochlearOnsetError(f"{data.name}: {cause}")


def group_column(data: Dataset, name: str) -> np.ndarray:
    name = name if name in data.columns else tidy(name).lower()
    if name not in data.columns:
        raise CochlearOnsetError(f"{data.name}: no column '{name}'; {suggestion(name, data.columns)}")
    groups = np.asarray(data.columns[name])
    if empty := int((groups == "").sum()):
        raise CochlearOnsetError(f"{data.name}: {empty} notes have no {name}, so they cannot be split by it")
    return groups


def check_test_classes(data: Dataset, test: Dataset) -> None:
    unknown = sorted(map(str, set(test.labels.tolist()) - set(data.labels.tolist())))
    if len(unknown) == len(set(test.labels.tolist())):
        raise CochlearOnsetError(f"{test.name}: has no class in common with the training data")
    if unknown:
        _warn(f"{test.name}: the training data has no {', '.join(unknown)}, so those notes count as wrong")


def warn_of_shared_audio(data: Dataset, test: Dataset | None) -> None:
    """Audio is compared as decoded, so a copy under another name or in another lossless format is found."""
    sounds = [*data.sounds, *(test.sounds if test else [])]
    first: dict[str, int] = {}
    pairs = []
    for index, outcome in enumerate(for_each_sound(Job("reading", _audio_digest, "digest"), sounds)):
        if not isinstance(outcome, SoundError):
            earlier = first.setdefault(outcome["digest"].item(), index)
            if earlier != index and (test is None or earlier < len(data) <= index):
                pairs.append((as_source(sounds[index]).name, as_source(sounds[earlier]).name))
    if pairs:
        others = f" (and {len(pairs) - 1} more)" if pairs[1:] else ""
        where = "is in" if test else "may fall in"
        _warn(
            f"{pairs[0][0]}: the same audio as {pairs[0][1]}{others}"
            f"; it {where} both the training and the test data, which flatters the scores"
        )


def _audio_digest(source: Source) -> Arrays:
    return {"digest": np.array(hashlib.sha256(decoded(source).samples.tobytes()).hexdigest())}


def _warn(message: str) -> None:
    warnings.warn(message, CochlearOnsetWarning, stacklevel=1)
