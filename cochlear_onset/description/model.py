"""An auditory model as a value."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..errors import CochlearOnsetError, suggestion
from ..jobs.cache import cache_key
from . import mathematics
from .sections import SECTIONS, TOP_LEVEL, Cochlea, Grouping, Nerve, Neuron, Synapse, as_expression, in_si

FORMAT = 1
_TABLES = ("parameters", "initial")
_CELLS = ("synapse", "neuron")
_ERB_CORNER_HZ = 9.26449 * 24.7  # Glasberg & Moore 1990: the ERB is proportional to frequency plus this


@dataclass(frozen=True, repr=False)
class Model:
    """The equations and parameters of the cochlea, the nerve, the synapses and the onset neurons.

    Get one from `load_model` and vary it with `replace`. The attributes follow the TOML file.
    """

    name: str = field(compare=False)
    description: str
    source: str
    seed: int
    cochlea: Cochlea
    nerve: Nerve
    synapse: Synapse
    neuron: Neuron
    fingerprint: Grouping

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.cochlea.channels} channels, {self.nerve.levels} levels>"

    @property
    def sample_rate(self) -> int:
        """In Hz. The simulation takes one step for each sample."""
        return round(in_si(self.cochlea.sample_rate))

    @property
    def frequencies(self) -> np.ndarray:
        """The centre frequency of each channel in Hz, rising evenly in ERB rate."""
        low, high = in_si(self.cochlea.lowest_frequency), in_si(self.cochlea.highest_frequency)
        return (
            np.geomspace(low + _ERB_CORNER_HZ, high + _ERB_CORNER_HZ, self.cochlea.channels) - _ERB_CORNER_HZ
        )

    @property
    def thresholds(self) -> np.ndarray:
        """The amplitude above which each sensitivity level fires, the sound's peak being 1."""
        return self.nerve.lowest_level * 10 ** (np.arange(self.nerve.levels) * self.nerve.level_step_db / 20)

    def replace(self, **changes: Any) -> "Model":
        """A copy with some values changed.

        A name is a key (``channels``), a parameter (``alpha``), a dotted path (``neuron.method``), or a
        section with a dictionary. A value is a number, a Brian2 quantity or an expression.

        Examples
        --------
        >>> from cochlear_onset import load_model
        >>> load_model().replace(channels=30, alpha="150/second", neuron={"refractory": "5*ms"})
        <Model newton2012: 30 channels, 20 levels>
        """
        tree: dict[str, Any] = {}
        for name, value in changes.items():
            *parents, key = self._path(name)
            for parent in reversed([*parents, key]):
                value = {parent: value}
            tree = _merged(tree, value)
        return build_model(self.name, tree, base=self)

    def to_toml(self) -> str:
        """A complete model file."""
        import tomli_w

        if callable(self.cochlea.filterbank):
            raise CochlearOnsetError(f"{self.name}: a filterbank written in Python cannot go into a file")
        return tomli_w.dumps({"format": FORMAT, **self._tree()}, multiline_strings=True)

    def _tree(self) -> dict[str, Any]:
        tree = {key: getattr(self, key) for key in TOP_LEVEL}
        for name in SECTIONS:
            tree[name] = {key: value for key, value in vars(getattr(self, name)).items() if value != {}}
        return tree

    @cached_property
    def _key(self) -> str:
        """Equal for models that differ only in name and description. Says nothing of a Python filterbank."""
        tree: dict[str, Any] = self._tree() | {"description": "", "source": ""}
        if callable(self.cochlea.filterbank):
            tree["cochlea"] |= {"filterbank": None}
        return cache_key(tree)

    def _paths(self) -> dict[str, list[tuple[str, ...]]]:
        """Every short name that `replace` accepts, with what it may stand for."""
        paths: dict[str, list[tuple[str, ...]]] = {name: [(name,)] for name in (*TOP_LEVEL, *SECTIONS)}
        for section in SECTIONS:
            for key in fields(SECTIONS[section]):
                paths.setdefault(key.name, []).append((section, key.name))
        for cell in _CELLS:
            paths |= {name: [(cell, "parameters", name)] for name in getattr(self, cell).parameters}
        return paths

    def _path(self, name: str) -> tuple[str, ...]:
        section, _, key = name.partition(".")
        if section in _CELLS and key in getattr(self, section).parameters:
            return section, "parameters", key
        if key:
            return tuple(name.split("."))
        paths = self._paths()
        if name not in paths:
            raise model_error(self.name, name, f"unknown setting; {suggestion(name, paths)}")
        if len(paths[name]) > 1:
            raise model_error(self.name, name, f"say which: {' or '.join(map('.'.join, paths[name]))}")
        return paths[name][0]


def model_error(name: str, key: str, cause: object) -> CochlearOnsetError:
    return CochlearOnsetError(f"{name}: {key}: {cause}")


def setting_names(model: Model) -> set[str]:
    return set(model._paths())


def code_of(model: Model) -> dict[str, mathematics.Code]:
    """Each piece of Brian2 code in the model, by its key."""
    synapse, neuron = model.synapse, model.neuron
    return {
        "synapse.equations": mathematics.parse_equations(synapse.equations),
        "synapse.postsynaptic": mathematics.parse_equations(synapse.postsynaptic),
        "synapse.on_pre": mathematics.parse_statements(synapse.on_pre),
        "neuron.equations": mathematics.parse_equations(neuron.equations),
        "neuron.threshold": mathematics.parse_expression(neuron.threshold),
        "neuron.reset": mathematics.parse_statements(neuron.reset),
        "neuron.refractory": mathematics.parse_expression(neuron.refractory or "False"),
    }


