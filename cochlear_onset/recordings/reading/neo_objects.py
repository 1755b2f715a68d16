"""Neo's spike trains as the rows of a table. Their annotations are its columns."""

from collections.abc import Iterator
from typing import Any

from ...errors import CochlearOnsetError
from ...sounds.signals import Input
from ..columns import CELL, CURRENT, SPIKES
from .rows import Row
from .sweeps import signals_in, sweep_rows, sweeps_of_segments

_START = "stimulus_start"


def is_neo(source: Any) -> bool:
    if isinstance(source, list | tuple):
        return bool(source) and all(map(is_neo, source))
    return type(source).__module__.startswith("neo.")


def neo_rows(source: Any) -> tuple[list[str], list[Row]]:
    trials = list(_trials(source, {}))
    if not trials and (segments := segments_in(source)):
        return sweep_rows(getattr(source, "name", None) or CELL, sweeps_of_segments("Neo objects", segments))
    titles = list(dict.fromkeys([CELL, *(key for each in trials for key in each if key != SPIKES), SPIKES]))
    return titles, [Row(f"spike train {n}", list(map(each.get, titles))) for n, each in enumerate(trials)]


def segments_in(source: Any) -> list[Any]:
    if isinstance(source, list | tuple):
        return [segment for each in source for segment in segments_in(each)]
    return list(getattr(source, "segments", [source] if hasattr(source, "analogsignals") else []))


def _trials(item: Any, inherited: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A train takes the annotations of its segment and its block."""
    values = inherited | getattr(item, "annotations", {})
    if hasattr(item, "waveforms"):
        yield _trial(item, values)
    elif hasattr(item, "segments"):
        yield from _trials(item.segments, values)
    elif hasattr(item, "spiketrains"):
        if CURRENT not in values and len(currents := signals_in(item, "A")) == 1:
            (current,) = currents
            amperes, dt = current.rescale("A").magnitude, float(current.sampling_period.rescale("s"))
            values |= {CURRENT: Input(amperes, dt), _START: current.t_start}
        yield from _trials(item.spiketrains, values)
    elif hasattr(item, "annotations"):
        raise CochlearOnsetError(f"Neo objects: expected spike trains, not a {type(item).__name__}")
    else:
        for each in item:
            yield from _trials(each, values)


def _trial(train: Any, values: dict[str, Any]) -> dict[str, Any]:
    start = values.pop(_START, None)
    if start is None and train.t_start > 0:
        cause = f"say when its stimulus began in the annotation {_START}"
        raise CochlearOnsetError(f"Neo objects: a spike train starts at {train.t_start}; {cause}")
    if start is not None and not hasattr(start, "dimensionality"):
        raise CochlearOnsetError(f"Neo objects: {_START} needs a unit of time")
    return {CELL: train.name, **values, SPIKES: train.times if start is None else train.times - start}
