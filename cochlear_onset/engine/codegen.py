"""Generating a network's C++ project with Brian2's standalone device. Importing this imports Brian2."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from ..jobs.options import options
from .alike import DIFFER, is_usually_alike
from .blueprint import Blueprint, Circuit
from .brian_state import import_brian, private_device
from .cpp_devices import PlainDevice, TunedDevice
from .cpp_generator import stored_type
from .stages import stages_of
from .streams import STATES
from .tables import held_subexpressions
from .toolchain import PORTABLE_FLAGS
from .values import is_unwired

brian = import_brian()

_FLAGS = {"codegen.cpp.extra_compile_args": list(PORTABLE_FLAGS)}


def generate_server(blueprint: Blueprint, folder: Path) -> dict[str, Any]:
    """Write a project whose program obeys ``server.h``, and return the names of its slots."""
    with private_device(TunedDevice(has_tables=options().tables), _FLAGS) as device:
        circuit = blueprint.build()
        wired_later = [item for item in circuit.objects if is_unwired(item)]
        for synapses in wired_later:
            synapses.connect(i=0, j=0)  # or Brian2 would generate no code for them
        network = brian.Network(*circuit.objects, name="network")
        network.run(0 * brian.second, namespace={})
        clocks = dict.fromkeys([circuit.clock.name, *(item.clock.name for item in circuit.objects)])
        slots = _slots(device, circuit)
        pathways = [pathway.name for item in wired_later for pathway in item._pathways]
        owners = _owners_of_tasks(circuit.objects)
        arguments = [
            "network",
            _listed(f"&{name}" for name in clocks),
            str(_tasks_before_monitors(network)),
            _plan(device, circuit, network),
            _functions(owners),
            "_random_generators[0]",
            _listed(code for code, _ in slots.values()),
            _listed(f"server::pathway({name}, _before_run_{name}_push_spikes)" for name in pathways),
        ]
        device.headers.append('"server.h"')
        device.insert_code("main", f"server::serve<Clock>({', '.join(arguments)});")
        device.build(directory=str(folder), compile=False, run=False)
    return {
        "slots": {name: [index, dtype] for index, (name, (_, dtype)) in enumerate(slots.items())},
        "generator": getattr(circuit.generator, "name", None),
        "table": getattr(circuit.table, "name", None),
        "input_table": getattr(circuit.input_table, "name", None),
        "monitors": [
            name
            for item in circuit.objects
            for name in slots
            if isinstance(item, brian.StateMonitor | brian.SpikeMonitor) and name.startswith(f"{item.name}.")
        ],
        "spike_monitors": [item.name for item in circuit.objects if isinstance(item, brian.SpikeMonitor)],
        "owners_of_tasks": list(owners.values()),
        "synapses": {item.name: _synapse_layout(item, slots) for item in wired_later},
        "alike": {item.name: _alike_arrays(item) for item in circuit.objects if DIFFER in item.variables},
    }


def _tasks_before_monitors(network: Any) -> int:
    """Variables are sampled where a ``StateMonitor`` would run: at ``start``."""
    return sum(len(item.code_objects) for item in network.sorted_objects if item.when == "before_start")


def _owners_of_tasks(objects: Sequence[Any]) -> dict[str, str]:
    """For each piece of code that runs at a step, the name of the object that it is part of."""
    return {
        code.name: owner.name
        for owner in objects
        for item in (owner, *owner.contained_objects)
        for code in item.code_objects
    }


def _plan(device: Any, circuit: Circuit, network: Any) -> str:
    """The C++ of a ``server::Plan``."""
    owner_of = {item.name: owner for owner in circuit.objects for item in (owner, *owner.contained_objects)}
    stages = stages_of(
        [(code, owner_of[item.name]) for item in network.sorted_objects for code in item.code_objects]
    )
    logged = [events for stage in stages for events in stage.gives]

    def places(lists: Sequence[Any]) -> str:
        return _listed(str(logged.index(events)) for events in lists)

    return _listed(
        [
            _functions(_only_for_readers(device, circuit)),
            _listed(
                _listed([_functions(stage.tasks), places(stage.gives), places(stage.takes)])
                for stage in stages
            ),
            _listed(f"schedule::EventLog({device.arrays[events]}, {events.size})" for events in logged),
        ]
    )


def _only_for_readers(device: Any, circuit: Circuit) -> list[str]:
    """The updates of subexpressions that no code reads, as when a table has taken their place."""
    found = []
    for group in circuit.objects:
        updater = getattr(group, "subexpression_updater", None)
        if updater is None or updater.clock is not circuit.clock or STATES in group.variables:
            continue
        (own,) = updater.code_objects
        others = "".join(each.code.cpp_file for each in device.code_objects.values() if each.name != own.name)
        arrays = [device.get_array_name(group.variables[name]) for name in held_subexpressions(group)]
        if not any(re.search(rf"{array}[\[,]", others) for array in arrays):
            found.append(own.name)
    return found


def _listed(items: Iterable[str]) -> str:
    return "{" + ", ".join(items) + "}"


def _functions(tasks: Iterable[str]) -> str:
    return _listed(f"_run_{name}" for name in tasks)


def _alike_arrays(group: Any) -> list[str]:
    own = [each for each in group.variables.values() if getattr(each.owner, "name", None) == group.name]
    return sorted({f"{group.name}.{each.name}" for each in own if is_usually_alike(each)})


def _synapse_layout(synapses: Any, slots: dict[str, tuple[str, str]]) -> dict[str, Any]:
    """The sizes of its groups, the one without which it has no work, and its arrays by synapse."""
    arrays = [
        name
        for name, (code, _) in slots.items()
        if name.partition(".")[0] == synapses.name and "Growing" in code
        if not name.endswith((".N_incoming", ".N_outgoing"))
    ]
    sizes = {"sources": len(synapses.source), "targets": len(synapses.target)}
    # A sum must be cleared even where there is nothing to add.
    return {
        **sizes,
        "idle_with": None if synapses.summed_updaters else synapses.target.name,
        "arrays": arrays,
    }


def generate_project(build: Callable[[], Sequence[Any]], seconds: float, folder: Path) -> None:
    """Write an ordinary Brian2 project that runs the objects once and stores every array."""
    with private_device(PlainDevice(), _FLAGS) as device:
        network = brian.Network(*build(), name="network")
        network.run(seconds * brian.second, namespace={})
        device.build(directory=str(folder), compile=False, run=False)


def _delays(owner: Any) -> list[Any]:
    return [pathway.variables["delay"] for pathway in getattr(owner, "_pathways", ())]


def _slots(device: Any, circuit: Circuit) -> dict[str, tuple[str, str]]:
    """For each array, the C++ that wraps it and its type."""
    slots = {}
    for owner in [circuit.clock, *(item.clock for item in circuit.objects), *circuit.objects]:
        for name, variable in owner.variables.items():
            if (
                variable is None
                or getattr(variable.owner, "name", None) != owner.name
                or name != variable.name
            ):
                continue
            if variable in _delays(owner):  # Brian2 2.11 lists them twice; one array must have one slot
                continue
            if variable in device.dynamic_arrays_2d:
                times = device.dynamic_arrays[owner.variables["t"]]
                code = f"Recorded({device.dynamic_arrays_2d[variable]}, {times}, {owner.n_indices})"
            elif variable in device.dynamic_arrays:
                code = f"Growing({device.dynamic_arrays[variable]})"
            elif variable in device.arrays:
                code = f"Fixed({device.arrays[variable]}, {variable.size})"
            else:
                continue
            slots[f"{owner.name}.{name}"] = (f"new server::{code}", stored_type(variable.dtype).name)
        for pathway in getattr(owner, "_pathways", ()):
            delays = device.dynamic_arrays[pathway.variables["delay"]]
            slots[f"{owner.name}.{pathway.objname}.delay"] = (f"new server::Growing({delays})", "float64")
    for table in filter(None, (circuit.table, circuit.input_table)):
        slots[f"{table.name}.values"] = (
            f"new server::Input({table.name}_values, {table.values.size})",
            "float64",
        )
    return slots
