"""A nerve's values from recorded fibres, by least squares on its expected rate.

`fit` is slow for so many values and fibres, since it must search through the spikes' noise. Here the
fibres give way to the equations of their mean rate. One simulation then gives every slope: each cell of its
one channel has a small step in another value.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import soundfile
import soxr
from common import recordings
from scipy import fft, optimize

import cochlear_onset as co

MODEL, RATE = "chinchilla-nerve", 44_100
BIN_S, SMOOTHINGS_S, LATENCIES_S = 4 / RATE, (0.0002, 0.002), (-0.002, 0.006)
STEP = 1e-4  # of a value's spread
PRIOR = 0.02  # the weight of a value that lies one spread from its start
#: For each term, its weight, and the size from which it counts for less, so that no odd fibre rules.
SHAPE, DEPTH, MEAN_RATE = (1, 0.7), (0.4, 0.5), (2, 0.3)
SLOWEST_HZ = 15  # added to a fibre's rate, before an error is set against that
MORE_WEIGHT = {"Q325": 1.5, "Q354": 1.5}  # these animals have few fibres
WORKERS = 4  # each keeps the models of its own fibres, which must be few to stay built
MEAN_FIBRE = """
release : Hz (linked)
rate = release/(1 + release*dt/2)*(1 - dead1 - dead2 - dead3 - recovering) : Hz
ddead1/dt = rate - 3*dead1/dead_time : 1
ddead2/dt = 3*(dead1 - dead2)/dead_time : 1
ddead3/dt = 3*(dead2 - dead3)/dead_time : 1
drecovering/dt = 3*dead3/dead_time - recovering/recovery : 1
dcount/dt = rate : 1
"""


class Free(NamedTuple):
    """A value is its `start`, moved by some `spread`s: on a log scale if it `is_ratio`."""

    start: float
    spread: float
    unit: str = ""
    is_ratio: bool = True

    def text(self, spreads: float, digits: int = 12) -> str:
        move = self.spread * spreads
        return f"{self.start * np.exp(move) if self.is_ratio else self.start + move:.{digits}g}{self.unit}"


class Heard(NamedTuple):
    """The recorded PSTH has a spectrum and the root of a signal power for each smoothing."""

    sound: co.Sound
    spectra: list[np.ndarray]
    sizes: list[float]
    rate: float


class Terms:
    """A sum of robust squares, with its gradient and the Gauss-Newton estimate of its Hessian."""

    def __init__(self, count: int) -> None:
        self.loss, self.gradient, self.hessian = 0.0, np.zeros(count), np.zeros((count, count))

    def add(self, errors: np.ndarray, weight: float, knee: float, square: float | None = None) -> None:
        """`errors` has a row for the values as they are, and one for each step."""
        square = errors[0] @ errors[0] if square is None else max(square, 0)
        slopes, easing = (errors[1:] - errors[0]) / STEP, 1 / (1 + square / knee**2)
        self.loss -= weight * knee**2 / 2 * np.log(easing)
        self.gradient += weight * easing * (slopes @ errors[0])
        self.hessian += weight * easing * (slopes @ slopes.T)


@cache
def table() -> Any:
    """One polarity halves the work."""
    whole = co.load_recordings(recordings("nerve.csv")).to_pandas()
    return whole[whole.sound.astype(str).str.contains("positive")]


def smoothed_spectra(counts: np.ndarray) -> list[np.ndarray]:
    length = fft.next_fast_len(counts.shape[1], real=True)
    spectra = fft.rfft(counts - counts.mean(axis=1, keepdims=True), length)
    turns = [2 * np.pi * width * fft.rfftfreq(length, BIN_S) for width in SMOOTHINGS_S]
    return [spectra[:, : (each < 3).sum()] * np.exp(-(each[each < 3] ** 2) / 2) for each in turns]


@cache
def heard_by(cell: str) -> list[Heard]:
    found = []
    for (path, level), trials in table()[table().cell == cell].groupby(["sound", "spl_db"]):
        samples, rate = soundfile.read(path)
        pascals = soxr.resample(samples / samples.std(), rate, RATE) * 2e-5 * 10 ** (level / 20)
        edges = BIN_S * np.arange(-(-len(pascals) // 4))
        counts = np.array([np.histogram(train, edges)[0] for train in trials.spikes], float)
        spectra = smoothed_spectra(counts)
        means = [each.mean(axis=0) for each in spectra]
        noises = [each.var(axis=0, ddof=1).sum() / len(counts) for each in spectra]
        sizes = [np.sqrt(np.sum(abs(mean) ** 2) - noise) for mean, noise in zip(means, noises, strict=True)]
        found.append(Heard(co.Sound(pascals, RATE, calibrated=True), means, sizes, counts.mean() / BIN_S))
    return found


@cache
def stepped_model(cell: str, free: tuple[tuple[str, Free], ...]) -> co.Model:
    """The fibre's one channel. Each free value is given as ``NAME_given``."""
    fibre, model = table()[table().cell == cell].iloc[0], co.load_model(MODEL)
    count, cf = len(free) + 1, f"{fibre.cf_hz}*Hz"
    changes: dict[str, Any] = {}
    for name, population in model.populations.items():
        links = {key: f"{link.partition('[')[0]}[level - 1]" for key, link in population.links.items()}
        changes[name] = {"per_channel": count, "links": links, "parameters": {}}
    changes["nerve"] |= {"equations": MEAN_FIBRE, "threshold": "count < 0", "reset": "", "refractory": ""}
    changes["ribbons"]["parameters"]["spontaneous_hz"] = float(fibre.spontaneous_hz)
    for place, (key, value) in enumerate(free, 2):
        part, name = key.split(".")
        step = f"{value.spread * STEP}*(level == {place})"
        stepped = f"{name}_given*(1 + {step})" if value.is_ratio else f"{name}_given + {step}"
        changes[part]["parameters"] |= {name: stepped, f"{name}_given": value.text(0)}
    return model.replace(channels=1, lowest_frequency=cf, highest_frequency=cf, populations=changes)


