"""A damaged ear: an audiogram and lost fibres, as the values of a model."""

import os
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from ..errors import CochlearOnsetError
from ..files import PathLike
from ..settings import check_choice, check_number, in_unit
from ..tables import table_text, table_under_header
from .model import Model
from .model_files import ModelLike, load_model
from .parts import parameter_texts

HUMAN_NERVE = "human-nerve"
_DAMAGED = "With a hearing loss: "
_KINDS = ("high", "medium", "low")
_FREQUENCIES_HZ, _LOSSES_DB, _MOST_POINTS = (20, 40_000), (-20, 120), 50
_FREQUENCY_COLUMN, _LOSS_COLUMN = r"freq(uency)?[ _(]*hz\)?", r"(loss|threshold)[ _(]*db([ _]?hl)?\)?"


def with_hearing_loss(
    model: ModelLike = HUMAN_NERVE,
    audiogram: Mapping[Any, float] | PathLike | None = None,
    *,
    outer_share: float | None = None,
    fibres_lost: Mapping[str, float] | None = None,
) -> Model:
    """`human-nerve`, `chinchilla-nerve`, `cat-nucleus` or an heir of one, with damaged hair cells or fibres.

    What is given takes the place of the model's own damage of that kind. The rest stays.

    Parameters
    ----------
    audiogram
        For each frequency in Hz, the dB by which the threshold rises. It may be the path of a table with
        the columns ``frequency_hz`` and ``loss_db``.
    outer_share
        The outer hair cells' part of that loss, from 0 to 1. The inner hair cells have the rest.
    fibres_lost
        For the fibres of ``"high"``, ``"medium"`` or ``"low"`` spontaneous rate, the share that is gone.

    Examples
    --------
    >>> with_hearing_loss(audiogram={1000: 10, 4000: 50}, fibres_lost={"low": 0.8}).name
    'human-nerve'
    """
    original, changes = load_model(model), dict[str, Any]()
    if isinstance(audiogram, str | os.PathLike):
        changes["loss_db"] = _loss_from_file(os.fspath(audiogram))
    elif audiogram is not None:
        changes["loss_db"] = _loss_at_cf("audiogram", _pairs_in("audiogram", audiogram))
    if outer_share is not None:
        check_number("outer_share", outer_share, 0, 1)
        changes["outer_share"] = outer_share
    for kind, share in _pairs_in("fibres_lost", {} if fibres_lost is None else fibres_lost):
        check_choice("fibres_lost", kind, _KINDS)
        check_number(f"fibres_lost: {kind}", share, 0, 1)
        changes[f"lost_{kind}"] = share
    for name in sorted(changes.keys() - parameter_texts(original).keys()):
        cause = (
            f"it has no parameter {name} to damage; start from {HUMAN_NERVE}, chinchilla-nerve or cat-nucleus"
        )
        raise CochlearOnsetError(f"{original.name}: {cause}")
    description = original.description.removeprefix(_DAMAGED)
    return original.replace(description=_DAMAGED + description, **changes)


def _pairs_in(name: str, given: Any) -> list[tuple[Any, Any]]:
    if not hasattr(given, "items"):
        raise CochlearOnsetError(f"{name}: expected a dictionary, not {type(given).__name__}")
    return list(given.items())


def _loss_from_file(path: str) -> str:
    table = table_under_header(
        path, table_text(path), lambda title: bool(re.fullmatch(_FREQUENCY_COLUMN, title))
    )
    columns = [
        [place for place, title in enumerate(table.header if table else ()) if re.fullmatch(pattern, title)]
        for pattern in (_FREQUENCY_COLUMN, _LOSS_COLUMN)
    ]
    if table is None or list(map(len, columns)) != [1, 1]:
        raise CochlearOnsetError(f"{path}: an audiogram needs one column frequency_hz, and one loss_db")
    frequencies, losses = (
        table.numbers(columns[0][0], "a frequency"),
        table.numbers(columns[1][0], "a loss in dB"),
    )
    return _loss_at_cf(path, list(zip(frequencies, losses, strict=True)))


def _loss_at_cf(name: str, given: list[tuple[Any, Any]]) -> str:
    """Straight lines over log frequency, and level beyond the ends. An expression follows moved channels."""
    if not 0 < len(given) <= _MOST_POINTS:
        raise CochlearOnsetError(f"{name}: expected from 1 to {_MOST_POINTS} frequencies, not {len(given)}")
    points = [(in_unit(name, frequency, "Hz"), loss) for frequency, loss in given]
    for frequency, loss in points:
        check_number(f"{name}: a frequency in Hz", frequency, *_FREQUENCIES_HZ)
        check_number(f"{name}: the loss at {frequency:g} Hz", loss, *_LOSSES_DB)
    points.sort()
    terms = [f"{points[0][1]:g}"]
    for (low, first), (high, second) in pairwise(points):
        if low == high:
            raise CochlearOnsetError(f"{name}: it has {low:g} Hz twice; give one ear at a time")
        if first != second:
            terms.append(f"{second - first:+g}*clip(log(cf/({low:g}*Hz))/log({high:g}/{low:g}), 0, 1)")
    return " ".join(terms)
