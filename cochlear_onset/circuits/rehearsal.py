"""A few steps of a circuit on the runtime device, to find what Brian2 has to say of it, and of which key."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..description.influence import writes_of
from ..description.parts import code_of, group_name, label_of, part_names, pathways_of
from ..description.sections import SPIKE
from ..description.structure import Description, model_error
from ..engine.blueprint import Values
from ..engine.brian_state import brian_cause, import_brian, overhearing_brian, private_device
from ..engine.pathways import event_driven_solution
from ..engine.values import set_values, variable_at
from ..errors import CochlearOnsetError
from .blame import blaming
from .network import CircuitBlueprint
from .paths import index_path, path_of

_STEPS = 8
#: Brian2's names for the warnings that are not passed on. A threshold without a reset is how a file says
#: ``reset=""``; `cautions` says when different clocks matter; and NaN is an error here.
_NOT_PASSED_ON = ("only_threshold", "synapses_dt_mismatch", "invalid_values")
_NOT_A_PARAMETER = "if that is a parameter, declare it in the equations and give its value under initial"
#: What to do, by the words of Brian2's error.
_HINTS = {
    "evaluation of sympy expression": "in code that runs, make a comparison a number, as in int(v > 0)",
    "Writing to scalar variable": _NOT_A_PARAMETER,
    "All writes to scalar variables": _NOT_A_PARAMETER,
}
_ORDER_MATTERS = "may depend on the order of execution"


class Rehearsal(NamedTuple):
    """Each projection's event-driven solution; and the part, key and text of each of Brian2's warnings."""

    solutions: dict[str, str]
    warnings: list[tuple[str, str, str]]


def rehearse(blueprint: CircuitBlueprint, values: Values, suspects: Mapping[str, str]) -> Rehearsal:
    """`suspects` has, for some parts, a likely cause of NaN."""
    brian, model, found = import_brian(), blueprint.model, Rehearsal({}, [])
    from ..engine.numpy_device import NumpyDevice

    attending = partial(_attending, model, found.warnings)
    with private_device(NumpyDevice()), _quietly_abandoned(), np.errstate(all="ignore"):
        for part in part_names(model):
            for key, piece in code_of(model, part).items():
                with blaming(model, key):
                    brian.Equations(piece.text if piece.equations else "")
        circuit = blueprint.build(attending=attending)
        groups = {item.name: item for item in circuit.objects}
        for part in blueprint.parts:
            group = groups[group_name(model, part)]
            if (
                getattr(group, "event_driven", None) is not None
            ):  # or on_pre, which solves them, gets the blame
                with attending(part, f"{label_of(model, part)}.equations"):
                    group.event_driven.check_units(group, run_namespace={})
                    found.solutions[part] = event_driven_solution(group)
            for item, key in _keys_of_objects(model, part, group):
                item.before_run = attending(part, key)(item.before_run)
        set_values(circuit.objects, values)
        _run(model, circuit)
        _check_finite(blueprint, groups, suspects)
    return found


def warnings_that_apply(model: Description, rehearsal: Rehearsal, arrays: Values) -> list[str]:
    """The order in which elements write cannot matter where no two of them reach the same cell."""

    def never_meet(part: str) -> bool:
        projection, routes = (
            model.projections.get(part),
            {write.route for write in writes_of(model, part)} - {()},
        )
        if len(routes) != 1 or (projection and projection.source == projection.target):
            return False
        cells = arrays[index_path(model, part, routes.pop())]
        return len(np.unique(cells)) == len(cells)

    return [
        f"{key}: Brian2 warns: {text}"
        for part, key, text in rehearsal.warnings
        if _ORDER_MATTERS not in text or not never_meet(part)
    ]


def _keys_of_objects(model: Description, part: str, group: Any) -> list[tuple[Any, str]]:
    label, keys = label_of(model, part), {}
    if part in model.projections:
        keys = {getattr(group, pathway.name).name: pathway.key for pathway in pathways_of(model, part)}
    for event, item in getattr(group, "thresholder", {}).items():
        keys[item.name] = f"{label}.threshold" if event == SPIKE else f"{label}.events.{event}"
    for event, item in getattr(group, "resetter", {}).items():
        keys[item.name] = f"{label}.reset" if event == SPIKE else f"{label}.run_on_event.{event}"
    return [(item, keys.get(item.name, f"{label}.equations")) for item in (group, *group.contained_objects)]


@contextmanager
def _attending(
    model: Description, warnings: list[tuple[str, str, str]], part: str, key: str
) -> Iterator[None]:
    """What Brian2 raises or warns of in the block is about this key."""

    def heard(text: str, name: str) -> None:
        text = text.partition(" You can ignore")[0]  # what follows quotes generated code
        if name not in _NOT_PASSED_ON and (part, key, text) not in warnings:
            warnings.append((part, key, text))

    try:
        with overhearing_brian(heard):
            yield
    except (CochlearOnsetError, MemoryError):
        raise
    except Exception as error:  # Brian2 raises many kinds for a wrong model
        hint = next((f"; {hint}" for words, hint in _HINTS.items() if words in str(error)), "")
        raise model_error(
            model.name, _closer_key(model, part, key, error), brian_cause(error) + hint
        ) from None


def _closer_key(model: Description, part: str, key: str, error: Exception) -> str:
    """One of Brian2's objects integrates all of a part's equations, and keeps its refractory period too."""
    label, cause = label_of(model, part), brian_cause(error)
    if key != f"{label}.equations":
        return key
    for pathway in pathways_of(model, part) if part in model.projections else ():
        if f"updater with name '{pathway.name}'" in cause:
            return pathway.key
    if "efractory" in cause.replace("int(not_refractory)", "") and "unless" not in cause:
        return f"{label}.refractory"
    if type(error).__name__ == "UnsupportedEquationsException" and "event-driven" not in cause:
        return f"{label}.method"
    for other, piece in code_of(model, part).items():
        if "defining" in cause and any(f"'{name}'" in cause for name in piece.integrated):
            return other
    return key


def _run(model: Description, circuit: Any) -> None:
    if (nerve := circuit.generator) is not None:
        steps = np.repeat([1, _STEPS // 2], len(nerve))
        nerve.set_spikes(np.tile(np.arange(len(nerve)), 2), steps * nerve.clock.dt)
    try:
        import_brian().Network(*circuit.objects).run(_STEPS * circuit.clock.dt, namespace={})
    except MemoryError:
        raise
    except Exception as error:  # Brian2 wraps what its objects raise
        if isinstance(error.__cause__, CochlearOnsetError):
            raise error.__cause__ from None
        culprit = getattr(error, "_brian_objname", "")
        owners = [part for part in part_names(model) if culprit.startswith(group_name(model, part))]
        where = label_of(model, max(owners, key=len)) if owners else "Brian2 cannot run the circuit"
        raise model_error(model.name, where, brian_cause(error)) from None


def _check_finite(
    blueprint: CircuitBlueprint, groups: Mapping[str, Any], suspects: Mapping[str, str]
) -> None:
    model = blueprint.model
    for part in [*blueprint.projections, *blueprint.populations]:
        for key, piece in code_of(model, part).items():
            for name in piece.integrated:
                if not np.isfinite(variable_at(groups, path_of(model, part, name)).get_value()).all():
                    raise model_error(model.name, key, f"{name} becomes NaN{_why_nan(model, part, suspects)}")


def _why_nan(model: Description, part: str, suspects: Mapping[str, str]) -> str:
    target = model.projections[part].target if part in model.projections else part
    if cause := suspects.get(part) or suspects.get(target):
        return f", because {cause} and the exact solution divides by their difference; change one slightly"
    return " in the first steps; look for a division by zero"


@contextmanager
def _quietly_abandoned() -> Iterator[None]:
    """Brian2 warns of each object that never ran as it is collected, which would be after our error."""
    instances = import_brian().BrianObject.__instances__
    before = {id(each()) for each in instances()}
    try:
        yield
    finally:
        for item in (each() for each in list(instances())):
            if item is not None and id(item) not in before and getattr(item, "_network", "") is None:
                item._network = "abandoned"
