"""The notes of a recorded scale whose pitches are known.

The strongest onsets are not always the notes: a low brass note swells twice, and a breath can be louder
than a soft note. So each pitch gets the onset at which its own harmonics rise, in order and evenly spaced.
"""

from collections.abc import Sequence

import numpy as np

from ...errors import warn
from ...sounds.audio import load_note
from ...sounds.sound import SoundLike, Source, as_source
from .detection import notes_at, onsets

_MODEL = "fine"
_RATE = 22_050
_WINDOW_S, _SETTLED_S = 0.35, 0.08  # long enough to tell a tuba's lowest semitones apart
_HARMONICS = np.arange(1, 13)
_IN_TUNE = 2 ** (0.35 / 12)
_RANGE_DB = 60  # under the loudest note, all is silence
_ENOUGH_RISE_DB, _ENOUGH_LEAD_DB = 25, 6
_LEAST_RISE_DB, _LEAST_LEAD_DB = 3, 1.5  # noise gives a lead of about 0
_SHORTEST_STEP_S = 0.2
_UNEVEN = 2  # a step this many times longer or shorter than the usual one is doubtful


def split_scale(recording: SoundLike, pitches: Sequence[float]) -> list[Source]:
    """A sound for each of the `pitches`, in Hz, that is found. Warns if the split is doubtful."""
    times = onsets(recording, _MODEL)
    if not len(times):
        return []
    rise_db, lead_db, level_db = _evidence(load_note(recording, rate=_RATE).samples, times, pitches)
    fit = np.minimum(rise_db / _ENOUGH_RISE_DB, 1) + np.clip(lead_db / _ENOUGH_LEAD_DB, -1, 1)
    fit += 1 + level_db / _RANGE_DB
    fit[rise_db < _LEAST_RISE_DB] -= 2
    # The first pass learns the player's pace, and the second holds the notes to it.
    chosen = _best_path(fit, times, usual_step=None)
    if len(chosen) > 2:
        chosen = _best_path(fit, times, usual_step=float(np.median(_steps(chosen, times))))

    doubts = []
    if len(chosen) < len(pitches):
        doubts.append(f"found {len(chosen)} of the {len(pitches)} notes that its name promises")
    if off_pitch := [
        f"{times[onset]:.1f}" for onset, note in chosen if lead_db[onset, note] < _LEAST_LEAD_DB
    ]:
        doubts.append(f"the pitch is not the promised one at {', '.join(off_pitch)} s")
    steps = _steps(chosen, times)
    if len(steps) > 1 and np.abs(np.log(steps / np.median(steps))).max() > np.log(_UNEVEN):
        doubts.append("its notes are unevenly spaced")
    if doubts:
        warn(f"{as_source(recording).name}: the split of this scale is doubtful: {'; '.join(doubts)}")
    return notes_at(recording, times[[onset for onset, _ in chosen]]) if chosen else []


def _evidence(samples: np.ndarray, times: np.ndarray, pitches: Sequence[float]) -> tuple[np.ndarray, ...]:
    """For each onset and pitch, in dB: its rise there, its lead over the semitones beside it, its level."""
    length = round(_WINDOW_S * _RATE)
    padded, window = np.pad(samples, 2 * length), np.hanning(length)
    frequencies = np.fft.rfftfreq(4 * length, 1 / _RATE)
    # For the semitone below each pitch, the pitch, and the semitone above: the bins of each harmonic.
    harmonics = np.multiply.outer(np.outer(2 ** (np.arange(-1, 2) / 12), pitches), _HARMONICS)
    edges = np.searchsorted(frequencies, np.stack([harmonics / _IN_TUNE, harmonics * _IN_TUNE], axis=-1))

    def levels(start_s: float) -> np.ndarray:
        start = 2 * length + round(start_s * _RATE)
        power = np.abs(np.fft.rfft(padded[start : start + length] * window, 4 * length)) ** 2
        in_bands = np.diff(np.append(0, np.cumsum(power))[edges], axis=-1)[..., 0]
        return 10 * np.log10((np.maximum(in_bands, 0) / _HARMONICS).sum(axis=-1) + 1e-20)

    before, attack, settled = (
        np.array([levels(time + shift) for time in times]) for shift in (-_WINDOW_S, -_SETTLED_S, _SETTLED_S)
    )
    top = settled[:, 1].max()
    rise = attack[:, 1] - np.maximum(before[:, 1], top - _RANGE_DB)
    lead = settled[:, 1] - np.maximum(settled[:, 0], settled[:, 2])
    return rise, lead, np.maximum(settled[:, 1] - top, -_RANGE_DB)


def _best_path(fit: np.ndarray, times: np.ndarray, usual_step: float | None) -> list[tuple[int, int]]:
    """The (onset, note) pairs, both rising, with the best total fit. A note may be missing."""
    totals, previous = fit.copy(), {}
    for onset, note in np.ndindex(fit.shape):
        if onset and note:
            steps = (times[onset] - times[:onset, None]) / (note - np.arange(note))
            scores = np.where(steps > _SHORTEST_STEP_S, totals[:onset, :note], -np.inf)
            if usual_step:
                scores -= np.minimum(np.log(np.maximum(steps, 1e-3) / usual_step) ** 2, 1)
            if scores.max() > 0:
                totals[onset, note] += scores.max()
                previous[onset, note] = divmod(int(scores.argmax()), note)
    path = [divmod(int(totals.argmax()), fit.shape[1])]
    while path[-1] in previous:
        path.append(previous[path[-1]])
    return path[::-1]


def _steps(chosen: list[tuple[int, int]], times: np.ndarray) -> np.ndarray:
    """Seconds for each semitone, between the notes that were found."""
    found, notes = np.transpose(chosen)
    return np.diff(times[found]) / np.diff(notes)
