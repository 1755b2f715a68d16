"""Sounds played one after another to a circuit that keeps some of its variables, such as its weights."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..circuits.built import build
from ..circuits.paths import path_of
from ..description import arithmetic
from ..description.array_values import Array, as_cells
from ..description.influence import writes_of
from ..description.model import Model, as_model
from ..description.model_files import DEFAULT_MODEL, ModelLike, load_model
from ..description.names import Kind, meaning_of, sources_of_value
from ..description.parts import fixed_texts, part_names, part_of, population_of, starting_texts, variables_of
from ..description.sections import ALIASES
from ..description.stale_arrays import is_wired_by_chance
from ..description.structure import with_changed_part
from ..errors import CochlearOnsetError, SoundError, collecting_remarks, remark, suggestion, warn
from ..jobs.checkpoints import Checkpoints
from ..jobs.progress import announce, progress_bar
from ..sounds.decoding import content_hash
from ..sounds.sound import SoundLike, Source, as_source
from .ear import open_ear, result_identity
from .presentation import at_level, present_stream, warn_of_what_is_unheard

#: Values by ``part.variable``.
Carried: TypeAlias = dict[str, np.ndarray]


class _Kept(NamedTuple):
    part: str
    name: str

    def __str__(self) -> str:
        return f"{self.part}.{self.name}"


def learn(
    sounds: Iterable[SoundLike],
    model: ModelLike = DEFAULT_MODEL,
    *,
    keep: Sequence[str],
    level: float | None = None,
) -> Model:
    """Play the sounds in order, and return a model that starts as they left the variables in `keep`.

    All else starts afresh for each sound, the clock too. A sound that comes again gets new noise. The work is
    saved in the cache as it goes, so the same call resumes after a kill.

    Parameters
    ----------
    sounds
        Anything that `simulate` takes, or a `Dataset`, whose labels are not used.
    keep
        Variables that the circuit changes, as in ``["stdp.w"]``.
    level
        In dB SPL, of each sound's loudest 50 ms.

    Raises
    ------
    SoundError
        If a sound cannot be used, since all that follows depends on it.
    """
    model = load_model(model)
    hearing, given = at_level(model, getattr(sounds, "sounds", sounds), level)
    sources, kept = list(map(as_source, given)), _variables_to_keep(model, keep)
    if not sources:
        raise CochlearOnsetError(f"{model.name}: there are no sounds to learn from")
    warn_of_what_is_unheard(sources, hearing)
    contents = list(map(content_hash, sources))
    checkpoints = Checkpoints(result_identity(hearing, "learn", sorted(kept)), contents)
    done, carried = checkpoints.latest()
    if done:
        announce(f"resuming after {done} of {len(sources)} sounds")
    heard = Counter(contents[:done])
    for name, cause in checkpoints.remarks:
        remark(name, cause)
    with checkpoints, progress_bar("learning", len(sources) - done, "sound") as bar:
        for index in range(done, len(sources)):
            with collecting_remarks() as remarks:
                carried = _after_hearing(sources[index], hearing, kept, carried, heard[contents[index]])
            heard[contents[index]] += 1
            checkpoints.reach(index + 1, carried, [(sources[index].name, cause) for cause in remarks])
            for cause in remarks:
                remark(sources[index].name, cause)
            bar.update()
    _warn_if_unchanged(model, kept, carried)
    return _with_fixed_wiring(_starting_with(model, carried), kept)


def _variables_to_keep(model: Model, keep: Sequence[str]) -> list[_Kept]:
    names = [keep] if isinstance(keep, str) else list(keep)
    known = [_Kept(part, name) for part in part_names(model) for name in variables_of(model, part)]
    known += [_Kept(part, name) for part in part_names(model) for name in part_of(model, part).parameters]
    written = {(each.part, each.name) for part in part_names(model) for each in writes_of(model, part)}
    if not names:
        raise CochlearOnsetError(f"{model.name}: keep: name at least one variable")
    kept = []
    for name in names:
        part, _, bare = name.rpartition(".")
        part = ALIASES[part][1] if part in ALIASES else part
        found = [each for each in known if each.name == bare and part in ("", each.part)]
        if len(found) != 1:
            hint = f"say {' or '.join(map(str, found))}" if found else suggestion(name, map(str, known))
            raise CochlearOnsetError(f"{model.name}: cannot keep '{name}'; {hint}")
        equation = variables_of(model, found[0].part).get(bare)
        if equation and meaning_of(model, *found[0]).kind is not Kind.VARIABLE:
            raise CochlearOnsetError(f"{model.name}: cannot keep '{name}'; keep what it is worked out from")
        if found[0] not in written and not (equation and equation.is_differential):
            raise CochlearOnsetError(f"{model.name}: cannot keep '{name}'; nothing in the circuit changes it")
        kept += found
    return list(dict.fromkeys(kept))


def _after_hearing(source: Source, model: Model, kept: list[_Kept], carried: Carried, trial: int) -> Carried:
    if carried and _others_start_from(model, kept):
        model, carried = _starting_with(model, carried), {}
    stream, conditions = present_stream(source, model)
    if stream.added_s:
        lasts_ms, added_ms = 1000 * (stream.duration - stream.added_s), 1000 * stream.added_s
        remark(
            source.name,
            f"it lasts only {lasts_ms:.3g} ms, so learning goes on for {added_ms:.0f} ms of silence",
        )
    populations = [population_of(model, part) for part, _ in kept]
    setup = build(model).setup(populations, given_nerve=conditions.nerve is not None)
    for each in kept:
        if each.part not in setup.blueprint.parts:
            raise SoundError(source.name, f"these spikes take the place of {each.part}, so it cannot learn")
    with open_ear(model, conditions, populations, trial=trial, setup=setup) as ear:
        ear.write({path_of(model, *each): carried[str(each)] for each in kept if carried})
        for block in stream.blocks():
            for _ in ear.hear(block):
                pass
        state = ear.state()
        values = {str(each): state.of_all(*each) for each in kept}
    for name, array in values.items():
        if not np.isfinite(array).all():
            raise CochlearOnsetError(f"{model.name}: {name} became NaN or infinite during {source.name}")
    return values


def _others_start_from(model: Model, kept: list[_Kept]) -> bool:
    """Whether any other value is worked out from a kept one, so that all must be worked out again."""
    for part in part_names(model):
        texts = [text for name, text in starting_texts(model, part).items() if (part, name) not in kept]
        names = {
            name
            for text in [*texts, *fixed_texts(model, part).values()]
            for name in arithmetic.names_in(text)
        }
        if not sources_of_value(model, part, names).keys().isdisjoint(kept):
            return True
    return False


def _starting_with(model: Model, carried: Carried) -> Model:
    changes = {}
    for name, values in carried.items():
        part, _, variable = name.partition(".")
        table = "initial" if variable in variables_of(model, part) else "parameters"
        changes[f"{part}.{table}.{variable}"] = Array(values.copy())
    return model.replace(**changes)


def _with_fixed_wiring(model: Model, kept: list[_Kept]) -> Model:
    """Under another seed, wiring that is left to chance would give the weights to other synapses."""
    cells_at = build(model).resolved.cells_at
    for name in model.projections.keys() & {part for part, _ in kept}:
        if is_wired_by_chance(model, name):
            lists = {"i": as_cells(cells_at(name, "pre")), "j": as_cells(cells_at(name, "post"))}
            model = as_model(with_changed_part(model, name, lists | {"connect": "", "probability": ""}))
    return model.replace()  # which drops the parameters that only the rule used


def _warn_if_unchanged(model: Model, kept: list[_Kept], carried: Carried) -> None:
    values, redrawn = build(model).resolved.values, build(model).resolved.redrawn
    for each in kept:
        if each.name not in redrawn.get(each.part, ()) and np.all(
            carried[str(each)] == values.get(path_of(model, *each), 0)
        ):
            warn(f"{model.name}: these sounds left {each} as it was")
