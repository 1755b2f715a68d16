"""The tasks of the scorecard.

Each gives a model's tallies for each group, so that groups can be resampled.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..auditory.ear import open_ear, prepare_ear, result_identity
from ..auditory.presentation import present
from ..classifiers.ridge import RidgeReadout
from ..description.model import Model
from ..descriptors.random_filters import pooled_responses
from ..errors import SoundError
from ..jobs.batches import Arrays, Job, for_each_sound
from ..jobs.options import options
from ..jobs.workers import run_tasks
from ..physiology import measures
from ..physiology.electrode import Electrode, usual_level
from ..physiology.stimuli import noise_burst, tone_burst
from ..readouts.maps.note_maps import cell_rates
from ..readouts.onsets.detection import detect
from ..readouts.onsets.labels import score_onsets
from ..sounds.audio import first_above, load_note
from ..sounds.decoding import with_contents
from ..sounds.sound import Sound, Source
from ..sounds.variation import random_for, with_noise
from .datasets import Dataset
from .performances import Performance
from .splits import Split

_LEAD_S, _HEARD_S, _BINS = 0.05, 0.25, 60
_STARTED = 0.05
_NOISE_DB, _TONE_OVER_NOISE_DB = 20, 30
_FILTER_SEEDS = 4
_SENSITIVITIES = np.linspace(0, 1, 9)
_JITTER_TRIALS, _TONE_AT_S, _ANSWERS_WITHIN_S = 40, 0.15, 0.03


class Tallies(NamedTuple):
    """`counts` has a row for each group; `value` turns a sum of rows into the score."""

    counts: np.ndarray
    value: Callable[[np.ndarray], np.ndarray]


def hear_notes(model: Model, data: Dataset) -> list[Arrays | SoundError]:
    job = Job(
        model.name,
        partial(_note_arrays, model),
        result_identity(model, "scorecard"),
        partial(prepare_ear, model),
    )
    return list(for_each_sound(job, data.sounds))


def _note_arrays(model: Model, source: Source) -> Arrays:
    """The window comes from the waveform, so that every model hears the very same sound."""
    note = load_note(source, rate=model.sample_rate)
    start, length = first_above(note.samples, _STARTED), round(_HEARD_S * note.rate)
    window = np.pad(note.samples, (round(_LEAD_S * note.rate), length))[start : start + length]
    noisy = with_noise(window, _NOISE_DB, random_for(note, [0]))
    fade, features, costs = np.minimum(np.arange(length) / (0.01 * note.rate), 1), [], []
    for samples in (window, noisy):
        heard, conditions = present(Sound(samples * fade, note.rate, source.name), model)
        with open_ear(model, conditions) as ear:
            began = time.perf_counter()
            spikes = ear.spikes(heard.samples)
            costs.append((len(spikes), 1000 * (time.perf_counter() - began)))
        image = np.sqrt(cell_rates(spikes, model, np.linspace(0, _HEARD_S, _BINS)).clip(0))
        features.append(
            np.concatenate([pooled_responses(image, seed, power=2) for seed in range(_FILTER_SEEDS)])
        )
    return {"features": np.array(features), "costs": np.array(costs[0])}


def note_tasks(
    heard: Sequence[Arrays], labels: np.ndarray, groups: np.ndarray, splits: Sequence[Split]
) -> dict[str, Tallies]:
    """The readout learns from the clean and the noisy form of each training note."""
    features, costs = (
        np.array([each["features"] for each in heard]),
        np.array([each["costs"] for each in heard]),
    )
    right, tested = np.zeros((len(labels), 2)), np.zeros(len(labels))
    tasks = ((features[train], labels[train], features[test]) for train, test in splits)
    for (_, test), answers in zip(
        splits, run_tasks(_fit_and_answer, tasks, len(splits), threads=True), strict=True
    ):
        right[test] += answers == labels[test, None]
        tested[test] += 1
    in_group, in_class = (np.equal.outer(np.unique(each), each) for each in (groups, labels))
    by_class = [in_group @ (in_class * each).T for each in (*right.T, tested)]
    sums = [np.column_stack([in_group @ each, in_group.sum(axis=1)]) for each in costs.T]
    return {
        "accuracy": Tallies(np.stack([by_class[0], by_class[2]], axis=1), _balanced),
        "accuracy_in_noise": Tallies(np.stack([by_class[1], by_class[2]], axis=1), _balanced),
        "spikes_per_note": Tallies(sums[0], _ratio),
        "ms_per_note": Tallies(sums[1], _ratio),
    }


def _fit_and_answer(task: tuple[np.ndarray, np.ndarray, np.ndarray]) -> np.ndarray:
    training, labels, testing = task
    readout = RidgeReadout(ridge=0.03).fit(training, labels)
    return readout.predict(testing.reshape(-1, testing.shape[2])).reshape(-1, 2)


def onset_task(model: Model, performances: Sequence[Performance]) -> Tallies:
    """Models fire more or less freely, so each recording gets the sensitivity that is best on the others."""
    prepare_ear(model)
    is_remote = options().scheduler is not None
    tasks = (
        (model, Performance(with_contents(sound) if is_remote else sound, truth))
        for sound, truth in performances
    )
    counts = np.array(list(run_tasks(_onset_counts, tasks, len(performances))))
    on_others = _ratio(counts.sum(axis=0) - counts)
    best = np.nan_to_num(on_others).argmax(axis=1) if len(performances) > 1 else len(_SENSITIVITIES) // 2
    return Tallies(counts[np.arange(len(performances)), best], _ratio)


def _onset_counts(task: tuple[Model, Performance]) -> list[tuple[float, int]]:
    """For each sensitivity: twice the matches, and the found and true onsets together. Their ratio is F."""
    model, (sound, truth) = task
    detection = detect(sound, model)
    found = [detection.at(sensitivity).times for sensitivity in _SENSITIVITIES]
    return [(2 * score_onsets(truth, each).recall * len(truth), len(each) + len(truth)) for each in found]


def jitter_task(model: Model) -> Tallies:
    """The spread of the first spike for a 1 kHz tone, when only a faint noise differs from trial to trial."""
    electrode = Electrode(model, cf=np.clip(1000, *model.frequencies[[0, -1]]))
    level, rate = usual_level(electrode, None), model.sample_rate
    tone = tone_burst(electrode.cf, level, _ANSWERS_WITHIN_S, delay=_TONE_AT_S, rate=rate)
    noises = (
        noise_burst(level - _TONE_OVER_NOISE_DB, tone.duration, seed=seed, rate=rate)
        for seed in range(_JITTER_TRIALS)
    )
    answers = electrode.play([Sound(tone.samples + each.samples, rate, calibrated=True) for each in noises])
    trains = [np.sort(np.concatenate(each)) - _TONE_AT_S for each in answers]
    start = measures.response_start(trains, _ANSWERS_WITHIN_S, measures.rate(trains, -_TONE_AT_S / 2, 0))
    firsts = measures.within(trains, np.inf if start is None else start, _ANSWERS_WITHIN_S)
    powers = [[1, 1000 * each[0], (1000 * each[0]) ** 2] if len(each) else [0, 0, 0] for each in firsts]
    return Tallies(np.array(powers), _deviation)


def _ratio(totals: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return totals[..., 0] / totals[..., 1]


def _balanced(totals: np.ndarray) -> np.ndarray:
    return np.nanmean(_ratio(np.swapaxes(totals, -1, -2)), axis=-1)


def _deviation(totals: np.ndarray) -> np.ndarray:
    count, total, squares = np.moveaxis(totals, -1, 0)
    with np.errstate(all="ignore"):
        return np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