def terms_of(cell: str, free: Mapping[str, Free], spreads: np.ndarray) -> Terms:
    given = {
        f"{key}_given": value.text(each) for (key, value), each in zip(free.items(), spreads, strict=True)
    }
    model, terms = stepped_model(cell, tuple(free.items())).replace(**given), Terms(len(free))
    heard, places = heard_by(cell), [(0, level + 1) for level in range(len(free) + 1)]
    responses = (
        co.simulate(each.sound, model, record="nerve.count", neurons=places, record_dt=BIN_S)
        for each in heard
    )
    counts = [np.diff(each.traces["nerve.count"].values, axis=0).T for each in responses]
    spectra = list(map(smoothed_spectra, counts))
    share = MORE_WEIGHT.get(table().animal[table().cell == cell].iloc[0], 1) / np.sqrt(len(heard))
    usual_rate = np.mean([each.rate for each in heard]) + SLOWEST_HZ
    for recorded, own in zip(heard, counts, strict=True):
        errors = (own.mean(axis=1, keepdims=True) / BIN_S - recorded.rate) / usual_rate
        terms.add(errors, share * MEAN_RATE[0], MEAN_RATE[1])
    length = fft.next_fast_len(counts[0].shape[1], real=True)
    lags = np.arange(*np.round(np.divide(LATENCIES_S, BIN_S)).astype(int))
    for smoothing in range(len(SMOOTHINGS_S)):
        sizes = [np.linalg.norm(each[smoothing], axis=1, keepdims=True) for each in spectra]
        ours = [each[smoothing] / size for each, size in zip(spectra, sizes, strict=True)]
        theirs = [each.spectra[smoothing] / each.sizes[smoothing] for each in heard]
        cross = sum(recorded * own[0].conj() for recorded, own in zip(theirs, ours, strict=True))
        lag = lags[fft.irfft(cross, length)[lags].argmax()]
        advance = np.exp(2j * np.pi * lag * np.arange(len(cross)) / length)
        for own, size, shape, recorded in zip(ours, sizes, theirs, heard, strict=True):
            correlation = np.vdot(shape * advance, own[0]).real
            errors = np.ascontiguousarray(own - shape * advance).view(float)
            terms.add(errors, share * SHAPE[0], SHAPE[1], square=2 * (1 - correlation))
            terms.add(np.log(size / recorded.sizes[smoothing]), share * DEPTH[0], DEPTH[1])
    return terms


@cache
def worker(_: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1)


def fitted(free: Mapping[str, Free], animals: Sequence[str], steps: int = 14) -> dict[str, str]:
    """The values that best explain these animals' fibres, with three digits. One without a spread stays."""
    cells = dict(enumerate(table().cell.unique()))
    cells = {
        place: cell
        for place, cell in cells.items()
        if cell in set(table().cell[table().animal.isin(animals)])
    }

    @cache
    def total(place: tuple[float, ...]) -> tuple[float, np.ndarray, np.ndarray]:
        spreads = np.array(place)
        tasks = [worker(n % WORKERS).submit(terms_of, cell, free, spreads) for n, cell in cells.items()]
        terms = [each.result() for each in tasks]
        return (
            sum(each.loss for each in terms) + PRIOR * spreads @ spreads / 2,
            sum(each.gradient for each in terms) + PRIOR * spreads,
            sum(each.hessian for each in terms) + PRIOR * np.eye(len(free)),
        )

    found = optimize.minimize(
        lambda spreads: total(tuple(spreads))[:2],
        np.zeros(len(free)),
        method="trust-exact",
        jac=True,
        hess=lambda spreads: total(tuple(spreads))[2],
        options={"maxiter": steps, "initial_trust_radius": 2, "max_trust_radius": 3},
    )
    return {key: value.text(each, 3) for (key, value), each in zip(free.items(), found.x, strict=True)}
