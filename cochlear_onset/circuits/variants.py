"""Models that differ only in their values, as lanes of one simulation.

They run in a program of their own, which has room for them, and a number for each cell where they differ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..description.influence import upstream
from ..description.names import sources_of_value
from ..description.parts import group_name, part_of, population_of
from ..description.sections import NERVE
from .lanes import can_be_copied
from .narrowing import Setup, groups_of_cells, links_between
from .paths import path_of
from .resolved import ResolvedModel

_ROOM = 2048  # cells in each group
_MOST_VARIANTS = 32  # in one run: enough to fill the vectors, and few enough to share among workers


def has_room_for_variants(single: Setup) -> bool:
    return can_be_copied(replace(single, blueprint=single.blueprint.for_variants(frozenset(), _ROOM)))


def is_variant(single: Setup, other: ResolvedModel) -> bool:
    """Whether it has the same sound, noise, code and wiring, and differs only where lanes can."""
    base, blueprint = single.resolved, single.blueprint
    if other.blueprint is not base.blueprint and not _has_same_form(other, base):
        return False
    fixed = blueprint.shared_paths - _alike_parameters(single).keys()
    return _differing(base, other).isdisjoint({*fixed, *links_between(blueprint)})


def with_variants(single: Setup, variants: Sequence[ResolvedModel]) -> Iterator[Setup]:
    """Setups for `in_lanes` that share them out, in their order. Each must be a variant of `single`."""
    base, model = single.resolved, single.resolved.model
    changed = {path for variant in variants for path in _differing(base, variant)} & single.values.keys()
    parameters = frozenset(place for path, place in _alike_parameters(single).items() if path in changed)
    groups = {path.partition(".")[0] for path in changed}
    sources = {
        population_of(model, part) for part in single.blueprint.parts if group_name(model, part) in groups
    }
    varied = {
        part for part in single.blueprint.parts if sources & upstream(model, [population_of(model, part)])
    }
    widened = replace(
        single,
        blueprint=single.blueprint.for_variants(parameters, _ROOM),
        by_element=single.by_element | changed,
        changed=frozenset(changed | _redrawn_from(base, changed)),
        varied=frozenset(varied),
    )
    count = _MOST_VARIANTS
    for name in varied.intersection(groups_of_cells(single.blueprint)):
        count = min(count, widened.blueprint.size_of(name) // max(len(single.kept[name]), 1))
    for start in range(0, len(variants), count):
        yield replace(widened, variants=variants[start : start + count])


def _has_same_form(other: ResolvedModel, base: ResolvedModel) -> bool:
    def form(resolved: ResolvedModel) -> list[object]:
        model = resolved.model
        draws = {
            part: [part_of(model, part).initial[name] for name in names]
            for part, names in resolved.redrawn.items()
        }
        ear = [model.cochlea, model.seed, NERVE in model.populations or model.nerve]
        compiled = resolved.blueprint.for_compiler
        code = [compiled.key, compiled.form and compiled.form.periods]
        return [*ear, resolved.redrawn, draws, resolved.values.keys(), *code]

    return form(other) == form(base)


def _differing(base: ResolvedModel, other: ResolvedModel) -> set[str]:
    return {
        path
        for path, value in base.values.items()
        if value is not other.values[path] and not np.array_equal(value, other.values[path])
    }


def _alike_parameters(single: Setup) -> dict[str, tuple[str, str]]:
    """The part and name at each path."""
    model, alike = single.resolved.model, single.blueprint.alike
    return {path_of(model, part, name): (part, name) for part in alike for name in alike[part]}


def _redrawn_from(base: ResolvedModel, changed: set[str]) -> set[str]:
    """The starting values of each trial that follow a changed one."""
    model = base.model
    return {
        path_of(model, part, name)
        for part, names in base.redrawn.items()
        for name in names
        if any(path_of(model, *source) in changed for source in sources_of_value(model, part, [name]))
    }
