"""How long people can live, which says how far ages must be followed and how much each matters."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from solvers.arrays import Array
from solvers.numerics.grids import Cells, merged
from solvers.pairs.model import WEDDING, PairModel
from solvers.pairs.separable.mesh import Indices
from solvers.rates import Rate
from solvers.rates.survey import survey

#: Ages are followed until a stable population has thinned out by the factor e^−DEPTH.
DEPTH = 32.0
_YEARS = np.append(0.0, np.geomspace(1e-9, 1e10, 700))
_HUGE = 1e30
#: Nobody is left of a class once its cumulative hazard has come to this.
_EXTINCT = 200.0


class Lifespans:
    """Bounds on each class's death rate, single or married, at ever wider steps of years since maturity."""

    def __init__(self, model: PairModel) -> None:
        self.bounded = model.max_age is not None
        span = math.inf if model.max_age is None else model.max_age - model.maturity_age
        self.years = np.append(_YEARS[span > _YEARS], min(span, 2 * _YEARS[-1]))
        ages = model.maturity_age + self.years * (1 - 1e-12)
        seen: dict[Rate, Array] = {}

        def sampled(rate: Rate) -> Array:
            if rate not in seen:
                lasted = self.years * np.array([[1e-3], [0.5], [0.999]])
                values = rate.values(age=ages, male_age=ages, female_age=ages, duration=lasted)
                seen[rate] = np.broadcast_to(np.clip(np.nan_to_num(values, nan=_HUGE), 0.0, _HUGE), lasted.shape)
            return seen[rate]

        wives = [list(column) for column in zip(*model.wife_mortality, strict=True)]
        rates = zip(model.male_mortality + model.female_mortality, model.husband_mortality + wives, strict=True)
        samples = [np.vstack([sampled(rate) for rate in {single, *married}]) for single, married in rates]
        least, most = (np.array([pick(each, axis=0) for each in samples]) for pick in (np.min, np.max))
        self.hazard = np.zeros(least.shape)
        self.hazard[:, 1:] = np.cumsum(np.minimum(least[:, 1:], least[:, :-1]) * np.diff(self.years), axis=1)
        #: The least and the most that each class's death rate comes to in the end.
        self.last_rates = least[:, -1], most[:, -1]

    def floor(self, classes: Indices) -> float:
        """The growth rate at or below which some class would hold infinitely many old people."""
        rate = self.last_rates[1][classes].min()
        return -math.inf if self.bounded or rate >= _HUGE else -float(rate)

    def lowest(self, classes: Indices) -> float:
        """The lowest growth rate to look at: the floor, or one that shrinks births by e^−60 in a long life."""
        long_life = self.reach(self.log_density(classes, 0.0), 5.0)
        return max(self.floor(classes) * (1 - 1e-5), -60 / long_life)

    def log_density(self, classes: Indices, growth: float, caution: float = 8.0) -> Array:
        """A bound on the logarithm of the stable population at `years`, relative to its largest.

        Where only the married, or only singles, would outlast e^{λt}, a class is taken to thin out `caution` times
        more slowly than the others of it do.
        """
        least, most = (rates[classes] for rates in self.last_rates)
        slowest = np.where((most < _HUGE) & (not self.bounded), (growth + most) / caution - least, growth)
        logs = -self.hazard[classes] - np.maximum(growth, slowest)[:, None] * self.years
        return np.asarray((logs - logs.max(axis=1, keepdims=True)).max(axis=0))

    def tamed(self, model: PairModel) -> PairModel:
        """The model with death rates held still from the age at which nobody of a class is left.

        One sex may be followed for thousands of years, by when the other's Gompertz rate would overflow.
        """
        extinct = self.hazard > _EXTINCT
        last = model.maturity_age + self.years[np.where(extinct.any(axis=1), extinct.argmax(axis=1), -1)]

        @cache
        def held(rate: Rate, variable: str, age: float) -> Rate:
            if variable in rate.variables and age < last.max():
                at = dict.fromkeys(rate.variables, age) | {"duration": 0.0}
                if not rate.values(**at | {variable: last.max()}) <= 100 * rate.values(**at) + 1 / age:
                    return rate.substitute(**{variable: Rate.of(variable).apply("min", age)})
            return rate

        def of_couples(rates: list[list[Rate]]) -> list[list[Rate]]:
            men, women = last.reshape(2, -1).tolist()
            return [
                [held(held(rate, WEDDING[0], his), WEDDING[1], hers) for rate, hers in zip(row, women, strict=True)]
                for row, his in zip(rates, men, strict=True)
            ]

        singles = [
            held(rate, "age", age)
            for rate, age in zip(model.male_mortality + model.female_mortality, last, strict=True)
        ]
        return replace(
            model,
            male_mortality=singles[: model.count],
            female_mortality=singles[model.count :],
            husband_mortality=of_couples(model.husband_mortality),
            wife_mortality=of_couples(model.wife_mortality),
            couple_loss=model.couple_loss if model.divorce else of_couples(model.couple_loss),
        )

    def reach(self, log_density: Array, depth: float = DEPTH) -> float:
        """The years since maturity after which the population stays below e^−depth."""
        return float(self.years[min(np.flatnonzero(log_density > -depth)[-1] + 1, len(self.years) - 1)])


class Childhood:
    """Survival from birth to maturity."""

    def __init__(self, model: PairModel) -> None:
        self.rates, self.end = model.male_mortality + model.female_mortality, model.maturity_age
        self.cuts = np.array([0.0, self.end])
        if self.end and any(rate.variables for rate in self.rates):
            found = survey(set(self.rates), "age", {"age": (0.0, self.end)})
            graded = np.multiply.outer([-self.end, self.end], 0.4 ** np.arange(1, 40)).ravel()
            even = np.linspace(0.0, self.end, int(min(self.end / found.width, 4000)) + 9)
            steep = np.append(found.cusps, found.landmarks[:50] if found.width < self.end / 4000 else [])
            self.cuts = merged(even, found.breaks, np.add.outer(np.append(steep, 0.0), graded).clip(0.0, self.end))
        #: The share of each class that lives to maturity.
        self.maturing = np.exp(-self._hazard(self.cuts)[:, -1])

    def _hazard(self, ages: Array) -> Array:
        """From birth to each of `ages`, which hold the cuts."""
        if not any(rate.variables for rate in self.rates) or not self.end:
            return np.outer([rate.constant or 0.0 for rate in self.rates], ages)
        cells = Cells(ages, order=8)
        sums = {rate: np.append(0.0, cells.integral(rate(age=cells.points)).cumsum()) for rate in set(self.rates)}
        return np.array([sums[rate] for rate in self.rates])

    def counts(self, growth: float, groups: Array) -> Array:
        """The children of each class between each two of `groups`, for one birth in unit time now."""
        if not self.end:
            return np.zeros((len(self.rates), len(groups) - 1))
        even = np.linspace(0.0, self.end, int(min(abs(growth) * self.end, 700)) + 9)
        cells = Cells(groups, merged(self.cuts, even, self.end * 0.5 ** np.arange(1, 12)), order=8)
        young = (cells.points > 0) & (cells.points < self.end)
        ages = np.union1d(self.cuts, cells.points[young])
        density = np.zeros((len(self.rates), len(cells.points)))
        density[:, young] = np.exp(-self._hazard(ages) - growth * ages)[:, np.searchsorted(ages, cells.points[young])]
        return cells.integral(density)
