"""What the form of a rate in several variables tells, beyond a survey along one."""

from collections.abc import Iterable

from solvers.rates import Rate, graph
from solvers.rates.graph import COMPARISONS, Node
from solvers.rates.lines import Line, linear_parts


def curved_order(rates: Iterable[Rate]) -> float | None:
    """The order of a quadrature that steps over the rates' breaks along curves: 1 for jumps, 2 for kinks.

    None where every break in several variables is a straight line.
    """
    orders = []
    for rate in rates:
        lines = linear_parts(rate.nodes)
        for node in rate.nodes:
            if len(node.variables) < 2:
                continue
            straight = all(arg in lines for arg in node.args)
            if node.op in COMPARISONS and not straight:
                orders.append(1.0)
            elif (node.op in ("min", "max", "abs") and not straight) or node.op == "sqrt":
                orders.append(2.0)
    return min(orders, default=None)


def by_age_at_birth(rate: Rate) -> Rate:
    """A carers' density in which `age` is the age at birth, so that what depends on that alone has one variable."""
    moved = rate.substitute(age=Rate.of("age") + Rate.of("litter_age"))
    lines, new = linear_parts(moved.nodes), dict[Node, Node]()
    for node in moved.nodes:
        if node in lines and len(lines[node].slopes) < len(node.variables):
            new[node] = _node_of(lines[node])
        else:
            new[node] = graph.apply(node.op, *(new[arg] for arg in node.args), value=node.value) if node.args else node
    return Rate(new[moved.node], rate.pointer)


def _node_of(line: Line) -> Node:
    total = Rate.of(line.offset)
    for name, slope in line.slopes.items():
        total = total + Rate.of(name) * slope
    return total.node
