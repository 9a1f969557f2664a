"""The separable problem by discontinuous Galerkin elements in age.

Couples are no unknowns: they are followed exactly from the wedding on, and summed over durations by Gauss's rule.
With q coefficients in each element and every break of a rate on an edge, the error in λ is of order 2q − 1.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.limits import Cost
from solvers.pairs.separable.couples import Couples, Sum
from solvers.pairs.separable.equations import Flows, State, System
from solvers.pairs.separable.grid import Grid
from solvers.pairs.separable.lags import Lags
from solvers.pairs.separable.mesh import Indices, Mesh
from solvers.pairs.separable.outline import Outline

T = TypeVar("T")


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
        self._values, self._known = self.weights, dict[int, Any]()

    def couples(self, i: int, j: int) -> list[Couples]:
        if (i, j) not in self._couples:
            self._couples[i, j] = [Couples(self.grid, band) for band in self.outline.bands[i][j]]
        return self._couples[i, j]

    def pairs(self, state: State) -> Iterator[tuple[tuple[int, int], Couples, list[Array]]]:
        """The places in a state of a husband's and a wife's class, their couples, and the singles of both."""
        singles, classes = np.ascontiguousarray(state.singles), state.classes.tolist()
        some, men = np.count_nonzero(singles, axis=1), int((state.classes < self.count).sum())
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
                    gradient = each.gradients(self.weights, self.weights)[0]
                    bears[:, i, j] |= (shares > 0) & (np.abs(gradient).max() > 1e-200)
        return np.asarray(bears & (self.maturing > 1e-200)[:, None, None])

    def flows(self, state: State, z: complex, crossed: bool = True) -> Flows:
        count, size = state.singles.shape
        lags, weights, nodes = self.lags.nodes, self.weights, np.arange(size)
        discount = self.discount(z.real)
        parts = [discount]
        if z.imag:
            discount = discount * np.exp(-1j * z.imag * lags)
            parts = [discount.real, discount.imag]
        own, by_growth = np.zeros((len(parts), count, size, size)), np.zeros((count, 1 + size))
        other = np.zeros((len(parts), count, count, size * crossed, size))
        births = np.zeros((2 * self.count, count, size), discount.dtype)
        for places, couples, singles in self.pairs(state):
            for sex, marriage in enumerate((couples.marriage, couples.marriage.T)):
                a, b, mine, theirs = places[sex], places[1 - sex], singles[sex], singles[1 - sex]
                own[0, a, nodes, nodes] += weights * (marriage @ (weights * theirs))
                if crossed:
                    other[0, a, b] += np.outer(weights * mine, weights) * marriage
                for returning in couples.returns[sex]:
                    odds = self._remembered(state, returning, couples.odds, theirs)
                    for k, part in enumerate(parts):
                        couples.add_own(sex, returning, -part[:, None] * odds, own[k, a])
                    if crossed and mine.any():
                        couples.add_other(sex, returning, -mine, parts, other[:, a, b])
                    if not z.imag:
                        later = np.zeros((size, size))
                        couples.add_own(sex, returning, (discount * lags)[:, None] * odds, later)
                        by_growth[a, 1:] += later @ mine
            for shares, each in couples.children:
                gradients = self._remembered(state, each, Sum.gradients, *singles)
                for place, gradient in zip(places, gradients, strict=True):
                    births[:, place] += shares[:, None] * (discount @ gradient)
                by_growth[:, 0] -= shares[state.classes] * ((parts[0] * lags) @ gradients[0] @ singles[0])
        if z.imag:
            return Flows(own[0] + 1j * own[1], (other[0] + 1j * other[1]).swapaxes(1, 2), births, by_growth)
        return Flows(own[0], other[0].swapaxes(1, 2), births, by_growth)

    def discount(self, growth: float) -> Array:
        """The weight of each lag, times the share of today's weddings that were made so long ago."""
        return np.asarray(self.lags.weights * np.exp(np.minimum(-growth * self.lags.nodes, 600.0)))

    def _remembered(self, state: State, subject: Any, function: Callable[..., T], *singles: Array) -> T:
        """What does not depend on z is kept while the state stays the same, as in a test of stability."""
        if state.values is not self._values:
            self._values, self._known = state.values, {}
        if id(subject) not in self._known:
            self._known[id(subject)] = function(subject, *singles)
        return cast(T, self._known[id(subject)])

    def floor(self, classes: Indices) -> float:
        return self.outline.lifespans.floor(classes)

    def outlasts(self, state: State) -> bool:
        return state.growth <= self.floor(state.classes)

    def cost(self, classes: Indices) -> Cost:
        return step_cost(self.outline, self.grid.years, self.mesh, self.lags, len(classes))

    def adopted(self, state: State, mesh: Mesh) -> State:
        """A state on another mesh, brought onto this one."""
        singles = state.singles @ mesh.at(self.mesh.nodes.clip(mesh.edges[0], None)).T
        return State(state.classes, np.column_stack([state.values[:, 0], singles]), state.growth)


def step_cost(outline: Outline, years: float, mesh: Mesh, lags: Lags, classes: int) -> Cost:
    """Of one step of Newton's method for so many classes."""
    bands = np.mean([len(bands) for row in outline.bands for bands in row])
    pairs, unknowns, sheets = bands * (classes / 2) ** 2, classes * mesh.size, lags.size * mesh.size**2
    mixed, held = outline.mixing(years)
    work = pairs * (3e5 + sheets * (0.1 * mesh.order + 5 * mixed)) + unknowns**3 / 60 + 8 * unknowns**2
    blocks = lags.size * mesh.size * (mesh.order * (5 + classes) + 12 * pairs)
    return Cost(work, 8 * (5 * unknowns**2 + blocks + held * sheets))
