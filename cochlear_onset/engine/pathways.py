"""Two corrections to the code that Brian2 runs when a spike reaches a synapse."""

import re
from functools import partial
from typing import Any

from .brian_state import import_brian


def mend_pathways(synapses: Any) -> None:
    """Keep the synapses' equations, and change only how their ``on_pre`` and ``on_post`` are written out.

    Brian2 simplifies an event-driven solution into products such as ``exp(a*dt)*exp(-b*dt)``, which
    overflow after seconds of silence. Its C++ also reads a subexpression from before the event's update.
    """
    for pathway in synapses._pathways:
        pathway.update_abstract_code = partial(_write_code, synapses, pathway, pathway.update_abstract_code)


def event_driven_solution(synapses: Any) -> str:
    """Brian2's statements that bring the event-driven variables from ``lastupdate`` to now."""
    solution = import_brian().exact(synapses.event_driven, synapses.variables, {"simplify": False})
    return re.sub(r"\bdt\b", "(t - lastupdate)", solution)


def _write_code(synapses: Any, pathway: Any, write_original: Any, *arguments: Any, **options: Any) -> None:
    write_original(*arguments, **options)  # for its checks
    lines = [_expanded(pathway.code, synapses)]
    if synapses.event_driven is not None:
        lines = [event_driven_solution(synapses), *lines, "lastupdate = t"]
    pathway.abstract_code = "\n".join(lines) + "\n"


def _expanded(code: str, synapses: Any) -> str:
    equations = {**synapses.equations, **(synapses.event_driven or {})}
    texts = {name: f"({each.expr})" for name, each in equations.items() if each.type == "subexpression"}
    for _ in texts:  # one may stand inside another
        code = re.sub(r"(?<![\w.])[A-Za-z]\w*", lambda word: texts.get(word[0], word[0]), code)
    return code
