"""An auditory model as a value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import CochlearOnsetError
from ..jobs.cache import cache_key
from .sections import (
    ALIASES,
    NERVE,
    ONSET,
    PARTS,
    SECTIONS,
    SYNAPSE,
    TOP_LEVEL,
    Cochlea,
    Grouping,
    Nerve,
    Population,
    Projection,
    in_si,
)

FORMAT = 2
_ERB_CORNER_HZ = 9.26449 * 24.7  # Glasberg & Moore 1990: the ERB is proportional to frequency plus this


@dataclass(frozen=True, repr=False)
class Model:
    """A cochlea, a nerve, and a circuit of populations and projections, with their equations and parameters.

    Get one from `load_model` and vary it with `replace`. The attributes follow the TOML file. `neuron` is the
    population ``onset`` and `synapse` the projection ``synapse``, or None if the circuit has no such part.
    """

    name: str = field(compare=False)
    description: str
    source: str
    seed: int
    cochlea: Cochlea
    nerve: Nerve
    synapse: Projection | None
    neuron: Population | None
    fingerprint: Grouping
    populations: Mapping[str, Population] = field(default_factory=dict)
    projections: Mapping[str, Projection] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for alias, (kind, name) in ALIASES.items():
            if (part := getattr(self, alias)) is not None:
                object.__setattr__(self, kind, {**getattr(self, kind), name: part})

    def __repr__(self) -> str:
        if list(self.populations) == [ONSET]:
            return f"<Model {self.name}: {self.cochlea.channels} channels, {self.nerve.levels} levels>"
        return f"<Model {self.name}: {self.cochlea.channels} channels; {', '.join(self.populations)}>"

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
        """The amplitude above which each level of the paper's nerve fires, the sound's peak being 1."""
        return self.nerve.lowest_level * 10 ** (np.arange(self.nerve.levels) * self.nerve.level_step_db / 20)

    def per_channel(self, population: str) -> int:
        """The number of cells in each channel. Cells are numbered ``channel * per_channel + level - 1``."""
        if population == NERVE and NERVE not in self.populations:
            return self.nerve.levels
        default = self.per_channel(NERVE) if population == ONSET else 1
        return self.populations[population].per_channel or default

    def replace(self, **changes: Any) -> "Model":
        """A copy with some values changed.

        A name is a key (``channels``), a parameter or variable (``alpha``), a dotted path
        (``inhibitor.tau``, ``neuron.method``), or a part with a dictionary. A value is a number, a Brian2
        quantity or an expression.

        Examples
        --------
        >>> from cochlear_onset import load_model
        >>> load_model().replace(channels=30, alpha="150/second", neuron={"refractory": "5*ms"})
        <Model newton2012: 30 channels, 20 levels>
        """
        from .changes import changed  # it builds models, so it imports this module

        return changed(self, changes)

    def to_toml(self) -> str:
        """A complete model file, in format 1 where that can hold the model."""
        import tomli_w

        if callable(self.cochlea.filterbank):
            raise CochlearOnsetError(f"{self.name}: a filterbank written in Python cannot go into a file")
        tree = as_tree(self)
        aliased = {alias: tree[kind].pop(name) for alias, (kind, name) in ALIASES.items() if is_paired(self)}
        if aliased:
            del aliased["synapse"]["source" if self.projections[SYNAPSE].source == NERVE else "target"]
            aliased["synapse"].pop("target", None)
        last = {name: table for name in (*PARTS, "fingerprint") if (table := tree.pop(name))}
        document = {"format": 1 if _fits_format_1(self) else FORMAT, **tree, **aliased, **last}
        return tomli_w.dumps(document, multiline_strings=True)

    @cached_property
    def _key(self) -> str:
        """Equal for models that differ only in name and description. Says nothing of a Python filterbank."""
        tree: dict[str, Any] = as_tree(self) | {"description": "", "source": ""}
        if callable(self.cochlea.filterbank):
            tree["cochlea"] |= {"filterbank": None}
        return cache_key(tree)


def model_error(name: str, key: str, cause: object) -> CochlearOnsetError:
    return CochlearOnsetError(f"{name}: {key}: {cause}")


def is_paired(model: Model) -> bool:
    """Whether it has format 1's synapse and neuron, which share their parameters."""
    return model.synapse is not None and model.synapse.target == ONSET


def as_tree(model: Model) -> dict[str, Any]:
    """Nested dictionaries, as format 2 lays them out."""
    tree = {key: getattr(model, key) for key in TOP_LEVEL}
    tree |= {name: _as_table(getattr(model, name), whole=True) for name in SECTIONS}
    for kind in PARTS:
        tree[kind] = {
            name: _as_table(part, whole=name in (ONSET, SYNAPSE))
            for name, part in getattr(model, kind).items()
        }
    return tree


def _as_table(section: Any, *, whole: bool) -> dict[str, Any]:
    """Without the keys that have their default; if `whole`, format 1's keys stand all the same."""
    table = {}
    for key in sorted(fields(section), key=lambda key: key.name not in ("source", "target")):
        value = getattr(section, key.name)
        is_needed = key.name in ("source", "target") or (whole and key.metadata["since"] == 1)
        if value is not None and value != {} and (is_needed or value != key.default):
            table[key.name] = dict(value) if isinstance(value, Mapping) else value
    return table


def _fits_format_1(model: Model) -> bool:
    if not is_paired(model) or len(model.populations) + len(model.projections) > 2:
        return False
    return all(
        key.metadata["since"] == 1 or getattr(section, key.name) in (key.default, {})
        for section in (model.cochlea, model.fingerprint, model.synapse, model.neuron)
        for key in fields(section)  # type: ignore[arg-type]
    )
