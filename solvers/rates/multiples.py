"""Finds the rates that differ by a constant factor, such as the births of sons and of daughters."""

from collections.abc import Hashable, Sequence

from solvers.rates.graph import Node
from solvers.rates.rate import Rate, every_node


def multiples(rates: Sequence[Rate]) -> dict[Rate, tuple[Rate, float]]:
    """For each rate, the largest of `rates` whose form shows it to be a positive multiple, and its share of that."""
    shapes: dict[Hashable, int] = {(): 0}  # a positive number has the shape 0
    parts: dict[Node, tuple[float, int]] = {}
    for node in every_node(rates):
        args = [parts[arg] for arg in node.args]
        scale, key = _split(node, args)
        if not 1e-100 < scale < 1e100:
            scale, key = 1.0, (node.op, id(node.value) if node.op == "table" else node.value, *args)
        parts[node] = scale, key if isinstance(key, int) else shapes.setdefault(key, len(shapes))
    largest = {parts[rate.node][1]: rate for rate in sorted(rates, key=lambda rate: parts[rate.node][0])}
    found = {rate: largest[parts[rate.node][1]] for rate in rates}
    return {rate: (top, parts[rate.node][0] / parts[top.node][0]) for rate, top in found.items()}


def _split(node: Node, args: list[tuple[float, int]]) -> tuple[float, Hashable]:
    """A constant factor, or 0 if there is none, and the shape of the rest or a key for it."""
    if node.op == "number":
        return node.value, 0
    if node.op not in ("*", "/"):
        return 0.0, ()
    (a, first), (b, second) = args
    scale = a * b if node.op == "*" else a / b
    if not second or (not first and node.op == "*"):
        return scale, first or second
    return scale, ("scaled", node.op, first, second)
