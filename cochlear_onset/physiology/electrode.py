"""A few cells of a model, and what they do as sounds are played to it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..auditory.ear import open_ear, prepare_ear
from ..auditory.presentation import Conditions, present
from ..auditory.spikes import joined
from ..circuits.narrowing import Setup, for_cells, whole_circuit
from ..circuits.network import group_name, link_index
from ..circuits.resolved import resolve
from ..description.model_files import DEFAULT_MODEL, ModelLike, load_model
from ..description.parts import chosen_population, names_in_code, parameters_of, runs_on_chance, upstream
from ..errors import CochlearOnsetError, warn
from ..jobs.progress import progress_bar
from ..jobs.workers import run_tasks
from ..settings import check_number, in_unit
from ..sounds.sound import Sound, SoundLike, as_sounds, as_source
from .result import ProbeResult

_DEFAULT_CF, _DEFAULT_LEVEL = 4000, 60.0
LEAD_S, TAIL_S = 0.01, 0.01  # of silence around each sound
_RUNS_PER_TASK = 16


class Electrode:
    """The cells of a population that lie nearest a frequency. Only what they depend on is simulated.

    Parameters
    ----------
    population
        By default, the fingerprint's.
    cf
        In Hz; by default 4,000, or the nearest that the model has.
    cells
        Which of that channel's cells, from 1. By default, all that have the same values as its first: of
        a nerve, the fibres of high spontaneous rate.

    Examples
    --------
    >>> from cochlear_onset import tone_burst
    >>> electrode = Electrode("newton2012", cf=1000, cells=[10])
    >>> [len(train) for train in electrode.play(tone_burst(electrode.cf, 60))[0]]
    [1]
    """

    def __init__(
        self,
        model: ModelLike = DEFAULT_MODEL,
        population: str | None = None,
        *,
        cf: float | None = None,
        cells: Sequence[int] | None = None,
    ) -> None:
        self.model = load_model(model)
        self.population = chosen_population(self.model, population)
        self._wanted = cf, cells
        frequencies, hertz = self.model.frequencies, _DEFAULT_CF if cf is None else in_unit("cf", cf, "Hz")
        check_number("cf", hertz, 1, 10**6)
        self.channel = int(np.abs(np.log(frequencies / hertz)).argmin())
        self.cf = float(frequencies[self.channel])
        if cf is not None and not frequencies[0] / 1.2 < hertz < frequencies[-1] * 1.2:
            warn(f"{self.model.name}: has no channel near {hertz:g} Hz; the nearest is at {self.cf:.0f} Hz")
        count = self.model.per_channel(self.population)
        if cells is not None and not (len(cells) and set(cells) <= set(range(1, count + 1))):
            raise CochlearOnsetError(
                f"{self.model.name}: {self.population} has the cells 1 to {count} in a channel"
            )
        self.cells = self._like_the_first() if cells is None else sorted(set(map(int, cells)))

    def __repr__(self) -> str:
        return f"<Electrode: {len(self.cells)} {self.population} of {self.model.name} at {self.cf:.0f} Hz>"

    def play(self, sounds: Iterable[SoundLike], trials: int = 1) -> list[list[np.ndarray]]:
        """For each sound, the spike train of each trial and cell, in seconds from the sound's start.

        Each trial starts from rest, 10 ms before the sound, and goes on for 10 ms after it.
        """
        check_number("trials", trials, 1, limits.TRIALS, whole=True)
        prepare_ear(self.model)
        presented = [self._presented(sound) for sound in as_sounds(sounds)]
        runs = [
            (*each, index * trials + trial) for index, each in enumerate(presented) for trial in range(trials)
        ]
        tasks = [runs[start : start + _RUNS_PER_TASK] for start in range(0, len(runs), _RUNS_PER_TASK)]
        trains: list[np.ndarray] = []
        with progress_bar(self.population, len(runs), "trial") as bar:
            for task, found in zip(tasks, run_tasks(self._run, tasks, len(tasks), threads=True), strict=True):
                trains += found
                bar.update(len(task))
        each = trials * len(self.cells)
        return [trains[start : start + each] for start in range(0, len(trains), each)]

    def _presented(self, sound: SoundLike) -> tuple[np.ndarray, Conditions]:
        source = as_source(sound)
        if isinstance(source, Sound) and np.ndim(source.samples) == 1:
            # Silence comes first, or the mean of a short sound would be taken for an offset.
            source = replace(source, samples=np.pad(source.samples, (0, round(TAIL_S * source.rate))))
            if not source.samples.any():
                return np.zeros(round((LEAD_S + source.duration) * self.model.sample_rate)), Conditions()
            if source.calibrated and source.rate == self.model.sample_rate:
                peak = float(np.abs(source.samples).max())
                return np.pad(source.samples / peak, (self._lead, 0)), Conditions(peak)
        heard, conditions = present(source, self.model)
        return np.pad(heard.samples, (self._lead, round(TAIL_S * heard.rate))), conditions

    def _run(self, runs: Sequence[tuple[np.ndarray, Conditions, int]]) -> list[np.ndarray]:
        trains = []
        for samples, conditions, trial in runs:
            with open_ear(self.model, conditions, [self.population], trial=trial, setup=self._setup) as ear:
                spikes = joined([heard.spikes[self.population] for heard in ear.hear(samples)])
            times, units = (spikes.steps - self._lead) / spikes.rate, spikes.units
            trains += [times[units == unit] for unit in self._units]
        return trains

    @property
    def _lead(self) -> int:
        return round(LEAD_S * self.model.sample_rate)

    @cached_property
    def _units(self) -> np.ndarray:
        return self.channel * self.model.per_channel(self.population) + np.array(self.cells) - 1

    @cached_property
    def _setup(self) -> Setup:
        return for_cells(whole_circuit(resolve(self.model)), {self.population: self._units})

    def _like_the_first(self) -> list[int]:
        model, name, count = self.model, self.population, self.model.per_channel(self.population)
        is_alike = np.ones(count, bool)
        if name in model.populations:
            used = parameters_of(model, name).keys() & names_in_code(model, name)
            for each in [*used, *map(link_index, model.populations[name].links)]:
                values = resolve(model).values[f"{group_name(model, name)}.{each}"]
                if len(values) > 1:
                    is_alike &= values[self.channel * count :][:count] == values[self.channel * count]
        return (np.flatnonzero(is_alike) + 1).tolist()


def usual_trials(electrode: Electrode, trials: int | None, trains: int) -> int:
    """As asked; or else enough to give that many `trains`, or one if every trial would be the same."""
    if trials is not None:
        return trials
    model = electrode.model
    before = upstream(model, [electrode.population])
    parts = [*before, *(name for name, each in model.projections.items() if each.target in before)]
    varies = any(runs_on_chance(model, part) or part in resolve(model).redrawn for part in parts)
    return -(-trains // len(electrode.cells)) if varies else 1


def usual_level(electrode: Electrode, level: float | None) -> float:
    own = electrode.model.cochlea.level_db
    return float(level if level is not None else _DEFAULT_LEVEL if own is None else own)


def result(
    protocol: str, electrode: Electrode, rows: list[dict[str, Any]], summary: dict[str, Any], **data: Any
) -> ProbeResult:
    return ProbeResult(
        protocol, electrode.model.name, electrode.population, electrode.cf, rows, summary, data
    )
