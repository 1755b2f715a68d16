"""Fingerprints of many sounds, each simulated only as far as its onset lasts."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ..auditory.ear import open_ear, prepare_ear, result_identity
from ..auditory.onset_groups import NO_ONSET, Fingerprint, Grouper
from ..auditory.presentation import Conditions, at_level, present, warn_of_what_is_unheard
from ..auditory.spikes import Spikes, joined
from ..description.model import Model
from ..description.model_files import DEFAULT_MODEL, ModelLike, load_model
from ..description.parts import fingerprints_population
from ..errors import SoundError
from ..jobs.batches import Arrays, Job, for_each_sound, get_ready_for
from ..sounds.audio import first_above
from ..sounds.nerve_spikes import is_nerve_input
from ..sounds.sound import Sound, SoundLike, Source, as_source

# These choose only where to pause and look; the result is that of the whole sound.
_LOUD = 0.1
_FIRST_PAUSE_S = 0.06
_PAUSE_S = 0.03
_SPARE_S = 0.005


def fingerprints(
    sounds: Iterable[SoundLike], model: ModelLike = DEFAULT_MODEL, *, level: float | None = None
) -> Iterator[Fingerprint | SoundError]:
    """The fingerprint of each sound, in order, from all cores and the cache.

    A sound that is unreadable or has no onset yields its error, and the rest are still done. `level` is
    as for `simulate`.

    Examples
    --------
    >>> from cochlear_onset import tone
    >>> [fingerprint.values.shape[1] for fingerprint in fingerprints([tone(440), tone(880)])]
    [15, 15]
    """
    model, sounds = at_level(load_model(model), sounds, level)
    cells = model.per_channel(fingerprints_population(model))
    compute = partial(_fingerprint_arrays, model)
    job = Job(
        "fingerprints",
        compute,
        result_identity(model, "fingerprint"),
        partial(prepare_ear, model, given_nerve=all(map(is_nerve_input, sounds))),
    )
    get_ready_for(job, sounds)
    warn_of_what_is_unheard(sounds, model)
    for index, outcome in enumerate(for_each_sound(job, sounds)):
        if isinstance(outcome, SoundError):
            yield outcome
        else:
            values = outcome["levels"] / cells
            onset_s, duration_ms = outcome["timing"].tolist()
            yield Fingerprint(as_source(sounds[index]).name, onset_s, duration_ms, values)


def note_onset(sound: Sound, conditions: Conditions, model: Model) -> Spikes:
    """The onset spikes that belong to the start of the note, in a sound from `present`."""
    grouper, samples = Grouper(model), sound.samples
    stop = int(first_above(samples, _LOUD) + _FIRST_PAUSE_S * sound.rate)
    pause = int(_PAUSE_S * sound.rate)
    with open_ear(model, conditions) as ear:
        spikes = ear.spikes(samples[:stop])
        while True:
            group = grouper.note_group(spikes)
            settled = None if group is None else grouper.settled_at(group)
            if ear.position >= min(settled or len(samples), len(samples)):
                break
            stop = ear.position + pause if settled is None else settled + int(_SPARE_S * sound.rate)
            spikes = joined([spikes, ear.spikes(samples[ear.position : stop])])
            pause += pause // 2
    if group is None:
        raise SoundError(sound.name, NO_ONSET)
    return group


def fingerprint_of(source: Source, model: Model) -> Fingerprint:
    return Grouper(model).fingerprint(note_onset(*present(source, model), model), source.name)


def _fingerprint_arrays(model: Model, source: Source) -> Arrays:
    fingerprint = fingerprint_of(source, model)
    return {
        "levels": np.round(fingerprint.values * model.per_channel(model.fingerprint.population)).astype(
            np.uint16
        ),
        "timing": np.array([fingerprint.onset_s, fingerprint.duration_ms]),
    }
