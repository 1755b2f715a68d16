"""A circuit's parts, populations and projections alike: their code, their names and what depends on what."""

from collections.abc import Iterable

from ..errors import CochlearOnsetError, suggestion
from . import mathematics
from .mathematics import Code, Equation
from .sections import NERVE, ONSET, SYNAPSE, Population, Projection, parse_link
from .structure import Description, is_paired

#: What every cell knows of its place, and the output of its channel's filter.
PLACE = ("cf", "channel", "level")
FILTERED = "filtered"


def part_names(model: Description) -> list[str]:
    return [*model.populations, *model.projections]


def part_of(model: Description, name: str) -> Population | Projection:
    return model.populations[name] if name in model.populations else model.projections[name]


def spiking_populations(model: Description) -> list[str]:
    return [NERVE, *(name for name, each in model.populations.items() if each.threshold and name != NERVE)]


def chosen_population(model: Description, name: str | None) -> str:
    """`name`, checked; by default the fingerprint's population."""
    name, known = name or model.fingerprint.population, spiking_populations(model)
    if name not in known:
        raise CochlearOnsetError(
            f"{model.name}: no population '{name}' that spikes; {suggestion(name, known)}"
        )
    return name


def size_of(model: Description, population: str) -> int:
    return model.cochlea.channels * model.per_channel(population)


def label_of(model: Description, name: str) -> str:
    """How a file, and so a message, names the part."""
    if is_paired(model) and name in (ONSET, SYNAPSE):
        return "neuron" if name == ONSET else "synapse"
    return f"{'projections' if name in model.projections else 'populations'}.{name}"


def code_of(model: Description, name: str) -> dict[str, Code]:
    """The code that runs in a part, by its key. A population's includes its projections' `postsynaptic`."""
    label, part = label_of(model, name), part_of(model, name)
    code = {f"{label}.equations": mathematics.parse_equations(part.equations)}
    if isinstance(part, Projection):
        return code | {
            f"{label}.{key}": mathematics.parse_statements(getattr(part, key))
            for key in ("on_pre", "on_post")
        }
    for other, projection in model.projections.items():
        if projection.target == name and projection.postsynaptic:
            code[f"{label_of(model, other)}.postsynaptic"] = mathematics.parse_equations(
                projection.postsynaptic
            )
    return code | {
        f"{label}.threshold": mathematics.parse_expression(part.threshold or "False"),
        f"{label}.reset": mathematics.parse_statements(part.reset),
        f"{label}.refractory": mathematics.parse_expression(part.refractory or "False"),
    }


def variables_of(model: Description, name: str) -> dict[str, Equation]:
    """What a part's equations define. A summed variable belongs to the population that it is summed for."""
    if name == NERVE and name not in model.populations:
        return {}
    equations = (item for piece in code_of(model, name).values() for item in piece.equations.items())
    return {variable: equation for variable, equation in equations if "summed" not in equation.flags}


def parameters_of(model: Description, name: str) -> dict[str, tuple[str, str]]:
    """The key and text of each. The paired synapse's are held by its neuron, so that both see them all."""
    holders = [name] if name in part_names(model) else []
    if is_paired(model) and name in (ONSET, SYNAPSE):
        holders = [SYNAPSE, ONSET] if name == ONSET else []
    return {
        parameter: (f"{label_of(model, holder)}.parameters.{parameter}", text)
        for holder in holders
        for parameter, text in part_of(model, holder).parameters.items()
    }


def own_names(model: Description, name: str) -> set[str]:
    return {*variables_of(model, name), *parameters_of(model, name)}


def names_in_code(model: Description, name: str) -> set[str]:
    return {each for piece in code_of(model, name).values() for each in piece.used | piece.defined}


def owner_of(model: Description, projection: str, name: str) -> tuple[str, str]:
    """Whose name this is in a projection's code: ``"own"``, ``"pre"`` or ``"post"``; and the bare name."""
    if name in own_names(model, projection):
        return "own", name
    bare, _, side = name.rpartition("_")
    if side in ("pre", "post") and name not in own_names(model, model.projections[projection].target):
        return side, bare
    return "post", name


