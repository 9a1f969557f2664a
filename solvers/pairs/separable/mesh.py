"""Piecewise polynomials in age, held as their values at the Gauss points of each element."""

from functools import cache, cached_property

import numpy as np
from numpy.polynomial.legendre import legder, legval, legvander
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.numerics.grids import Cells, gauss

Indices = NDArray[np.int64]


@cache
def to_legendre(order: int) -> Array:
    """The matrix from an element's values to its Legendre coefficients."""
    nodes, weights = gauss(order)
    return np.asarray((2 * np.arange(order) + 1)[:, None] * legvander(2 * nodes - 1, order - 1).T * weights)


def lagrange(through: Array, order: int) -> Array:
    """Along a new last axis, the weight of each node at points that lie this far through an element."""
    flat = legvander(2 * np.ravel(through) - 1, order - 1) @ to_legendre(order)
    return np.asarray(flat.reshape(*np.shape(through), order))


@cache
def running_integral(order: int) -> Array:
    """The matrix from the values in an element of width 1 to their integral up to each node."""
    nodes, weights = gauss(order)
    return np.asarray(nodes[:, None] * (weights @ lagrange(np.outer(nodes, nodes), order)))


class Mesh:
    """Polynomials with `order` coefficients between each two `edges`."""

    def __init__(self, edges: Array, order: int) -> None:
        self.edges, self.order = edges, order
        self.widths = np.diff(edges)
        nodes, weights = gauss(order)
        self.nodes = (edges[:-1, None] + self.widths[:, None] * nodes).ravel()
        self.weights = (self.widths[:, None] * weights).ravel()
        self.size = len(self.nodes)

    def element_of(self, points: Array) -> Indices:
        return np.searchsorted(self.edges[1:-1], points, side="right")

    def basis(self, points: Array, element: Indices) -> Array:
        return lagrange((points - self.edges[element]) / self.widths[element], self.order)

    def at(self, points: Array) -> Array:
        """The matrix from values at the nodes to values at `points`; those outside the mesh get 0."""
        element = self.element_of(points)
        inside = (points >= self.edges[0]) & (points <= self.edges[-1])
        matrix = np.zeros((len(points), len(self.widths), self.order))
        matrix[inside, element[inside]] = self.basis(points[inside], element[inside])
        return matrix.reshape(len(points), self.size)

    def integrals(self, groups: Array) -> Array:
        """The matrix from values at the nodes to integrals between each two of `groups`."""
        cells = Cells(groups, self.edges, self.order)
        return cells.integral(self.at(cells.points), axis=0)

    def projection(self, cuts: Array) -> tuple[Array, Array | None]:
        """Points, and the matrix from a function's values there to the nearest polynomials, in least squares.

        The function need only be smooth between `cuts`. Without any, the points are the nodes, and need no matrix.
        """
        cells = Cells(self.edges, cuts, self.order)
        if len(cells.points) == self.size:
            return self.nodes, None
        return cells.points, (self.at(cells.points) * cells.weights[:, None] / self.weights).T

    @cached_property
    def entry(self) -> Array:
        """What one person who enters at the first edge adds to each node's equation."""
        return self.at(self.edges[:1])[0]

    @cached_property
    def ageing(self) -> Array:
        """d/d(age) in Galerkin's form, where each element takes its inflow from the one before."""
        nodes, weights = gauss(self.order)
        start, end = lagrange(np.array([0.0, 1.0]), self.order)
        slopes = 2 * legval(2 * nodes - 1, legder(to_legendre(self.order))).T
        count = len(self.widths)
        within = np.kron(np.eye(count), weights[:, None] * slopes + np.outer(start, start))
        return np.asarray(within - np.kron(np.eye(count, k=-1), np.outer(start, end)))

    def roughness(self, values: Array) -> Array:
        """For each row and element, the mass in the highest coefficient."""
        highest = values.reshape(len(values), -1, self.order) @ to_legendre(self.order)[-1]
        return np.asarray(np.abs(highest) * self.widths)
