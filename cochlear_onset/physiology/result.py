"""What a protocol found."""

import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ..frames import new_frame


class Missing(NamedTuple):
    """In the place of a measure that the responses do not settle."""

    reason: str


Measure: TypeAlias = float | Missing

NO_SPIKES = Missing("the cells have a rate, and no spikes")
NOT_EXCITED = Missing("the tone does not clearly excite it")


@dataclass(frozen=True, eq=False)
class ProbeResult:
    """What a ``probe_*`` function returns, and `plot_probe` draws.

    Attributes
    ----------
    protocol, model, population, cf
        Which experiment it was, and on which cells; `cf` is in Hz, and None if a recording gives none.
    rows
        A dictionary for each stimulus. A value that is None has its reason under ``NAME_reason``.
    summary
        The measures of the whole experiment. None stands for one that the responses do not define.
    data
        The arrays behind the figure.
    reasons
        For each measure of the summary that is None, why.
    """

    protocol: str
    model: str
    population: str
    cf: float | None
    rows: list[dict[str, Any]] = field(repr=False)
    summary: dict[str, Any]
    data: dict[str, Any] = field(default_factory=dict, repr=False)
    reasons: dict[str, str] = field(default_factory=dict)

    def to_dicts(self) -> list[dict[str, Any]]:
        """What ``--json`` prints: each row, with what it is of, the summary, and each ``NAME_reason``."""
        about = {
            "protocol": self.protocol,
            "model": self.model,
            "population": self.population,
            "cf_hz": self.cf,
        }
        shared = self.summary | as_columns(self.reasons)
        return [
            about | row | {key: each for key, each in shared.items() if key not in row} for row in self.rows
        ]

    def to_pandas(self) -> Any:
        """The rows of `to_dicts`."""
        return new_frame(self.to_dicts())

    def __repr__(self) -> str:
        place = "" if self.cf is None else f" at {self.cf:.0f} Hz"
        title = f"{self.protocol} of {self.population}{place} in {self.model}, {len(self.rows)} rows"
        measures = (
            f"{key}={f'{each:.4g}' if isinstance(each, float) else each}"
            for key, each in self.summary.items()
        )
        lines = textwrap.wrap(", ".join(measures), 100, initial_indent="  ", subsequent_indent="  ")
        return "<ProbeResult: " + "\n".join([title, *lines]) + ">"


def result_of(
    protocol: str,
    model: str,
    population: str,
    cf: float | None,
    rows: list[dict[str, Any]],
    summary: dict[str, Any],
    data: dict[str, Any],
) -> ProbeResult:
    """The rows and the summary may hold `Missing`."""
    plain_rows = [values | as_columns(reasons) for values, reasons in map(without_missing, rows)]
    values, reasons = without_missing(summary)
    return ProbeResult(protocol, model, population, cf, plain_rows, values, data, reasons)


def without_missing(measures: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The values as plain Python, with None for what is missing; and the reasons."""
    reasons = {key: each.reason for key, each in measures.items() if isinstance(each, Missing)}
    plain = {key: each.item() if hasattr(each, "item") else each for key, each in measures.items()}
    return plain | dict.fromkeys(reasons), reasons


def as_columns(reasons: dict[str, str]) -> dict[str, str]:
    return {f"{key}_reason": reason for key, reason in reasons.items()}
