"""The model as ordinary Brian2 objects, and as an ordinary C++ project."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..description.model import Model
from ..description.model_files import DEFAULT_MODEL, ModelLike, load_model
from ..engine.brian_state import import_brian
from ..errors import CochlearOnsetError
from ..files import PathLike, os_cause
from ..sounds.audio import load_note
from ..sounds.sound import Sound, SoundLike
from .ear import nerve_crossings
from .nerve import fibre_spikes
from .resolved import resolve


class BrianObjects(NamedTuple):
    """Fibres and neurons are numbered ``channel * levels + level - 1``."""

    nerve: Any
    synapses: Any
    neurons: Any
    spikes: Any


def brian_objects(sound: SoundLike, model: ModelLike = DEFAULT_MODEL) -> BrianObjects:
    """The onset network, hearing `sound`, on your own Brian2 device, to add to your own ``Network``.

    Returns
    -------
    BrianObjects
        The ``SpikeGeneratorGroup``, ``Synapses``, ``NeuronGroup`` and ``SpikeMonitor``. The parameters are
        variables of the neurons, as are `cf` and `level`.
    """
    model = load_model(model)
    return _objects(load_note(sound, rate=model.sample_rate), model, suffix="*")


def export_project(sound: SoundLike, folder: PathLike, model: ModelLike = DEFAULT_MODEL) -> None:
    """Write the C++ project that simulates `sound` into a new or empty folder.

    There, ``make && ./main`` runs it and leaves Brian2's arrays in ``results/``.
    """
    model, target = load_model(model), Path(folder)
    heard = load_note(sound, rate=model.sample_rate)
    resolve(model)
    from ..engine.codegen import generate_project

    try:
        if target.exists() and any(target.iterdir()):
            raise CochlearOnsetError(f"{folder}: the folder is not empty")
        generate_project(lambda: _objects(heard, model, suffix=""), heard.duration, model.seed, target)
    except OSError as error:
        raise CochlearOnsetError(f"{folder}: cannot write: {os_cause(error)}") from None


def _objects(sound: Sound, model: Model, suffix: str) -> BrianObjects:
    resolved = resolve(model)
    # Set on some of the neurons, a shared variable would change for them all.
    blueprint = replace(resolved.blueprint, declarations=resolved.declarations.replace("shared, ", ""))
    objects = BrianObjects(*blueprint.build(suffix).objects)
    groups = {"onset_neurons": objects.neurons, "synapses": objects.synapses}
    for path, value in resolved.values.items():
        group, name = path.split(".")
        groups[group].variables[name].set_value(value)
    fibres, steps = fibre_spikes(nerve_crossings(sound.samples, model), model.nerve.levels)
    objects.nerve.set_spikes(fibres, steps / sound.rate * import_brian().second, sorted=True)
    return objects