def written_by(model: Description, projection: str, side: str) -> set[str]:
    """The variables of its source (``"pre"``) or target (``"post"``) that a projection changes."""
    defined = {name for piece in code_of(model, projection).values() for name in piece.defined}
    owners = (owner_of(model, projection, name) for name in defined)
    return {name for owner, name in owners if owner == side}


def hears_directly(model: Description, population: str) -> bool:
    if population not in model.populations:
        return False
    return FILTERED in names_in_code(model, population) - own_names(model, population)


def inputs_of(model: Description, population: str) -> set[str]:
    """The populations that act on this one."""
    links = model.populations[population].links.values() if population in model.populations else ()
    inputs = {parse_link(link)[0] for link in links}
    for name, projection in model.projections.items():
        if projection.target == population:
            inputs.add(projection.source)
        if projection.source == population and written_by(model, name, "pre"):
            inputs.add(projection.target)
    return inputs


def upstream(model: Description, populations: Iterable[str], *, stop_at: str | None = None) -> set[str]:
    """These populations, and all that they depend on."""
    found, waiting = set(), list(populations)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += inputs_of(model, name) if name != stop_at else ()
    return found


def depths(model: Description) -> dict[str, int]:
    """How many stages lie before each population.

    A loop is cut where it returns to an earlier one in the file.
    """
    names = list(dict.fromkeys([*[NERVE] * (NERVE not in model.populations), *model.populations]))
    above = {name: upstream(model, [name]) for name in names}
    found: dict[str, int] = {}

    def depth(name: str) -> int:
        if name not in found:
            earlier = [
                each
                for each in inputs_of(model, name)
                if name not in above[each] or names.index(each) < names.index(name)
            ]
            found[name] = 1 + max(map(depth, earlier), default=-1)
        return found[name]

    return {name: depth(name) for name in names}


def in_signal_order(model: Description) -> list[str]:
    stages = depths(model)
    return sorted(stages, key=stages.__getitem__)


def redrawn_in(model: Description, population: str) -> list[str]:
    """If any integrated variable of a population starts by chance, all that have a starting value."""
    variables = variables_of(model, population)
    initial = {
        name: text
        for name, text in model.populations[population].initial.items()
        if variables[name].is_differential
    }
    return list(initial) if any(map(mathematics.is_random, initial.values())) else []


def runs_on_chance(model: Description, name: str) -> bool:
    return name in part_names(model) and any(
        mathematics.is_random(each.text) for each in code_of(model, name).values()
    )


def depends_on(model: Description, population: str, names: Iterable[str]) -> list[str]:
    """These names, then every name in their equations, and so on: the nearest first."""
    variables, found = variables_of(model, population), sorted(names)
    for name in found:  # it grows as it is read
        if name in variables and variables[name].expression:
            found += sorted(mathematics.parse_expression(variables[name].expression).used - set(found))
    return found


def potential_of(model: Description, population: str) -> str | None:
    """The variable that stands for the membrane potential: the one that the threshold tests."""
    if population not in model.populations:
        return None
    variables = variables_of(model, population)
    tested = depends_on(
        model, population, mathematics.parse_expression(model.populations[population].threshold or "0").used
    )
    integrated = [name for name in tested if name in variables and variables[name].is_differential]
    return next(
        (name for name in integrated if name.lower() in ("v", "vm", "v_m")), next(iter(integrated), None)
    )


def pools_of(model: Description, part: str) -> dict[str, str]:
    """The part's transmitter pools, by the paper's names M, C and R; Meddis calls them q, c and w."""
    variables = variables_of(model, part)
    if part in model.projections:
        return {name: name for name in "MCR" if name in variables}
    return dict(zip("MCR", "qcw", strict=True)) if {"q", "c", "w"} <= variables.keys() else {}


def parameter_texts(model: Description) -> dict[str, str]:
    """Every parameter as ``part.name``, and by its bare name too if only one part has it."""
    pairs = [(part, *item) for part in part_names(model) for item in part_of(model, part).parameters.items()]
    names = [name for _, name, _ in pairs]
    texts = {name: text for _, name, text in pairs if names.count(name) == 1}
    return texts | {f"{part}.{name}": text for part, name, text in pairs}
