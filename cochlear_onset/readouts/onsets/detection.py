"""Every onset in a recording of any length, and its notes."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...auditory.ear import prepare_ear, result_identity
from ...auditory.presentation import at_level, present_stream, warn_of_what_is_unheard
from ...description.model import Model
from ...description.model_files import ModelLike, load_model
from ...description.parts import fingerprints_population
from ...description.places import check_ears
from ...description.structure import model_error
from ...errors import warn
from ...frames import new_frame
from ...jobs.batches import Arrays, Job, for_each_sound, succeeded
from ...settings import check_number
from ...sounds.audio import one_ear
from ...sounds.excerpts import duration_of, excerpt
from ...sounds.sound import SoundLike, Source
from .bursts import LEAST_RISE_DB, bursts_in
from .rate_rises import rate_rises_in
from .readout import READOUT_FILE, has_readouts_populations, shipped_readout, spike_counts

ONSETS_MODEL = "note-finder"
_USUAL_SENSITIVITY = 0.5
_ODDS_RANGE, _RISE_RANGE = 400, 16  # how many times the threshold falls, from no sensitivity to full
_USUAL_SHARE = 0.25  # of a strong rise of rate, which the least sensitivity asks for whole
_RESTLESS_HZ = 2
_LEAD_S, _LONGEST_NOTE_S, _SCALE_STEP_S = 0.025, 3, 0.5


class Onsets(NamedTuple):
    """Times in seconds. A strength is a chance from 0 to 1, or a rise in dB for a model of one layer."""

    times: np.ndarray
    strengths: np.ndarray

    def to_pandas(self) -> Any:
        """A row for each onset: ``onset_s`` and ``strength``."""
        return new_frame({"onset_s": self.times, "strength": self.strengths})


def onsets(
    recording: SoundLike,
    model: ModelLike = ONSETS_MODEL,
    *,
    sensitivity: float = _USUAL_SENSITIVITY,
    level: float | None = None,
) -> np.ndarray:
    """The time of every onset, in seconds. The recording is streamed, so it may last for hours.

    Parameters
    ----------
    model
        The spikes of ``note-finder`` and its variants go to a learnt readout. For any other model, an onset
        is a burst of spikes from rested cells that stands out from the 80 ms before it.
    sensitivity
        From 0 to 1. More finds fainter onsets, and more that are none.

    Examples
    --------
    >>> from cochlear_onset import tone
    >>> onsets(tone(440, delay=0.5)).round(1)
    array([0.5])
    """
    return find_onsets(recording, model, sensitivity=sensitivity, level=level).times


def find_onsets(
    recording: SoundLike,
    model: ModelLike = ONSETS_MODEL,
    *,
    sensitivity: float = _USUAL_SENSITIVITY,
    level: float | None = None,
) -> Onsets:
    """As `onsets`, with the strength of each. Another sensitivity needs no new simulation."""
    check_number("sensitivity", sensitivity, 0, 1)
    model, (recording,) = at_level(load_model(model), [recording], level)
    return detect(recording, model).at(sensitivity)


@dataclass(frozen=True)
class Detection:
    """The evidence for onsets in a recording: the readout's chances, or else times with strengths."""

    found: Arrays
    usual_strength: float = LEAST_RISE_DB

    def at(self, sensitivity: float) -> Onsets:
        caution = _USUAL_SENSITIVITY - sensitivity
        if "chances" not in self.found:
            is_kept = self.found["strengths"] >= self.usual_strength * _RISE_RANGE**caution
            return Onsets(self.found["times"][is_kept], self.found["strengths"][is_kept])
        times, strengths = shipped_readout().onsets(self.found, _ODDS_RANGE**caution)
        return Onsets(times.round(4), strengths)


def detect(recording: SoundLike, model: Model) -> Detection:
    if is_learnt := has_readouts_populations(model):
        _check_fits_readout(model)
    else:
        fingerprints_population(model)  # which may warn
        warn_of_what_is_unheard([recording], model)
    found = _heard(recording, model, _evidence if is_learnt else bursts_in, "onsets", _readout_checksum())
    if (silent_hz := found.get("silent_hz", 0)) > _RESTLESS_HZ:
        warn(
            f"{model.name}: {model.fingerprint.population} fires {silent_hz:.0f} times a second in silence, "
            "so the burst rule will miss onsets; choose cells that rest, or a scorecard's --onset-rule rates"
        )
    if not found.get("has_fired", True):
        warn(f"{model.name}: {model.fingerprint.population} never fires for this sound, so it has no onsets")
    return Detection(found)


def detect_with_two_ears(recording: SoundLike) -> np.ndarray:
    """The times of onsets. Each ear is heard apart, since folding them could cancel a note."""
    model = load_model(ONSETS_MODEL)
    found = _heard(recording, model, _evidence_of_two_ears, "onsets of two ears", _readout_checksum())
    return Detection(found).at(_USUAL_SENSITIVITY).times


def detect_rate_rises(recording: SoundLike, model: Model) -> Detection:
    return Detection(_heard(recording, model, rate_rises_in, "rate rises"), usual_strength=_USUAL_SHARE)


def split_notes(recording: SoundLike, *, count: int | None = None) -> list[Source]:
    """The notes of a recording, as sounds. With `count`, only that many of the strongest onsets begin one."""
    times, strengths = find_onsets(recording)
    if count is not None and len(times) > count:
        kept: list[float] = []
        for time in times[np.argsort(-strengths, kind="stable")]:
            if len(kept) < count and all(abs(time - other) > _SCALE_STEP_S for other in kept):
                kept.append(time)
        times = np.sort(kept)
    return notes_at(recording, times)


def notes_at(recording: SoundLike, times: np.ndarray) -> list[Source]:
    stops = np.minimum(np.append(times[1:], duration_of(recording))[: len(times)], times + _LONGEST_NOTE_S)
    spans = zip(np.maximum(times - _LEAD_S, 0).tolist(), stops.tolist(), strict=True)
    return [excerpt(recording, start, stop) for start, stop in spans]


def _heard(
    recording: SoundLike, model: Model, rule: Callable[[Model, Source], Arrays], *cache_key: object
) -> Arrays:
    job = Job("onsets", partial(rule, model), result_identity(model, *cache_key), partial(prepare_ear, model))
    (found,) = map(succeeded, for_each_sound(job, [recording]))
    return found


def _readout_checksum() -> int:
    """For the cache, since the readout may be retrained."""
    return zlib.crc32(READOUT_FILE.read_bytes())


def _check_fits_readout(model: Model) -> None:
    check_ears(model, 1, "the onset readout")
    readout = shipped_readout()
    if (model.cochlea.channels, model.sample_rate) != (readout.channels, readout.sample_rate):
        cause = f"the onset readout was trained on {readout.channels} channels at {readout.sample_rate} Hz"
        raise model_error(model.name, "cochlea", cause)


def _evidence(model: Model, source: Source) -> Arrays:
    return shipped_readout().evidence(spike_counts(*present_stream(source, model), model))


def _evidence_of_two_ears(model: Model, source: Source) -> Arrays:
    both, conditions = present_stream(source, model.replace(**{"cochlea.ears": 2}))
    left, right = (
        shipped_readout().evidence(spike_counts(one_ear(both, ear), conditions, model)) for ear in (0, 1)
    )
    return {name: (left[name] + right[name]) / 2 for name in left}
