"""What in a model is left to chance: once for its seed, anew for each trial, or as it runs."""

from collections.abc import Iterable

from .families import kept_for_family
from .influence import upstream
from .mathematics import is_random
from .names import Kind, Meaning, sources_of_value
from .parts import code_of, fixed_texts, part_names, population_of, starting_texts, variables_of
from .sections import COCHLEA
from .structure import Description


@kept_for_family
def runs_on_chance(model: Description, part: str) -> bool:
    return part in part_names(model) and any(is_random(each.text) for each in code_of(model, part).values())


def drawn_for_each_trial(model: Description, part: str, names: Iterable[str]) -> list[str]:
    """The random starting states of cells, and random subexpressions, that these names' values follow."""

    def is_drawn(owner: str, name: str, meaning: Meaning) -> bool:
        if meaning.kind is Kind.VARIABLE and is_random(meaning.text):
            return owner in model.populations and variables_of(model, owner)[name].is_differential
        return meaning.kind in (Kind.HELD, Kind.SUBEXPRESSION) and is_random(meaning.text)

    sources = sources_of_value(model, part, names)
    return sorted(".".join(place) for place, meaning in sources.items() if is_drawn(*place, meaning))


@kept_for_family
def redrawn_in(model: Description, part: str) -> list[str]:
    """The variables that start anew in each trial."""
    return [name for name in starting_texts(model, part) if drawn_for_each_trial(model, part, [name])]


def varies_by_trial(model: Description, parts: Iterable[str]) -> bool:
    own = [part for part in parts if part in part_names(model)]
    return any(runs_on_chance(model, part) for part in own) or any(redrawn_in(model, part) for part in own)


def is_drawn_once(model: Description) -> bool:
    """Whether the seed decides any wiring, or a value that all trials share."""
    if any(projection.probability for projection in model.projections.values()):
        return True
    for part in part_names(model):
        initial, texts = starting_texts(model, part), list(fixed_texts(model, part).values())
        texts += [initial[name] for name in initial.keys() - redrawn_in(model, part)]
        if any(map(is_random, texts)):
            return True
    return False


@kept_for_family
def differs_by_trial(model: Description, part: str) -> bool:
    """By its own chance, or by that of anything before it."""
    if part == COCHLEA:
        return False
    before = upstream(model, [population_of(model, part)])
    projections = [name for name, each in model.projections.items() if each.target in before]
    return varies_by_trial(model, [*before, *projections])
