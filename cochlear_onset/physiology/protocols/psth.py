"""The time course of the answer to a short tone, and its class."""

from typing import Any

import numpy as np

from ...auditory.presentation import listens_to_level
from ...errors import warn
from .. import aftermath, grids, latency, measures
from ..answers import Answer, RateAnswer, SpikeAnswer
from ..classes import TOO_SHORT, Kind, Tone, response_class
from ..electrode import Electrode, result
from ..player import LEAD_S, TAIL_S
from ..readings import Reading
from ..result import NO_SPIKES, NOT_EXCITED, Missing, ProbeResult
from ..rig import TONE_S, Rig, spread_evenly
from ..thresholds import Rule

_DURATIONS_S = (0.05, 0.2, 0.8)  # the first that settles the measures is taken
_OVER_THRESHOLD_DB, _LEAST_OVER_THRESHOLD_DB = 30, 19.5
_TRAINS, _FEWEST_PHASES = 300, 24
_BINS_IN_TONE, _FINEST_BIN_S = 200, 0.0005
_LOCKED_STRENGTH, _SIGNIFICANT = 0.3, 0.001
_CLEAR_ERRORS = 3
_NO_RESPONSE = "no response"
_AFTER_THE_END = Missing("it answers only after the tone's end, or else later than that; give a longer one")
_STILL_RISING = Missing("the rate still rises at the tone's end; give a longer one")
_SETTLED_SHARE = 0.03  # of the rise
OF_SPIKES = ("class", "subclass", "latency_ms", "jitter_ms", "cv")


def probe_psth(
    electrode: Electrode,
    *,
    level: float | None = None,
    frequency: float | None = None,
    duration: float | None = None,
    trials: int | None = None,
    criterion: float | None = None,
) -> ProbeResult:
    """The answer to a tone: its first spike, its regularity from 20 ms on, and its class.

    By default the tone is at CF, 30 dB over the cells' threshold, and lasts 50 ms, or longer for slow cells.
    The class is ``primary-like``, ``primary-like with notch``, ``chopper``, ``onset``, ``unusual``,
    ``inhibited`` or ``no response``. `criterion` is that of the threshold, in spikes a second.
    """
    frequency = grids.frequency_in(frequency, electrode)
    given_level = None if level is None else grids.level_in(level)
    durations = _DURATIONS_S if duration is None else (grids.duration_in(duration),)
    for threshold_tone_s in dict.fromkeys(max(each, TONE_S) for each in (durations[0], durations[-1])):
        rig = Rig(electrode, trials, threshold_tone_s)
        rule = Rule(rig, criterion)
        usual, threshold = rule.level_over_threshold(frequency, _OVER_THRESHOLD_DB)
        if not isinstance(threshold, Missing) or not listens_to_level(electrode.model):
            break
    level = usual if given_level is None else given_level

    tried = []
    for length in durations:
        (answer,) = rig.answers([rig.tone(frequency, level, length)], rig.trials(_TRAINS))
        tried.append((length, answer, _measures(rig, rule, answer, frequency, level, length)))
        if not _needs_longer_tone(tried[-1][2]):
            break
    length, answer, summary = (
        tried[0]
        if tried[-1][2]["latency_ms"] is NOT_EXCITED and tried[0][2]["class"] == tried[-1][2]["class"]
        else tried[-1]
    )
    shown_s = length + TAIL_S
    if summary["class"] == _NO_RESPONSE and (offset := _offset_answer(rig, frequency, level, length)):
        answer, shown_s = offset, length + aftermath.AFTER_S
        summary |= (
            {"class": "unusual", "subclass": "offset"}
            if duration is None
            else dict.fromkeys(("class", "subclass"), _AFTER_THE_END)
        )
    has_class = summary["class"] is not NO_SPIKES
    if (
        has_class
        and not isinstance(threshold, Missing)
        and threshold < level < threshold + _LEAST_OVER_THRESHOLD_DB
    ):
        warn(
            f"{electrode.model.name}: {level:g} dB SPL is only {level - threshold:.0f} dB over the "
            f"threshold of {electrode.population}, and its class is defined from 20 dB over"
        )

    summary |= rig.spontaneous_measures() | {"threshold_db": threshold}
    rate = rig.reading(answer.rates(0, length))
    row = {"frequency_hz": frequency, "level_db": level, "duration_s": length}
    rows = [row | {"rate_hz": rate.mean, "rate_error_hz": rate.shown_error}]
    rows[0]["spikes_per_tone"] = answer.rates(0, length + TAIL_S).mean() * (length + TAIL_S)
    rates, edges = answer.histogram(-LEAD_S / 2, shown_s, bin_for(length))
    trains = answer.trains if isinstance(answer, SpikeAnswer) else []
    return result("psth", electrode, rows, summary, trains=trains, rates=rates, edges=edges, duration=length)


def bin_for(length: float) -> float:
    return max(length / _BINS_IN_TONE, _FINEST_BIN_S)


def _offset_answer(rig: Rig, frequency: float, level: float, length: float) -> SpikeAnswer | None:
    (answer,) = rig.answers(
        [aftermath.with_aftermath(rig.tone(frequency, level, length))], rig.trials(_TRAINS)
    )
    assert isinstance(answer, SpikeAnswer)
    after = [[train - length for train in trial] for trial in answer.trials]
    start = latency.response_start(after, aftermath.AFTER_S, rig.spontaneous, varies=rig.varies)
    return None if start is None else answer


