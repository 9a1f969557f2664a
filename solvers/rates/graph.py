"""An expression as a graph of operations, and its value over NumPy arrays.

A definition that is used twice is one node with two parents, and no walk recurses, so neither a
long sum nor a tower of definitions costs more than its own size.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

Values = Any  # a float or an array; operations broadcast
_NO_VARIABLES: frozenset[str] = frozenset()


class Node:
    """`value` is the number of a `number`, the name of a `variable`, or the `Lookup` of a `table`."""

    __slots__ = ("args", "op", "value", "variables")

    def __init__(self, op: str, args: tuple["Node", ...] = (), value: Any = None) -> None:
        self.op = op
        self.args = args
        self.value = value
        variables = frozenset((value,)) if op == "variable" else _NO_VARIABLES
        for arg in args:
            if arg.variables:
                variables = variables | arg.variables if variables else arg.variables
        self.variables: frozenset[str] = variables


def _comparison(test: Callable[[Values, Values], Values]) -> Callable[[Values, Values], Values]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _where(condition: Values, a: Values, b: Values) -> Values:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, a, b))


def _power(base: Values, exponent: Values) -> Values:
    if isinstance(exponent, float) and exponent in (2.0, 3.0, 4.0):
        square = base * base
        return square if exponent == 2.0 else square * (base if exponent == 3.0 else square)
    return np.power(base, exponent)


COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
OPERATIONS: dict[str, Callable[..., Values]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "^": _power,
    "negate": operator.neg,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "logistic": lambda x: 1.0 / (1.0 + np.exp(-x)),
    "min": np.minimum,
    "max": np.maximum,
    "where": _where,
    **{op: _comparison(test) for op, test in COMPARISONS.items()},
}


def number(value: float) -> Node:
    return Node("number", (), float(value))


def variable(name: str) -> Node:
    return Node("variable", value=name)


def apply(op: str, *args: Node, value: Any = None) -> Node:
    """A new node. What is constant is folded, so that a rate switched off by a parameter uses no variable."""
    node = Node(op, args, value)
    if not node.variables:
        with np.errstate(all="ignore"):
            return number(_operate(node, [arg.value for arg in args]))
    if op == "*":
        for factor, other in (args, args[::-1]):
            if factor.op == "number" and factor.value in (0.0, 1.0):
                return other if factor.value else factor
    if op == "where" and args[0].op == "number" and not np.isnan(args[0].value):
        return args[1] if args[0].value else args[2]
    return node


def ordered(roots: Iterable[Node]) -> list[Node]:
    """Every node under `roots` once, each after its arguments."""
    done: dict[Node, None] = {}
    stack = list(roots)[::-1]
    while stack:
        for arg in stack[-1].args:
            if arg not in done:
                stack.append(arg)
                break
        else:
            done[stack.pop()] = None
    return list(done)


def _operate(node: Node, args: list[Values]) -> Values:
    return (node.value if node.op == "table" else OPERATIONS[node.op])(*args)


def evaluate(nodes: list[Node], at: Mapping[str, Values], keep: bool = False) -> dict[Node, Values]:
    """The values of `nodes`, which are `ordered`. Without `keep`, those before the last may be let go."""
    large = not keep and (len(at) > 1 or any(getattr(value, "size", 1) > 2000 for value in at.values()))
    last_use = {arg: node for node in nodes for arg in node.args} if large else {}
    values: dict[Node, Values] = {}
    with np.errstate(all="ignore"):
        for node in nodes:
            if node.args:
                values[node] = _operate(node, [values[arg] for arg in node.args])
                for arg in node.args if large else ():
                    if last_use[arg] is node:
                        values.pop(arg, None)
            else:
                values[node] = node.value if node.op == "number" else at[node.value]
    return values


def substitute(nodes: list[Node], replacements: Mapping[str, Node]) -> Node:
    """The last of `nodes`, which are `ordered`, with variables replaced."""
    new: dict[Node, Node] = {}
    for node in nodes:
        if node.variables.isdisjoint(replacements):
            new[node] = node
        elif node.op == "variable":
            new[node] = replacements[node.value]
        else:
            new[node] = apply(node.op, *(new[arg] for arg in node.args), value=node.value)
    return new[nodes[-1]]
