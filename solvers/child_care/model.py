"""A child-care model with its rates resolved and checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.child_care.forms import conditions_on_birth, for_age_at_birth
from solvers.child_care.spec import ChildCare
from solvers.errors import ModelError
from solvers.numerics.grids import merged
from solvers.rates import Rate, Scope, Survey, survey

CARER_VARIABLES = ("age", "litter_age")
MOST_CLASSES = 64


class Mothers(NamedTuple):
    """The rates of those who gave birth between two ages.

    Entry k − 1 of `mortalities` is νₖ. `falls[k, s]` is νₖₛ, and is left out where it is 0.
    """

    youngest: float
    oldest: float
    mortalities: list[Rate]
    falls: dict[tuple[int, int], Rate]

    def classes(self) -> list["Mothers"]:
        """The same mothers, parted wherever a rate jumps with their age at birth."""
        rates = {rate.node: rate for rate in (*self.mortalities, *self.falls.values())}.values()
        turns = [age for rate in rates for age in conditions_on_birth(rate).values()]
        if not turns:
            return [self]
        edges = merged([self.youngest, self.oldest], np.clip(turns, self.youngest, self.oldest)).tolist()
        if len(edges) > MOST_CLASSES + 1:
            detail = f"The carers' rates jump at {len(edges) - 2} ages at birth, and the limit is {MOST_CLASSES - 1}."
            raise ModelError("/model/litters", detail, "limit")
        found = []
        for low, high in pairwise(edges):
            decided = {rate.node: for_age_at_birth(rate, (low + high) / 2) for rate in rates}
            falls = {move: decided[rate.node] for move, rate in self.falls.items()}
            found.append(Mothers(low, high, [decided[rate.node] for rate in self.mortalities], falls))
        return found


@dataclass(frozen=True)
class Life:
    """The life cycle of equations (1)-(4).

    Entry k − 1 of `birth_rates` is αₖ. `mothers` are one class for `growth`. `max_age` may be
    infinite, and `horizon` is the last time needed.
    """

    scope: Scope
    care_period: float
    maturity_age: float
    last_birth_age: float
    max_age: float
    mortality: Rate
    birth_rates: list[Rate]
    mothers: list[Mothers]
    crowding: Rate
    diffusion: float
    horizon: float

    @property
    def sizes(self) -> int:
        """n, the largest litter."""
        return len(self.birth_rates)

    @property
    def states(self) -> int:
        """The kinds of carer: each size of litter, in each class of mothers."""
        return self.sizes * len(self.mothers)

    @property
    def last_birth(self) -> float:
        """T₃, or the end of life if that comes sooner."""
        return min(self.last_birth_age, self.max_age)

    @property
    def last_care(self) -> float:
        """T₄, or the end of life if that comes sooner."""
        return min(self.last_birth_age + self.care_period, self.max_age)

    @property
    def carer_rates(self) -> list[Rate]:
        return [rate for each in self.mothers for rate in (*each.mortalities, *each.falls.values())]

    @property
    def vital_rates(self) -> list[Rate]:
        return [self.mortality, *self.birth_rates, *self.carer_rates]

    @cached_property
    def changes(self) -> bool:
        """Whether a rate other than crowding uses t."""
        return any("t" in rate.variables for rate in self.vital_rates)

    @cached_property
    def products(self) -> Callable[[Rate], list[tuple[Rate, Rate]] | None]:
        """A rate as a sum of products f(litter_age)·g(the rest), where its form shows one."""
        return cache(lambda rate: rate.separate(("litter_age",)))

    def ranges(self, youngest: float, oldest: float) -> dict[str, tuple[float, float]]:
        return {"age": (youngest, oldest), "litter_age": (0.0, self.care_period), "t": (0.0, self.horizon)}

    @cached_property
    def birth_features(self) -> Survey:
        return survey(self.birth_rates, "age", self.ranges(self.maturity_age, self.last_birth))

    @cached_property
    def carer_features(self) -> Survey:
        return survey(self.carer_rates, "age", self.ranges(self.maturity_age, self.last_care))

    @cached_property
    def litter_features(self) -> Survey:
        return survey(self.carer_rates, "litter_age", self.ranges(self.maturity_age, self.last_care))

    def single_features(self, oldest: float) -> Survey:
        return survey(self.mortality, "age", self.ranges(self.care_period, oldest))


def resolve(model: ChildCare, horizon: float | None = None, scope: Scope | None = None) -> Life:
    """The life cycle up to the time `horizon`. Without one, no rate may use t, and life need not end."""
    scope = scope or Scope(model)
    care = scope.number(model.care_period, "/model/care_period", above=0.0)
    maturity = _later(scope, model, "maturity_age", "care_period", care)
    last_birth = _later(scope, model, "last_birth_age", "maturity_age", maturity)
    if model.max_age is None and horizon is not None:
        raise ModelError("/model/max_age", "A simulation needs max_age, the age at which life ends.")
    max_age = math.inf if model.max_age is None else _later(scope, model, "max_age", "maturity_age", maturity)

    time = () if horizon is None else ("t",)
    times = {} if horizon is None else {"t": (0.0, horizon)}
    mortality = scope.mortality(model.mortality, "/model/mortality", ("age", *time), times | {"age": (care, max_age)})
    caring = times | {"age": (maturity, min(last_birth + care, max_age)), "litter_age": (0.0, care)}
    births, deaths, falls = [], [], {}
    for size, litter in enumerate(model.litters, 1):
        at = f"/model/litters/{size - 1}"
        births.append(scope.rate(litter.birth_rate, f"{at}/birth_rate", ("age", *time)))
        deaths.append(
            mortality
            if litter.carer_mortality is None
            else scope.mortality(litter.carer_mortality, f"{at}/carer_mortality", (*CARER_VARIABLES, *time), caring)
        )
        if litter.falls_to is not None and len(litter.falls_to) != size:
            wanted = "1 rate, for a fall to 0" if size == 1 else f"{size} rates, for falls to 0 … {size - 1}"
            detail = f"A litter of {size} needs {wanted} young, but there are {len(litter.falls_to)}."
            raise ModelError(f"{at}/falls_to", detail)
        for left, spec in enumerate(litter.falls_to or ()):
            rate = scope.rate(spec, f"{at}/falls_to/{left}", (*CARER_VARIABLES, *time))
            if rate.constant != 0:
                falls[size, left] = rate
    if max_age < last_birth + care:
        detail = f"Life ends before the last litters are weaned, at age {last_birth + care:g}."
        scope.warn("/model/max_age", f"{detail} They die with their mothers.")
    if horizon is None and "t" in scope.rate(model.crowding, "/model/crowding", ("N", "t"), False).variables:
        raise ModelError("/model/crowding", "A rate that changes with t has no growth rate. Fix t, or use simulate.")
    crowding = scope.rate(model.crowding, "/model/crowding", ("N", *time), per_head=False)
    diffusion = scope.number(model.diffusion, "/model/diffusion")
    mothers = Mothers(maturity, min(last_birth, max_age), deaths, falls)
    classes = [mothers] if horizon is None else mothers.classes()
    ages = (care, maturity, last_birth, max_age)
    return Life(scope, *ages, mortality, births, classes, crowding, diffusion, horizon or 0.0)


def require_habitat(life: Life, pointer: str) -> None:
    """Refuse the use of position in a model that has none."""
    if not life.diffusion:
        raise ModelError(
            pointer, "Without diffusion there is no position. Set diffusion above 0, or leave position out."
        )


def _later(scope: Scope, model: ChildCare, name: str, earlier_name: str, earlier: float) -> float:
    age = scope.number(getattr(model, name), f"/model/{name}", least=None)
    if not age > earlier * (1 + 1e-9):
        order = "care_period < maturity_age < " + ("max_age" if name == "max_age" else "last_birth_age")
        raise ModelError(
            f"/model/{name}", f"{name} is {age:g} and {earlier_name} is {earlier:g}, but {order} must hold."
        )
    return age
