"""What the form of a rate in several variables tells, beyond a survey along one."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from solvers.errors import ModelError
from solvers.rates import Rate, Survey, graph, survey
from solvers.rates.graph import COMPARISONS, Node, Values
from solvers.rates.lines import Line, linear_parts

#: A rate made of these alone has neither a break nor a peak.
_PLAIN = ("number", "variable", "*", "^")


def curved_order(rates: Iterable[Rate]) -> float | None:
    """The order of a quadrature that steps over the rates' breaks along curves: 1 for jumps, up to 2 for others.

    None where every break in several variables is a straight line.
    """
    orders = []
    for rate in rates:
        lines = linear_parts(rate.nodes)
        for node in rate.nodes:
            if not {"age", "litter_age"} <= node.variables:
                continue
            straight = all(arg in lines for arg in node.args)
            if node.op in COMPARISONS and not straight:
                orders.append(1.0)
            elif node.op in ("min", "max", "abs") and not straight:
                orders.append(2.0)
            elif node.op == "sqrt" or (node.op == "^" and node.args[1].op == "number" and node.args[1].value < 1):
                orders.append(1.5)
    return min(orders, default=None)


def crowding_features(crowding: Rate, horizon: float = 0.0) -> list[Survey]:
    """Surveys of ρ along N, which has no scale of its own, as far as they can be made."""
    found = []
    for top in (1e2, 1e8, 1e15) if any(node.op not in _PLAIN for node in crowding.nodes) else ():
        with suppress(ModelError):
            found.append(survey(crowding, "N", {"N": (0.0, top), "t": (0.0, horizon)}))
    return found


def crossing_lines(found: Survey) -> list[Line]:
    """The straight breaks in the two ages and in nothing else."""
    return [line for line in found.lines if set(line.slopes) == {"age", "litter_age"}]


def where_zero(line: Line, variable: str, **at: Values) -> Values:
    """The value of one variable at which a line is 0, given the others."""
    return -(line.offset + sum(line.slopes[name] * x for name, x in at.items())) / line.slopes[variable]


def conditions_on_birth(rate: Rate) -> dict[Node, float]:
    """The comparisons in a carers' rate that test age − litter_age alone, and the age at birth at which each turns."""
    tests = [node for node in rate.nodes if node.op in COMPARISONS and node.variables == {"age", "litter_age"}]
    lines, found = linear_parts(rate.nodes) if tests else {}, {}
    for node in tests:
        if all(arg in lines for arg in node.args):
            line = lines[node.args[0]].plus(lines[node.args[1]], -1.0)
            if len(line.slopes) == 2 and not sum(line.slopes.values()):
                found[node] = where_zero(line, "age", litter_age=0.0)
    return found


def for_age_at_birth(rate: Rate, age: float) -> Rate:
    """The rate with its `conditions_on_birth` decided."""
    if not (tests := conditions_on_birth(rate)):
        return rate
    values, new = graph.evaluate(rate.nodes, dict.fromkeys(rate.variables, 0.0) | {"age": age}, keep=True), {}
    for node in rate.nodes:
        if node in tests:
            new[node] = graph.number(values[node])
        else:
            new[node] = graph.apply(node.op, *(new[arg] for arg in node.args), value=node.value) if node.args else node
    return Rate(new[rate.node], rate.pointer)


def by_age_at_birth(rates: list[Rate]) -> list[Rate]:
    """Carers' densities in which `age` is the age at birth, so that what depends on that alone has one variable.

    What they have in common becomes one node.
    """
    nodes = list(dict.fromkeys(node for rate in rates for node in rate.nodes))
    lines, made, new = linear_parts(nodes), dict[Any, Node](), dict[Node, Node]()

    def once(op: str, *args: Node, value: Any = None) -> Node:
        if (key := (op, args, value)) not in made:
            made[key] = graph.apply(op, *args, value=value) if args else Node(op, (), value)
        return made[key]

    def moved(node: Node) -> Node:
        if node not in new:
            slopes, offset = lines[node]
            terms = [
                once("*", once("variable", value=name), once("number", value=float(slope)))
                for name, slope in (slopes | {"litter_age": slopes.get("litter_age", 0) + slopes.get("age", 0)}).items()
                if slope
            ]
            total, *others = [*terms, once("number", value=float(offset))][: len(terms) + bool(offset) or 1]
            for other in others:
                total = once("+", total, other)
            new[node] = total
        return new[node]

    for node in nodes:
        if node not in lines:
            new[node] = once(node.op, *map(moved, node.args), value=node.value)
    return [Rate(moved(rate.node), rate.pointer) for rate in rates]
