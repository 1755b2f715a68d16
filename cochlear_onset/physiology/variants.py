"""The same trials for many variants of a model: side by side where they can be, and else in turn."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..circuits.built import build
from ..circuits.lanes import in_lanes, room_for_lanes
from ..circuits.narrowing import Setup
from ..circuits.resolved import ResolvedModel
from ..circuits.revaluing import revalued
from ..circuits.variants import has_room_for_variants, is_variant, with_variants
from ..description.model import Model
from ..engine.simulation import build_ahead
from ..errors import CochlearOnsetError
from ..jobs.progress import progress_bar
from ..jobs.workers import run_tasks
from .side_by_side import Run, Trains, in_batches, sounds_of, spike_trains


class Experiment(NamedTuple):
    """`runs` for some `cells` of the model that `single` narrows."""

    single: Setup
    population: str
    cells: np.ndarray
    runs: Sequence[Run]


class _Batch(NamedTuple):
    setup: Setup
    places: list[int]  # of its variants, among all
    runs: list[Run]


def trains_of(experiment: Experiment) -> Trains:
    """Of the model itself."""
    single, trains = experiment.single, list[list[np.ndarray]]()
    build_ahead(single.blueprint)
    shares = in_batches(experiment.runs, room_for_lanes(single), single.resolved.model.sample_rate)
    batches = [_Batch(single, [], runs) for runs in shares]
    for (found,) in run_tasks(partial(_play, experiment), batches, len(batches), threads=True):
        assert isinstance(found, list)  # only a variant fails without raising
        trains += found
    return trains


def trains_of_variants(
    experiment: Experiment, models: Sequence[Model], alone: Callable[[Model], Trains]
) -> list[Trains | CochlearOnsetError]:
    """A model that fails gets its error. One that cannot share a simulation is given to `alone`."""
    found: list[Trains | CochlearOnsetError] = []
    has_spikes_given = any(run.conditions.nerve is not None for run in experiment.runs)
    has_room, variants = has_room_for_variants(experiment.single) and not has_spikes_given, {}
    for place, model in enumerate(models):
        try:
            if has_room and is_variant(experiment.single, resolved := _resolved(experiment.single, model)):
                variants[place] = resolved
            found.append([] if place in variants else alone(model))
        except CochlearOnsetError as error:
            found.append(error)
    batches = _batches(experiment, variants)
    with progress_bar(experiment.population, len(variants) * len(experiment.runs), "trial") as bar:
        answers = run_tasks(partial(_play, experiment), batches, len(batches), threads=True)
        for batch, of_batch in zip(batches, answers, strict=True):
            for place, more in zip(batch.places, of_batch, strict=True):
                if isinstance(so_far := found[place], list):
                    found[place] = so_far + more if isinstance(more, list) else more
            bar.update(len(batch.places) * len(batch.runs))
    return found


def _resolved(single: Setup, model: Model) -> ResolvedModel:
    """`build` would have forgotten the model's family, where many cells take turns."""
    sibling = revalued(single.resolved, model) if model._family is single.resolved.model._family else None
    return sibling.resolved if sibling else build(model).resolved


def _batches(experiment: Experiment, variants: dict[int, ResolvedModel]) -> list[_Batch]:
    places, batches, rate = iter(variants), [], experiment.single.resolved.model.sample_rate
    for setup in with_variants(experiment.single, list(variants.values())) if variants else ():
        build_ahead(setup.blueprint)
        own = [next(places) for _ in setup.variants]
        batches += [
            _Batch(setup, own, runs) for runs in in_batches(experiment.runs, room_for_lanes(setup), rate)
        ]
    return batches


def _play(experiment: Experiment, batch: _Batch) -> list[Trains | CochlearOnsetError]:
    has_lanes = batch.setup.variants or len(batch.runs) > 1
    setup = in_lanes(batch.setup, sounds_of(batch.runs)) if has_lanes else batch.setup
    return spike_trains(setup, experiment.population, experiment.cells, batch.runs)
