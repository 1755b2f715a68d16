"""What a fit found, and the model file that it leaves."""

from dataclasses import dataclass, field
from typing import Any

from ...description.extending import extension_text
from ...description.model import Model
from ...files import PathLike, check_ending, write_text
from ...frames import new_frame
from ...tables import aligned
from ..scores.agreement import Agreement, agreement_table


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns.

    Attributes
    ----------
    model
        With the values that were found. Its ``fitted_to`` says what they were fitted to.
    held_out, training
        The scores of the ``fitted`` and the ``original`` model on each part. The first may be None.
    values
        For each free value its ``name``, ``value`` and ``range``; whether it is ``at_bound``; the range that
        fits about ``as_well``; and whether that is so wide that it is ``undetermined``. The last two are
        None without the `valley`.
    notes
        What else a reader of these numbers should know.
    """

    model: Model
    held_out: Agreement | None
    training: Agreement
    values: list[dict[str, Any]]
    notes: list[str] = field(default_factory=list)

    def save(self, path: PathLike) -> None:
        """Write a model file that extends the original, or stands alone if that was in no file."""
        check_ending(path, ".toml")
        write_text(path, extension_text(self.model, path))

    def to_pandas(self) -> Any:
        """The `values`."""
        return new_frame(self.values)

    def __repr__(self) -> str:
        return "\n".join(fit_lines(self))


def fit_lines(fit: Fit) -> list[str]:
    lines = []
    if fit.held_out:
        lines += [f"Held out: {fit.model.fitted_to['held_out']}", *aligned(agreement_table(fit.held_out)), ""]
    lines += ["On what it was fitted to", *aligned(agreement_table(fit.training)), ""]
    rows = [["name", "value", "range", "fits about as well", ""]]
    for each in fit.values:
        remarks = ["at a bound"] * each["at_bound"] + ["undetermined"] * bool(each["undetermined"])
        as_well = each["as_well"] or "not traced"
        rows.append([each["name"], each["value"], each["range"], as_well, ", ".join(remarks)])
    return [*lines, *aligned(rows), *fit.notes]
