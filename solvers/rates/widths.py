"""The width of a smooth feature: the shortest distance in which a node goes through half its height."""

import math
from collections.abc import Mapping

import numpy as np

from solvers.arrays import Array
from solvers.rates.graph import Node
from solvers.rates.lines import Line

#: The widths of exp(−z²) and exp(−z⁴), and of the two sigmoids, in z.
_BELLS = {2.0: 0.621, 4.0: 0.352}
_SIGMOIDS = {"logistic": 2 * math.log(3), "tanh": math.log(3)}
#: Past this argument, a bell or a sigmoid has all but reached its limit.
_LEVEL = 6.0
_FLAT = 1e-9


def may_peak(node: Node) -> bool:
    if node.op == "^":
        return node.args[1].op != "number" or not 0 <= node.args[1].value <= 4
    return node.op in ("exp", "logistic", "tanh", "sin", "cos") or (node.op == "/" and bool(node.args[1].variables))


def width_from_form(node: Node, lines: Mapping[Node, Line], variable: str, low: float, high: float) -> float | None:
    """The width of an exponential, or of a bell or a sigmoid that the range holds. None for any other node."""
    if len(node.variables) > 1 or not (node.op == "exp" or node.op in _SIGMOIDS):
        return None
    factor, base, power = _power_of_line(node.args[0], lines)
    if not ((line := lines.get(base)) and (slope := line.slopes.get(variable))):
        return None
    least, most = sorted((slope * low + line.offset, slope * high + line.offset))
    if not math.isfinite(factor * (most - least)):
        return None
    if node.op in _SIGMOIDS:
        return _SIGMOIDS[node.op] / abs(slope) if power == 1 and min(-least, most) > _LEVEL else None
    if power == 1:
        bottom, top = math.exp(min(least, 0.0)), math.exp(min(most, 0.0))
        return math.log(2 * top / (top + bottom)) / abs(slope) if top - bottom > _FLAT else math.inf
    if power in _BELLS and factor < 0 and least <= 0 <= most:
        scale: float = (-factor) ** (1 / power)
        return _BELLS[power] / scale / abs(slope) if scale * max(-least, most) > _LEVEL ** (1 / power) else None
    return None


def _power_of_line(node: Node, lines: Mapping[Node, Line]) -> tuple[float, Node, float]:
    """A node as factor·base^power. The power is 1 for a line alone, and NaN where the node has no such form."""
    if node in lines:
        return 1.0, node, 1.0
    factor = 1.0
    while node.args:
        first, last = node.args[0], node.args[-1]
        if node.op == "^" and last.op == "number" and last.value != 1:
            return factor, first, last.value
        if node.op == "negate":
            factor, node = -factor, first
        elif node.op == "*" and first.op == "number":
            factor, node = factor * first.value, last
        elif node.op in ("*", "/") and last.op == "number" and last.value:
            factor, node = factor * last.value if node.op == "*" else factor / last.value, first
        else:
            break
    return factor, node, math.nan


def sampled_width(node: Node, x: Array, values: Array, jumps: Array) -> float:
    """The width from a node's `values` at `x`, in a row for each setting of the other variables."""
    width = math.inf
    for y in values if values.ndim > 1 else [values]:
        if node.op == "exp":
            y = np.minimum(y, 1.0)  # a steep rise without bound shows on any grid
        low, high = y.min(), y.max()
        if not _FLAT * (1.0 if node.op in ("exp", "logistic") else abs(high)) < high - low < math.inf:
            continue
        change = np.abs(y[1:] - y[:-1])
        if len(jumps):
            change[np.searchsorted(jumps, x[1:], "right") != np.searchsorted(jumps, x[:-1], "left")] = 0.0
        travelled = np.zeros(len(x))
        change.cumsum(out=travelled[1:])
        ends = np.interp(travelled + (high - low) / 2, travelled, x, right=np.inf)
        width = min(width, float((ends - x).min()))
    return width
