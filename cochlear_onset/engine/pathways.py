"""Two corrections to the code that Brian2 runs when a spike reaches a synapse."""

import re
from typing import Any

from .brian_state import import_brian


def mend_pathway(synapses: Any) -> None:
    """Keep the synapses' equations, and change only how their ``on_pre`` code is written out.

    Brian2 simplifies an event-driven solution into products such as ``exp(a*dt)*exp(-b*dt)``, which
    overflow after seconds of silence. Its C++ also reads a subexpression from before the event's update.
    """
    pathway = synapses.pre
    write_original = pathway.update_abstract_code

    def write_code(*arguments: Any, **options: Any) -> None:
        write_original(*arguments, **options)  # for its checks
        lines = [_expanded(pathway.code, synapses)]
        if synapses.event_driven is not None:
            solution = import_brian().exact(synapses.event_driven, synapses.variables, {"simplify": False})
            lines = [re.sub(r"\bdt\b", "(t - lastupdate)", solution), *lines, "lastupdate = t"]
        pathway.abstract_code = "\n".join(lines) + "\n"

    pathway.update_abstract_code = write_code


def _expanded(code: str, synapses: Any) -> str:
    equations = {**synapses.equations, **(synapses.event_driven or {})}
    texts = {name: f"({each.expr})" for name, each in equations.items() if each.type == "subexpression"}
    for _ in texts:  # one may stand inside another
        code = re.sub(r"\b[A-Za-z]\w*", lambda word: texts.get(word[0], word[0]), code)
    return code
