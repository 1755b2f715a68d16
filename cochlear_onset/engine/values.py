"""Giving Brian2 objects their wiring and values, outside a compiled program."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .blueprint import Values
from .brian_state import import_brian

_WIRING = ("_synaptic_pre", "_synaptic_post")


def is_unwired(item: Any) -> bool:
    return isinstance(item, import_brian().Synapses) and not item._connect_called


def variable_at(objects: Mapping[str, Any], path: str) -> Any:
    owner, *pathway, name = path.split(".")
    return (getattr(objects[owner], *pathway) if pathway else objects[owner]).variables[name]


def set_values(objects: Sequence[Any], values: Values) -> None:
    by_name, used = {item.name: item for item in objects}, set()
    for synapses in filter(is_unwired, objects):
        used |= {f"{synapses.name}.{name}" for name in _WIRING}
        # Brian2 warns of any local name here that it also uses, such as sources.
        from_cells, to_cells = (values[f"{synapses.name}.{name}"] for name in _WIRING)
        if len(from_cells):
            synapses.connect(i=from_cells, j=to_cells)
        else:
            synapses.connect(False)
    for path, value in values.items():
        owner = path.partition(".")[0]
        if path in used or not len(value):
            continue
        variable = variable_at(by_name, path)
        if f"{owner}._active" in values and 1 < variable.size != len(value):
            # Only compiled code can leave cells out. Here the rest copy the last, and nothing listens to
            # them.
            value = np.pad(value, (0, variable.size - len(value)), "edge")
        variable.set_value(value.item() if value.size == 1 else value)
