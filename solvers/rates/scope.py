"""A model's parameters and definitions, in which its rates and numbers are resolved and checked."""

import math
import re
from collections.abc import Collection, Mapping
from functools import reduce
from graphlib import CycleError, TopologicalSorter

import numpy as np

from solvers.errors import ModelError, child, suggest
from solvers.rates import graph
from solvers.rates.graph import Node
from solvers.rates.parser import FUNCTIONS, NAME, ExpressionError, Step, parse
from solvers.rates.rate import Rate
from solvers.rates.tables import CLOCKS, table_node
from solvers.results import Notice
from solvers.spec import VARIABLES, Model, Number, RateSpec, Table

MAX_OPERATIONS = 20_000

#: A table over ages up to a human's, with a rate above this, is more likely per 1000 than per head.
_SUSPECT_RATE, _HUMAN_AGE = 10.0, 40.0
_RESERVED = frozenset((*VARIABLES, *FUNCTIONS, "pi"))
_IS_NAME = re.compile(NAME).fullmatch


class Scope:
    """Resolves the rates of one model, and collects `warnings` on the way."""

    def __init__(self, model: Model) -> None:
        self.warnings: list[Notice] = []
        self._model = model
        self._nodes: dict[str, Node] = {"pi": graph.number(math.pi)}
        self._seen: dict[str, Node] = {}
        for group in ("parameters", "definitions"):
            for name in getattr(model, group):
                self._check_name(name, child(f"/model/{group}", name), group)
        self._nodes |= {name: graph.number(value) for name, value in model.parameters.items()}
        for name in self._definition_order() if model.definitions else ():
            self._nodes[name] = self._node(model.definitions[name], child("/model/definitions", name), VARIABLES)

    def rate(self, spec: RateSpec, pointer: str, variables: Collection[str], per_head: bool = True) -> Rate:
        """A rate in `variables`. What is not `per_head` and per unit of time, such as a weight, may be of any size."""
        if isinstance(spec, Table) and spec.holds == "count":
            raise ModelError(child(pointer, "holds"), "Counts describe a population; this field takes a rate.")
        rate = self._resolve(spec, pointer, variables)
        for name, edges, _ in _axes(rate):
            if name == "t" and edges[0] > 0:
                self.warn(pointer, f"Time starts at 0, and the table is 0 until its first group, at t {edges[0]:g}.")
        if per_head:
            self._warn_of_thousands(rate)
        return rate

    def mortality(
        self, spec: RateSpec, pointer: str, variables: Collection[str], ranges: Mapping[str, tuple[float, float]]
    ) -> Rate:
        """A rate whose tables must cover `ranges`, such as {"age": (0, max_age)}, which may end at infinity."""
        rate = self.rate(spec, pointer, variables)
        for name, edges, _ in _axes(rate):
            low, high = ranges.get(name, (edges[0], edges[-1]))
            for start, end in ((low, min(edges[0], high)), (max(edges[-1], low), high)):
                if start < end and _vanishes(rate, name, start, end, ranges):
                    span = f"from {start:g} " + ("on" if math.isinf(end) else f"to {end:g}")
                    advice = "Extend the table"
                    if start >= edges[-1]:
                        advice += ", or leave out its last edge so that the last group has no end"
                        advice += "" if name == "t" else f", or set max_{'size' if name == 'size' else 'age'}"
                    raise ModelError(pointer, f"The table gives no death rate for {name} {span}. {advice}.")
        return rate

    def density(self, spec: RateSpec, pointer: str, variables: Collection[str]) -> Rate:
        if isinstance(spec, Table) and spec.holds in ("probability", "survivors"):
            raise ModelError(child(pointer, "holds"), "A population holds 'count', or 'rate' for a density.")
        if isinstance(spec, Table) and spec.holds == "rate" and spec.between == "step":
            axes = [starts for name in CLOCKS if (starts := getattr(spec, name)) and len(starts) > 5]
            if any(np.diff(starts).max() >= 2 for starts in axes):
                self.warn(pointer, 'The values are read as densities. If they count groups, add "holds": "count".')
        return self._resolve(spec, pointer, variables)

    def number(self, spec: Number, pointer: str, above: float | None = None, least: float | None = 0.0) -> float:
        """A finite number that is more than `above` and at least `least`."""
        node = self._node(spec, pointer, ())
        if node.variables:
            detail = f"This is one number, so it may use parameters but not {', '.join(sorted(node.variables))}."
            raise ModelError(pointer, detail)
        value = float(node.value)
        if not math.isfinite(value):
            raise ModelError(pointer, f"The value is {'undefined' if math.isnan(value) else 'infinite (an overflow)'}.")
        if above is not None and not value > above:
            raise ModelError(pointer, f"The value is {value:g}, but must be more than {above:g}.")
        if least is not None and not value >= least:
            raise ModelError(pointer, f"The value is {value:g}, but must be {least:g} or more.")
        return value

    def warn(self, pointer: str, detail: str) -> None:
        if (notice := Notice(pointer, detail)) not in self.warnings:
            self.warnings.append(notice)

    def _resolve(self, spec: RateSpec, pointer: str, variables: Collection[str]) -> Rate:
        rate = Rate(self._node(spec, pointer, variables), pointer)
        if not rate.variables:
            return rate if 0 <= rate.node.value < math.inf else Rate(graph.number(float(rate())), pointer)
        for name in sorted(rate.variables.difference(variables)):
            if name == "t" and pointer.startswith("/model") and not pointer.endswith(("crowding_weight", "crowding")):
                raise ModelError(pointer, "A rate that changes with t has no growth rate. Fix t, or use simulate.")
            allowed = ", ".join(variables) or "no variable"
            raise ModelError(pointer, f"This field cannot depend on {name}; it may use {allowed}.")
        if len(rate.nodes) > MAX_OPERATIONS:
            detail = f"With its definitions this has {len(rate.nodes)} operations, and the limit is {MAX_OPERATIONS}."
            raise ModelError(pointer, detail)
        if isinstance(spec, Table) and spec.holds == "rate" and (lookup := rate.node.value).values.min() < 0:
            starts = np.ix_(*(edges[:-1] for edges in lookup.edges))
            rate.checked(lookup.values, **{arg.value: x for arg, x in zip(rate.node.args, starts, strict=True)})
        return rate

    def _node(self, spec: RateSpec, pointer: str, variables: Collection[str]) -> Node:
        if isinstance(spec, Table):
            return table_node(spec, pointer, self.warnings)
        if not isinstance(spec, str):
            return graph.number(spec)
        if spec not in self._seen:
            self._seen[spec] = self._build(_steps(spec, pointer), pointer, variables)
        return self._seen[spec]

    def _build(self, steps: tuple[Step, ...], pointer: str, variables: Collection[str]) -> Node:
        stack: list[Node] = []
        for op, value in steps:
            if isinstance(value, str):
                stack.append(self._named(value, pointer, variables))
            elif isinstance(value, tuple):
                sides = stack[-len(value) - 1 :]
                tests = [graph.apply(test, *sides[i : i + 2]) for i, test in enumerate(value)]
                stack[-len(sides) :] = [reduce(lambda a, b: graph.apply("*", a, b), tests)]
            elif op == "number":
                stack.append(graph.number(value))
            else:
                count = int(value)
                args = stack[-count:]
                while op in ("min", "max") and len(args) > 2:
                    args[-2:] = [graph.apply(op, *args[-2:])]
                stack[-count:] = [graph.apply(op, *args)]
        return stack[0]

    def _named(self, name: str, pointer: str, variables: Collection[str]) -> Node:
        if name not in self._nodes:
            if name in FUNCTIONS:
                raise ModelError(pointer, f"'{name}' is a function, and needs its arguments in brackets.")
            if name not in VARIABLES:
                known = [*variables, *self._model.parameters, *self._model.definitions, "pi"]
                raise ModelError(pointer, f"The name '{name[:50]}' is unknown. {suggest(name, known)}")
            self._nodes[name] = graph.variable(name)
        return self._nodes[name]

    def _check_name(self, name: str, pointer: str, group: str) -> None:
        if not _IS_NAME(name):
            raise ModelError(pointer, "A name holds letters, digits and '_', and does not begin with a digit.")
        if name in _RESERVED:
            raise ModelError(pointer, f"'{name}' already means something in expressions. Choose another name.")
        if group == "definitions" and name in self._model.parameters:
            raise ModelError(pointer, f"'{name}' is both a parameter and a definition.")

    def _definition_order(self) -> list[str]:
        definitions = self._model.definitions
        uses = {
            name: [
                str(step.value)
                for step in (_steps(spec, child("/model/definitions", name)) if isinstance(spec, str) else ())
                if step.op == "name" and step.value in definitions
            ]
            for name, spec in sorted(definitions.items())
        }
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = error.args[1]
            detail = f"The definitions go round in a circle: {' → '.join(circle[::-1][:20])}."
            raise ModelError(child("/model/definitions", circle[0]), detail) from None

    def _warn_of_thousands(self, rate: Rate) -> None:
        axes = _axes(rate)
        for name, edges, values in axes:
            if name in CLOCKS[:3] and edges[-2] >= _HUMAN_AGE and values.max() > _SUSPECT_RATE:
                # The table may be divided by 1000 in the expression, so the rate itself is tried.
                at = {other: np.median(starts[:-1]) for other, starts, _ in axes}
                largest = np.max(rate.values(**dict.fromkeys(rate.variables, 0.0) | at | {name: edges[:-1]}))
                if _SUSPECT_RATE < largest < np.inf:
                    detail = f"Rates up to {largest:g} look per 1000. Lotka takes rates per head: divide by 1000 if so."
                    self.warn(rate.pointer, detail)
                    return


def _steps(text: str, pointer: str) -> tuple[Step, ...]:
    try:
        return parse(text)
    except ExpressionError as error:
        raise ModelError(pointer, str(error)) from None


def _axes(rate: Rate) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """The variable, edges and values of each axis of each table in a rate."""
    return [
        (arg.value, edges, node.value.values)
        for node in rate.nodes
        if node.op == "table"
        for arg, edges in zip(node.args, node.value.edges, strict=True)
    ]


def _vanishes(rate: Rate, name: str, start: float, end: float, ranges: Mapping[str, tuple[float, float]]) -> bool:
    """Whether nothing else in a rate makes up for a table's gap."""

    def inside(low: float, high: float) -> float:
        return (low + high) / 2 if math.isfinite(high) else 2 * low + 1

    at = {other: inside(*ranges.get(other, (0.0, 0.0))) for other in rate.variables}
    return bool(rate.values(**at | {name: inside(start, end)}) == 0)
