"""A checked model from nested dictionaries, with whatever they leave out taken from another."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from typing import Any, TypeAlias

from .. import limits
from ..errors import suggestion
from .array_units import with_inherited_units
from .array_values import Array
from .connections import check_connections
from .fit_ranges import laid_over_ranges
from .merging import merged, merged_part
from .ordering import whole_order
from .parts import label_of, part_names, part_of, size_of
from .sections import (
    ALIASES,
    NERVE,
    ONSET,
    PARTS,
    SECTIONS,
    SYNAPSE,
    TOP_LEVEL,
    check_name,
    check_names,
    in_si,
    is_off,
    newest_key,
)
from .stale_arrays import warn_of_stale_arrays
from .structure import Description, as_tree, model_error
from .unused import with_periods_in_parameters, without_unused

Finder: TypeAlias = Callable[[str], Description | None]

_NOTHING: dict[str, Any] = {"description": "", "source": "", "seed": 0, "populations": {}, "projections": {}}
_OF_FORMAT_3 = ("order", "fit", "fitted")
_ORDER_HINT = 'it belongs at the top of the file, as in order = ["first", "second"]'
_MISSING = 'missing; give it, or begin the file with extends = "newton2012"'


def build_description(
    name: str,
    own: Mapping[str, Any],
    shipped: Finder,
    base: Description | None = None,
    *,
    version: int | None = None,
) -> Description:
    """`shipped` finds the model that a ``like`` names. `version` is the file's format, if it is a file."""
    _refuse_unknown(
        name, "", own, [*TOP_LEVEL, *SECTIONS, *ALIASES, *PARTS, "extends", "format", *_OF_FORMAT_3]
    )
    own = _without_aliases(name, merged({}, own))
    tree = _laid_over(name, as_tree(base) if base else _NOTHING, own)
    _remove_parts(tree)
    removed = _release_fingerprint(name, own, tree, base)
    _copy_likes(name, own, tree, shipped)
    is_paired = _table(name, tree, "projections", SYNAPSE).get("target") == ONSET
    if is_paired:
        _share_parameters(name, own, tree)

    values = {key: _checked(name, key, check, tree[key]) for key, check in TOP_LEVEL.items()}
    for section, kind in SECTIONS.items():
        values[section] = _section(name, section, kind, _table(name, tree, section))
    aliases = {place: alias for alias, place in ALIASES.items() if is_paired}
    for group, kind in PARTS.items():
        values[group] = {}
        for part in _table(name, tree, group):
            label = aliases.get((group, part), f"{group}.{part}")
            _checked(name, label, check_name, part)
            values[group][part] = _section(name, label, kind, _table(name, tree, group, part))
    values |= {alias: values[group].get(part) for alias, (group, part) in ALIASES.items()}
    if ONSET not in values["populations"] and "population" not in tree.get("fingerprint", {}):
        last = [NERVE, *(part for part, each in values["populations"].items() if each.threshold)][-1]
        table = {**tree.get("fingerprint", {}), "population": last}
        values["fingerprint"] = _section(name, "fingerprint", SECTIONS["fingerprint"], table)
    values["fit_ranges"] = laid_over_ranges(name, base.fit_ranges if base else {}, own.get("fit", {}))
    values["fitted_to"] = _table(name, own, "fitted")
    model = Description(name, **values, _removed_population=removed)
    if not model.populations and not model.projections and model.nerve.levels == 1:
        raise model_error(name, "populations", _MISSING)
    check_connections(model)
    _check_size(model)
    if base is not None:
        model = with_periods_in_parameters(model, base)
    model = with_inherited_units(without_unused(model, own), base)
    if base is not None:
        warn_of_stale_arrays(model, base)
    return _with_order(model, own, base, version)


def _with_order(
    model: Description, own: Mapping[str, Any], base: Description | None, version: int | None
) -> Description:
    """A model of format 3 has an order. One that is changed in Python takes that format when it needs it."""
    newest = {label_of(model, part): newest_key(part_of(model, part)) for part in part_names(model)}
    newest |= {section: newest_key(getattr(model, section)) for section in SECTIONS}
    new_keys = [f"{label}.{key}" for label, (since, key) in newest.items() if since == 3]
    new_keys += [key for key in _OF_FORMAT_3 if key in own]
    is_format_3 = version == 3 or (base is not None and base.order is not None)
    if not is_format_3 and not new_keys:
        return model
    if not is_format_3 and version is not None:
        raise model_error(model.name, new_keys[0], "needs format = 3")
    stated = _checked(model.name, "order", check_names, own.get("order", []))
    return replace(model, order=whole_order(model, stated, base))


