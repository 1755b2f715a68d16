"""The cochlea inside a circuit: a Brian2 group whose output the cells read as ``filtered``."""

from typing import Any

import numpy as np

from ..description.model import Model
from ..engine.blueprint import can_be_narrowed
from ..engine.brian_state import import_brian

TRICKLE = 1e-30  # added to the input, it keeps a ringing filter out of slow denormal numbers
_COEFFICIENTS = {"b0": 0, "b1": 1, "b2": 2, "a1": 4, "a2": 5}  # their places in a section


def filter_group(model: Model, stages: int, table: Any, clock: Any, name: str) -> Any:
    """The cochlea inside a circuit, whose cells read its ``output``.

    With `stages` it runs `filter_sections` on the sound in the `table`, all channels side by side, as SciPy's
    ``sosfilt`` does one by one. Otherwise the table holds the filterbank's output.
    """
    variables = ["output : pascal", "first_step : integer (shared)", "column : integer (constant)"]
    code = [f"x0 = table((t_in_timesteps - first_step)*dt, {0 if stages else 'column'})"]
    if stages:
        code[0] += f" + {TRICKLE}"
    for n in range(stages):
        variables += [f"{each}_{n} : 1 (constant)" for each in _COEFFICIENTS]
        variables += [f"near_{n} : 1", f"far_{n} : 1"]
        code += [
            f"x{n + 1} = b0_{n}*x{n} + near_{n}",
            f"near_{n} = b1_{n}*x{n} - a1_{n}*x{n + 1} + far_{n}",
            f"far_{n} = b2_{n}*x{n} - a2_{n}*x{n + 1}",
        ]
    group = import_brian().NeuronGroup(
        model.cochlea.channels, "\n".join(variables), clock=clock, namespace={"table": table}, name=name
    )
    group.run_regularly(
        "\n".join([*code, f"output = x{stages}*pascal"]),
        when="before_start",
        order=-9,
        name=name.replace("cochlea", "cochlea_filters"),
    )
    can_be_narrowed(group)
    return group


def coefficients(model: Model, sections: np.ndarray) -> dict[str, np.ndarray]:
    """The values of `filter_group`'s constants."""
    values = {"column": np.arange(model.cochlea.channels)}
    for stage in range(sections.shape[1] if sections.size else 0):
        values |= {f"{name}_{stage}": sections[:, stage, place] for name, place in _COEFFICIENTS.items()}
    return values
