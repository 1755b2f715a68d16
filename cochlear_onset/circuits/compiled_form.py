"""Where a compiled program holds a model's constants, so that an array in place of any needs no new code.

That may not be where the model's own Brian2 objects hold them:

- A parameter that only the paper's ``[synapse]`` uses lies on the synapses, and not on their neurons.
- A ``refractory`` that is worked out from parameters is a parameter itself.
- A parameter that no code uses is left out.
"""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from ..description import arithmetic, mathematics
from ..description.names import Kind, arrays_touched, meaning_of
from ..description.parts import (
    REFRACTORY_PERIOD,
    code_of,
    group_name,
    label_of,
    own_names,
    part_names,
)
from ..description.sections import ONSET, SYNAPSE
from ..description.structure import Description, is_paired
from ..engine.blueprint import Values
from .constants import for_each_element
from .paths import index_path, path_of


@dataclass(frozen=True)
class CompiledForm:
    """`declarations` and `alike` are by part, as a blueprint has them.

    `periods` has the text of each population's ``refractory`` that becomes a parameter. The parameters
    `on_synapses` move there, and those `left_out` are named by their paths.
    """

    model: Description
    units: Mapping[str, float]
    declarations: Mapping[str, str]
    alike: Mapping[str, list[str]]
    periods: Mapping[str, str]
    on_synapses: tuple[str, ...]
    left_out: frozenset[str]

    def values_from(self, values: Values) -> Values:
        """The program's, from those of the model's own objects."""
        model = self.model
        found = {path: value for path, value in values.items() if path not in self.left_out}
        for part, text in self.periods.items():
            paths = {name: path_of(model, part, name) for name in arithmetic.names_in(text)}
            known = {**self.units, **{name: values[path] for name, path in paths.items() if path in values}}
            found[f"{group_name(model, part)}.{REFRACTORY_PERIOD}"] = arithmetic.evaluate(text, known)
        for name in self.on_synapses:
            of_cells, targets = values[path_of(model, ONSET, name)], index_path(model, SYNAPSE, ("post",))
            of_synapses = of_cells[values[targets]] if len(of_cells) > 1 else of_cells
            found[f"{group_name(model, SYNAPSE)}.{name}"] = of_synapses
        return found


def compiled_form(
    model: Description,
    parts: list[str],
    declarations: Mapping[str, str],
    alike: Mapping[str, list[str]],
    units: Mapping[str, float],
) -> CompiledForm:
    """For the `parts` that are built. Only constants that are usually `alike` move."""
    periods = {
        part: text
        for part in parts
        if part in model.populations and (text := _period_from_parameters(model, part, alike[part]))
    }
    users = _users_of_constants(model, periods)
    lines = {
        part: {line.split()[0]: line for line in for_each_element(text, alike.get(part, [])).splitlines()}
        for part, text in declarations.items()
    }
    names = {part: set(each) for part, each in alike.items()}
    on_synapses, left_out = [], set()
    for part in parts:
        for name in alike[part]:
            moves = part == ONSET and SYNAPSE in parts and _is_only_for_synapses(model, name, users)
            if moves:
                on_synapses.append(name)
                lines[SYNAPSE][name] = lines[part][name]
                names[SYNAPSE].add(name)
            if moves or (part, name) not in users:
                left_out.add(path_of(model, part, name))
                del lines[part][name]
                names[part].remove(name)
    for part in periods:
        lines[part][REFRACTORY_PERIOD] = f"{REFRACTORY_PERIOD} : second (constant)"
        names[part].add(REFRACTORY_PERIOD)
    return CompiledForm(
        model,
        units,
        {part: "\n".join(own[name] for name in sorted(own)) for part, own in lines.items()},
        {part: sorted(own) for part, own in names.items()},
        periods,
        tuple(on_synapses),
        frozenset(left_out),
    )


def refractory_key(model: Description, population: str) -> str:
    return f"{label_of(model, population)}.refractory"


def _period_from_parameters(model: Description, population: str, alike: list[str]) -> str:
    """Its ``refractory``, if that is a time made only of these parameters and of units."""
    code = code_of(model, population).get(refractory_key(model, population))
    if code is None or code.text == REFRACTORY_PERIOD or mathematics.is_random(code.text):
        return ""
    match ast.parse(code.text.strip(), mode="eval").body:
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
            return ""
    names = arithmetic.names_in(code.text)
    not_units = {name for name in names if meaning_of(model, population, name).kind is not Kind.CONSTANT}
    return code.text if not_units and not_units.issubset(alike) else ""


def _users_of_constants(model: Description, periods: Mapping[str, str]) -> dict[tuple[str, str], set[str]]:
    """For each part and name, the parts whose code uses it. One that says ``name_post`` is not named."""
    users: dict[tuple[str, str], set[str]] = {}
    for part in part_names(model):
        replaced = refractory_key(model, part) if part in periods else ""
        pieces = [piece for key, piece in code_of(model, part).items() if key != replaced]
        for name in {name for piece in pieces for name in piece.used | piece.defined}:
            for each in arrays_touched(model, part, [name]):
                users.setdefault((each.part, each.name), set()).add(part if each.name == name else "")
    return users


def _is_only_for_synapses(model: Description, name: str, users: Mapping[tuple[str, str], set[str]]) -> bool:
    """Brian2 lets no synapse share a name with its source."""
    if not is_paired(model) or users.get((ONSET, name)) != {SYNAPSE}:
        return False
    return name not in own_names(model, model.projections[SYNAPSE].source)
