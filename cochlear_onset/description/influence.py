"""Which parts of a circuit act on which."""

from collections.abc import Iterable, Mapping

from .families import kept_for_family
from .names import Reference, arrays_touched
from .parts import code_of, part_names, spiking_populations
from .sections import COCHLEA, NERVE, parse_link
from .structure import Description


@kept_for_family
def writes_of(model: Description, part: str) -> frozenset[Reference]:
    """What the part's statements and sums change."""
    pieces = code_of(model, part).values()
    names = [name for piece in pieces for name, _, _ in piece.assignments]
    names += [name for piece in pieces for name, each in piece.equations.items() if "summed" in each.flags]
    return frozenset(arrays_touched(model, part, names))


@kept_for_family
def inputs_of(model: Description) -> Mapping[str, set[str]]:
    """For each population, those that it reads, hears, or is changed by."""
    inputs: dict[str, set[str]] = {NERVE: set()}
    for name, population in model.populations.items():
        inputs[name] = {parse_link(link)[0] for link in population.links.values()}
    for part in part_names(model):
        actors = {part}
        if projection := model.projections.get(part):
            inputs[projection.target].add(projection.source)
            actors = {projection.source, projection.target}
        for write in writes_of(model, part):
            if write.part in inputs:
                inputs[write.part] |= actors - {write.part}
    return inputs


def upstream(model: Description, populations: Iterable[str], *, stop_at: str | None = None) -> set[str]:
    """These populations, and all that they depend on."""
    return _reached(inputs_of(model), populations, stop_at)


def before_any_spike(model: Description, population: str) -> set[str]:
    """The population, and those that act on it without a spike in between, as a fibre's hair cell does."""
    spiking = set(spiking_populations(model))
    graded = {name: inputs - spiking for name, inputs in inputs_of(model).items()}
    return _reached(graded, [population])


def acting_back_on(model: Description, population: str) -> list[str]:
    """The populations that both depend on this one and act on it."""
    inputs = inputs_of(model)
    before = _reached(inputs, inputs[population])
    looped = [each for each in before if population in _reached(inputs, inputs[each])]
    return sorted(set(looped) - {population}) or looped


def _reached(
    inputs: Mapping[str, set[str]], populations: Iterable[str], stop_at: str | None = None
) -> set[str]:
    found, waiting = set(), list(populations)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += inputs[name] if name != stop_at else ()
    return found


def depths(model: Description) -> dict[str, int]:
    """How many stages lie before each population.

    A loop is cut where it returns to an earlier one in the file.
    """
    names = list(dict.fromkeys([*[NERVE] * (NERVE not in model.populations), *model.populations]))
    inputs = inputs_of(model)
    above = {name: _reached(inputs, [name]) for name in names}
    found: dict[str, int] = {}

    def depth(name: str) -> int:
        if name not in found:
            earlier = [
                each
                for each in inputs[name]
                if name not in above[each] or names.index(each) < names.index(name)
            ]
            found[name] = 1 + max(map(depth, earlier), default=-1)
        return found[name]

    return {name: depth(name) for name in names}


def in_signal_order(model: Description) -> list[str]:
    stages = depths(model)
    return sorted(stages, key=stages.__getitem__)


def differences_in_nerve(model: Description, other: Description) -> list[str]:
    """The keys and parts that make two models' nerves answer a sound differently, but for level and seed."""
    found = []
    for section in (COCHLEA, NERVE):
        ours, theirs = vars(getattr(model, section)), vars(getattr(other, section))
        found += [f"{section}.{key}" for key in ours if key != "level_db" and ours[key] != theirs[key]]
    ours, theirs = _parts_of_nerve(model), _parts_of_nerve(other)
    return found + [name for name in ours | theirs if ours.get(name) != theirs.get(name)]


def _parts_of_nerve(model: Description) -> dict[str, object]:
    before = upstream(model, [NERVE])
    populations = {name: each for name, each in model.populations.items() if name in before}
    return {
        **populations,
        **{name: each for name, each in model.projections.items() if each.target in before},
    }
