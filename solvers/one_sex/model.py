"""A `one_sex` model as a population whose speed is 1."""

import math

from solvers.one_sex.spec import OneSex
from solvers.rates import Rate, Scope
from solvers.renewal.model import Population


def resolve(model: OneSex, in_time: bool) -> Population:
    scope = Scope(model)
    variables = ("age", "N", "t") if in_time else ("age", "N")
    end = math.inf if model.max_age is None else scope.number(model.max_age, "/model/max_age", above=0.0)
    return Population(
        "one_sex",
        scope,
        "age",
        0.0,
        end,
        Rate.of(1.0),
        scope.mortality(model.mortality, "/model/mortality", variables, {"age": (0.0, end)}),
        scope.rate(model.fertility, "/model/fertility", variables),
        scope.rate(model.crowding_weight, "/model/crowding_weight", ("age",), per_head=False),
    )
