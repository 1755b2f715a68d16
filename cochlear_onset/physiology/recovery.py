"""How a cell's answer to a second sound recovers from the first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..auditory.ear import open_ear
from ..auditory.traces import Recorder
from ..description.influence import upstream
from ..description.parts import pools_of
from ..settings import check_number, in_unit
from ..sounds.sound import Sound
from . import measures
from .electrode import LEAD_S, TAIL_S, Electrode, result, usual_level, usual_trials
from .result import ProbeResult
from .stimuli import click_train, tone_burst

_GAPS_MS = (2, 5, 10, 20, 40, 80, 160, 320)
_SECOND_TONE_S, _CLICK_S, _AFTER_CLICK_S = 0.015, 0.0002, 0.005
_CLICKS_OVER_TONES_DB = 30


def probe_recovery(
    electrode: Electrode,
    *,
    gaps_ms: Sequence[float] = _GAPS_MS,
    level: float | None = None,
    duration: float = 0.05,
    clicks: bool = False,
    trials: int | None = None,
) -> ProbeResult:
    """The spikes for a 15 ms tone, or a click, against the gap after a first one of that `duration`.

    ``recovered`` is their share of the spikes for the second sound alone, less those that would have
    come anyway. Where the model has transmitter pools, each row has M, C and R at the
    gap's end.
    """
    level = usual_level(electrode, level) + _CLICKS_OVER_TONES_DB * (clicks and level is None)
    rate, gaps = electrode.model.sample_rate, [float(in_unit("gaps_ms", gap, "ms")) / 1000 for gap in gaps_ms]
    for gap in gaps:
        check_number("gaps_ms", 1000 * gap, 0, 10_000)
    if clicks:
        first = second = click_train(1, level, _CLICK_S, rate=rate)
    else:
        first, second = (
            tone_burst(electrode.cf, level, each, rate=rate) for each in (duration, _SECOND_TONE_S)
        )
    window = _AFTER_CLICK_S if clicks else _SECOND_TONE_S + TAIL_S / 2

    def joined(before: np.ndarray, gap: float, after: np.ndarray) -> Sound:
        return replace(first, samples=np.concatenate([before, np.zeros(round(gap * rate)), after]))

    def spikes(trains: measures.Trains, gap: float) -> float:
        return window * measures.rate(trains, first.duration + gap, first.duration + gap + window)

    first_alone = joined(first.samples, max(gaps), 0 * second.samples)
    sounds = [
        first_alone,
        joined(0 * first.samples, 0, second.samples),
        joined(0 * first.samples, window, 0 * second.samples),
    ]
    sounds += [joined(first.samples, gap, second.samples) for gap in gaps]
    after_first, alone, silence, *paired = electrode.play(sounds, usual_trials(electrode, trials, 40))
    rested, (times, pools) = spikes(alone, 0) - spikes(silence, 0), _pools(electrode, first_alone)
    rows = []
    for gap, trains in zip(gaps, paired, strict=True):
        anyway = max(spikes(after_first, gap), spikes(silence, 0))
        recovered = (spikes(trains, gap) - anyway) / rested if rested > 0 else None
        row = {"gap_ms": 1000 * gap, "level_db": level, "spikes": spikes(trains, gap), "recovered": recovered}
        rows.append(
            row | {name: float(np.interp(first.duration + gap, times, each)) for name, each in pools.items()}
        )
    shares = np.array([row["recovered"] or 0 for row in rows])
    summary = {
        "spikes_alone": spikes(alone, 0),
        "half_recovered_ms": measures.crossing(1000 * np.array(gaps), shares, 0.5),
    }
    return result("recovery", electrode, rows, summary, times=times, pools=pools, duration=first.duration)


def _pools(electrode: Electrode, sound: Sound) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Of a synapse onto the middle one of the cells, or else of a hair cell that they depend on."""
    model, setup = electrode.model, electrode._setup
    parts = [name for name, each in model.projections.items() if each.target == electrode.population]
    parts += [name for name in model.populations if name in upstream(model, [electrode.population])]
    part = next((name for name in parts if pools_of(model, name)), None)
    if part is None:
        return np.empty(0), {}
    place = (electrode.channel, electrode.cells[len(electrode.cells) // 2])
    if part in model.populations:
        count = model.per_channel(part)
        kept = setup.kept.get(part, np.arange(count * model.cochlea.channels))
        channel, below = divmod(int(kept[np.abs(kept // count - electrode.channel).argmin()]), count)
        place = (channel, below + 1)
    names = {pool: f"{part}.{variable}" for pool, variable in pools_of(model, part).items()}
    recorder = Recorder(setup, list(names.values()), [place], one_synapse=True)
    samples, conditions = electrode._presented(sound)
    with open_ear(model, conditions, [electrode.population], setup=setup) as ear:
        ear.watch(recorder.arrays)
        traces = recorder.collect(ear.hear(samples), len(samples))
    times = np.arange(len(samples)) / model.sample_rate - LEAD_S
    return times, {
        pool: traces[name].values[:, 0] for pool, name in names.items() if traces[name].values.size
    }
