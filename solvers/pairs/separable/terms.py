"""A couple's rate as a sum of products, so that cost follows what the rate depends on."""

from collections.abc import Iterator, Mapping
from functools import reduce
from operator import add, mul
from typing import NamedTuple

import numpy as np

from solvers.pairs.model import COUPLE
from solvers.rates import Rate
from solvers.rates.graph import Node

Ranges = Mapping[str, tuple[float, float]]

ONE, ZERO = Rate.of(1.0), Rate.of(0.0)
#: A rate is not taken apart into factors larger than this, as e^{male_age − female_age} would be.
_LARGEST_FACTOR = 1e6


class Term(NamedTuple):
    """The product of a factor in each variable, and one that is `mixed`. Only `duration` may be a number but 1."""

    male_age: Rate
    female_age: Rate
    duration: Rate
    mixed: Rate

    @property
    def whole(self) -> Rate:
        return reduce(mul, self)


def total(rates: list[Rate]) -> Rate:
    return reduce(add, rates) if rates else ZERO


def terms_of(rate: Rate, ranges: Ranges) -> list[Term]:
    found = []
    for summand in _operands(rate.node, "+"):
        part = Rate(summand, rate.pointer)
        found += [_term(factors) for factors in _separated(part, ranges) or [[part]]]
    return [term for term in found if term.duration.constant != 0]


def _operands(node: Node, op: str) -> Iterator[Node]:
    """The operands of a chain of one operation, as far as it joins several variables."""
    stack, room = [node], 64
    while stack:
        node, room = stack.pop(), room - 1
        if node.op == op and len(node.variables) > 1 and room > 0:
            stack += node.args
        else:
            yield node


def _separated(rate: Rate, ranges: Ranges) -> list[list[Rate]] | None:
    if len(rate.variables) < 2:
        return None
    products = []
    for lag, ages in rate.separate(("duration",)) or [(ONE, rate)]:
        if "duration" in ages.variables or (pairs := ages.separate(("male_age",))) is None:
            products.append([lag, ages])
        else:
            products += [[lag, *pair] for pair in pairs]
    probe = {name: np.linspace(*ranges[name], 33)[1:-1] for name in COUPLE}
    single = (factor for factors in products for factor in factors if len(factor.variables) == 1)
    return products if all(np.abs(factor.values(**probe)).max() < _LARGEST_FACTOR for factor in single) else None


def _term(factors: list[Rate]) -> Term:
    parts = dict.fromkeys(Term._fields, ONE)
    for factor in factors:
        for node in _operands(factor.node, "*"):
            name = "mixed" if len(node.variables) > 1 else next(iter(node.variables), "duration")
            parts[name] = parts[name] * Rate(node, factor.pointer)
    return Term(**parts)
