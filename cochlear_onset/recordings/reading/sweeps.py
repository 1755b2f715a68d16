"""Sweeps of current clamp: a cell's potential, and the current that it was given."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import CochlearOnsetError, warn
from ...files import os_cause
from ...sounds.signals import Input
from ..columns import CELL, CURRENT, SPIKES
from .rows import Row

CLAMP_SUFFIXES = (".abf", ".nwb")
_LOWEST_PEAK_V, _LEAST_HEIGHT_V, _WIDEST_S = -0.02, 0.02, 0.01  # of a spike
_PLAUSIBLE_V = (0.005, 0.3)  # the size of a cell's median potential
_ABF_EPOCHS, _ABF_STEP = 1, 1  # a waveform's source, and an epoch's type


class Sweep(NamedTuple):
    volts: np.ndarray
    amperes: np.ndarray
    dt: float

    def spikes(self) -> np.ndarray:
        """The times at which they reach half of their height."""
        from scipy.signal import find_peaks

        # The window keeps the height from being measured down to the rest outside a step.
        window = 2 * round(_WIDEST_S / self.dt) + 1
        _, found = find_peaks(
            self.volts, height=_LOWEST_PEAK_V, prominence=_LEAST_HEIGHT_V, wlen=window, width=0
        )
        return np.unique(found["left_ips"]) * self.dt


def read_sweeps(path: Path) -> list[Sweep]:
    try:
        path.open("rb").close()
    except OSError as error:
        raise CochlearOnsetError(f"{path}: {os_cause(error)}") from None
    return _checked(str(path), _from_nwb(path) if path.suffix.lower() == ".nwb" else _from_abf(path))


def sweep_rows(cell: str, sweeps: Sequence[Sweep]) -> tuple[list[str], list[Row]]:
    return [CELL, "sweep", CURRENT, SPIKES], [
        Row(f"sweep {number}", [cell, number, Input(each.amperes, each.dt), each.spikes()])
        for number, each in enumerate(sweeps)
    ]


def signals_in(segment: Any, unit: str) -> list[Any]:
    """Each channel of a Neo segment that can be given in this unit."""
    found = []
    for signal in segment.analogsignals:
        try:
            signal.units.rescale(unit)
        except ValueError:
            continue
        found += [signal[:, channel] for channel in range(signal.shape[1])]
    return found


def sweeps_of_segments(name: str, segments: Sequence[Any], commands: Sequence[Any] = ()) -> list[Sweep]:
    """Without `commands`, which are segments too, the current is among the recorded channels."""
    sweeps = []
    for segment, command in zip(segments, commands or segments, strict=True):
        potentials, currents = signals_in(segment, "V"), signals_in(command, "A")
        if not potentials or not currents:
            cause = "potential" if currents else "current that was recorded, or given as plain steps"
            raise CochlearOnsetError(f"{name}: not current clamp that can be read: it has no {cause}")
        if potentials[1:] or currents[1:]:
            warn(f"{name}: it has several channels, and the first potential and current are taken")
        volts, amperes = (each[0].rescale(unit) for each, unit in ((potentials, "V"), (currents, "A")))
        dt, other_dt = (float(each.sampling_period.rescale("s")) for each in (volts, amperes))
        sweeps.append(_sweep(name, volts.magnitude[:, 0], amperes.magnitude[:, 0], dt, other_dt))
    return _checked(name, sweeps)


def _sweep(name: str, volts: np.ndarray, amperes: np.ndarray, dt: float, current_dt: float) -> Sweep:
    if len(volts) != len(amperes) or not np.isclose(dt, current_dt, atol=0):
        raise CochlearOnsetError(f"{name}: a sweep's potential and current are not sampled alike")
    recorded = np.flatnonzero(np.isfinite(volts))  # a sweep that was stopped early ends in NaN
    length = recorded[-1] + 1 if len(recorded) else len(volts)
    return Sweep(np.asarray(volts[:length], float), np.asarray(amperes[:length], float), dt)


def _checked(name: str, sweeps: list[Sweep]) -> list[Sweep]:
    if not sweeps:
        raise CochlearOnsetError(f"{name}: it has no sweeps of current clamp")
    if not all(np.isfinite([each.volts, each.amperes]).all() for each in sweeps):
        raise CochlearOnsetError(f"{name}: some samples are NaN or infinite")
    usual = float(np.median([np.median(each.volts) for each in sweeps]))
    if not _PLAUSIBLE_V[0] < abs(usual) < _PLAUSIBLE_V[1]:
        raise CochlearOnsetError(f"{name}: its potential is about {1000 * usual:.3g} mV; is its unit wrong?")
    return sweeps


def _from_abf(path: Path) -> list[Sweep]:
    neo = _library("neo", path)
    with _blaming(path, "an ABF"):
        reader = neo.io.AxonIO(str(path))
        segments, outputs = list(reader.read_block().segments), _outputs_with_steps(reader._axon_info)
        commands = reader.read_protocol() if outputs else []
    for command in commands:
        command.analogsignals = [command.analogsignals[each] for each in outputs]
    if commands and not signals_in(commands[0], "A"):
        raise CochlearOnsetError(f"{path}: this is voltage clamp, and only current clamp can be read")
    return sweeps_of_segments(str(path), segments, commands)


def _outputs_with_steps(header: dict[str, Any]) -> list[int]:
    """None, unless Neo can rebuild the protocol: it would draw a ramp or a train as a plain step."""
    if header["fFileVersionNumber"] < 2 or header["sections"]["UserListSection"]["llNumEntries"]:
        return []
    outputs = [number for number, each in enumerate(header["listDACInfo"]) if each["nWaveformEnable"]]
    for number in outputs:
        output, epochs = header["listDACInfo"][number], header["dictEpochInfoPerDAC"].get(number, {})
        has_steps = epochs and all(each["nEpochType"] == _ABF_STEP for each in epochs.values())
        if output["nWaveformSource"] != _ABF_EPOCHS or output["nInterEpisodeLevel"] or not has_steps:
            return []
    return outputs


def _from_nwb(path: Path) -> list[Sweep]:
    pynwb, sweeps = _library("pynwb", path), []
    with _blaming(path, "an NWB"), pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True) as reader:
        pairs = [
            each
            for each in _nwb_pairs(reader.read())
            if isinstance(each[0][0], pynwb.icephys.CurrentClampSeries)
        ]
        if len({answer[0].electrode.name for answer, _ in pairs}) > 1:
            raise CochlearOnsetError(
                f"{path}: it has several electrodes; give one cell's sweeps as Neo objects"
            )
        for answer, stimulus in pairs:
            if stimulus is None or answer[0].rate is None:
                warn(f"{path}: {answer[0].name} has no stimulus or no sample rate, and is left out")
                continue
            volts, amperes = (
                each.data[part] * each.conversion + each.offset for each, part in (answer, stimulus)
            )
            amperes = amperes + np.nan_to_num(answer[0].bias_current or 0.0)
            sweeps.append(_sweep(str(path), volts, amperes, 1 / answer[0].rate, 1 / stimulus[0].rate))
    return sweeps


def _nwb_pairs(file: Any) -> list[tuple[Any, Any]]:
    """Each response with its stimulus, as a series and a slice of it. Older files pair them by number."""
    if (table := file.intracellular_recordings) is not None:
        columns = table["responses"]["response"][:], table["stimuli"]["stimulus"][:]
        parts = [
            [
                each.timeseries and (each.timeseries, slice(each.idx_start, each.idx_start + each.count))
                for each in column
            ]
            for column in columns
        ]
        return [pair for pair in zip(*parts, strict=True) if pair[0]]
    stimuli = {getattr(each, "sweep_number", None): (each, slice(None)) for each in file.stimulus.values()}
    stimuli.pop(None, None)
    answers = sorted(file.acquisition.values(), key=lambda each: getattr(each, "sweep_number", None) or 0)
    return [((each, slice(None)), stimuli.get(getattr(each, "sweep_number", None))) for each in answers]


def _library(name: str, path: Path) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise CochlearOnsetError(f"{path}: reading it needs {name}: install cochlear-onset[clamp]") from None


@contextmanager
def _blaming(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except (CochlearOnsetError, MemoryError):
        raise
    except Exception as error:  # these libraries raise many kinds for a damaged file
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise CochlearOnsetError(f"{path}: not {kind} file that can be read ({cause})") from None
