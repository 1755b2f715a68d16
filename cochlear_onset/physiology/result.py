"""What a protocol found."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class ProbeResult:
    """What a ``probe_*`` function returns, and `plot_probe` draws.

    Attributes
    ----------
    protocol, model, population, cf
        Which experiment it was, and on which cells; `cf` is in Hz.
    rows
        A dictionary for each stimulus.
    summary
        The measures of the whole experiment. None stands for one that the responses do not define.
    data
        The arrays behind the figure.
    """

    protocol: str
    model: str
    population: str
    cf: float
    rows: list[dict[str, Any]] = field(repr=False)
    summary: dict[str, Any]
    data: dict[str, Any] = field(default_factory=dict, repr=False)

    def to_dicts(self) -> list[dict[str, Any]]:
        """What ``--json`` prints: each row, with what it is of and the summary."""
        about = {
            "protocol": self.protocol,
            "model": self.model,
            "population": self.population,
            "cf_hz": self.cf,
        }
        return [
            about | row | {key: each for key, each in self.summary.items() if key not in row}
            for row in self.rows
        ]
