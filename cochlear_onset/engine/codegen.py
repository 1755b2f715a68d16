"""Generating a network's C++ project with Brian2's standalone device. Importing this imports Brian2."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .blueprint import Blueprint, Circuit
from .brian_state import import_brian, private_device
from .toolchain import PORTABLE_FLAGS

brian = import_brian()

from brian2.devices.cpp_standalone.codeobject import CPPStandaloneCodeObject  # noqa: E402
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice  # noqa: E402

_FLAGS = {"codegen.cpp.extra_compile_args": list(PORTABLE_FLAGS)}


class _TunedCodeObject(CPPStandaloneCodeObject):
    templater = CPPStandaloneCodeObject.templater.derive(__package__)


class _TunedDevice(CPPStandaloneDevice):
    """Brian2's standalone device with the loops in ``templates/``."""

    def code_object_class(self, codeobj_class: Any = None, fallback_pref: Any = None) -> Any:
        return _TunedCodeObject


def generate_server(blueprint: Blueprint, folder: Path) -> dict[str, Any]:
    """Write a project whose program obeys ``server.h``, and return the names of its slots."""
    with private_device(_TunedDevice(), _FLAGS) as device:
        circuit = blueprint.build()
        network = brian.Network(*circuit.objects, name="network")
        network.run(0 * brian.second, namespace={})
        slots = _slots(device, circuit)
        device.headers.append('"server.h"')
        device.insert_code(
            "main",
            f"server::serve(network, {circuit.clock.name}, _random_generators[0], "
            f"{{{', '.join(code for code, _ in slots.values())}}});",
        )
        device.build(directory=str(folder), compile=False, run=False)
    return {
        "slots": {name: [index, dtype] for index, (name, (_, dtype)) in enumerate(slots.items())},
        "stimulus": circuit.stimulus.name,
        "monitors": {
            item.name: [name for name in slots if name.startswith(f"{item.name}.")]
            for item in circuit.objects
            if isinstance(item, brian.StateMonitor | brian.SpikeMonitor)
        },
    }


def generate_project(build: Callable[[], Sequence[Any]], seconds: float, seed: int, folder: Path) -> None:
    """Write an ordinary Brian2 project that runs the objects once and stores every array."""
    with private_device(CPPStandaloneDevice(), _FLAGS) as device:
        network = brian.Network(*build(), name="network")
        device.seed(seed)
        network.run(seconds * brian.second, namespace={})
        device.build(directory=str(folder), compile=False, run=False)


def _slots(device: Any, circuit: Circuit) -> dict[str, tuple[str, str]]:
    """For each array, the C++ that wraps it and its type."""
    slots = {}
    for owner in [circuit.clock, *circuit.objects]:
        for name, variable in owner.variables.items():
            if getattr(variable.owner, "name", None) != owner.name or name != variable.name:
                continue
            if variable in device.dynamic_arrays_2d:
                times = device.dynamic_arrays[owner.variables["t"]]
                code = f"recorded({device.dynamic_arrays_2d[variable]}, {times}, {owner.n_indices})"
            elif variable in device.dynamic_arrays:
                code = f"growing({device.dynamic_arrays[variable]})"
            elif variable in device.arrays:
                code = f"fixed({device.arrays[variable]}, {variable.size})"
            else:
                continue
            slots[f"{owner.name}.{name}"] = (f"server::{code}", variable.dtype_str)
    if isinstance(table := circuit.stimulus, brian.TimedArray):
        slots[f"{table.name}.values"] = (
            f"server::fixed({table.name}_values, {table.values.size})",
            "float64",
        )
    return slots
