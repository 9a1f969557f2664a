"""What becomes of weddings on a mesh of ages: the kernels K, R and κ of (3.8)-(3.14)."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.pairs.model import WEDDING
from solvers.pairs.separable import kernels
from solvers.pairs.separable.grid import Grid
from solvers.pairs.separable.mesh import Indices
from solvers.pairs.separable.outline import Band
from solvers.pairs.separable.terms import ONE, Term
from solvers.pairs.separable.weddings import Weddings
from solvers.rates import Rate


class _Product(NamedTuple):
    """A rate that is `lag`·`ages[0]`·`ages[1]`, and the weddings that it applies to.

    `ages` are by lag and present age; None stands for 1. `weddings` is the marriage rate, times whatever of the
    rate and of survival mixes the lag and the ages. An axis of lags may have length 1.
    """

    lag: Array
    ages: tuple[Array | None, Array | None]
    weddings: Weddings


class Count(NamedTuple):
    """A count of the spouses of one sex, with a `weight` by lag and present age.

    `met` is the weight by lag and the partner's age at the wedding, which is the last axis of `weddings`.
    """

    weight: Array
    met: Array
    weddings: Weddings


class Sum(NamedTuple):
    """A sum over couples: men[lag, x]·women[lag, y]·weddings[lag, x, y] for a man and a woman aged x and y."""

    men: Array
    women: Array
    weddings: Weddings

    def gradients(self, men: Array, women: Array) -> tuple[Array, Array]:
        """The derivatives with respect to the single men and the single women, by lag and age."""
        by_men = self.men * self.weddings.over_partners(self.women * women)
        return by_men, self.women * self.weddings.turned().over_partners(self.men * men)


class Couples:
    """Those of one band. Loss in one variable alone goes into a spouse's shift or into `kept`."""

    def __init__(self, grid: Grid, band: Band) -> None:
        self.grid, self.marriage = grid, grid.marriage(band.marriage)
        self.spans = [_spans(each, grid.mesh.order) for each in (self.marriage, self.marriage.T)]
        apart: dict[str, list[Rate]] = {name: [] for name in Term._fields}
        for rate in band.losses:
            for part in grid.summands(rate):
                apart["mixed" if len(part.variables) > 1 else next(iter(part.variables), "duration")].append(part)
        self.shifts = [grid.shift(name, *apart[name]) for name in WEDDING]
        self.kept = grid.kept(*apart["duration"])
        self.weddings = Weddings(self.marriage).times(grid.lasting(*apart["mixed"]))
        self.returns = [self._counts(sex, band.returning[sex], widowed=True) for sex in (0, 1)]
        self.children = [(shares, each) for rate, shares in band.children for each in self.sums(rate)]

    def _products(self, rate: Rate, is_loss: bool = False) -> list[_Product]:
        found = []
        for term, whole in self.grid.terms(rate):
            lag, weddings = self.kept * self.grid.by_lag(term.duration)[:, None], self.weddings
            if is_loss and len(whole.variables) > 1:
                # Spouses must return just as their couples were lost, or people would be made and unmade at each jump.
                found.append(_Product(self.kept, (None, None), weddings.times(self.grid.along_marriages(whole))))
                continue
            if term.mixed.variables and self.grid.breaks_with_age(term.mixed):
                found += [_Product(lag, ages, weddings) for ages in self.grid.factors(term._replace(duration=ONE))]
                continue
            if term.mixed.variables:
                weddings = weddings.times(self.grid.along_marriages(term.mixed))
            men, women = (self.grid.by_age(factor)[None] if factor.variables else None for factor in term[:2])
            found.append(_Product(lag, (men, women), weddings))
        return found

    def _met(self, sex: int, product: _Product) -> Array:
        values = product.ages[sex]
        return self.shifts[sex].alive if values is None else self.shifts[sex].meeting(values)

    def _counts(self, sex: int, rates: list[Rate], widowed: bool = False) -> list[Count]:
        """With `widowed`, those whose partners reach the end of life are counted too."""
        plain = self.kept * self.shifts[1 - sex].expiring * widowed
        ones, counts = np.ones((1, self.grid.mesh.size)), []
        for product in (product for rate in rates for product in self._products(rate, is_loss=True)):
            weight, met = product.ages[sex], product.lag * self._met(1 - sex, product)
            if weight is None and product.weddings is self.weddings:
                plain = plain + met
            else:
                counts.append(Count(ones if weight is None else np.ascontiguousarray(weight), met, product.weddings))
        counts.append(Count(ones, plain, self.weddings))
        return [count._replace(weddings=count.weddings.turned()) for count in counts] if sex else counts

    def sums(self, rate: Rate) -> list[Sum]:
        return [Sum(each.lag * self._met(0, each), self._met(1, each), each.weddings) for each in self._products(rate)]

    @cached_property
    def spouses(self) -> list[list[Count]]:
        return [self._counts(sex, [ONE]) for sex in (0, 1)]

    @staticmethod
    def odds(count: Count, partners: Array) -> Array:
        """What one single adds to a count, by lag and age at the wedding, but for the single's own survival."""
        return count.weddings.over_partners(count.met * partners)

    def add_own(self, sex: int, count: Count, odds: Array, into: Array) -> None:
        """Add the derivative of a count by present age with respect to the singles of its own sex."""
        kernels.add_own(self.shifts[sex].places, self.shifts[sex].blocks, count.weight, odds, into)

    def add_other(self, sex: int, count: Count, singles: Array, discounts: list[Array], into: Array) -> None:
        """Add that with respect to the other sex, at the `singles` of its own, to a row of `into` for each discount."""
        shift, met = self.shifts[sex], [count.met * discount[:, None] for discount in discounts]
        for blocks, first, weddings in self._by_lags(count.weddings.times(singles[None, :, None])):
            moves = shift.places[blocks], shift.blocks[blocks]
            for each, row in zip(met, into, strict=True):
                kernels.add_other(*moves, count.weight, weddings, first, self.spans[sex], each, row)

    def by_ages(self, discount: Array, men: Array, women: Array) -> Array:
        """The couples of every duration at each two nodes, times the nodes' weights."""
        couples, (husbands, wives), kept = np.zeros(self.marriage.shape), self.shifts, discount * self.kept[:, 0]
        for blocks, first, weddings in self._by_lags(self.weddings.times(np.outer(men, women)[None])):
            moves = husbands.places[blocks], husbands.blocks[blocks], wives.blocks[blocks]
            kernels.add_couples(*moves, kept, weddings, first, couples)
        return couples.T

    def _by_lags(self, weddings: Weddings) -> Iterator[tuple[slice, int, Array]]:
        """A shift's blocks for a few lags, the first of these lags, and their weddings."""
        starts = self.grid.overlaps.starts
        for first, stop, values in weddings.chunks(self.grid.lags.size):
            yield slice(starts[first], starts[stop]), first, values


def _spans(marriage: Array, order: int) -> Indices:
    """For the rows of each element, the first column that is not 0 and the one after the last."""
    some = (marriage != 0).reshape(-1, order, len(marriage)).any(axis=1)
    ends = np.stack([some.argmax(axis=1), some.shape[1] - some[:, ::-1].argmax(axis=1)], axis=1)
    return np.ascontiguousarray(ends * some.any(axis=1)[:, None])
