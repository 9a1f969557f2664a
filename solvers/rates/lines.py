"""The parts of an expression that are linear in its variables."""

from typing import NamedTuple

from solvers.rates.graph import Node


class Line(NamedTuple):
    """The linear function Σ slopes[variable]·variable + offset."""

    slopes: dict[str, float]
    offset: float

    def times(self, factor: float) -> "Line":
        return Line({name: slope * factor for name, slope in self.slopes.items()}, self.offset * factor)

    def plus(self, other: "Line", sign: float = 1.0) -> "Line":
        slopes = {x: self.slopes.get(x, 0.0) + sign * other.slopes.get(x, 0.0) for x in self.slopes | other.slopes}
        return Line({name: slope for name, slope in slopes.items() if slope}, self.offset + sign * other.offset)


def linear_parts(nodes: list[Node]) -> dict[Node, Line]:
    """The line of each linear node among `nodes`, which are `ordered`."""
    lines: dict[Node, Line] = {}
    for node in nodes:
        if not node.args:
            lines[node] = Line({}, node.value) if node.op == "number" else Line({node.value: 1.0}, 0.0)
        elif (a := lines.get(node.args[0])) and (b := lines.get(node.args[-1])):
            if node.op in ("+", "-"):
                lines[node] = a.plus(b, 1.0 if node.op == "+" else -1.0)
            elif node.op == "negate":
                lines[node] = a.times(-1.0)
            elif node.op == "*" and not (a.slopes and b.slopes):
                lines[node] = a.times(b.offset) if a.slopes else b.times(a.offset)
            elif node.op == "/" and not b.slopes and b.offset:
                lines[node] = a.times(1 / b.offset)
    return lines