def _needs_longer_tone(found: dict[str, Any]) -> bool:
    if found["class"] is NO_SPIKES:
        return isinstance(found["latency_ms"], Missing)
    if found["class"] == "onset":
        return False
    return found["class"] == _NO_RESPONSE or isinstance(found["class"], Missing) or found["cv"] is TOO_SHORT


def _measures(
    rig: Rig, rule: Rule, answer: Answer, frequency: float, level: float, length: float
) -> dict[str, Any]:
    if isinstance(answer, RateAnswer):
        return _of_rate(rig, rule, answer, length)
    start = latency.response_start(answer.trials, length, rig.spontaneous, varies=rig.varies)
    tone = Tone(start or 0.0, length, rig.spontaneous.mean)
    if start is None:
        sustained = {"sustained_hz": answer.rates(_sustained_from(tone), length).mean()}
        name = _without_excitation(rig, rule, rig.reading(answer.rates(0, length)))
        return dict.fromkeys(OF_SPIKES, NOT_EXCITED) | {"class": name, "subclass": name} | sustained
    return spike_measures(
        answer, tone, _class_in_any_phase(rig, answer, tone, frequency, level), varies=rig.varies
    )


def _sustained_from(tone: Tone) -> float:
    return tone.settled if tone.is_long_enough else tone.stop / 2


def spike_measures(answer: SpikeAnswer, tone: Tone, kind: Kind | Missing, *, varies: bool) -> dict[str, Any]:
    """Of cells that the tone excites."""
    found = dict(zip(("class", "subclass"), kind if isinstance(kind, Kind) else (kind, kind), strict=True))
    firsts = latency.evoked_spikes(answer.trials, tone.start, tone.stop)
    jitter = latency.jitter(firsts) if varies else 0.0
    variation, is_too_short = measures.regularity(answer.trials, _sustained_from(tone), tone.stop)
    no_cv = Missing("it fires too little after its onset") if found["class"] == "onset" else TOO_SHORT
    return {
        **found,
        "latency_ms": 1000 * np.nanmedian(firsts),
        "jitter_ms": 1000 * jitter if np.isfinite(jitter) else Missing("no cell fired in two trials"),
        "cv": no_cv if is_too_short or not tone.is_long_enough else variation,
        "sustained_hz": answer.rates(_sustained_from(tone), tone.stop).mean(),
    }


def _without_excitation(rig: Rig, rule: Rule, rate: Reading) -> str | Missing:
    if rig.spontaneous.exceeds(rate, _CLEAR_ERRORS) and rate.mean < rule.baseline - rule.criterion:
        return "inhibited"
    if rate.error > rule.criterion:
        return Missing("too few trials to tell a response from chance")
    return _NO_RESPONSE


def is_phase_locked(answer: SpikeAnswer, tone: Tone, frequency: float) -> bool:
    sustained = np.concatenate(measures.within(answer.trains, tone.settled, tone.stop))
    strength, p_value = measures.vector_strength(sustained, frequency)
    return strength >= _LOCKED_STRENGTH and p_value <= _SIGNIFICANT


def _class_in_any_phase(
    rig: Rig, answer: SpikeAnswer, tone: Tone, frequency: float, level: float
) -> Kind | Missing:
    """Phase locking hides a histogram's shape, so the tone is then played again, in every phase."""
    if not is_phase_locked(answer, tone, frequency):
        return response_class(answer.trials, tone)
    (again,) = rig.answers(
        [lambda trial: rig.tone(frequency, level, tone.stop, phase=2 * np.pi * spread_evenly(trial))],
        max(len(answer.trials), _FEWEST_PHASES),
    )
    assert isinstance(again, SpikeAnswer)
    start = latency.response_start(again.trials, tone.stop, rig.spontaneous, varies=rig.varies)
    return response_class(again.trials, tone._replace(start=start or tone.start, locked_hz=frequency))


def _of_rate(rig: Rig, rule: Rule, answer: RateAnswer, length: float) -> dict[str, Any]:
    """Its latency is the time to half of its largest rise."""
    during = (answer.times >= 0) & (answer.times < length)
    rise, found = answer.values.mean(axis=0)[during] - rule.baseline, dict[str, Any]()
    if (
        rig.reading(answer.rates(0, length)).exceeds(rig.spontaneous, _CLEAR_ERRORS)
        and rise.max() > rule.criterion
    ):
        found["latency_ms"] = 1000 * answer.times[during][np.argmax(rise >= rise.max() / 2)]
        earlier, later = (
            rig.reading(answer.rates(share * length, (share + 0.25) * length)) for share in (0.5, 0.75)
        )
        if later.exceeds(earlier._replace(mean=earlier.mean + _SETTLED_SHARE * rise.max()), _CLEAR_ERRORS):
            found["latency_ms"] = _STILL_RISING
    else:
        found["latency_ms"] = NOT_EXCITED
    settled = Tone(0, length, rule.baseline).settled
    return (
        dict.fromkeys(OF_SPIKES, NO_SPIKES) | found | {"sustained_hz": answer.rates(settled, length).mean()}
    )
