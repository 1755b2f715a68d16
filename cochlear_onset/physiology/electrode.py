"""A few cells of a model, and what they do as sounds are played to it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..auditory.ear import open_ear, prepare_ear
from ..auditory.presentation import Conditions, noise_key, present
from ..auditory.spikes import joined
from ..circuits.built import build, check_model
from ..circuits.narrowing import Setup, for_cells
from ..circuits.paths import index_path, path_of
from ..description.chance import varies_by_trial
from ..description.influence import upstream
from ..description.model_files import DEFAULT_MODEL, ModelLike, load_model
from ..description.parts import chosen_population, names_in_code, parameters_of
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

        Each trial starts from rest, 10 ms before the sound, and goes on for 10 ms after it. For a `Sound` at
        the model's rate, it is that trial of `simulate` with this silence around the sound.
        """
        check_number("trials", trials, 1, limits.TRIALS, whole=True)
        check_model(self.model)
        prepare_ear(self.model)
        presented, played, runs = list(map(self._presented, as_sounds(sounds))), Counter[int | None](), []
        for samples, conditions in presented:
            first = played[conditions.noise_key]  # a sound that comes again goes on to further trials
            runs += [(samples, conditions, trial) for trial in range(first, first + trials)]
            played[conditions.noise_key] += trials
        tasks = [runs[start : start + _RUNS_PER_TASK] for start in range(0, len(runs), _RUNS_PER_TASK)]
        trains: list[np.ndarray] = []
        with progress_bar(self.population, len(runs), "trial") as bar:
            for task, found in zip(tasks, run_tasks(self._run, tasks, len(tasks), threads=True), strict=True):
                trains += found
                bar.update(len(task))
        each = trials * len(self.cells)
        return [trains[start : start + each] for start in range(0, len(trains), each)]

    def _presented(self, sound: SoundLike) -> tuple[np.ndarray, Conditions]:
        source, model, lead = as_source(sound), self.model, self._lead
        tail = round(TAIL_S * model.sample_rate)
        if isinstance(source, Sound) and np.ndim(source.samples) == 1:
            # Silence is added first, or the mean of a short sound would be taken for an offset.
            length = lead + round(source.duration * model.sample_rate) + tail
            if not np.any(source.samples):
                return np.zeros(length), Conditions(noise_key=noise_key([np.zeros(length)]))
            if source.rate == model.sample_rate:
                heard, conditions = present(
                    replace(source, samples=np.pad(source.samples, (lead, tail))), model
                )
                return heard.samples[:length], conditions
            source, tail = (
                replace(source, samples=np.pad(source.samples, (0, round(TAIL_S * source.rate)))),
                0,
            )
        heard, conditions = present(source, model)
        if conditions.nerve is not None:
            fibres, steps = conditions.nerve
            conditions = replace(conditions, nerve=(fibres, steps + lead))
        return np.pad(heard.samples, (lead, tail)), conditions

    def _run(self, runs: Sequence[tuple[np.ndarray, Conditions, int]]) -> list[np.ndarray]:
        trains = []
        for samples, conditions, trial in runs:
            setup = self._setup if conditions.nerve is None else self._setup_behind_spikes
            with open_ear(self.model, conditions, [self.population], trial=trial, setup=setup) as ear:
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
        return for_cells(build(self.model).setup(), self.population, self._units)

    @cached_property
    def _setup_behind_spikes(self) -> Setup:
        return for_cells(build(self.model).setup(given_nerve=True), self.population, self._units)

    def _like_the_first(self) -> list[int]:
        model, name, count = self.model, self.population, self.model.per_channel(self.population)
        is_alike = np.ones(count, bool)
        if name in model.populations:
            used = parameters_of(model, name).keys() & names_in_code(model, name)
            paths = [path_of(model, name, each) for each in used]
            paths += [index_path(model, name, (link,)) for link in model.populations[name].links]
            for path in paths:
                values = build(model).resolved.values[path]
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
    return -(-trains // len(electrode.cells)) if varies_by_trial(model, parts) else 1


def usual_level(electrode: Electrode, level: float | None) -> float:
    own = electrode.model.cochlea.level_db
    return float(level if level is not None else _DEFAULT_LEVEL if own is None else own)


def result(
    protocol: str, electrode: Electrode, rows: list[dict[str, Any]], summary: dict[str, Any], **data: Any
) -> ProbeResult:
    return ProbeResult(
        protocol, electrode.model.name, electrode.population, electrode.cf, rows, summary, data
    )