def _laid_over(name: str, base: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    tree = merged(base, own)
    for group in PARTS:
        for part, changes in _table(name, own, group).items():
            if isinstance(changes, dict) and part in base[group]:
                tree[group][part] = merged_part(name, f"{group}.{part}", base[group][part], changes)
    return tree


def _without_aliases(name: str, own: dict[str, Any]) -> dict[str, Any]:
    for alias, (group, part) in ALIASES.items():
        if alias in own:
            table = own[alias] if is_off(own[alias]) else _table(name, own, alias)
            keys, others = list(own), _table(name, own, group)
            stands_later = group in keys and keys.index(alias) > keys.index(group)
            parts = merged({part: table}, others)
            own[group] = {each: parts[each] for each in [*others, part]} if stands_later else parts
            del own[alias]
    return own


def _remove_parts(tree: dict[str, Any]) -> None:
    """``name = false`` removes an inherited part, and a population's projections with it."""
    if not all(isinstance(tree[group], dict) for group in PARTS):
        return
    removed = [part for part, table in tree["populations"].items() if is_off(table)]
    tree["populations"] = {part: table for part, table in tree["populations"].items() if part not in removed}
    if isinstance(paired := tree["projections"].get(SYNAPSE), dict):
        tree["projections"][SYNAPSE] = {"source": NERVE, "target": ONSET} | paired
    gone = [part for part in removed if part != NERVE]  # the paper's nerve takes its place
    tree["projections"] = {
        part: table
        for part, table in tree["projections"].items()
        if not is_off(table)
        and not (isinstance(table, dict) and any(table.get(end) in gone for end in ("source", "target")))
    }


def _release_fingerprint(
    name: str, own: Mapping[str, Any], tree: dict[str, Any], base: Description | None
) -> str:
    """An inherited fingerprint lets go of a population that is removed. Returns that population."""
    if base is None or "population" in _table(name, own, "fingerprint"):
        return ""
    named = base.fingerprint.population
    if named == NERVE or named in _table(name, tree, "populations"):
        return base._removed_population
    _table(name, tree, "fingerprint").pop("population", None)
    return base._removed_population or named


def _copy_likes(name: str, own: Mapping[str, Any], tree: dict[str, Any], shipped: Finder) -> None:
    """``like`` starts a part from one above it in the file, or from a shipped model's ``model.part``."""
    for group in PARTS:
        parts = _table(name, tree, group)
        for part in parts:
            if (like := _table(name, tree, group, part).pop("like", None)) is None:
                continue
            other, _, original = str(like).rpartition(".")
            source = shipped(other) if other != name else None
            candidates = as_tree(source)[group] if source else {} if other else parts
            if (
                original not in candidates
                or "like" in candidates[original]
                or candidates[original] is parts[part]
            ):
                cause = (
                    f"'{like}' is neither one of the {group} above it nor a shipped model's, as in model.part"
                )
                raise model_error(name, f"{group}.{part}.like", cause)
            parts[part] = merged_part(name, f"{group}.{part}", candidates[original], own[group][part])
            del parts[part]["like"]


def _share_parameters(name: str, own: Mapping[str, Any], tree: dict[str, Any]) -> None:
    """The synapse and the neuron see every parameter, so a new value replaces the old wherever that stood."""
    for cell, other in (("synapse", "neuron"), ("neuron", "synapse")):
        for parameter in _table(name, own, *ALIASES[cell], "parameters"):
            if parameter in _table(name, own, *ALIASES[other], "parameters"):
                raise model_error(name, f"{cell}.parameters.{parameter}", f"also set in {other}.parameters")
            _table(name, tree, *ALIASES[other], "parameters").pop(parameter, None)


def _table(name: str, tree: Any, *path: str) -> dict[str, Any]:
    for depth, key in enumerate(path, start=1):
        tree = tree.get(key, {})
        if not isinstance(tree, dict):
            raise model_error(name, ".".join(path[:depth]), "expected a table of keys and values")
    return tree


def _refuse_unknown(name: str, prefix: str, table: Mapping[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            hint = _ORDER_HINT if key == "order" else suggestion(str(key), known)
            raise model_error(name, f"{prefix}{key}", f"unknown key; {hint}")


def _checked(name: str, key: str, check: Any, value: Any) -> Any:
    try:
        return check(value)
    except ValueError as error:
        raise model_error(name, key, error) from None


def _section(name: str, label: str, kind: Any, table: Mapping[str, Any]) -> Any:
    _refuse_unknown(name, f"{label}.", table, [key.name for key in fields(kind)])
    values = {}
    for key in fields(kind):
        path, value = f"{label}.{key.name}", table.get(key.name, MISSING)
        if value is MISSING:
            if key.name in ("source", "target"):
                raise model_error(name, path, "missing; name a population")
            if key.default is MISSING and key.default_factory is MISSING:
                raise model_error(name, path, _MISSING)
        elif "each" not in key.metadata:
            values[key.name] = _checked(name, path, key.metadata["check"], value)
        elif isinstance(value, dict):
            check = key.metadata["each"]
            values[key.name] = {n: _checked(name, f"{path}.{n}", check, v) for n, v in value.items()}
        else:
            raise model_error(name, path, "expected a table of keys and values")
    return kind(**values)


def _check_size(model: Description) -> None:
    lowest, highest = in_si(model.cochlea.lowest_frequency), in_si(model.cochlea.highest_frequency)
    if not lowest <= highest < model.sample_rate / 2:
        cause = "must lie between lowest_frequency and half the sample rate"
        raise model_error(model.name, "cochlea.highest_frequency", cause)
    if (least := model.cochlea.least_sample_rate) and model.sample_rate < round(in_si(least)):
        cause = f"these equations need at least {least}, as least_sample_rate says"
        raise model_error(model.name, "cochlea.sample_rate", cause)
    if model.cochlea.bandwidth != 1 and model.cochlea.filterbank != "gammatone":
        raise model_error(model.name, "cochlea.bandwidth", "only the gammatone filterbank has this setting")
    channels = model.cochlea.channels
    by_channel = {
        "cochlea.bandwidth": model.cochlea.bandwidth,
        "nerve.lowest_level": model.nerve.lowest_level,
    }
    for key, value in by_channel.items():
        if isinstance(value, Array) and len(value) != channels:
            cause = f"has {len(value):,} numbers, and needs one for each of the {channels} channels"
            raise model_error(model.name, key, cause)
    for group in PARTS:
        if len(getattr(model, group)) > limits.POPULATIONS:
            raise model_error(model.name, group, f"more than the limit of {limits.POPULATIONS}")
    cells = sum(size_of(model, name) for name in {NERVE, *model.populations})
    if cells > limits.NEURONS:
        cause = f"the populations have {cells:,} cells, over the limit of {limits.NEURONS:,}"
        raise model_error(model.name, "cochlea.channels", cause)
