"""A classifier's answer."""

from dataclasses import dataclass
from typing import Any

from ..frames import new_frame

_SURE = 0.7


def score_text(score: float) -> str:
    """An uncertain score is marked."""
    return _with_two_decimals(score) + " uncertain" * (score < _SURE)


def _with_two_decimals(score: float) -> str:
    """An uncertain score is never rounded up to a sure one."""
    return f"{min(score, _SURE - 0.01) if score < _SURE else score:.2f}"


@dataclass(frozen=True)
class Prediction:
    """A classifier's answer.

    Attributes
    ----------
    name
        The sound's path or name.
    label
        The class with the highest score.
    onset_s
        When the note starts.
    scores
        By label; they sum to 1.
    instrument
        The likeliest instrument of that class, if the classifier has a name for it.
    """

    name: str
    label: str
    onset_s: float
    scores: dict[str, float]
    instrument: str | None = None

    @property
    def uncertain(self) -> bool:
        """Whether the best score is under 0.7."""
        return self.scores[self.label] < _SURE

    def to_pandas(self) -> Any:
        """One row, with a column ``score_LABEL`` for each class."""
        keys = ("name", "label", "instrument", "uncertain", "onset_s")
        scores = {f"score_{label}": score for label, score in self.scores.items()}
        return new_frame([{key: getattr(self, key) for key in keys} | scores])

    def __repr__(self) -> str:
        remarks = [_with_two_decimals(self.scores[self.label]), self.instrument, "uncertain" * self.uncertain]
        answer = f"{self.label} ({', '.join(filter(None, remarks))})"
        return f"<Prediction: {self.name} at {self.onset_s:.3f} s is {answer}>"
