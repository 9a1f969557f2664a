"""Random expressions, each with a Python function that computes the same thing."""

import math
import operator

from hypothesis import strategies as st

from solvers.rates import Scope
from solvers.spec import Model

_UNARY = {"exp": math.exp, "abs": abs, "sin": math.sin, "cos": math.cos, "tanh": math.tanh}
_BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "<": operator.lt, ">=": operator.ge}


def rate(spec, variables=("age", "t", "N"), **model):
    return Scope(Model(**model)).rate(spec, "/rate", variables)


def _grow(parts):
    def unary(name, a):
        return f"{name}({a[0]})", lambda x: _UNARY[name](a[1](x))

    def binary(op, a, b):
        return f"({a[0]} {op} {b[0]})", lambda x: float(_BINARY[op](a[1](x), b[1](x)))

    def least(a, b):
        return f"min({a[0]}, {b[0]})", lambda x: min(a[1](x), b[1](x))

    def where(c, a, b):
        return f"where({c[0]} < 1, {a[0]}, {b[0]})", lambda x: a[1](x) if c[1](x) < 1 else b[1](x)

    return st.one_of(
        st.builds(unary, st.sampled_from(sorted(_UNARY)), parts),
        st.builds(binary, st.sampled_from(sorted(_BINARY)), parts, parts),
        st.builds(least, parts, parts),
        st.builds(where, parts, parts, parts),
    )


_NUMBERS = st.integers(0, 20).map(lambda n: (repr(n / 8), lambda _: n / 8))
EXPRESSIONS = st.recursive(_NUMBERS | st.just(("age", lambda x: x)), _grow, max_leaves=8)
