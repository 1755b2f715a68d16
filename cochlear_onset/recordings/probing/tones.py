"""What the protocols with tones give for a model, from a real cell's trials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...physiology import classes, latency
from ...physiology.answers import SpikeAnswer
from ...physiology.locking import cycles_of, is_locked
from ...physiology.protocols import modulation, psth, rate_level, synchrony
from ...physiology.readings import Curve, Reading, Trials, reading_of
from ...physiology.result import NOT_EXCITED, Measure, Missing
from ...physiology.thresholds import Criterion, Levels
from ..stimuli import Tone
from ..trials import Cell

_NO_SPONTANEOUS = Missing("it needs the cell's spontaneous_hz")
_OF_LEVELS = (
    "threshold_db",
    "inhibitory_threshold_db",
    "dynamic_range_db",
    "saturated_hz",
    "peak_hz",
    "shape",
)
_ALL_TRIALS = 10**9


class Measured(NamedTuple):
    """`words` tell it from the cell's other results."""

    words: str
    rows: list[dict[str, Any]]
    summary: dict[str, Any]
    data: dict[str, Any]


def of_psth(cell: Cell) -> Iterator[Measured]:
    for tone in _tones(cell):
        answer, length = _answer(cell, tone), tone.duration
        summary: dict[str, Any] = dict.fromkeys(psth.OF_SPIKES, _NO_SPONTANEOUS)
        if cell.spontaneous_hz is not None:
            summary = _time_course(answer, tone, cell.spontaneous_hz)
        rates, edges = answer.histogram(0, length, psth.bin_for(length))
        data = {"trains": answer.trains, "rates": rates, "edges": edges, "duration": length}
        yield Measured(tone.name, [_row(tone, answer)], summary | _spontaneous(cell), data)


def of_tones(cell: Cell) -> Iterator[Measured]:
    answers = {tone: _answer(cell, tone) for tone in _tones(cell) if not tone.depth}
    rows = [
        _row(tone, answer) | {"latency_ms": _latency_ms(cell, tone, answer)}
        for tone, answer in answers.items()
    ]
    yield from [Measured("", rows, _spontaneous(cell), {})] if rows else ()


def of_rate_level(cell: Cell) -> Iterator[Measured]:
    for tones in _series(cell, "level_db", is_modulated=False):
        first, rates = (
            tones[0],
            {tone.level_db: _answer(cell, tone).rates(0, tone.duration) for tone in tones},
        )
        summary: dict[str, Any] = dict.fromkeys(_OF_LEVELS, _NO_SPONTANEOUS)
        if min(map(len, rates.values())) < 2:
            summary = dict.fromkeys(_OF_LEVELS, Missing("one trial shows no spread"))
        elif cell.spontaneous_hz is not None:
            rule = Criterion(Reading(cell.spontaneous_hz, 0.0), first.duration)
            summary = rate_level.level_measures(_curve(rates), Levels(list(rates)), rule) | {
                "criterion_hz": rule.criterion
            }
        summary["noise_threshold_db"] = Missing("only its tones are read")
        rows = [{"stimulus": "tone"} | _row(tone, _answer(cell, tone)) for tone in tones]
        words = f"{first.frequency_hz:g} Hz, {first.duration:g} s"
        yield Measured(words, rows, _spontaneous(cell) | summary, {"frequency": first.frequency_hz})


def of_modulation(cell: Cell) -> Iterator[Measured]:
    for tones in _series(cell, "modulation_hz", is_modulated=True):
        rows = [_cycles(cell, tone, "modulation_hz")[0] for tone in tones]
        summary = modulation.best_modulations(rows, has_spikes=True, varies=True) | _spontaneous(cell)
        first = tones[0]
        words = (
            f"{first.level_db:g} dB SPL, {first.frequency_hz:g} Hz, {first.depth:.0%}, {first.duration:g} s"
        )
        yield Measured(words, rows, summary, {"locked": list(map(is_locked, rows))})


