"""A model's wiring, constants and starting values as Brian2's arrays, in SI units."""

from typing import Any

import numpy as np

from .. import limits
from ..description.names import meaning_of
from ..description.parts import (
    PLACE,
    Pathway,
    code_of,
    group_name,
    own_names,
    parameters_of,
    part_names,
    pathways_of,
    starting_texts,
    variables_of,
)
from ..description.sections import NERVE
from ..description.structure import Description, model_error
from ..engine.brian_state import import_brian
from .evaluation import Elements
from .paths import Route, index_path, path_of, routes_of
from .starting import CheckedStart, Start
from .wiring import connect

_BASE_UNITS = ("metre", "kilogram", "second", "amp", "kelvin", "mole", "candle")


def work_out_arrays(model: Description) -> tuple[CheckedStart, dict[str, np.ndarray], dict[str, str]]:
    """The start that they come from, the arrays, and the equations that declare each part's constants."""
    arrays: dict[str, np.ndarray] = {}
    start, room = CheckedStart(model, arrays), limits.SYNAPSES
    for name in model.projections:
        sources, targets = connect(start, name, room)
        arrays |= {index_path(model, name, ("pre",)): sources, index_path(model, name, ("post",)): targets}
        room -= len(sources)
    declarations = {}
    for part in dict.fromkeys([NERVE, *part_names(model)]):
        constants = {name: start.value(name, start.whole(part)) for name in _constants_of(model, part)}
        declarations[part] = "\n".join(_declaration(name, value) for name, value in constants.items())
        for name, value in constants.items():
            arrays[path_of(model, part, name)] = np.atleast_1d(np.asarray(value, float))
    for part in part_names(model):
        for name in starting_texts(model, part):
            arrays[path_of(model, part, name)] = starting_array(start, part, name)
        for route in routes_of(model, part):
            arrays[index_path(model, part, route)] = _cells_along(start, part, route)
    for name in model.projections:
        for pathway in pathways_of(model, name):
            if pathway.delay:
                arrays[delay_path(model, name, pathway)] = _delays(start, name, pathway)
    return start, arrays, declarations


def starting_array(start: Start, part: str, name: str) -> np.ndarray:
    elements = start.whole(part)
    size = 1 if "shared" in variables_of(start.model, part)[name].flags else len(elements)
    return np.full(size, np.asarray(start.value(name, elements)), float)


def delay_path(model: Description, projection: str, pathway: Pathway) -> str:
    return f"{group_name(model, projection)}.{pathway.name}.delay"


def unit_name(quantity_or_dimension: Any) -> str:
    """As an equation may have it: Brian2's name, or else a product of base units."""
    brian = import_brian()
    dimension = brian.get_dimensions(quantity_or_dimension)
    if dimension.is_dimensionless:
        return "1"
    if (name := repr(brian.get_unit(dimension))).isalpha():
        return name
    powers = zip(_BASE_UNITS, dimension._dims, strict=True)
    return "*".join(f"{unit}**{power:g}" for unit, power in powers if power)


def _constants_of(model: Description, part: str) -> list[str]:
    if part in model.projections:
        return sorted(parameters_of(model, part))
    taken = own_names(model, part)
    if part in model.populations:
        taken |= {name for piece in code_of(model, part).values() for name in piece.defined}
    return sorted({*parameters_of(model, part), *(name for name in PLACE if name not in taken)})


def _declaration(name: str, value: Any) -> str:
    return f"{name} : {unit_name(value)} ({'constant' if np.ndim(value) else 'shared, constant'})"


def _cells_along(start: CheckedStart, part: str, route: Route) -> np.ndarray:
    at: Elements = start.whole(part)
    for way in route:
        at = start.followed(meaning_of(start.model, at.part, f"i_{way}" if at.ends else way), at)
    return at.indices.astype(np.int32)


def _delays(start: CheckedStart, projection: str, pathway: Pathway) -> np.ndarray:
    brian, synapses = import_brian(), start.whole(projection)
    delays = start.evaluate(pathway.delay, synapses, pathway.delay_key)
    seconds = np.full(len(synapses), np.asarray(delays), float)
    if not brian.have_same_dimensions(delays, brian.second) and seconds.any():
        raise model_error(start.model.name, pathway.delay_key, "needs the units of a time, as in 1*ms")
    if not ((seconds >= 0) & (seconds <= limits.DELAY_S)).all():
        raise model_error(start.model.name, pathway.delay_key, f"must lie between 0 and {limits.DELAY_S} s")
    return seconds
