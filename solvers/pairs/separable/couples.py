"""What becomes of weddings on a mesh of ages: the kernels K, R and κ of (3.8)-(3.14)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.numerics.grids import Array
from solvers.pairs.model import WEDDING
from solvers.pairs.separable import kernels
from solvers.pairs.separable.grid import Grid
from solvers.pairs.separable.outline import Band
from solvers.pairs.separable.terms import ONE, Term, total
from solvers.rates import Rate


class _Product(NamedTuple):
    """A rate that is `lag`·`ages[0]`·`ages[1]`·`mixed`; None stands for 1.

    `ages` are by lag and present age, and `mixed` is by lag and both ages at the wedding.
    """

    lag: Array
    ages: tuple[Array | None, Array | None]
    mixed: Array | None


class _Count(NamedTuple):
    """A weighted count of spouses, in the terms of `kernels.add_spouses`."""

    weight: Array
    partner_weight: Array
    lasting: Array


class _Sum(NamedTuple):
    """A sum over couples, which is men[lag, x]·women[lag, y]·mixed[lag, x, y] for a wedding at the ages x and y."""

    men: Array
    women: Array
    mixed: Array | None


class Couples:
    """Those of one band. Loss in one variable alone goes into a spouse's shift, or into `kept`; the rest is `mixed`."""

    def __init__(self, grid: Grid, band: Band) -> None:
        self.grid, self.band = grid, band
        marriage = grid.marriage(band.marriage)
        self.marriage = marriage, np.ascontiguousarray(marriage.T)
        self.spans = [_spans(each) for each in self.marriage]
        apart: dict[str, list[Rate]] = {name: [] for name in Term._fields}
        for rate in band.losses:
            for part in grid.summands(rate):
                apart["mixed" if len(part.variables) > 1 else next(iter(part.variables), "duration")].append(part)
        self.shifts = [grid.shift(name, *apart[name]) for name in WEDDING]
        self.kept = np.exp(-grid.lags.integral(grid.by_lag(total(apart["duration"]))))[:, None]
        self.mixed = grid.lasting(*apart["mixed"]) if apart["mixed"] else None
        self.returns = [self._counts(sex, band.returning[sex], widowed=True) for sex in (0, 1)]
        self.children = [(shares, each) for rate, shares in band.children for each in self._sums(rate)]

    def _products(self, rate: Rate) -> list[_Product]:
        found = []
        for term in self.grid.terms(rate):
            lag, mixed = self.kept * self.grid.by_lag(term.duration)[:, None], self.mixed
            if term.mixed.variables and self.grid.breaks_with_age(term.mixed):
                found += [_Product(lag, ages, mixed) for ages in self.grid.factors(term._replace(duration=ONE))]
                continue
            if term.mixed.variables:
                mixed = self.grid.along_marriages(term.mixed) * (1.0 if mixed is None else mixed)
            men, women = (self.grid.by_age(factor)[None] if factor.variables else None for factor in term[:2])
            found.append(_Product(lag, (men, women), mixed))
        return found

    def _met(self, sex: int, product: _Product) -> Array:
        values = product.ages[sex]
        return self.shifts[sex].alive if values is None else self.shifts[sex].meeting(values)

    def _counts(self, sex: int, rates: list[Rate], widowed: bool = False) -> list[_Count]:
        plain = self.kept * self.shifts[1 - sex].expiring * widowed
        ones, counts = np.ones((1, self.grid.mesh.size)), []
        for product in (product for rate in rates for product in self._products(rate)):
            weight, partner_weight = product.ages[sex], product.lag * self._met(1 - sex, product)
            if weight is None and product.mixed is self.mixed:
                plain = plain + partner_weight
            else:
                weight = ones if weight is None else np.ascontiguousarray(weight)
                counts.append(_Count(weight, partner_weight, self.grid.turned(product.mixed, sex)))
        return [_Count(ones, plain, self.grid.turned(self.mixed, sex)), *counts]

    def _sums(self, rate: Rate) -> list[_Sum]:
        return [_Sum(each.lag * self._met(0, each), self._met(1, each), each.mixed) for each in self._products(rate)]

    def add_spouses(self, sex: int, counts: list[_Count], discount: Array, singles: list[Array], *into: Array) -> None:
        shift = self.shifts[sex]
        for weight, partner_weight, lasting in counts:
            kernels.add_spouses(
                *(shift.places, shift.blocks, self.grid.lags.nodes, discount, weight, partner_weight),
                *(self.marriage[sex], self.spans[sex], lasting, singles[sex], singles[1 - sex], *into),
            )

    def gradients(self, each: _Sum, men: Array, women: Array) -> tuple[Array, Array]:
        """The derivatives of a sum with respect to the single men and the single women, by lag and age."""
        husbands, wives = each.men * men, each.women * women
        if each.mixed is None:
            return each.men * (wives @ self.marriage[1]), each.women * (husbands @ self.marriage[0])
        weddings = each.mixed * self.marriage[0]
        return each.men * (weddings @ wives[..., None])[..., 0], each.women * (husbands[:, None] @ weddings)[:, 0]

    @cached_property
    def spouses(self) -> list[list[_Count]]:
        return [self._counts(sex, [ONE]) for sex in (0, 1)]

    def by_lag(self, men: Array, women: Array) -> Array:
        """The couples left at each lag, undiscounted."""
        return np.asarray(self.gradients(self._sums(ONE)[0], men, women)[0] @ men)

    def by_ages(self, discount: Array, men: Array, women: Array) -> Array:
        """The couples of every duration at each two nodes, times the nodes' weights."""
        couples, (husbands, wives) = np.zeros(self.marriage[0].shape), self.shifts
        weddings, lasting = self.marriage[0] * np.outer(men, women), self.grid.turned(self.mixed, 0)
        discount = discount * self.kept[:, 0]
        kernels.add_couples(husbands.places, husbands.blocks, wives.blocks, discount, weddings, lasting, couples)
        return couples.T


def _spans(marriage: Array) -> Array:
    """For each row, the first column that is not 0 and the one after the last."""
    some = marriage != 0
    ends = np.stack([some.argmax(axis=1), some.shape[1] - some[:, ::-1].argmax(axis=1)], axis=1)
    return np.ascontiguousarray(ends * some.any(axis=1)[:, None])
