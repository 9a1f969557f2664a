"""A rate or a density, ready to be evaluated, whatever form the request gave it."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.errors import ModelError
from solvers.rates import graph
from solvers.rates.graph import Node, Values
from solvers.rates.products import sum_of_products

#: A value may fall this far below zero, relative to the largest beside it, and count as rounding.
ROUNDING = 1e-12


class Rate:
    """A function of named variables, and the place in the request that it came from."""

    def __init__(self, node: Node, pointer: str = "") -> None:
        self.node = node
        self.pointer = pointer
        self.variables = node.variables
        self._nodes = [] if node.args else [node]

    @classmethod
    def of(cls, value: "Rate | float | str") -> "Rate":
        """A number, or the variable of that name, as a rate."""
        if isinstance(value, Rate):
            return value
        return cls(graph.variable(value) if isinstance(value, str) else graph.number(value))

    @property
    def nodes(self) -> list[Node]:
        if not self._nodes:
            self._nodes = graph.ordered([self.node])
        return self._nodes

    @property
    def constant(self) -> float | None:
        """The value, where no variable is used."""
        return None if self.variables else float(self.node.value)

    @cached_property
    def stepped(self) -> bool:
        """Whether the rate is constant between its jumps."""
        flat: dict[Node, bool] = {}
        for node in self.nodes:
            switch = node.op in graph.COMPARISONS or (node.op == "table" and not node.value.linear)
            flat[node] = switch or (node.op != "variable" and all(flat[arg] for arg in node.args))
        return flat[self.node]

    def values(self, **at: Values) -> Values:
        """Unchecked values of either sign. They broadcast over the variables that are used, and no others."""
        return graph.evaluate(self.nodes, at)[self.node] if self.variables else self.node.value

    def __call__(self, **at: Values) -> NDArray[np.float64]:
        """A new array of values, of the shape that all the arguments broadcast to. Each is finite and not negative."""
        values = self.checked(self.values(**at), **at)
        full = np.empty(np.broadcast(*at.values()).shape if at else ())
        full[...] = values
        return full

    def checked(self, values: Values, /, **at: Values) -> Values:
        """`values`, which are this rate's at `at`, if they are finite and not negative."""
        values = np.asarray(values, dtype=float)
        if not values.size or (values.min() >= 0 and values.max() < np.inf):
            return values
        finite = np.isfinite(values)
        wrong = ~finite | (values < -ROUNDING * np.max(values, where=finite, initial=1e-3))
        if not wrong.any():
            return np.maximum(values, 0.0)
        used = [name for name in at if name in self.variables]
        wrong, values, *places = np.broadcast_arrays(wrong, values, *(at[name] for name in used))
        first = np.argmax(wrong)
        raise self.fault(values.flat[first], {name: x.flat[first] for name, x in zip(used, places, strict=True)})

    def fault(self, value: float, at: dict[str, float]) -> ModelError:
        """The error for a negative or non-finite value at a point."""
        place = ", ".join(f"{name} {x:.6g}" for name, x in at.items() if name in self.variables)
        place = f" at {place}" if place else ""
        if np.isnan(value):
            advice = "Guard a root, a logarithm or a division with where(condition, a, b)."
            return ModelError(self.pointer, f"The value is undefined{place}. {advice}")
        if value < 0:
            advice = "It must be 0 or more; max(0, …) cuts a formula off."
            what = f"turns negative{place}" if place and value > -1e-9 else f"is negative{place} ({value:.3g})"
            return ModelError(self.pointer, f"The value {what}. {advice}")
        advice = "That is an overflow, a division by 0, or certain death in a table (then let max_age end life there)."
        return ModelError(self.pointer, f"The value is infinite{place}. {advice}")

    def substitute(self, **replacements: "Rate | float | str") -> "Rate":
        """The rate with variables renamed, fixed at numbers, or replaced by other rates."""
        if self.variables.isdisjoint(replacements):
            return self
        nodes = {name: Rate.of(value).node for name, value in replacements.items()}
        return Rate(graph.substitute(self.nodes, nodes), self.pointer)

    def separate(self, variables: tuple[str, ...]) -> list[tuple["Rate", "Rate"]] | None:
        """Pairs (f, g) whose products sum to the rate, f in `variables` alone and g in the others.

        None where the form of the rate shows no such sum. The factors have either sign: use `values`.
        """
        terms = sum_of_products(self.nodes, frozenset(variables))
        return None if terms is None else [(Rate(f, self.pointer), Rate(g, self.pointer)) for f, g in terms]

    def apply(self, op: str, *others: "Rate | float") -> "Rate":
        """An operator or function of the grammar, with this rate as its first argument."""
        rates = [self, *map(Rate.of, others)]
        pointer = next((rate.pointer for rate in rates if rate.pointer), "")
        return Rate(graph.apply(op, *(rate.node for rate in rates)), pointer)

    def __add__(self, other: "Rate | float") -> "Rate":
        return self.apply("+", other)

    def __sub__(self, other: "Rate | float") -> "Rate":
        return self.apply("-", other)

    def __mul__(self, other: "Rate | float") -> "Rate":
        return self.apply("*", other)

    __radd__ = __add__
    __rmul__ = __mul__


def every_node(rates: Iterable[Rate]) -> list[Node]:
    """The nodes of several rates, each once and after its arguments."""
    return list(dict.fromkeys([node for rate in rates for node in rate.nodes]))
