"""Two iterations: one by generations, which is slow but sure, and Newton's, which also finds unstable solutions."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from solvers.numerics.grids import Array
from solvers.pairs.separable.equations import Linearised, State, System

#: Birth shares to hold fixed, by community.
Pins = Mapping[int, float]

_ROUNDING = 4e-16


@dataclass(frozen=True, slots=True)
class Root:
    """A solution of one system. `error` is the iteration's and rounding's, and `births` is by class, present or not.

    `slack` is the share by which the births of a pinned community had to be changed to hold its pin.
    """

    state: State
    error: float
    generation: float
    births: Array
    pins: Pins = field(default_factory=dict)
    slack: float = 0.0


def next_generation(system: System, state: State, shares: Array | None = None) -> State:
    """The singles that a state's children become, at its odds of marrying: the paper's operator F^λ.

    `shares` replace the children's shares by community.
    """
    flows = system.flows(state, state.growth, crossed=False)
    births = np.maximum(np.tensordot(flows.births[state.classes], state.singles), 1e-300)
    if shares is not None:
        community = state.classes % system.count
        births = births / np.bincount(community, births)[community] * shares[community]
    births = births / births.max()
    return system.normalised(with_births(system, state, flows.own, births))


def with_births(system: System, state: State, own: Array, births: Array) -> State:
    """The singles that come of these births, by the life tables (3.19) and (3.20)."""
    entering = np.outer(births * system.maturing[state.classes], system.entry)
    singles = np.linalg.solve(system.life_tables(state.classes, state.growth, own), entering[..., None])[..., 0]
    return replace(state, values=np.column_stack([births, singles]))


def renew(system: System, state: State, shares: Array | None, floor: float) -> tuple[State, float]:
    """One generation on, with λ moved towards that at which it replaces itself; and the log of its excess."""
    after = next_generation(system, state, shares)
    if not (after.singles @ system.weights > 0).all():
        # λ is so low that the old would outnumber the young without end.
        return replace(state, growth=state.growth + 0.3 * abs(state.growth)), math.inf
    flows = system.flows(after, after.growth, crossed=False)
    gradient = flows.births[after.classes].sum(axis=0)
    born = np.vdot(gradient, after.singles) / 2
    tables = system.life_tables(after.classes, after.growth, flows.own)
    thinning = np.linalg.solve(tables, (system.weights * after.singles + flows.by_growth[:, 1:])[..., None])[..., 0]
    lag = system.maturity_age - flows.by_growth[:, 0].sum() / born
    delay = lag + np.vdot(gradient / born - system.eligibility[after.classes], thinning)
    delay = max(delay, lag, np.vdot(gradient / born, thinning) / 4)
    excess = np.log(born / after.values[:, 0].sum()) - after.growth * system.maturity_age
    growth = max(after.growth + np.clip(excess, -3.0, 3.0) / delay, after.growth - 0.7 * (after.growth - floor))
    return replace(after, growth=float(growth)), float(excess)


class Step:
    """The linear equations of one step of Newton's method.

    Each class's equations are divided by its size, so that solutions without it do not draw the iteration in.
    The last unknowns are λ and the slack of each pin; the last equations are f = 1 and the pins.
    """

    def __init__(self, system: System, state: State, pins: Pins, slack: Array) -> None:
        self.linear = linear = Linearised(system, state)
        (count, width), size = state.values.shape, state.values.size
        each, births = np.arange(count), state.values[:, 0]
        self.masses = state.singles @ system.weights
        pinned = (np.array(list(pins), dtype=int)[:, None] == state.classes % system.count).astype(float)
        residual = linear.residual
        residual[:, 0] += slack @ pinned * births

        matrix = np.zeros((size + 1 + len(pins),) * 2)
        matrix[:size, :size] = linear.matrix
        for c in each:
            rows = slice(c * width, (c + 1) * width)
            matrix[rows, c * width + 1 : (c + 1) * width] -= np.outer(residual[c], system.weights / self.masses[c])
        # The trace keeps the matrix regular on a family of solutions.
        matrix[each * width, each * width] += slack @ pinned + 1e-14
        matrix[:size, size] = linear.by_growth.ravel()
        matrix[:size:width, size + 1 :] = (pinned * births).T
        matrix[size, :size] = np.column_stack([np.zeros(count), system.eligibility[state.classes]]).ravel()
        matrix[size + 1 :, :size:width] = (pinned - np.array(list(pins.values()))[:, None]) / births.sum()
        self.residual = np.concatenate([residual.ravel(), [0.0], matrix[size + 1 :, :size:width] @ births])

        self.generation = linear.generation
        self.columns = np.ones(len(matrix))
        self.columns[:size] = np.repeat(np.abs(state.singles).max(axis=1), width)
        self.columns[:size:width], self.columns[size] = births, 1 / self.generation
        matrix *= self.columns
        sizes = np.abs(matrix)
        self.rows = 1 / sizes.max(axis=1)
        #: The size of the terms in each equation, against which it is rounded.
        self.terms = sizes[:, :size] @ np.abs(state.values.ravel() / self.columns[:size])
        matrix *= self.rows[:, None]
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            self.factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)

    def solve(self, right: Array) -> Array:
        return np.asarray(self.columns * lu_solve(self.factors, self.rows * right, trans=1, check_finite=False))

    def rounding(self, unknown: int) -> float:
        """How far rounding in the equations can move an unknown."""
        unit = np.zeros(len(self.rows))
        unit[unknown] = self.columns[unknown]
        return float(_ROUNDING * np.abs(self.rows * lu_solve(self.factors, unit, check_finite=False)) @ self.terms)


def newton(system: System, state: State, goal: float, pins: Pins | None = None, steps: int = 30) -> Root | None:
    """The solution that Newton's method leads to, once a step changes the state by less than the share `goal`."""
    pins = pins or {}
    slack, floor, size, collapsing = np.zeros(len(pins)), system.floor(state.classes), state.values.size, 0
    for _ in range(steps):
        state = system.normalised(state)
        step = Step(system, state, pins, slack)
        change = -step.solve(step.residual)
        if not np.isfinite(change).all() or step.masses.min() <= 0:
            return None
        by_value, by_growth = change[:size].reshape(state.values.shape), change[size]
        grown = np.append(by_value[:, 1:] @ system.weights / step.masses, by_value[:, 0] / state.values[:, 0])
        moved = np.abs(by_value[:, 1:]) @ system.weights / step.masses
        length = max(moved.max(), np.abs(grown).max(), abs(by_growth) * step.generation)
        # On a family, a step from a solution is rounding divided by rounding.
        exact = length > goal and np.abs(step.residual * step.rows).max() < 2e-14
        if length <= goal or exact:
            births = np.tensordot(step.linear.flows.births, state.singles + by_value[:, 1:] * (not exact))
            error = abs(by_growth) if exact else 10 * length**2 / step.generation
            if not exact:
                state = system.normalised(State(state.classes, state.values + by_value, state.growth + by_growth))
                slack = slack + change[size + 1 :]
            error += step.rounding(size) + _ROUNDING * abs(state.growth)
            births -= np.tensordot(step.linear.flows.births, step.linear.state.singles) / 2
            return Root(state, float(error), step.generation, births, pins, float(np.abs(slack).max(initial=0.0)))
        collapsing = collapsing + 1 if grown.min() < -1 else 0
        if collapsing > 4:
            return None
        share = 0.8 / -grown.min() if grown.min() < -0.99 else 1.0
        share = min(share, 4 / moved.max(), 1.5 / abs(by_growth * step.generation))
        if by_growth < 0:
            share = min(share, 0.7 * (floor - state.growth) / by_growth)
        state = State(state.classes, state.values + share * by_value, state.growth + share * by_growth)
        slack = slack + share * change[size + 1 :]
    return None
