"""How a sound reaches a model: at what level, with which noise, or as nerve spikes in its place."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import limits
from ..circuits.filterbanks import is_linear
from ..description.model import Model
from ..description.parts import hears_directly, size_of
from ..description.sections import NERVE
from ..errors import SoundError, remark, warn
from ..jobs.shared_disk import near_the_files
from ..sounds.audio import Stream, open_stream
from ..sounds.decoding import read_header
from ..sounds.nerve_spikes import NerveSpikes, SpikeRow, read_spikes
from ..sounds.sound import Sound, SoundLike, as_sounds, as_source
from ..units import pascals

_LOUDEST_S = 0.05
_HEADERS_A_TASK = 512


@dataclass(frozen=True)
class Conditions:
    """`peak_pa` is the pressure of a sample of 1. `nerve` has the fibre and step of each given spike."""

    peak_pa: float = 1.0
    noise_key: int | None = None
    nerve: tuple[np.ndarray, np.ndarray] | None = None

    def seed(self, model: Model, trial: int) -> int:
        if self.noise_key is None and not trial:
            return model.seed
        return int(np.random.SeedSequence([model.seed, self.noise_key or 0, trial]).generate_state(1)[0])


def listens_to_level(model: Model) -> bool:
    return not is_linear(model) or any(hears_directly(model, name) for name in model.populations)


def at_level(model: Model, sounds: Iterable[SoundLike], level: float | None) -> tuple[Model, list[SoundLike]]:
    """The model and sounds for a `level` in dB SPL, which outranks a sound's own calibration."""
    sounds = as_sounds(sounds)
    if level is None:
        return model, sounds
    model = model.replace(**{"cochlea.level_db": float(level)})
    if not listens_to_level(model):
        warn(f"{model.name}: its nerve judges a sound against its own peak, so the level changes nothing")
    sources = map(as_source, sounds)
    return model, [replace(each, calibrated=False) if isinstance(each, Sound) else each for each in sources]


def present(sound: SoundLike, model: Model) -> tuple[Sound, Conditions]:
    """The sound at the model's rate with a peak of 1; for given spikes, silence of their length."""
    stream, conditions = present_stream(sound, model, limits.NOTE_DURATION_S)
    return Sound(np.concatenate(list(stream.blocks())), model.sample_rate, as_source(sound).name), conditions


def present_stream(
    sound: SoundLike, model: Model, longest_s: float = limits.RECORDING_DURATION_S
) -> tuple[Stream, Conditions]:
    source = as_source(sound)
    if isinstance(source, NerveSpikes | SpikeRow):
        return _as_nerve(read_spikes(source), model, longest_s)
    has_real_nerve = any(hears_directly(model, name) for name in model.populations)
    stream = open_stream(source, model.sample_rate, longest_s, may_be_silent=has_real_nerve)
    if not listens_to_level(model):
        return stream, Conditions()
    loudest, key = _measure(stream, round(_LOUDEST_S * model.sample_rate))
    level = model.cochlea.level_db
    if isinstance(source, Sound) and source.calibrated:
        peak_pa = stream.peak
    else:
        peak_pa = 1.0 if level is None or not loudest else pascals(level) / loudest
    # Different sounds must not share their spontaneous spikes.
    return stream, Conditions(peak_pa, key if has_real_nerve else None)


def _measure(stream: Stream, window: int) -> tuple[float, int]:
    """The rms of the loudest window, and a number that stands for the sound at any level."""
    loudest, key, tail = 0.0, 0, np.zeros(window)
    for block in stream.blocks():
        squares = np.concatenate([tail, block**2])
        totals = np.cumsum(squares)
        loudest, tail = max(loudest, (totals[window:] - totals[:-window]).max()), squares[-window:]
        key = zlib.crc32((block > 0).data, key)
    # Rounded, so that where the blocks are cut changes nothing.
    return float(np.float32(np.sqrt(loudest / window))), key


def _as_nerve(spikes: NerveSpikes, model: Model, longest_s: float) -> tuple[Stream, Conditions]:
    count, each, rate = size_of(model, NERVE), model.per_channel(NERVE), model.sample_rate
    nerve = f"the nerve of {model.name} has {model.cochlea.channels} channels of {each} fibres"
    if len(spikes.units) and spikes.units.max() >= count:
        raise SoundError(
            spikes.name, f"unknown unit {spikes.units.max()}: {nerve}, numbered 0 to {count - 1}"
        )
    if (theirs := spikes.frequencies) is not None and (
        len(theirs) != count or not np.allclose(theirs, np.repeat(model.frequencies, each), rtol=0.01)
    ):
        span = f"{len(theirs)} units from {theirs.min():.0f} to {theirs.max():.0f} Hz"
        raise SoundError(
            spikes.name,
            f"it has {span}, but {nerve}, from {model.frequencies[0]:.0f} to {model.frequencies[-1]:.0f} Hz",
        )
    if (spikes.duration or 0) > longest_s:
        raise SoundError(spikes.name, f"too long: it is over the limit of {longest_s:.0f} s")
    length = max(round((spikes.duration or 0) * rate), 1)
    steps = np.minimum(np.round(spikes.times * rate).astype(np.int64), length - 1)
    steps, fibres = np.divmod(np.unique(steps * count + spikes.units), count)
    if merged := len(spikes.units) - len(fibres):
        remark(
            spikes.name,
            f"{merged} spikes fall in the same time step as another of their unit, and are dropped",
        )
    silence = np.broadcast_to(0.0, length)
    return Stream(lambda: iter([silence]), length / rate, 0.0), Conditions(nerve=(fibres, steps))


def _sampled_under(least_rate: float, sounds: Sequence[SoundLike]) -> Iterator[tuple[str, int]]:
    for source in map(as_source, sounds):
        with suppress(SoundError):
            if (rate := read_header(source).rate) < least_rate:
                yield source.name, rate


def warn_of_missing_channels(sounds: Sequence[SoundLike], model: Model) -> None:
    """One warning for all the sounds whose sample rate is too low for the upper channels."""
    frequencies = model.frequencies
    narrow = list(near_the_files(partial(_sampled_under, 2 * frequencies[-1]), sounds, _HEADERS_A_TASK))
    if narrow:
        name, rate = narrow[0]
        others = f" (and {len(narrow) - 1} more)" if narrow[1:] else ""
        upper = (frequencies > rate / 2).sum()
        warn(
            f"{name}{others}: sampled at {rate} Hz, so the {upper} upper channels, above {rate // 2} Hz, "
            f"have nothing to hear"
        )
