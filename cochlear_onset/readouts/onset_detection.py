"""Every onset in a recording of any length, and its notes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..auditory.ear import open_ear, prepare_ear, result_identity
from ..auditory.presentation import Conditions, present_stream, warn_of_missing_channels
from ..auditory.spikes import Spikes
from ..description.model import Model
from ..description.model_files import ModelLike, load_model
from ..files import PathLike, write_text
from ..jobs.batches import Arrays, Job, for_each_sound, succeeded
from ..jobs.progress import progress_bar
from ..settings import in_unit
from ..sounds.audio import Stream
from ..sounds.excerpts import duration_of, excerpt
from ..sounds.sound import SoundLike, Source

ONSETS_MODEL = "fine"

_BINS_PER_S = 200
_RECOVERY_S = 0.8  # a neuron that fired more recently counts for less, which quiets tremolo and vibrato
_WINDOW, _BEFORE, _APART = 6, 16, 14  # in bins
_MASKING = 3
_LEAST_RISE_DB = 1.05
_EARLY_SHARE = 0.1
_BACKGROUND_DB = 24
_LEAD_S, _LONGEST_NOTE_S, _SCALE_STEP_S = 0.025, 3, 0.5


def onsets(recording: SoundLike, model: ModelLike = ONSETS_MODEL) -> np.ndarray:
    """The time of every onset, in seconds. The recording is streamed, so it may last for hours.

    An onset is a burst of spikes from rested onset neurons that stands out from the 80 ms before it.

    Examples
    --------
    >>> from cochlear_onset import tone
    >>> onsets(tone(440, delay=0.5)).round(1)
    array([0.5])
    """
    return _find(recording, load_model(model))["times"]


def save_onsets(path: PathLike, times: np.ndarray) -> None:
    """Write a label file that Audacity imports and ``mir_eval.io.load_labeled_intervals`` reads."""
    seconds = in_unit("times", times, "s")
    write_text(path, "".join(f"{time:.3f}\t{time + 0.001:.3f}\tonset\n" for time in seconds))


def split_notes(recording: SoundLike, *, count: int | None = None) -> list[Source]:
    """The notes of a recording, as sounds. With `count`, only that many of the strongest onsets begin one."""
    found = _find(recording, load_model(ONSETS_MODEL))
    times = found["times"]
    if count is not None and len(times) > count:
        kept: list[float] = []
        for time in times[np.argsort(-found["strengths"], kind="stable")]:
            if len(kept) < count and all(abs(time - other) > _SCALE_STEP_S for other in kept):
                kept.append(time)
        times = np.sort(kept)
    return notes_at(recording, times)


def notes_at(recording: SoundLike, times: np.ndarray) -> list[Source]:
    stops = np.minimum(np.append(times[1:], duration_of(recording)), times + _LONGEST_NOTE_S)
    spans = zip(np.maximum(times - _LEAD_S, 0).tolist(), stops.tolist(), strict=True)
    return [excerpt(recording, start, stop) for start, stop in spans]


def _find(recording: SoundLike, model: Model) -> Arrays:
    warn_of_missing_channels([recording], model)
    job = Job(
        "onsets", partial(_onset_arrays, model), result_identity(model, "onsets"), partial(prepare_ear, model)
    )
    (outcome,) = for_each_sound(job, [recording])
    return succeeded(outcome)


def _onset_arrays(model: Model, source: Source) -> Arrays:
    stream, conditions = present_stream(source, model)
    rise, top_level = np.zeros((2, int(stream.duration * _BINS_PER_S) + 2))
    last_fired = np.full(model.cochlea.channels * model.per_channel(model.fingerprint.population), -np.inf)
    for spikes in _streamed_spikes(stream, conditions, model):
        bins = np.minimum(spikes.steps * _BINS_PER_S // spikes.rate, len(rise) - 1)
        rested = _time_rested(spikes.units, spikes.times, last_fired)
        np.add.at(rise, bins, np.minimum(rested / _RECOVERY_S, 1))
        np.maximum.at(top_level, bins, spikes.levels)
    # Each level that fires stands for one level step of rise in its channel.
    starts, strengths = _bursts(rise * model.nerve.level_step_db / model.cochlea.channels)
    below_top = (top_level.max() - top_level[: _BEFORE + _WINDOW].max()) * model.nerve.level_step_db
    is_background = (starts < _WINDOW) & (below_top > _BACKGROUND_DB)  # room noise starts with the file
    return {"times": starts[~is_background] / _BINS_PER_S, "strengths": strengths[~is_background]}


def _streamed_spikes(stream: Stream, conditions: Conditions, model: Model) -> Iterator[Spikes]:
    with open_ear(model, conditions) as ear, progress_bar("listening", round(stream.duration), "s") as bar:
        for block in stream.blocks():
            yield ear.spikes(block)
            bar.update(ear.position // model.sample_rate - bar.n)


def _time_rested(neurons: np.ndarray, times: np.ndarray, last_fired: np.ndarray) -> np.ndarray:
    """For each spike, the time since its neuron's last. Updates `last_fired`."""
    order = np.argsort(neurons, kind="stable")
    is_repeat = np.diff(neurons[order], prepend=-1) == 0
    previous = np.empty(len(times))
    previous[order] = np.where(is_repeat, np.roll(times[order], 1), last_fired[neurons[order]])
    np.maximum.at(last_fired, neurons, times)
    return times - previous


def _bursts(rise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bin in which each burst gathers pace, and its strength in dB."""
    totals = np.cumsum(np.pad(rise, (_BEFORE + 1, _WINDOW)))
    earlier, now, later = (totals[shift : shift + len(rise)] for shift in (0, _BEFORE, _BEFORE + _WINDOW))
    strengths = later - now - _MASKING * (now - earlier) * _WINDOW / _BEFORE
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(strengths, _APART), 2 * _APART + 1)
    peaks = np.flatnonzero(strengths >= np.maximum(nearby.max(axis=1), _LEAST_RISE_DB))
    peaks = peaks[np.diff(peaks, prepend=-np.inf) > _APART]
    starts = np.searchsorted(totals, now[peaks] + _EARLY_SHARE * (later - now)[peaks]) - _BEFORE - 1
    return starts, strengths[peaks]
