"""The tasks of the scorecard.

Each gives a model's tallies for each group, so that groups can be left out.
"""

import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..auditory.ear import open_ear, prepare_ear, result_identity
from ..auditory.presentation import note_for, present
from ..classifiers.ridge import RidgeReadout
from ..classifiers.splits import Split, dealt_folds
from ..description.model import Model
from ..descriptors.random_filters import pooled_responses
from ..errors import SoundError
from ..jobs.batches import Arrays, Job, for_each_sound
from ..jobs.options import options
from ..jobs.workers import run_tasks, run_tasks_with_warnings
from ..readouts.maps.note_maps import cell_rates
from ..readouts.onsets.detection import detect, detect_rate_rises
from ..readouts.onsets.labels import score_onsets
from ..sounds.audio import first_above
from ..sounds.decoding import with_contents
from ..sounds.excerpts import duration_of
from ..sounds.sound import Sound, Source
from ..sounds.variation import random_for, with_noise
from .datasets import Dataset
from .intervals import Tallies, widening_for_training
from .performances import Performance

FOLDS, REPEATS = 5, 6
ONSET_RULES = {"bursts": detect, "rates": detect_rate_rises}
_LEAD_S, _HEARD_S, _BINS = 0.05, 0.25, 60
_STARTED = 0.05
_NOISE_DB = 20
_FILTER_SEEDS = 4
_SENSITIVITIES = np.linspace(0, 1, 9)
_GUESS_EVERY_S = 0.1  # the best pace for a guess, whose 50 ms each way then just cover the sound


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
    note = note_for(model, source)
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


def repeated_folds(labels: np.ndarray, groups: np.ndarray, seed: int) -> list[Split]:
    random = np.random.default_rng(seed)
    return [split for _ in range(REPEATS) for split in dealt_folds(labels, groups, FOLDS, random)]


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
    clean, noisy, totals = (in_group @ (in_class * each).T for each in (*right.T, tested))
    sums = [np.column_stack([in_group @ each, in_group.sum(axis=1)]) for each in costs.T]
    # A class with fewer groups than there are folds is trained on a smaller share of them.
    folds = np.clip(np.count_nonzero(totals, axis=0), 2, FOLDS)
    widening = float(np.mean(list(map(widening_for_training, folds))))
    trained = partial(Tallies, score=_balanced, is_share=True, widening=widening, strata=len(in_class))
    return {
        "accuracy": trained(np.stack([clean, totals], axis=-1)),
        "accuracy_in_noise": trained(np.stack([noisy, totals], axis=-1)),
        "spikes_per_note": Tallies(sums[0], _pooled),
        "ms_per_note": Tallies(sums[1], _pooled),
    }


def _fit_and_answer(task: tuple[np.ndarray, np.ndarray, np.ndarray]) -> np.ndarray:
    training, labels, testing = task
    readout = RidgeReadout(ridge=0.03).fit(training, labels)
    return readout.predict(testing.reshape(-1, testing.shape[2])).reshape(-1, 2)


def onset_task(model: Model, performances: Sequence[Performance], pieces: np.ndarray, rule: str) -> Tallies:
    """Models fire more or less freely, so each piece gets the sensitivity that is best on the others."""
    prepare_ear(model)
    is_remote = options().scheduler is not None
    tasks = (
        (model, each._replace(sound=with_contents(each.sound)) if is_remote else each)
        for each in performances
    )
    counts = np.array(list(run_tasks_with_warnings(partial(_onset_counts, rule), tasks, len(performances))))
    return onset_tallies(np.array([counts[pieces == each].sum(axis=0) for each in np.unique(pieces)]))


def onset_tallies(counts: np.ndarray) -> Tallies:
    """From `_onset_counts` for each piece. Choosing a sensitivity is training, with a fold a piece."""
    on_others = _ratio(counts.sum(axis=0) - counts)
    best = np.nan_to_num(on_others).argmax(axis=1) if len(counts) > 1 else len(_SENSITIVITIES) // 2
    widening = widening_for_training(max(len(counts), 2))
    return Tallies(counts[np.arange(len(counts)), best], _pooled, is_share=True, widening=widening)


def _onset_counts(rule: str, task: tuple[Model, Performance]) -> list[tuple[float, int]]:
    """The terms of F for each sensitivity."""
    model, (sound, truth, _) = task
    detection = ONSET_RULES[rule](sound, model)
    return [_terms_of_f(truth, detection.at(sensitivity).times) for sensitivity in _SENSITIVITIES]


def guessed_onset_f(performances: Sequence[Performance]) -> float:
    """What a metronome scores, which hears nothing."""
    terms = [
        _terms_of_f(truth, np.arange(0, duration_of(sound), _GUESS_EVERY_S))
        for sound, truth, _ in performances
    ]
    return _pooled(np.array(terms))


def _terms_of_f(truth: np.ndarray, found: np.ndarray) -> tuple[float, int]:
    """Twice the matches, and the found and true onsets together. Their ratio is F."""
    return 2 * score_onsets(truth, found).recall * len(truth), len(found) + len(truth)


def _ratio(totals: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return totals[..., 0] / totals[..., 1]


def _pooled(counts: np.ndarray) -> float:
    return float(_ratio(counts.sum(axis=0)))


def _balanced(counts: np.ndarray) -> float:
    return float(np.nanmean(_ratio(counts.sum(axis=0))))
