"""The readout of the default classifier: a small convolutional network over maps of spikes."""

from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..errors import CochlearOnsetError
from ..readouts.maps.readout import MapReadout, place_maps
from ..settings import check_number
from .base import ScoringClassifier

_WIDTHS = (32, 64, 96, 128, 128)
_FEWEST_SOURCES = 3  # fewer would teach it those instruments, not their name
_FEWEST_STEPS = 20


class MapNetwork(ScoringClassifier):
    """Five layers of 3 by 3 filters over the maps of `CircuitMaps`. Fitting needs PyTorch; using it does not.

    Training notes with the empty label belong to no class. It learns them too, and a sound that is like them
    gets even scores.

    Parameters
    ----------
    passes
        How often it sees each training note, on average, each time as one of its copies.
    networks
        Those whose outputs are averaged.
    """

    takes, takes_copies = "maps", True

    def __init__(self, *, passes: int = 40, networks: int = 1, random_state: Any = 0) -> None:
        self.passes = passes
        self.networks = networks
        self.random_state = random_state

    def check_settings(self) -> None:
        check_number("passes", self.passes, 1, 10_000, whole=True)
        check_number("networks", self.networks, 1, 20, whole=True)

    def fit(self, X: Any, y: Any, *, sources: Any = None, instruments: Any = None) -> Self:
        """With `sources`, each weighs more alike.

        With `instruments` too, it learns those of three sources.
        """
        self.check_settings()
        try:
            from .map_network_training import trained_weights
        except ImportError:
            raise CochlearOnsetError(
                "training this method needs PyTorch: install cochlear-onset[train]"
            ) from None
        maps, y = _as_maps(X, with_copies=True), np.asarray(y)
        is_known = y.astype(str) != ""
        classes = np.full(len(y), -1)
        classes[is_known] = self._learn_classes(y[is_known])
        classes[~is_known] = len(self.classes_)
        self.outputs_ = int(classes.max()) + 1
        sources = np.arange(len(y)) if sources is None else np.asarray(sources)
        targets = [classes]
        for stale in ("names_", "name_classes_", "name_needs_"):
            self.__dict__.pop(stale, None)
        if (
            instruments is not None
            and (names := self._learn_names(classes, np.asarray(instruments), sources)) is not None
        ):
            targets.append(names)

        sample = maps[:: len(maps) // 500 + 1, 0]
        self.shape_ = np.array(maps.shape[2:])
        self.mean_, self.scale_ = sample.mean(axis=(0, 1, 2)), sample.std(axis=(0, 1, 2)) + 1
        seeds = check_random_state(self.random_state).randint(2**31, size=self.networks)
        prepare, steps = (
            (self.mean_, self.scale_, place_maps(*maps.shape[2:4])),
            max(self.passes * len(y) // 64, _FEWEST_STEPS),
        )
        self.widths_, self.sharpness_ = np.array(_WIDTHS), 1.0
        shares = _shares(classes, sources)
        self.weights_ = np.array(
            [trained_weights(maps, prepare, targets, shares, _WIDTHS, steps, int(seed)) for seed in seeds],
            np.float16,
        )
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.answers(X)[0]

    def answers(self, X: Any) -> tuple[np.ndarray, list[str | None]]:
        """The scores, and the best instrument of each note's best class; None if that has no name here."""
        check_is_fitted(self)
        try:
            readout = MapReadout(vars(self))
        except (ValueError, LookupError) as error:
            raise CochlearOnsetError(f"the network's weights are damaged ({error})") from None
        return readout.answers(_as_maps(X, with_copies=False))

    def _learn_names(
        self, classes: np.ndarray, instruments: np.ndarray, sources: np.ndarray
    ) -> np.ndarray | None:
        """Each note's index among the names.

        Every class also has the empty name, for its other instruments.
        """
        pairs = list(zip(classes.tolist(), instruments.tolist(), strict=True))
        backed = {
            (own, name)
            for own, name in set(pairs)
            if name
            and own < len(self.classes_)
            and len(set(sources[(classes == own) & (instruments == name)])) >= _FEWEST_SOURCES
        }
        if not backed:
            return None
        rare = [(own, "") for own in range(len(self.classes_))]
        known = [*rare, *sorted(backed)]
        self.name_classes_, self.names_ = (np.array(column) for column in zip(*known, strict=True))
        return np.array(
            [
                known.index(pair) if pair in backed else pair[0] if pair[1] and pair[0] < len(rare) else -1
                for pair in pairs
            ]
        )


def _shares(classes: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Classes weigh the same, and within one a large source little more than a small one."""
    _, source_of, counts = np.unique(sources, return_inverse=True, return_counts=True)
    shares = counts[source_of] ** -0.6
    shares /= np.bincount(classes, shares)[classes]
    return shares / shares.sum()


def _as_maps(X: Any, *, with_copies: bool) -> np.ndarray:
    maps = np.asarray(X)
    if maps.ndim not in ((4, 5) if with_copies else (4,)):
        raise CochlearOnsetError(f"expected maps of (notes, bins, channels, populations), not {maps.shape}")
    return maps[:, None] if with_copies and maps.ndim == 4 else maps
