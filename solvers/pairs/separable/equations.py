"""The equations of a separable solution, (3.12)-(3.15) in Skakauskas's paper, and their derivatives.

For each class, births β (discounted to maturity) and the singles u(age) past maturity obey

    β = e^{−λτ}·(children of couples) / f,
    u' + (λ + ν) u + (weddings − spouses single again) / f = 0,    u(τ) = β·(survival to maturity),

where f counts the eligible singles. The terms over f are bilinear in the single men and the single women.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.limits import Cost
from solvers.pairs.separable.mesh import Indices


@dataclass(frozen=True, slots=True)
class State:
    """`values[c]` holds β and then u at each node, for each of the `classes` that are present."""

    classes: Indices
    values: Array
    growth: float

    @property
    def singles(self) -> Array:
        return self.values[:, 1:]


class Flows(NamedTuple):
    """The bilinear terms, as derivatives. Couples of duration d are discounted by e^{−zd}.

    `own[c]` and `other[c, :, o]` are those of class c's net loss of singles, with respect to its own singles and
    to those of class o. `births[k, c]` is that of the births of class k, present or not. `by_growth[c]` holds those
    of class c's births and net loss with respect to z.
    """

    own: Array
    other: Array
    births: Array
    by_growth: Array


def over(gradients: Array, values: Array) -> Array:
    """The product of each gradient with values by class and node."""
    return gradients.reshape(len(gradients), -1) @ values.ravel()


class System(ABC):
    """A model with its ages made discrete. Arrays by class and node hold the weights of the nodes."""

    count: int
    maturity_age: float
    #: Each node's years since maturity, its weight, and its share of those who mature.
    years: Array
    weights: Array
    entry: Array
    ageing: Array
    mortality: Array
    eligibility: Array
    maturing: Array
    #: Whether couples of communities i and j form and have children of class c, as [c, i, j].
    bears: NDArray[np.bool_]
    #: Rates of growth that differ by less than this, per generation, cannot be told apart.
    resolution: float

    @abstractmethod
    def flows(self, state: State, z: complex, crossed: bool = True) -> Flows:
        """Unless `crossed`, `other` may be left empty."""

    @abstractmethod
    def floor(self, classes: Indices) -> float:
        """A growth rate at and below which these classes have no solution."""

    @abstractmethod
    def outlasts(self, state: State) -> bool:
        """Whether members of an absent class would die out more slowly than e^{λt} even without children."""

    @abstractmethod
    def cost(self, classes: Indices) -> Cost:
        """Of one step of Newton's method."""

    def eligible(self, state: State) -> float:
        return float(np.vdot(self.eligibility[state.classes], state.singles))

    def normalised(self, state: State) -> State:
        """The same structure with f = 1, as in (3.7)."""
        return State(state.classes, state.values / self.eligible(state), state.growth)

    def life_tables(self, classes: Indices, z: complex, own: Array) -> Array:
        """For each class, the matrix of its singles' equation while the other sex stays as it is."""
        tables = self.ageing + own
        nodes = np.arange(len(self.weights))
        tables[:, nodes, nodes] += self.mortality[classes] + z * self.weights
        return np.asarray(tables)

    def residual(self, state: State) -> tuple[Array, Array]:
        """How far a state with f = 1 is from solving the equations; and the derivatives of its births."""
        flows = self.flows(state, state.growth, crossed=False)
        births, singles = state.values[:, 0], state.singles
        born = np.exp(-state.growth * self.maturity_age) * over(flows.births[state.classes], singles) / 2
        lost = (self.life_tables(state.classes, state.growth, flows.own) @ singles[..., None])[..., 0]
        entering = np.outer(births * self.maturing[state.classes], self.entry)
        return np.column_stack([births - born, lost - entering]), flows.births

    def birth_shares(self, state: State) -> Array:
        births = np.bincount(state.classes % self.count, state.values[:, 0], self.count)
        return np.asarray(births / births.sum())


class Linearised:
    """The equations at a state with f = 1, and their response to a disturbance that goes as e^{zt}."""

    def __init__(self, system: System, state: State, z: complex | None = None) -> None:
        z = state.growth if z is None else z
        classes, each = state.classes, np.arange(len(state.classes))
        self.system, self.state = system, state
        self.flows = flows = system.flows(state, z)
        self.discount = np.exp(-z * system.maturity_age)
        self.life_tables = system.life_tables(classes, z, flows.own)
        matrix = np.zeros(state.values.shape * 2, flows.own.dtype)
        matrix[:, 0, :, 1:] = -self.discount * flows.births[classes]
        matrix[:, 1:, :, 1:] = flows.other
        bilinear = np.empty(state.values.shape, flows.own.dtype)
        bilinear[:, 0] = over(matrix[:, 0], state.values) / 2
        bilinear[:, 1:] = (flows.own @ state.singles[..., None])[..., 0]
        matrix[..., 1:] -= bilinear[:, :, None, None] * system.eligibility[classes]
        matrix[each, 1:, each, 1:] += self.life_tables
        matrix[each, 0, each, 0] = 1.0
        matrix[each, 1:, each, 0] = -np.outer(system.maturing[classes], system.entry)
        self.matrix = matrix.reshape(state.values.size, -1)
        self.born = -bilinear[:, 0]

    @property
    def residual(self) -> Array:
        """The equations are homogeneous of degree 1, so Euler's theorem gives them from their derivatives."""
        return np.asarray((self.matrix @ self.state.values.ravel()).reshape(self.state.values.shape))

    @property
    def by_growth(self) -> Array:
        slope = self.flows.by_growth.copy()
        slope[:, 0] = self.system.maturity_age * self.born - self.discount * slope[:, 0]
        slope[:, 1:] += self.system.weights * self.state.singles
        return slope

    @property
    def generation(self) -> float:
        """The mean age of parents; without ages, the time to maturity and from wedding to birth."""
        by_age = (self.flows.births[self.state.classes].sum(axis=0) * self.state.singles).sum(axis=0)
        return float(abs(self.by_growth[:, 0].sum() / self.born.sum() + by_age @ self.system.years / by_age.sum()))
