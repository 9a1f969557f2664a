"""The separable problem by discontinuous Galerkin elements in age.

Couples are no unknowns: they are followed exactly from the wedding on, and summed over durations by Gauss's rule.
With q coefficients in each element and every break of a rate on an edge, the error in λ is of order 2q − 1.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.limits import Cost
from solvers.numerics.grids import Array
from solvers.pairs.separable.couples import Couples
from solvers.pairs.separable.equations import Flows, State, System
from solvers.pairs.separable.grid import Grid
from solvers.pairs.separable.lags import Lags
from solvers.pairs.separable.mesh import Indices, Mesh
from solvers.pairs.separable.outline import Outline


class Aged(System):
    resolution = 1e-5

    def __init__(self, outline: Outline, years: float, mesh: Mesh, lags: Lags) -> None:
        self.outline, self.mesh, self.lags, self.grid = outline, mesh, lags, Grid(outline, years, mesh, lags)
        self.count, self.maturity_age = outline.model.count, outline.model.maturity_age
        self.years, self.weights, self.entry, self.ageing = (
            mesh.nodes - mesh.edges[0],
            mesh.weights,
            mesh.entry,
            mesh.ageing,
        )
        self.mortality = np.array([self.grid.by_age(rate) for rate in outline.mortality]) * mesh.weights
        self.eligibility = np.array([self.grid.by_age(rate) for rate in outline.eligibility]) * mesh.weights
        self.maturing = outline.childhood.maturing
        self._couples: dict[tuple[int, int], list[Couples]] = {}

    def couples(self, i: int, j: int) -> list[Couples]:
        if (i, j) not in self._couples:
            self._couples[i, j] = [Couples(self.grid, band) for band in self.outline.bands[i][j]]
        return self._couples[i, j]

    def pairs(self, state: State) -> Iterator[tuple[tuple[int, int], Couples, list[Array]]]:
        """The places in a state of a husband's and a wife's class, their couples, and the singles of both."""
        singles, classes = np.ascontiguousarray(state.singles), state.classes.tolist()
        some, men = singles.any(axis=1), int((state.classes < self.count).sum())
        for a in range(men):
            for b in range(men, len(classes)):
                for couples in self.couples(classes[a], classes[b] - self.count) if some[a] or some[b] else ():
                    yield (a, b), couples, [singles[a], singles[b]]

    @cached_property
    def bears(self) -> NDArray[np.bool_]:  # type: ignore[override]
        bears = np.zeros((2 * self.count, self.count, self.count), bool)
        for i, j in np.ndindex(self.count, self.count):
            for couples in self.couples(i, j):
                for shares, each in couples.children:
                    gradient = couples.gradients(each, self.weights, self.weights)[0]
                    bears[:, i, j] |= (shares > 0) & (np.abs(gradient).max() > 1e-200)
        return np.asarray(bears & (self.maturing > 1e-200)[:, None, None])

    def flows(self, state: State, z: complex, crossed: bool = True) -> Flows:
        count, size = state.singles.shape
        discount = self.lags.weights * np.exp(np.minimum(-z.real * self.lags.nodes, 600.0))
        parts = [discount]
        if z.imag:
            discount = discount * np.exp(-1j * z.imag * self.lags.nodes)
            parts = [discount.real.copy(), discount.imag.copy()]
        own, by_growth = np.zeros((len(parts), count, size, size)), np.zeros((len(parts), count, size))
        other = np.zeros((len(parts), count, count, size * crossed, size))
        births, births_by_growth = np.zeros((2 * self.count, count, size), discount.dtype), np.zeros(2 * self.count)
        nodes = np.arange(size)
        for places, couples, singles in self.pairs(state):
            for sex in (0, 1):
                a, b, marriage = places[sex], places[1 - sex], couples.marriage[sex]
                own[0, a, nodes, nodes] += self.weights * (marriage @ (self.weights * singles[1 - sex]))
                if crossed:
                    other[0, a, b] += np.outer(self.weights * singles[sex], self.weights) * marriage
                for k, part in enumerate(parts):
                    couples.add_spouses(
                        sex, couples.returns[sex], -part, singles, own[k, a], other[k, a, b], by_growth[k, a]
                    )
            for shares, each in couples.children:
                gradients = couples.gradients(each, *singles)
                for place, gradient in zip(places, gradients, strict=True):
                    births[:, place] += shares[:, None] * (discount @ gradient)
                births_by_growth -= shares * ((parts[0] * self.lags.nodes) @ gradients[0] @ singles[0])
        slopes = np.column_stack([births_by_growth[state.classes], by_growth[0]])
        if z.imag:
            return Flows(own[0] + 1j * own[1], (other[0] + 1j * other[1]).swapaxes(1, 2), births, slopes)
        return Flows(own[0], other[0].swapaxes(1, 2), births, slopes)

    def floor(self, classes: Indices) -> float:
        return self.outline.lifespans.floor(classes)

    def outlasts(self, state: State) -> bool:
        return state.growth <= self.floor(state.classes)

    def cost(self, classes: Indices) -> Cost:
        return step_cost(self.outline, self.mesh, self.lags, len(classes))

    def adopted(self, state: State, mesh: Mesh) -> State:
        """A state on another mesh, brought onto this one."""
        singles = state.singles @ mesh.at(self.mesh.nodes.clip(mesh.edges[0], None)).T
        return State(state.classes, np.column_stack([state.values[:, 0], singles]), state.growth)


def step_cost(outline: Outline, mesh: Mesh, lags: Lags, classes: int) -> Cost:
    """Of one step of Newton's method for so many classes."""
    bands = np.mean([len(bands) for row in outline.bands for bands in row])
    pairs, unknowns, sheets = bands * (classes / 2) ** 2, classes * mesh.size, lags.size * mesh.size**2
    mixed = outline.mixed_ages
    work = pairs * (3e5 + sheets * (0.4 * mesh.order + 12 * mixed)) + unknowns**3 / 40 + 12 * unknowns**2
    blocks = lags.size * mesh.size * (mesh.order * (5 + classes) + 12 * pairs)
    return Cost(work, 8 * (5 * unknowns**2 + blocks + mixed * sheets * (4 + 4 * pairs)))
