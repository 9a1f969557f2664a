"""Functions of the lag and both ages at the wedding, held as factors that many pairs of communities share."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from solvers.arrays import Array

#: The entries that are multiplied out at a time, so that they stay in the processor's cache.
_CHUNK = 50_000


class Weddings(NamedTuple):
    """The product of a `sheet` by both ages and of `factors` by lag and both ages, where an age may have length 1."""

    sheet: Array
    factors: tuple[Array, ...] = ()

    def times(self, factor: Array) -> "Weddings":
        if len(factor) == 1:
            return Weddings(self.sheet * factor[0], self.factors)
        return Weddings(self.sheet, (*self.factors, factor))

    def turned(self) -> "Weddings":
        """With the two ages swapped."""
        return Weddings(self.sheet.T, tuple(factor.mT for factor in self.factors))

    def chunks(self, lags: int, order: Literal["C", "K"] = "C") -> Iterator[tuple[int, int, Array]]:
        """The first lag, the one after the last, and the values there: one sheet, if it is the same at them all."""
        if not self.factors:
            yield 0, lags, np.asarray(self.sheet[None], order=order)
            return
        length = _CHUNK // self.sheet.size + 1
        for first in range(0, lags, length):
            stop = min(first + length, lags)
            values = np.multiply(self.factors[0][first:stop], self.sheet, order=order)
            for factor in self.factors[1:]:
                values *= factor[first:stop]
            yield first, stop, values

    def over_partners(self, partners: Array) -> Array:
        """The sum over the second age, weighted by `partners`[lag, that age]."""
        if not self.factors:
            return partners @ self.sheet.T
        parts = self.chunks(len(partners), "K")
        return np.concatenate([(values @ partners[first:stop, :, None])[..., 0] for first, stop, values in parts])
