"""The RMS envelope of Kaminskyj & Materka 1995, and its principal components (section 4)."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ..settings import check_choice
from ..sounds.audio import load_note
from ..sounds.sound import Source
from .base import Description, Descriptor, first_audible

_RATE, _FRAME, _FRAMES = 32_000, 400, 80
_FLOOR = 1e-3


class RmsEnvelope(Descriptor):
    """80 RMS values that cover the note's first second.

    Parameters
    ----------
    decibels
        Give them in dB under the note's peak, down to -60. The paper does not.
    """

    decibels = False  # for a subclass with an __init__ of its own

    def __init__(self, *, decibels: bool = False) -> None:
        self.decibels = decibels

    def check_settings(self) -> None:
        check_choice("decibels", self.decibels, (False, True))

    def _describe_one(self, source: Source) -> Description:
        sound = load_note(source, rate=_RATE)
        start = first_audible(sound)
        second = sound.samples[start : start + _FRAME * _FRAMES]
        frames = np.pad(second, (0, _FRAME * _FRAMES - len(second))).reshape(_FRAMES, _FRAME)
        envelope = np.sqrt((frames**2).mean(axis=1))
        return Description(20 * np.log10(envelope + _FLOOR) if self.decibels else envelope, start / _RATE)


class KaiserComponents(TransformerMixin, BaseEstimator):
    """The principal components of the correlation matrix whose eigenvalues exceed 1.

    Parameters
    ----------
    combine
        ``"none"``, or ``"log-ratio"`` or ``"log-product"`` of each component and the next, the last being
        paired with the first. Components are first scaled to 0.1 to 0.9, since a log needs positive values.
    """

    def __init__(self, *, combine: str = "none") -> None:
        self.combine = combine

    def check_settings(self) -> None:
        check_choice("combine", self.combine, ("none", "log-ratio", "log-product"))

    def fit(self, X: Any, y: Any = None) -> Self:
        from sklearn.decomposition import PCA

        self.check_settings()
        X = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        self.mean_, deviations = X.mean(axis=0), X.std(axis=0, ddof=1)
        scale = np.where(deviations > 0, deviations, 1)
        analysis = PCA(svd_solver="full").fit((X - self.mean_) / scale)
        count = max(int((analysis.explained_variance_ > 1).sum()), 1 if self.combine == "none" else 2)
        self.components_ = analysis.components_[:count] / scale
        self.explained_variance_ratio_ = analysis.explained_variance_ratio_[:count]
        scores = (X - self.mean_) @ self.components_.T
        self.lowest_, self.range_ = scores.min(axis=0), np.maximum(np.ptp(scores, axis=0), 1e-12)
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        scores = (validate_data(self, X, reset=False, dtype=np.float64) - self.mean_) @ self.components_.T
        if self.combine == "none":
            return scores
        logs = np.log(np.maximum(0.1 + 0.8 * (scores - self.lowest_) / self.range_, 0.01))
        return logs + (1 if self.combine == "log-product" else -1) * np.roll(logs, -1, axis=1)
