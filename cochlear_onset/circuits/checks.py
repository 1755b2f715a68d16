"""Finding a model's mistakes before a long run, and blaming the key that holds them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..description import mathematics
from ..description.model import Model
from ..description.parts import (
    FILTERED,
    PLACE,
    code_of,
    depends_on,
    label_of,
    own_names,
    parameters_of,
    part_names,
    spiking_populations,
    variables_of,
    written_by,
)
from ..description.structure import model_error
from ..engine.blueprint import Values
from ..engine.brian_state import brian_cause, import_brian
from ..engine.pathways import event_driven_solution
from ..engine.values import set_values
from ..errors import CochlearOnsetError
from .network import CircuitBlueprint, group_name, inner_names
from .scopes import Scope, blaming, units_and_constants, unknown_name

_BUILT_IN = {
    "t",
    "dt",
    "t_in_timesteps",
    "i",
    "j",
    "N",
    "N_incoming",
    "N_outgoing",
    "lastspike",
    "lastupdate",
    "not_refractory",
}
_KEY_OF_OBJECT = {"thresholder": "threshold", "resetter": "reset", "_pre": "on_pre", "_post": "on_post"}
_TRIAL_STEPS = 8


def check_names(model: Model) -> None:
    for part in part_names(model):
        for name, (key, _) in parameters_of(model, part).items():
            if not mathematics.is_name(name) or name in _BUILT_IN or name in ("cf", "level", "delay"):
                raise model_error(model.name, key, "this name is reserved or not allowed; choose another")
        known = _known_names(model, part)
        for key, piece in code_of(model, part).items():
            unknown = piece.used - known - _BUILT_IN - units_and_constants().keys()
            if key.endswith(("reset", "on_pre", "on_post")):
                # Brian2 takes a misspelt target for a new temporary variable, and says nothing.
                mentioned = re.findall(r"\w+", piece.text)
                unknown |= {name for name in piece.defined - known if mentioned.count(name) == 1}
            for name in sorted(unknown):
                if not re.fullmatch(r"xi(_\w+)?", name):
                    raise unknown_name(model, key, name, known)


def _known_names(model: Model, part: str) -> set[str]:
    if part in model.populations:
        return {*own_names(model, part), *PLACE, FILTERED}
    source, target = (
        {*own_names(model, end), *PLACE}
        for end in (model.projections[part].source, model.projections[part].target)
    )
    sided = {
        f"{name}_{side}" for side, names in (("pre", source), ("post", target)) for name in names | _BUILT_IN
    }
    return own_names(model, part) | target | sided


def undriven_populations(model: Model) -> list[str]:
    """Those whose threshold depends on nothing that the sound or another cell can change."""
    undriven = []
    for name in spiking_populations(model):
        if name not in model.populations:
            continue
        variables = variables_of(model, name)
        inputs = {*model.populations[name].links, *({FILTERED} - own_names(model, name))}
        for projection, each in model.projections.items():
            inputs |= (
                written_by(model, projection, "post")
                if each.target == name and each.source != name
                else set()
            )
        tested = mathematics.parse_expression(model.populations[name].threshold).used
        if inputs.isdisjoint(depends_on(model, name, tested)):
            offered = sorted(inputs & variables.keys())
            hint = (
                f"its equations must use {' or '.join(offered)}"
                if offered
                else "no projection changes its variables"
            )
            undriven.append(f"{label_of(model, name)}: nothing drives it, so it cannot hear: {hint}")
    return undriven


def equal_rates(scopes: Mapping[str, Scope]) -> dict[str, str]:
    """For each population with two equal rates, how to say so; an exact solution divides by their
    difference.
    """
    brian = import_brian()
    found: dict[str, str] = {}
    for part, scope in scopes.items():
        rates = {}
        for name in scope.parameters:
            value = scope.lookup(name)
            if brian.have_same_dimensions(value, brian.Hz) or brian.have_same_dimensions(value, brian.second):
                with np.errstate(all="ignore"):
                    rates[name] = np.asarray(value) ** (
                        1 if brian.have_same_dimensions(value, brian.Hz) else -1
                    )
        for first, second in ((a, b) for a in sorted(rates) for b in sorted(rates) if a < b):
            if np.isclose(rates[first], rates[second], rtol=1e-9).any():
                found.setdefault(part, f"the rates {first} and {second} are equal")
    return found


def try_out(blueprint: CircuitBlueprint, values: Values, suspects: Mapping[str, str]) -> dict[str, str]:
    """Run the circuit for a few steps on the active device. Returns each event-driven solution."""
    brian, model = import_brian(), blueprint.model
    with _quietly_abandoned(), np.errstate(all="ignore"):
        circuit = _built_in_stages(blueprint)
        groups = {item.name: item for item in circuit.objects}
        solutions = {}
        for name in blueprint.projections:
            synapses = groups[group_name(model, name)]
            if synapses.event_driven is not None:  # or Brian2 would blame on_pre, where it solves them
                with blaming(model, f"{label_of(model, name)}.equations"):
                    synapses.event_driven.check_units(synapses, run_namespace={})
                    solutions[name] = event_driven_solution(synapses)
        set_values(circuit.objects, values)
        if (nerve := circuit.generator) is not None:
            steps = np.repeat([1, _TRIAL_STEPS // 2], len(nerve))
            nerve.set_spikes(np.tile(np.arange(len(nerve)), 2), steps * circuit.clock.dt)
        with _blaming_objects(model):
            brian.Network(*circuit.objects).run(_TRIAL_STEPS * circuit.clock.dt, namespace={})
    for part in [*blueprint.projections, *blueprint.populations]:
        names = inner_names(model, part) if part in model.projections else {}
        for key, piece in code_of(model, part).items():
            for name in piece.integrated:
                if not np.isfinite(
                    groups[group_name(model, part)].variables[names.get(name, name)].get_value()
                ).all():
                    raise model_error(model.name, key, f"{name} becomes NaN{_why_nan(model, part, suspects)}")
    return solutions


def _why_nan(model: Model, part: str, suspects: Mapping[str, str]) -> str:
    target = model.projections[part].target if part in model.projections else part
    if cause := suspects.get(part) or suspects.get(target):
        return f", because {cause} and the exact solution divides by their difference; change one slightly"
    return " in the first steps; look for a division by zero"


def _built_in_stages(blueprint: CircuitBlueprint) -> Any:
    """If the whole cannot be built, its parts are tried alone, to find the one to blame."""
    brian, model = import_brian(), blueprint.model
    try:
        return blueprint.build()
    except Exception as error:  # Brian2 raises many kinds for a wrong model
        failure = error
    groups = {}
    for part in part_names(model):
        for key, piece in code_of(model, part).items():
            if piece.equations:
                with blaming(model, key):
                    brian.Equations(piece.text)
    for name in blueprint.populations:
        with blaming(model, f"{label_of(model, name)}.equations"):
            groups[name] = blueprint.population(name, brian.defaultclock)
    if blueprint.given_nerve:
        groups["nerve"] = blueprint.generator(brian.defaultclock)
    for name in blueprint.projections:
        with blaming(model, f"{label_of(model, name)}.equations"):
            blueprint.projection(name, groups)
    raise model_error(model.name, "links", brian_cause(failure))


@contextmanager
def _blaming_objects(model: Model) -> Iterator[None]:
    """Report what Brian2 raises against the key of the object that it names."""
    try:
        yield
    except CochlearOnsetError:
        raise
    except Exception as error:  # Brian2 raises many kinds for a wrong model
        cause, culprit = brian_cause(error), getattr(error, "_brian_objname", "")
        owners = [part for part in part_names(model) if culprit.startswith(group_name(model, part))]
        part = max(owners, key=len, default=part_names(model)[0])
        role = culprit.removeprefix(group_name(model, part))
        key = next(
            (value for name, value in _KEY_OF_OBJECT.items() if name in role and "summed" not in role),
            "equations",
        )
        if "efractory" in cause and key == "equations" and "unless" not in cause:
            key = "refractory"
        elif type(error.__cause__).__name__ == "UnsupportedEquationsException":
            key = "method"
        key = f"{label_of(model, part)}.{key}"
        for other, piece in code_of(model, part).items():
            if (
                key.endswith("equations")
                and "defining" in cause
                and any(f"'{name}'" in cause for name in piece.integrated)
            ):
                key = other
        raise model_error(model.name, key, cause) from None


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
