"""A model made ready to run, once: the way into this folder for everything that plays a sound."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..description.model import Model
from ..description.names import BOOKKEEPING
from ..description.parts import FILTERED, hears_directly, label_of, names_in_code, pathways_of, variables_of
from ..description.sections import NERVE, SPIKE
from ..description.structure import model_error
from ..errors import warn
from ..memo import Memo
from .cautions import CANNOT_HEAR
from .lanes import in_lanes
from .narrowing import Setup, for_cells, for_populations, with_new_values
from .network import CircuitBlueprint
from .paths import routes_of
from .resolved import ResolvedModel, resolve
from .revaluing import revalued

_MOST_REMEMBERED = 16


class _Request(NamedTuple):
    given_nerve: bool
    populations: tuple[str, ...] | None = None
    cells: tuple[int, ...] | None = None  # of the one population
    sounds_of_lanes: tuple[int, ...] = (0,)


class BuiltModel:
    """Asked twice for the same setup, it gives the same object, whose values a running program then keeps."""

    def __init__(self, resolved: ResolvedModel) -> None:
        self.resolved = resolved
        self._setups = Memo[_Request, Setup](_MOST_REMEMBERED)
        self._inherited: dict[_Request, Setup] = {}  # from a sibling, whose values differ at `_changed`
        self._changed: list[str] = []

    def setup(self, populations: Sequence[str] | None = None, *, given_nerve: bool = False) -> Setup:
        """For these populations, or the whole circuit. With `given_nerve`, spikes take the sound's place."""
        return self._setup(_Request(given_nerve, None if populations is None else tuple(populations)))

    def setup_for_cells(
        self,
        population: str,
        cells: Iterable[int],
        *,
        given_nerve: bool = False,
        sounds_of_lanes: tuple[int, ...] = (0,),
    ) -> Setup:
        """`room_for_lanes` says how many lanes there may be."""
        return self._setup(_Request(given_nerve, (population,), tuple(cells), sounds_of_lanes))

    def sibling(self, model: Model) -> "BuiltModel | None":
        """For a model of the same family. None if its values need every check."""
        if (found := revalued(self.resolved, model)) is None:
            return None
        built = BuiltModel(found.resolved)
        built._inherited, built._changed = dict(self._setups), found.paths
        return built

    def _setup(self, request: _Request) -> Setup:
        if (setup := self._setups.get(request)) is None:
            setup = self._setups[request] = self._new_setup(request)
        return setup

    def _new_setup(self, request: _Request) -> Setup:
        if request in self._inherited:
            return with_new_values(self._inherited[request], self.resolved, self._changed)
        if len(request.sounds_of_lanes) > 1:
            return in_lanes(self._setup(request._replace(sounds_of_lanes=(0,))), request.sounds_of_lanes)
        if request.populations is None:
            return self._whole(request.given_nerve)
        whole = self.setup(given_nerve=request.given_nerve)
        if request.cells is None:
            return for_populations(whole, request.populations)
        return for_cells(whole, request.populations[0], np.array(request.cells))

    def _whole(self, given_nerve: bool) -> Setup:
        blueprint = self.resolved.blueprint
        if given_nerve:
            blueprint = replace(blueprint, given_nerve=True)
            _check_nerve_can_be_given(blueprint)
        return Setup(self.resolved, blueprint, self.resolved.values_for(blueprint))


# By the token of one model, by that of its family, and by its content.
_of_model = Memo[str, BuiltModel](_MOST_REMEMBERED)
_of_family = Memo[str, BuiltModel](_MOST_REMEMBERED)
_of_content = Memo[str, BuiltModel](_MOST_REMEMBERED)


def build(model: Model) -> BuiltModel:
    """Raises CochlearOnsetError, with the file and the key, if the model has a mistake."""
    if (built := _of_model.get(model._own.token)) is None:
        relative = _of_family.get(model._family.token)
        built = (relative and relative.sibling(model)) or _built_from_content(model)
        _of_model[model._own.token] = built
        if built.resolved.model._family is model._family:
            _of_family[model._family.token] = built
    return built


def _built_from_content(model: Model) -> BuiltModel:
    built = _of_content.get(model._key)
    if built is None or (built.resolved.model.name, built.resolved.model.cochlea) != (
        model.name,
        model.cochlea,
    ):
        built = _of_content[model._key] = BuiltModel(resolve(model))
    return built


def check_model(model: Model, *, must_hear: bool = True) -> BuiltModel:
    """As `build`, and warns of what may be a mistake. A cell that is given a current need not hear."""
    built = build(model)
    for message in built.resolved.warnings:
        if must_hear or CANNOT_HEAR not in message:
            warn(f"{model.name}: {message}")
    return built


def parts_that_need_sound(model: Model) -> list[str]:
    """Those behind or beside the nerve for which its spikes are not enough."""
    return _needing_sound(replace(build(model).resolved.blueprint, given_nerve=True))


def _check_nerve_can_be_given(blueprint: CircuitBlueprint) -> None:
    for part in _needing_sound(blueprint):
        cause = "needs more than the nerve's spikes, so spikes cannot take the place of sound"
        raise model_error(blueprint.model.name, label_of(blueprint.model, part), cause)


def _needing_sound(blueprint: CircuitBlueprint) -> list[str]:
    model, found = blueprint.model, []
    for part in blueprint.parts:
        if part in model.populations:
            needs_more = hears_directly(model, part) or NERVE in routes_of(model, part).values()
        else:
            needs_more = model.projections[part].source == NERVE and _reads_fibres(blueprint, part)
        found += [part] * needs_more
    return found


def _reads_fibres(blueprint: CircuitBlueprint, projection: str) -> bool:
    model = blueprint.model
    asked = {name.removesuffix("_pre") for name in names_in_code(model, projection) if name.endswith("_pre")}
    has_other_event = any(
        each.side == "pre" and each.event != SPIKE for each in pathways_of(model, projection)
    )
    return has_other_event or bool(asked & {*variables_of(model, NERVE), FILTERED, *BOOKKEEPING})
