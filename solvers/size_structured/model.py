"""A `size_structured` model as a population whose speed is its growth."""

import math

from solvers.rates import Scope
from solvers.renewal.model import Population
from solvers.size_structured.spec import SizeStructured


def resolve(model: SizeStructured, in_time: bool) -> Population:
    scope = Scope(model)
    variables = ("size", "N", "t") if in_time else ("size", "N")
    start = scope.number(model.birth_size, "/model/birth_size", least=None)
    end = math.inf
    if model.max_size is not None:
        end = scope.number(model.max_size, "/model/max_size", above=start, least=None)
    return Population(
        "size_structured",
        scope,
        "size",
        start,
        end,
        scope.rate(model.growth, "/model/growth", variables, per_head=False),
        scope.mortality(model.mortality, "/model/mortality", variables, {"size": (start, end)}),
        scope.rate(model.fertility, "/model/fertility", variables),
        scope.rate(model.crowding_weight, "/model/crowding_weight", ("size",), per_head=False),
    )
