"""A physiologist's experiments on the cells of one or more models."""

import inspect
import json
from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..description.model_files import DEFAULT_MODEL
from ..errors import CochlearOnsetError
from ..files import write_text
from ..physiology.electrode import Electrode
from ..physiology.recovery import probe_recovery
from ..physiology.result import ProbeResult
from ..physiology.steps import has_membrane, probe_steps
from ..physiology.timing import probe_modulation, probe_synchrony
from ..physiology.tones import probe_psth, probe_rate_level, probe_tuning
from .inputs import guard_file, named_models, varied_models
from .output import ALL_DONE, print_json, print_table, tell

_PROTOCOLS: dict[str, Callable[..., ProbeResult]] = {
    "steps": probe_steps,
    "psth": probe_psth,
    "rate-level": probe_rate_level,
    "tuning": probe_tuning,
    "synchrony": probe_synchrony,
    "modulation": probe_modulation,
    "recovery": probe_recovery,
}
_PASSED_ON = ("trials", "level", "currents", "duration", "clicks")


def run(options: Namespace) -> int:
    electrodes = {
        title: Electrode(model, options.population, cf=options.cf, cells=options.cells)
        for title, model in varied_models(options.model or [DEFAULT_MODEL], options).items()
    }
    names = [options.protocol]
    if options.protocol == "all":
        can_be_clamped = all(map(has_membrane, electrodes.values()))
        names = [name for name in _PROTOCOLS if name != "steps" or can_be_clamped]
    for file in ["report.html", *(f"{name}.{kind}" for name in names for kind in ("csv", "json", "png"))]:
        guard_file(options.out and str(Path(options.out, file)), [], named_models(options))

    found = {}
    for name in names:
        settings = _settings(name, options)
        if len(names) > 1:
            tell(f"probing: {name}")
        found[name] = {
            title: replace(_PROTOCOLS[name](each, **settings), model=title)
            for title, each in electrodes.items()
        }
        if not options.json:
            _print(name, found[name], with_rows=len(names) == 1 and name != "tuning")
    if options.json:
        print_json([row for results in found.values() for row in _dicts(results)])
    if options.out:
        tell(f"wrote {_write(Path(options.out), found)}")
    return ALL_DONE


def _settings(name: str, options: Namespace) -> dict[str, Any]:
    given = {
        key: value
        for key in _PASSED_ON
        if (value := getattr(options, key)) is not None and value is not False
    }
    taken = inspect.signature(_PROTOCOLS[name]).parameters
    for key in sorted(given.keys() - taken.keys() - {"trials", "level"}) if options.protocol != "all" else ():
        raise CochlearOnsetError(f"--{key}: the protocol {name} has no use for it")
    return {key: value for key, value in given.items() if key in taken}


def _dicts(results: Mapping[str, ProbeResult]) -> list[dict[str, Any]]:
    return [row for result in results.values() for row in result.to_dicts()]


def _table(rows: list[dict[str, Any]], show: Callable[[Any], Any]) -> list[list[Any]]:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return [keys, *([show(row.get(key)) for key in keys] for row in rows)]


def _rounded(value: Any) -> Any:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else value


def _summaries(results: Mapping[str, ProbeResult]) -> list[list[Any]]:
    rows = [
        {"model": title, "population": each.population, "cf_hz": round(each.cf)} | each.summary
        for title, each in results.items()
    ]
    return _table(rows, _rounded)


def _print(name: str, results: Mapping[str, ProbeResult], *, with_rows: bool) -> None:
    if with_rows:
        titles = [({"model": title} if len(results) > 1 else {}, each) for title, each in results.items()]
        print_table(_table([title | row for title, each in titles for row in each.rows], _rounded))
    print(f"\n{name}" if with_rows else name)
    print_table(_summaries(results))


def _write(folder: Path, found: Mapping[str, Mapping[str, ProbeResult]]) -> Path:
    from ..plots.page import Page
    from ..plots.probes import plot_probe

    page = Page(folder, [])
    for name, results in found.items():
        page.table(name, _summaries(results))
        page.figure(name, f"The protocol {name}", plot_probe(results))
        page.csv(name, _table(_dicts(results), lambda value: value))
        write_text(folder / f"{name}.json", json.dumps(_dicts(results), indent=2))
    return page.write("Physiology")
