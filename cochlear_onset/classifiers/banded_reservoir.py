"""A reservoir that is laid out along the cochlea, and gives a linear readout its pooled states."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from .. import limits
from ..descriptors.random_filters import overlapping_regions
from ..errors import CochlearOnsetError
from ..jobs.options import CarriesOptions
from ..jobs.workers import single_threaded_blas
from ..settings import check_number
from .reservoir import LEAKY_TANH, Reservoir, ReservoirBlueprint, random_wiring

_BAND_STEP = 2  # channels from one band to the next
_NOTES_AT_ONCE = 256  # so that only these are held as floats
_MOST_REGIONS = 20


class BandedReservoir(CarriesOptions, TransformerMixin, BaseEstimator):
    """The same small Brian2 reservoir for each band of channels. It turns fingerprints or maps into vectors.

    A band begins at every second channel, and the last ends at the top one. Since all bands share their
    weights, a note at another pitch stirs the same units elsewhere. A feature is one unit's RMS state in a
    region of bands and a span of the note's time. The weights are random, and nothing is learnt. An axis of
    copies is kept.

    Parameters
    ----------
    band
        Its channels. With as many as there are, or more, there is one band.
    band_units
        The units of each band.
    spectral_radius, leakage, input_scaling, reservoir_equations
        As for `EchoStateClassifier`. The bytes of maps are first divided by 255.
    bias
        Each unit has a steady input, which is uniform between minus and plus this.
    regions, spans
        Their numbers, over the bands and over time. There are no more regions than bands.
    """

    takes, takes_copies = "sequences or maps", True

    def __init__(
        self,
        *,
        band: int = 7,
        band_units: int = 150,
        spectral_radius: float = 0.18,
        leakage: float = 0.14,
        input_scaling: float = 1.0,
        bias: float = 0.3,
        regions: int = 4,
        spans: int = 3,
        reservoir_equations: str = LEAKY_TANH,
        random_state: Any = 0,
    ) -> None:
        self.band = band
        self.band_units = band_units
        self.spectral_radius = spectral_radius
        self.leakage = leakage
        self.input_scaling = input_scaling
        self.bias = bias
        self.regions = regions
        self.spans = spans
        self.reservoir_equations = reservoir_equations
        self.random_state = random_state

    def check_settings(self) -> None:
        check_number("band", self.band, 1, limits.FILTER_CHANNELS, whole=True)
        check_number("band_units", self.band_units, 10, limits.NETWORK_UNITS, whole=True)
        for name in ("spectral_radius", "input_scaling", "bias"):
            check_number(name, getattr(self, name), 0)
        check_number("leakage", self.leakage, 0, 1)
        for name in ("regions", "spans"):
            check_number(name, getattr(self, name), 1, _MOST_REGIONS, whole=True)
        ReservoirBlueprint(self.band_units, self.reservoir_equations).check()

    def fit(self, X: Sequence[Any], y: Any = None) -> Self:
        """Draws the weights of one band. Of the notes, only the shape of a step counts."""
        self.check_settings()
        self.step_shape_ = np.array(_as_map(_forms_of(_first(X))[0]).shape[1:])
        channels, populations = self.step_shape_
        random, units = check_random_state(self.random_state), self.band_units
        self.sources_, weights = random_wiring(units, random.randint(2**31))
        self.weights_ = self.spectral_radius * weights
        shape = (min(self.band, channels), populations, units)
        self.input_weights_ = self.input_scaling * random.uniform(-1, 1, shape)
        self.biases_ = self.bias * random.uniform(-1, 1, units)
        return self

    def transform(self, X: Sequence[Any]) -> np.ndarray:
        """Shape (notes, features), or (notes, 1 + copies, features)."""
        check_is_fitted(self)
        has_copies, reservoir = _has_copies(_first(X)), self._all_bands()
        vectors = []
        with single_threaded_blas():
            for start in range(0, len(X), _NOTES_AT_ONCE):
                inputs = list(self._inputs(X[start : start + _NOTES_AT_ONCE]))
                vectors += [self._pooled(states) for batch in reservoir.states(inputs) for states in batch]
        features = np.array(vectors, np.float32)
        return features.reshape(len(X), -1, features.shape[1]) if has_copies else features

    def _all_bands(self) -> Reservoir:
        """One network, in which no band is joined to another. Its last input is the constant 1."""
        (channels, populations), (band, _, units) = self.step_shape_, self.input_weights_.shape
        firsts = [*range(0, channels - band, _BAND_STEP), channels - band]
        if len(firsts) * units > limits.NETWORK_UNITS:
            size = f"{len(firsts)} bands of {units} units are over the limit of {limits.NETWORK_UNITS:,}"
            raise CochlearOnsetError(f"band_units: {size}")
        input_weights = np.zeros((channels, populations, len(firsts), units))
        for place, first in enumerate(firsts):
            input_weights[first : first + band, :, place] = self.input_weights_
        return Reservoir(
            np.hstack([self.sources_ + place * units for place in range(len(firsts))]),
            np.tile(self.weights_, len(firsts)),
            np.vstack(
                [input_weights.reshape(channels * populations, -1), np.tile(self.biases_, len(firsts))]
            ),
            self.leakage,
            self.reservoir_equations,
        )

    def _inputs(self, notes: Sequence[Any]) -> Iterator[np.ndarray]:
        wanted = tuple(self.step_shape_.tolist())
        for note in notes:
            for steps in map(_as_map, _forms_of(note)):
                if steps.shape[1:] != wanted:
                    raise CochlearOnsetError(
                        f"expected {_in_words(*wanted)}, not {_in_words(*steps.shape[1:])}"
                    )
                yield np.column_stack([steps.reshape(len(steps), -1), np.ones(len(steps))])

    def _pooled(self, states: np.ndarray) -> np.ndarray:
        by_span = overlapping_regions(len(states), self.spans) @ states**2
        by_band = by_span.reshape(self.spans, -1, len(self.biases_))
        bands = by_band.shape[1]
        return np.sqrt(overlapping_regions(bands, min(self.regions, bands)) @ by_band).ravel()


def _in_words(channels: int, populations: int) -> str:
    return f"{channels} channels" + f" of {populations} populations" * (populations > 1)


def _first(notes: Sequence[Any]) -> Any:
    if not len(notes):
        raise CochlearOnsetError("there are no notes")
    return notes[0]


def _has_copies(note: Any) -> bool:
    """Maps then have a fourth axis. Fingerprints differ in length, so they come as an array of objects."""
    return isinstance(note, np.ndarray) and (note.dtype == object or note.ndim == 4)


def _forms_of(note: Any) -> Sequence[Any]:
    return note if _has_copies(note) else [note]


def _as_map(form: Any) -> np.ndarray:
    """Shape (steps, channels, populations)."""
    values = np.asarray(form)
    if values.ndim not in (2, 3) or not values.size:
        raise CochlearOnsetError(
            f"expected a fingerprint or maps for each note, not the shape {values.shape}"
        )
    if not np.isfinite(values).all():
        raise CochlearOnsetError("some values of a note are NaN or infinite")
    return np.atleast_3d(values / 255 if values.dtype == np.uint8 else values)
