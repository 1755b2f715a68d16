"""Whether a projection excites or inhibits its target, where that can be told from its equations."""

import ast
from typing import Any

import numpy as np

from ..description import arithmetic, mathematics
from ..description.names import Kind, arrays_touched, meaning_of
from ..description.parts import code_of, pathways_of, potential_of, variables_of
from .evaluation import Elements
from .resolved import ResolvedModel
from .starting import Start

_MOST_STAGES = 4  # of differential equations between a synapse and the threshold
_STAGE_S = 1e-4  # for which a change in a slope is left to act


class _Supposing(Start):
    """As the circuit starts, but with these values: of a population's variables, or of temporary names."""

    def __init__(self, resolved: ResolvedModel, supposed: dict[tuple[str, str], Any]) -> None:
        super().__init__(resolved.model, resolved.values, resolved.constants, seed=0)
        self._supposed = supposed

    def value(self, name: str, at: Elements) -> Any:
        if (value := self._supposed.get((at.part, name))) is None:
            return super().value(name, at)
        return value[at.indices] if np.ndim(value) else value


def effect_of(resolved: ResolvedModel, projection: str) -> int:
    """1 if its source's spikes bring every target nearer to its threshold, -1 if further, and else 0.

    The effect is judged as the circuit starts, and again with the target at its threshold. They must agree.
    """
    model = resolved.model
    target = model.projections[projection].target
    sides = _sides_of_threshold(model.populations[target].threshold)
    if sides is None:
        return 0
    try:
        states: list[dict[tuple[str, str], Any]] = [{}]
        if (potential := potential_of(model, target)) in sides:
            start, other = _Supposing(resolved, {}), sides[1 - sides.index(potential)]
            states.append({(target, potential): start.evaluate(other, start.whole(target), "")})
        signs = {_sign(resolved, projection, f"({sides[0]}) - ({sides[1]})", state) for state in states}
    except (ValueError, KeyError):  # it uses what has no value before the run, such as noise
        return 0
    return signs.pop() if len(signs) == 1 else 0


def _sides_of_threshold(threshold: str) -> list[str] | None:
    """What must be the greater for the cell to fire, and the lesser."""
    match ast.parse(mathematics.parse_expression(threshold or "False").text, mode="eval").body:
        case ast.Compare(left, [ast.Gt() | ast.GtE()], [right]):
            return [ast.unparse(left), ast.unparse(right)]
        case ast.Compare(left, [ast.Lt() | ast.LtE()], [right]):
            return [ast.unparse(right), ast.unparse(left)]
    return None


def _sign(resolved: ResolvedModel, projection: str, margin: str, state: dict[tuple[str, str], Any]) -> int:
    """Follows a spike's jumps through the target's equations, until they move the `margin`."""
    model, before = resolved.model, _Supposing(resolved, state)
    cells = before.whole(model.projections[projection].target)
    slopes = {
        name: each.expression
        for name, each in variables_of(model, cells.part).items()
        if each.is_differential
    }
    changes = _jumps(resolved, projection, state)
    for _ in range(_MOST_STAGES):
        moved = {(cells.part, name): before.value(name, cells) + change for name, change in changes.items()}
        after = _Supposing(resolved, state | moved)
        differences = {
            name: after.evaluate(text, cells, "") - before.evaluate(text, cells, "")
            for name, text in {"the margin": margin, **slopes}.items()
        }
        if signs := set(np.sign(np.atleast_1d(differences.pop("the margin"))).tolist()) - {0}:
            return int(signs.pop()) if len(signs) == 1 else 0
        changes = {name: _STAGE_S * difference for name, difference in differences.items()}
    return 0


def _jumps(resolved: ResolvedModel, projection: str, state: dict[tuple[str, str], Any]) -> dict[str, Any]:
    """What one spike at each synapse adds to the target's variables. Empty if its sign is open."""
    model, supposed, jumps = resolved.model, dict(state), dict[str, Any]()
    code, start = code_of(model, projection), _Supposing(resolved, supposed)
    synapses, cells = start.whole(projection), start.whole(model.projections[projection].target)
    if any("summed" in each.flags for piece in code.values() for each in piece.equations.values()):
        return {}
    pathways = [each for each in pathways_of(model, projection) if each.side == "pre"]
    for name, operator, text in (each for pathway in pathways for each in code[pathway.key].assignments):
        meaning, read = (
            meaning_of(model, projection, name),
            arrays_touched(model, projection, arithmetic.names_in(text)),
        )
        if any(
            each.route[:1] == ("pre",) and meaning_of(model, *each[:2]).kind is not Kind.PARAMETER
            for each in read
        ):
            return {}  # the source's state as it fires is unknown
        new = text if operator == "=" else f"{name} {operator[0]} ({text})"
        value = start.evaluate(new, synapses, "")
        if meaning.way == "post":
            change = np.broadcast_to(value - start.value(name, synapses), len(synapses))
            if change.min(initial=0) < 0 < change.max(initial=0):
                return {}
            total = np.bincount(synapses.ends["post"], change, len(cells))
            jumps[meaning.original] = jumps.get(meaning.original, 0) + total
        else:
            supposed[projection, name] = value
    return jumps
