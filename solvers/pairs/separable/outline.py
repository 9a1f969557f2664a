"""A pair model's rates, sorted for the separable problem, before any ages are chosen."""

import math
from collections import defaultdict
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.pairs.checks import check_rates
from solvers.pairs.model import COUPLE, WEDDING, PairModel
from solvers.pairs.separable import oblique
from solvers.pairs.separable.features import Features
from solvers.pairs.separable.lifespans import Childhood, Lifespans
from solvers.pairs.separable.terms import Ranges, terms_of
from solvers.rates import Rate


class Band(NamedTuple):
    """Couples of two communities whose rates have one form. Their loss is the sum of `losses`.

    A husband and a wife are single again at the sums of `returning`. `children` pairs a birth rate with the
    share of it that goes to each class.
    """

    marriage: Rate
    losses: list[Rate]
    returning: tuple[list[Rate], list[Rate]]
    children: list[tuple[Rate, Array]]


class Outline:
    """Rates of a person are by class, and in `male_age` or `female_age`."""

    def __init__(self, model: PairModel) -> None:
        self.lifespans, count = Lifespans(model), model.count
        self.model = model = self.lifespans.tamed(model)
        self.ageless = model.max_age is None and not model.uses("age", *WEDDING)
        renamed = cache(lambda rate, c: rate.substitute(age=WEDDING[c]))
        self.mortality, self.eligibility = (
            [renamed(rate, c // count) for c, rate in enumerate(rates)]
            for rates in (
                model.male_mortality + model.female_mortality,
                model.male_eligibility + model.female_eligibility,
            )
        )
        self._product = cache(lambda first, second: first * second)
        self._negative = cache(lambda rate: rate * -1.0)
        self._banded = cache(self._band)
        self.terms = cache(lambda rate, years: terms_of(rate, self.ranges(years)))
        self.summands = cache(lambda rate, years: [term.whole for term in self.terms(rate, years)])
        self.bands = [[self._bands(i, j) for j in range(count)] for i in range(count)]
        every = [band for row in self.bands for bands in row for band in bands]
        self.marriage_rates = list(dict.fromkeys(band.marriage for band in every))
        self.losses = list(dict.fromkeys(rate for band in every for rate in band.losses))
        self.birth_rates = list(dict.fromkeys(rate for band in every for rate, _ in band.children))
        returning = (rate for band in every for rates in band.returning for rate in rates)
        self.couple_rates = list(dict.fromkeys([*self.losses, *self.birth_rates, *returning]))
        self.rates = list(dict.fromkeys(self.mortality + self.eligibility + self.marriage_rates + self.couple_rates))
        self.straightened = cache(oblique.straightened)
        self.rough = oblique.roughness(self.marriage_rates, self.couple_rates)

        self.everyone = np.arange(2 * count)
        self._features: dict[tuple[object, ...], Features] = {}
        self.typical = self.ranges(self.lifespans.reach(self.lifespans.log_density(self.everyone, self.guess), 3.0))
        self._checked, self._mixing = 0.0, dict[float, tuple[bool, int]]()
        self.check(self.lifespans.reach(self.lifespans.log_density(self.everyone, self.guess)))

    def _bands(self, i: int, j: int) -> list[Band]:
        model, count = self.model, self.model.count
        eligible = self._product(self.eligibility[i], self.eligibility[count + j])
        marriage = self._product(model.marriage_rate[i][j], eligible)
        given = [
            *(model.husband_mortality[i][j], model.wife_mortality[i][j], (model.divorce or model.couple_loss)[i][j]),
            *(model.male_births[i][j], model.female_births[i][j], *model.transmission[i][j]),
        ]
        return self._banded(marriage, *given)

    def _band(self, marriage: Rate, *given: Rate) -> list[Band]:
        count, bands = self.model.count, []
        for inside, (husband, wife, ending, sons, daughters, *shares) in oblique.bands(list(given)):
            children: dict[Rate, Array] = defaultdict(lambda: np.zeros(2 * count))
            for c in range(2 * count):
                rate, share = daughters if c >= count else sons, shares[c % count]
                if share.constant is None:
                    rate = self._product(rate, share)
                if rate.constant != 0 and share.constant != 0:
                    children[rate][c] = share.constant or 1.0
            if self.model.divorce:
                losses, returning = [husband, wife, ending], ([wife, ending], [husband, ending])
            else:
                losses, returning = [ending], ([ending, self._negative(husband)], [ending, self._negative(wife)])
            bands.append(Band(self._product(marriage, inside), losses, returning, list(children.items())))
        return [band for band in bands if band.marriage.constant != 0]

    @cached_property
    def childhood(self) -> Childhood:
        return Childhood(self.model)

    @cached_property
    def guess(self) -> float:
        """A growth rate to start from: 0, unless people hardly die."""
        floor = max(self.lifespans.floor(self.everyone[c : c + 1]) for c in self.everyone)
        if math.isinf(floor):
            return 0.0
        years = np.geomspace(1e-6, 1e3, 150)
        at = dict.fromkeys(WEDDING, self.model.maturity_age + years) | {"duration": years / 2}
        births = np.array([np.max(np.nan_to_num(rate.values(**at), posinf=0.0)) for rate in self.birth_rates])
        return max(0.0, floor + 0.02 * (births.max(initial=0.0) or 1.0))

    def mixing(self, years: float) -> tuple[bool, int]:
        """Whether couples need values by both ages and duration at once, and how many arrays of them are held."""
        if years not in self._mixing:
            every = (band.losses for row in self.bands for bands in row for band in bands)
            lasting = {
                tuple(p for rate in each for p in self.summands(rate, years) if len(p.variables) > 1) for each in every
            }
            met = {term.mixed for rate in self.couple_rates for term in self.terms(rate, years) if term.mixed.variables}
            met = {rate for rate in met.union(*lasting) if not oblique.is_lifelong(rate)}
            kept, changing = (
                sum({name for rate in rates for name in rate.variables}.issuperset(WEDDING) for rates in groups)
                for groups in (lasting, zip(met))
            )
            # Making an array that changes along a marriage takes room for two more.
            self._mixing[years] = bool(met or any(lasting)), kept + changing + 2 * bool(changing)
        return self._mixing[years]

    def ranges(self, years: float) -> Ranges:
        """Those of a couple's variables, up to so many years after maturity."""
        adult = self.model.maturity_age, self.model.maturity_age + years
        return dict(zip(COUPLE, (adult, adult, (0.0, years)), strict=True))

    def check(self, years: float) -> None:
        """Refuse a rate that is negative or undefined up to so many years after maturity."""
        if years > self._checked:
            found = {
                "age": self.features(self.rates, years, *WEDDING),
                "duration": self.features(self.couple_rates, years, "duration"),
            }
            check_rates(
                self.model, self.typical["duration"][1], years, {name: each.telling for name, each in found.items()}
            )
            self._checked = years

    def features(self, rates: list[Rate], years: float, *variables: str) -> Features:
        key = (years, variables, *(rate for rate in rates if not rate.variables.isdisjoint(variables)))
        if key not in self._features:
            self._features[key] = Features(rates, self.ranges(years), *variables, typical=self.typical)
        return self._features[key]
