"""Steps that put given points on a grid, and averages over a grid's cells that are exact across jumps."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.arrays import Array


def common_step(points: Iterable[float], largest: float, smallest: float | None = None) -> float | None:
    """The longest step up to `largest` of which every point is a multiple.

    None where the points share no step of at least `smallest`, which is a 50th of `largest` unless given.
    """
    smallest = largest / 50 if smallest is None else smallest
    sizes = [abs(float(x)) for x in points if x]
    if not sizes:
        return largest
    unit = reference = max(sizes)
    for x in sizes:
        a, b = unit, abs(math.remainder(x, unit))
        while b > 1e-10 * reference and a >= smallest / 2:
            a, b = b, abs(math.remainder(a, b))
        if a < smallest * (1 - 1e-6):
            return None
        unit = reference / round(reference / a)
    if any(abs(math.remainder(x, unit)) > 1e-14 * reference for x in sizes):
        return None
    return unit / max(1, math.ceil(unit / largest - 1e-9))


def subdivide(edges: Array, parts: int | NDArray[np.int64]) -> Array:
    """The edges after cutting each cell into equal parts: as many for all, or a number for each."""
    ends = np.zeros(len(edges))
    ends[1:] = parts
    ends.cumsum(out=ends)
    return np.interp(np.arange(ends[-1] + 1), ends, edges)


def merged(*points: ArrayLike, apart: float = 1e-13) -> Array:
    """The sorted union of points. Those within `apart` of the largest's size count once."""
    union = np.concatenate(points, axis=None, dtype=float)
    if len(union) < 2:
        return union
    union.sort()
    keep = np.empty(len(union), dtype=bool)
    keep[0] = True
    np.greater(union[1:] - union[:-1], apart and apart * max(abs(union[0]), abs(union[-1])), out=keep[1:])
    return union[keep]


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """The nodes and weights of Gauss's rule on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


class Cells:
    """Gauss points in each cell between `edges`, with cells cut at `breaks`.

    Evaluate a rate at `points`, and reduce the values along that axis. For a rate in two variables,
    use one `Cells` for each and reduce twice.
    """

    def __init__(self, edges: Array, breaks: ArrayLike = (), order: int = 3) -> None:
        self.edges = edges
        self.widths = np.diff(edges)
        cuts = np.asarray(breaks, dtype=float)
        cuts = cuts[(cuts > edges[0]) & (cuts < edges[-1])]
        after = np.searchsorted(edges, cuts)
        cuts = cuts[np.minimum(edges[after] - cuts, cuts - edges[after - 1]) > 1e-13 * np.abs(cuts)]
        pieces = np.union1d(edges, cuts) if len(cuts) else edges
        nodes, weights = gauss(order)
        lengths = np.diff(pieces)[:, None]
        self.points = (pieces[:-1, None] + lengths * nodes).ravel()
        self.weights = (lengths * weights).ravel()
        #: The cell of each point, and how far through it the point lies, from 0 to 1.
        self.cell = np.repeat(np.searchsorted(edges, pieces[:-1], side="right") - 1, order)
        self.through = (self.points - edges[self.cell]) / self.widths[self.cell]
        self._starts = np.searchsorted(pieces, edges[:-1]) * order

    def integral(self, values: Array, axis: int = -1) -> Array:
        """The integral over each cell."""
        return self._sum(values, self.weights, axis)

    def box(self, values: Array, axis: int = -1) -> Array:
        """The average over each cell."""
        return self._sum(values, self.weights / self.widths[self.cell], axis)

    def hat(self, values: Array, axis: int = -1) -> Array:
        """The average under the hat function of each edge; the first and the last have half a hat.

        With equal cells, that at edge i is what the cohort of cell i − 1 meets in one step.
        """
        rising = np.moveaxis(self._sum(values, self.weights * self.through, axis), axis, -1)
        total = np.zeros((*rising.shape[:-1], len(self.edges)))
        total[..., 1:] = rising
        total[..., :-1] += np.moveaxis(self._sum(values, self.weights * (1 - self.through), axis), axis, -1)
        return np.moveaxis(total / np.convolve(self.widths, [0.5, 0.5]), -1, axis)

    def _sum(self, values: Array, weights: Array, axis: int) -> Array:
        weighted = np.atleast_1d(values).swapaxes(axis, -1) * weights
        return np.add.reduceat(weighted, self._starts, axis=-1).swapaxes(axis, -1)
