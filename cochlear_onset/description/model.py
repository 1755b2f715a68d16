"""An auditory model as a value."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from .additions import new_population, new_projection
from .building import build_description
from .changes import changed
from .reading import shipped_description
from .structure import Description
from .writing import as_toml


@dataclass(frozen=True, repr=False)
class Model(Description):
    """A cochlea, a nerve, and a circuit of populations and projections, with their equations and parameters.

    Get one from `load_model` and vary it with `replace`. The attributes follow the TOML file. `neuron` is the
    population ``onset`` and `synapse` the projection ``synapse``, or None if the circuit has no such part.
    `order` names the parts as they are updated; it is None in formats 1 and 2, which go by their names.
    `fit_ranges` is the section ``[fit]``. `fitted_to` is ``[fitted]``, which any change to the model drops.
    """

    def replace(self, **changes: Any) -> "Model":
        """A copy with some values changed.

        A name is a key (``channels``), a parameter or variable (``alpha``), a dotted path
        (``inhibitor.tau``, ``neuron.method``), or a part with a dictionary. A value is a number, a Brian2
        quantity, an expression, or an array with a number for each cell, channel or synapse.

        Examples
        --------
        >>> from cochlear_onset import load_model
        >>> load_model().replace(channels=30, alpha="150/second", neuron={"refractory": "5*ms"})
        <Model newton2012: 30 channels, 20 levels>
        """
        return as_model(changed(self, changes))

    def with_population(
        self,
        name: str,
        N: int,
        model: Any,
        *,
        method: str | None = None,
        threshold: str | None = None,
        reset: str | None = None,
        refractory: Any = None,
        events: Mapping[str, str] | None = None,
        namespace: Mapping[str, Any] | None = None,
        dt: Any = None,
        initial: Mapping[str, Any] | None = None,
        run_on_event: Mapping[str, str] | None = None,
        links: Mapping[str, str] | None = None,
        inputs: Sequence[str] | None = None,
    ) -> "Model":
        """A copy with one more population, from the arguments of Brian2's ``NeuronGroup``.

        `N` is a multiple of the channels, and `namespace` holds the parameters. `initial` has the starting
        values, `links` what each linked variable reads, and `inputs` the variables that the caller supplies.

        Examples
        --------
        >>> from cochlear_onset import load_model
        >>> load_model().with_population(
        ...     "relay", 15, "dv/dt = -v/tau : 1", threshold="v > 1", reset="v = 0", namespace={"tau": "2*ms"}
        ... )
        <Model newton2012: 15 channels; onset, relay>
        """
        code = {"equations": model, "method": method, "threshold": threshold, "reset": reset}
        code |= {"refractory": refractory, "events": events, "run_on_event": run_on_event}
        values = {"namespace": namespace, "initial": initial, "links": links, "inputs": inputs}
        return self._with_tables(new_population(self, name, N, dt, code | values))

    def with_projection(
        self,
        name: str,
        source: str,
        target: str,
        model: Any = None,
        *,
        on_pre: str | Mapping[str, str] | None = None,
        on_post: str | Mapping[str, str] | None = None,
        on_event: str | Mapping[str, str] | None = None,
        delay: Any = None,
        method: str | None = None,
        namespace: Mapping[str, Any] | None = None,
        condition: str | None = None,
        i: Any = None,
        j: Any = None,
        p: Any = None,
        initial: Mapping[str, Any] | None = None,
        postsynaptic: Any = None,
    ) -> "Model":
        """A copy with one more projection, from the arguments of Brian2's ``Synapses`` and its ``connect``.

        `source` and `target` name populations. Without `condition`, or `i` and `j`, it joins all to all.
        `initial` has the starting values, and `postsynaptic` equations to add to the target's.
        """
        code = {"equations": model, "on_pre": on_pre, "on_post": on_post, "on_event": on_event}
        code |= {"method": method, "postsynaptic": postsynaptic}
        wiring = {"source": source, "target": target, "connect": condition, "i": i, "j": j, "probability": p}
        values = {"delay": delay, "namespace": namespace, "initial": initial}
        return self._with_tables(new_projection(self, name, code | wiring | values))

    def _with_tables(self, tables: Mapping[str, Any]) -> "Model":
        return as_model(build_description(self.name, tables, shipped_description, base=self))

    def _repr_png_(self) -> bytes:
        """A notebook shows the circuit. Drawing lies in a later layer, which is imported only now."""
        return importlib.import_module("cochlear_onset.plots.circuit").circuit_as_png(self)

    def to_toml(self) -> str:
        """A complete model file, in the earliest format that holds the model."""
        return as_toml(self)


def as_model(description: Description) -> Model:
    if isinstance(description, Model):
        return description
    return Model(**{key.name: getattr(description, key.name) for key in fields(description)})
