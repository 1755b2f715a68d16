"""Giving a model's values their units, and finding its mistakes before a long run."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import numpy as np

from ..description import mathematics
from ..description.model import Model, code_of, model_error
from ..engine.brian_state import brian_cause, import_brian
from ..errors import CochlearOnsetError, suggestion
from .network import OnsetBlueprint, connections

_BUILT_IN = {
    "t",
    "dt",
    "i",
    "j",
    "N",
    "N_incoming",
    "N_outgoing",
    "lastspike",
    "lastupdate",
    "not_refractory",
}
_PLACE = ("cf", "level")
_KEY_OF_OBJECT = {
    "thresholder": "neuron.threshold",
    "resetter": "neuron.reset",
    "synapses_pre": "synapse.on_pre",
    "synapses": "synapse.equations",
}
_TRIAL_STEPS = 8


def parameter_values(model: Model) -> dict[str, Any]:
    """Quantities by name, `cf` and `level` among them; those that vary have a value for each neuron."""
    values = {
        "cf": np.repeat(model.frequencies, model.nerve.levels) * import_brian().Hz,
        "level": np.tile(np.arange(1.0, model.nerve.levels + 1), model.cochlea.channels),
    }
    waiting = {name: (key, text) for key, name, text in _entries(model, "parameters")}
    for name, (key, _) in waiting.items():
        if not mathematics.is_name(name) or name in _BUILT_IN or name in _PLACE:
            raise model_error(model.name, key, "this name is reserved or not allowed; choose another")
    while waiting:
        uses = {name: mathematics.parse_expression(text).used for name, (_, text) in waiting.items()}
        name = next((name for name in waiting if not uses[name] & waiting.keys()), "")
        if not name:
            raise model_error(model.name, next(iter(waiting.values()))[0], "is defined by way of itself")
        values[name] = _evaluate(model, *waiting.pop(name), values)
    return values


def declarations(parameters: dict[str, Any]) -> str:
    return "\n".join(
        f"{name} : {unit_name(value)} ({'constant' if np.ndim(value) else 'shared, constant'})"
        for name, value in sorted(parameters.items())
    )


def unit_name(quantity_or_dimension: Any) -> str:
    brian = import_brian()
    dimension = brian.get_dimensions(quantity_or_dimension)
    return "1" if dimension.is_dimensionless else repr(brian.get_unit(dimension))


def check_and_try(blueprint: OnsetBlueprint, parameters: dict[str, Any]) -> dict[str, Any]:
    """Build the network on the active device and run it for a few steps.

    Returns the values to start a run with, the unit of each variable, and the variables to watch for NaN.
    """
    brian, model = import_brian(), blueprint.model
    _check_names(model, parameters)
    for key, piece in code_of(model).items():
        if key.endswith(("equations", "postsynaptic")):
            with _blaming(model, key):
                brian.Equations(piece.text)
    with _blaming(model, "neuron.equations"):
        blueprint.neurons(brian.defaultclock)
    with _blaming(model, "synapse.equations"):
        circuit = blueprint.build()
    nerve, synapses, neurons, _ = circuit.objects
    if synapses.event_driven is not None:  # or Brian2 would blame on_pre, where it solves them
        with _blaming(model, "synapse.equations"):
            synapses.event_driven.check_units(synapses, run_namespace={})
    groups = {"neuron": neurons, "synapse": synapses}

    values = {f"{neurons.name}.{name}": np.atleast_1d(np.asarray(v, float)) for name, v in parameters.items()}
    for key, name, text in _entries(model, "initial"):
        group, value = groups[key.partition(".")[0]], _evaluate(model, key, text, parameters)
        if group is synapses and np.ndim(value):
            value = value[connections(model)[1]]
        with _blaming(model, key):
            setattr(group, name, value)
        values[f"{group.name}.{name}"] = group.variables[name].get_value().copy()
    for name, value in parameters.items():
        neurons.variables[name].set_value(np.asarray(value))

    fibres, steps = np.tile(np.arange(len(nerve)), 2), np.repeat([1, _TRIAL_STEPS // 2], len(nerve))
    nerve.set_spikes(fibres, steps * circuit.clock.dt)
    with _blaming(model, "neuron.equations"), np.errstate(all="ignore"):
        brian.Network(*circuit.objects).run(_TRIAL_STEPS * circuit.clock.dt, namespace={})
    code = code_of(model)
    for key in ("synapse.equations", "synapse.postsynaptic", "neuron.equations"):
        group = synapses if key == "synapse.equations" else neurons
        for name in code[key].integrated:
            if not np.isfinite(group.variables[name].get_value()).all():
                raise model_error(model.name, key, f"{name} becomes NaN{_equal_rates(parameters, code[key])}")

    names = {
        "neuron": code["neuron.equations"].defined | code["synapse.postsynaptic"].defined,
        "synapse": code["synapse.equations"].defined,
    }
    return {
        "values": values,
        "units": {cell: {n: unit_name(groups[cell].variables[n].dim) for n in names[cell]} for cell in names},
        "watched": [*code["neuron.equations"].integrated, *code["synapse.postsynaptic"].integrated],
    }


def _entries(model: Model, table: str) -> Iterator[tuple[str, str, str]]:
    for cell in ("synapse", "neuron"):
        for name, text in getattr(getattr(model, cell), table).items():
            yield f"{cell}.{table}.{name}", name, text


def _units_and_constants() -> dict[str, Any]:
    from brian2.core.namespace import DEFAULT_UNITS

    return {**DEFAULT_UNITS, "pi": np.pi, "e": np.e}


def _evaluate(model: Model, key: str, text: str, values: dict[str, Any]) -> Any:
    known = _units_and_constants() | values
    for name in mathematics.parse_expression(text).used - known.keys():
        raise model_error(model.name, key, f"unknown name '{name}'; {_hint(name, values)}")
    with _blaming(model, key):
        value = mathematics.evaluate(text, known | {"clip": import_brian().clip}) * 1.0
        if np.iscomplexobj(value) or not np.isfinite(np.asarray(value)).all():
            raise ValueError(f"'{text}' is NaN or infinite")
    return value


def _hint(name: str, known: Any) -> str:
    close = get_close_matches(name, known, n=1) or get_close_matches(name, _units_and_constants(), 1, 0.8)
    return suggestion(name, close) if close else "define it as a variable or under parameters"


def _check_names(model: Model, parameters: dict[str, Any]) -> None:
    code = code_of(model)
    neuron = {*parameters, *code["neuron.equations"].defined, *code["synapse.postsynaptic"].defined}
    synapse = neuron | code["synapse.equations"].defined | {f"{name}_post" for name in neuron | _BUILT_IN}
    for key, piece in code.items():
        known = synapse if key in ("synapse.equations", "synapse.on_pre") else neuron
        for name in sorted(piece.used - known - _BUILT_IN - _units_and_constants().keys()):
            if not re.fullmatch(r"xi(_\w+)?", name):
                raise model_error(model.name, key, f"unknown name '{name}'; {_hint(name, known)}")
        if key in ("neuron.reset", "synapse.on_pre"):
            # Brian2 takes a misspelt target for a new temporary variable, and says nothing.
            mentioned = re.findall(r"\w+", piece.text)
            for name in sorted(piece.defined - known):
                if mentioned.count(name) == 1:
                    raise model_error(model.name, key, f"unknown name '{name}'; {_hint(name, known)}")


def _equal_rates(parameters: dict[str, Any], code: mathematics.Code) -> str:
    brian = import_brian()
    rates = {}
    for name, value in parameters.items():
        if brian.have_same_dimensions(value, brian.Hz) or brian.have_same_dimensions(value, brian.second):
            rates[name] = np.asarray(value if brian.have_same_dimensions(value, brian.Hz) else 1 / value)
    for first in sorted(code.used & rates.keys()):
        for second in sorted(rates.keys() - {first, "cf"}):
            if np.isclose(rates[first], rates[second], rtol=1e-9).any():
                return (
                    f", because the rates {first} and {second} are equal and the exact solution divides by "
                    "their difference; change one slightly"
                )
    return " in the first steps; look for a division by zero"


@contextmanager
def _blaming(model: Model, key: str) -> Iterator[None]:
    """Report what Brian2 raises against the key of the object that it names, or else against `key`."""
    try:
        yield
    except CochlearOnsetError:
        raise
    except Exception as error:  # Brian2 raises many kinds for a wrong model
        cause = brian_cause(error)
        culprit = getattr(error, "_brian_objname", "")
        key = next((value for part, value in _KEY_OF_OBJECT.items() if part in culprit), key)
        if "efractory" in cause and key == "neuron.equations" and "unless" not in cause:
            key = "neuron.refractory"
        elif type(error.__cause__).__name__ == "UnsupportedEquationsException":
            key = f"{key.partition('.')[0]}.method"
        elif any(f"'{name}'" in cause for name in code_of(model)["synapse.postsynaptic"].integrated):
            key = "synapse.postsynaptic" if key == "neuron.equations" and "defining" in cause else key
        raise model_error(model.name, key, cause) from None
