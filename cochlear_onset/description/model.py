"""An auditory model as a value."""

from dataclasses import dataclass, fields
from typing import Any

from .changes import changed
from .structure import Description
from .writing import as_toml


@dataclass(frozen=True, repr=False)
class Model(Description):
    """A cochlea, a nerve, and a circuit of populations and projections, with their equations and parameters.

    Get one from `load_model` and vary it with `replace`. The attributes follow the TOML file. `neuron` is the
    population ``onset`` and `synapse` the projection ``synapse``, or None if the circuit has no such part.
    `order` names the parts as they are updated; it is None in formats 1 and 2, which go by their names.
    """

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
        return as_model(changed(self, changes))

    def to_toml(self) -> str:
        """A complete model file, in the earliest format that holds the model."""
        return as_toml(self)


def as_model(description: Description) -> Model:
    return Model(**{key.name: getattr(description, key.name) for key in fields(description)})