def of_synchrony(cell: Cell) -> Iterator[Measured]:
    for tones in _series(cell, "frequency_hz", is_modulated=False):
        rows, histograms = zip(*(_cycles(cell, tone, "frequency_hz") for tone in tones), strict=True)
        unheard = [
            tone.frequency_hz
            for tone, row in zip(tones, rows, strict=True)
            if not is_locked(row) and isinstance(_latency_ms(cell, tone, _answer(cell, tone)), Missing)
        ]
        data = {
            "histograms": histograms,
            "locked": list(map(is_locked, rows)),
            "clicks": False,
            "moves": False,
        }
        words = f"{tones[0].level_db:g} dB SPL, {tones[0].duration:g} s"
        yield Measured(words, list(rows), synchrony.limits_of_locking(list(rows), unheard), data)


PROTOCOLS: dict[str, Callable[[Cell], Iterator[Measured]]] = {
    "psth": of_psth,
    "rate-level": of_rate_level,
    "synchrony": of_synchrony,
    "modulation": of_modulation,
    "tones": of_tones,
}


def _tones(cell: Cell) -> list[Tone]:
    return [each for each in cell.trials if isinstance(each, Tone)]


def _series(cell: Cell, varied: str, *, is_modulated: bool) -> list[list[Tone]]:
    """Tones that differ only in this, in its order."""
    series: dict[Tone, list[Tone]] = {}
    for tone in sorted(_tones(cell), key=lambda each: (getattr(each, varied), each.level_db)):
        if bool(tone.depth) == is_modulated:
            series.setdefault(replace(tone, **{varied: 0.0}), []).append(tone)
    return list(series.values())


def _answer(cell: Cell, tone: Tone) -> SpikeAnswer:
    return SpikeAnswer([[train] for train in cell.trains(tone)])


def _row(tone: Tone, answer: SpikeAnswer) -> dict[str, Any]:
    rate = reading_of(answer.rates(0, tone.duration), varies=True)
    row = {"frequency_hz": tone.frequency_hz, "level_db": tone.level_db, "duration_s": tone.duration}
    row |= {"modulation_hz": tone.modulation_hz} if tone.depth else {}
    return {**row, "rate_hz": rate.mean, "rate_error_hz": rate.shown_error}


def _spontaneous(cell: Cell) -> dict[str, Measure]:
    return {
        "spontaneous_hz": Missing("the table does not give it")
        if cell.spontaneous_hz is None
        else cell.spontaneous_hz
    }


def _cycles(cell: Cell, tone: Tone, key: str) -> tuple[dict[str, Any], np.ndarray]:
    answer, frequency = _answer(cell, tone), getattr(tone, key)
    row, histogram = cycles_of(answer, frequency, tone.duration, np.zeros(len(answer.trials)), varies=True)
    return {key: frequency, "level_db": tone.level_db, **row}, histogram


def _latency_ms(cell: Cell, tone: Tone, answer: SpikeAnswer) -> Measure:
    if cell.spontaneous_hz is None:
        return _NO_SPONTANEOUS
    return latency.median_latency_ms(
        answer.trials, tone.duration, Reading(cell.spontaneous_hz, 0.0), varies=True
    )


def _time_course(answer: SpikeAnswer, tone: Tone, spontaneous_hz: float) -> dict[str, Any]:
    start = latency.response_start(answer.trials, tone.duration, Reading(spontaneous_hz, 0.0))
    if start is None:
        return dict.fromkeys(psth.OF_SPIKES, NOT_EXCITED)
    course = classes.Tone(start, tone.duration, spontaneous_hz)
    kind: classes.Kind | Missing = Missing("the classes are defined for tones that are not modulated")
    if not tone.depth and psth.is_phase_locked(answer, course, tone.frequency_hz):
        kind = Missing("it locks to the tone's phase, which hides its histogram's shape")
    elif not tone.depth:
        kind = classes.response_class(answer.trials, course)
    return psth.spike_measures(answer, course, kind, varies=True)


def _curve(rates: dict[float, np.ndarray]) -> Curve:
    """It has no further trials. Between two levels it is a straight line, with the nearer one's spread."""
    levels, means = list(rates), [each.mean() for each in rates.values()]

    def sample(settings: Sequence[float], *_: int) -> list[np.ndarray]:
        nearest = (rates[min(levels, key=lambda level: abs(level - each))] for each in settings)
        lines = np.interp(settings, levels, means)
        return [values - values.mean() + mean for values, mean in zip(nearest, lines, strict=True)]

    return Curve(sample, Trials(first=_ALL_TRIALS, most=min(map(len, rates.values()))))