def build_model(name: str, own: Mapping[str, Any], base: Model | None = None) -> Model:
    """A model from nested dictionaries, with whatever they leave out taken from `base`."""
    tree = _merged(base._tree() if base else {"description": "", "source": "", "seed": 0}, own)
    _refuse_unknown(name, "", tree, [*TOP_LEVEL, *SECTIONS, "extends", "format"])
    for cell, other in (_CELLS, _CELLS[::-1]):
        # Both cells see every parameter, so a new value replaces an inherited one wherever that stood.
        for parameter in _table(name, own, cell, "parameters"):
            if parameter in _table(name, own, other, "parameters"):
                raise model_error(name, f"{cell}.parameters.{parameter}", f"also set in {other}.parameters")
            _table(name, tree, other, "parameters").pop(parameter, None)
    top = {key: _checked(name, key, check, tree[key]) for key, check in TOP_LEVEL.items()}
    model = Model(name, **top, **{section: _section(name, section, tree) for section in SECTIONS})
    _check_size(model)
    return _without_unused(model, own)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = {}
    for key, value in {**base, **changes}.items():
        if isinstance(value, Mapping) and type(value).__name__ != "Equations":
            inherited = base.get(key)
            value = _merged(inherited if isinstance(inherited, Mapping) else {}, value)
        merged[key] = value
    return merged


def _table(name: str, tree: Any, *path: str) -> dict[str, Any]:
    for depth, key in enumerate(path, start=1):
        tree = tree.get(key, {})
        if not isinstance(tree, dict):
            raise model_error(name, ".".join(path[:depth]), "expected a table of keys and values")
    return tree


def _refuse_unknown(name: str, prefix: str, table: Mapping[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            raise model_error(name, prefix + key, f"unknown key; {suggestion(key, known)}")


def _checked(name: str, key: str, check: Any, value: Any) -> Any:
    try:
        return check(value)
    except ValueError as error:
        raise model_error(name, key, error) from None


def _section(name: str, section: str, tree: Mapping[str, Any]) -> Any:
    table, keys = _table(name, tree, section), fields(SECTIONS[section])
    _refuse_unknown(name, f"{section}.", table, [key.name for key in keys])
    values = {}
    for key in keys:
        path = f"{section}.{key.name}"
        if key.name in _TABLES:
            entries = _table(name, tree, section, key.name).items()
            values[key.name] = {n: _checked(name, f"{path}.{n}", as_expression, v) for n, v in entries}
        elif key.name in table:
            values[key.name] = _checked(name, path, key.metadata["check"], table[key.name])
        else:
            raise model_error(name, path, 'missing; give it, or begin the file with extends = "newton2012"')
    return SECTIONS[section](**values)


def _check_size(model: Model) -> None:
    lowest, highest = in_si(model.cochlea.lowest_frequency), in_si(model.cochlea.highest_frequency)
    if not lowest <= highest < model.sample_rate / 2:
        cause = "must lie between lowest_frequency and half the sample rate"
        raise model_error(model.name, "cochlea.highest_frequency", cause)
    neurons = model.cochlea.channels * model.nerve.levels
    if neurons > limits.NEURONS:
        cause = f"channels x levels makes {neurons:,} neurons, over the limit of {limits.NEURONS:,}"
        raise model_error(model.name, "cochlea.channels", cause)
    if neurons * min(2 * model.synapse.neighbours + 1, model.cochlea.channels) > limits.SYNAPSES:
        raise model_error(model.name, "synapse.neighbours", f"over the limit of {limits.SYNAPSES:,} synapses")


def _without_unused(model: Model, own: Mapping[str, Any]) -> Model:
    """Inherited values that new equations have no use for are dropped; the user's own are mistakes."""
    code = code_of(model)
    used = {name.removesuffix("_post") for piece in code.values() for name in piece.used}
    tables = {cell: asdict(getattr(model, cell)) for cell in _CELLS}

    def keep(cell: str, table: str, wanted: set[str], cause: str) -> None:
        for key in _table(model.name, own, cell, table).keys() - wanted:
            raise model_error(model.name, f"{cell}.{table}.{key}", f"{cause}; {suggestion(key, wanted)}")
        tables[cell][table] = {key: text for key, text in tables[cell][table].items() if key in wanted}

    variables = {
        "synapse": code["synapse.equations"].defined,
        "neuron": code["neuron.equations"].defined | code["synapse.postsynaptic"].defined,
    }
    for cell in _CELLS:
        keep(cell, "initial", variables[cell], "not a variable of the equations")
        used.update(*(mathematics.parse_expression(text).used for text in tables[cell]["initial"].values()))
    used -= variables["synapse"] | variables["neuron"]
    parameters = {**model.synapse.parameters, **model.neuron.parameters}
    for _ in parameters:  # a parameter may be used only by another
        used.update(*(mathematics.parse_expression(parameters[name]).used for name in used & set(parameters)))
    for cell in _CELLS:
        keep(cell, "parameters", used, "no equation uses this parameter")
    return replace(model, synapse=Synapse(**tables["synapse"]), neuron=Neuron(**tables["neuron"]))


def parameter_texts(model: Model) -> dict[str, str]:
    return {**model.synapse.parameters, **model.neuron.parameters}
