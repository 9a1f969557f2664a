"""Two iterations: one by generations, which is slow but sure, and Newton's, which also finds unstable solutions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from solvers.arrays import Array
from solvers.pairs.separable.equations import Linearised, State, System, over

#: Birth shares to hold fixed, by community.
Pins = Mapping[int, float]

_ROUNDING = 2e-15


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


def with_births(system: System, state: State, own: Array, births: Array) -> State:
    """The singles that come of these births, by the life tables (3.19) and (3.20)."""
    entering = np.outer(births * system.maturing[state.classes], system.entry)
    singles = solved(system.life_tables(state.classes, state.growth, own), entering)
    return replace(state, values=np.column_stack([births, singles]))


def renew(system: System, state: State, shares: Array | None, floor: float) -> tuple[State, float]:
    """Move λ towards the rate at which a population replaces itself; also gives the log of its excess, −log ρ(λ).

    First the paper's operator F^λ is applied until that excess settles: the singles become what their children
    will be, at the present odds of marrying. `shares` replace the children's shares by community.
    """
    classes, community, excess = state.classes, state.classes % system.count, math.inf
    flows = system.flows(state, state.growth, crossed=False)
    for done in range(8):
        births = np.maximum(over(flows.births[classes], state.singles), 1e-300)
        if shares is not None:
            births = births / np.bincount(community, births)[community] * shares[community]
        after = system.normalised(with_births(system, state, flows.own, births / births.max()))
        if not (after.singles @ system.weights > 0).all():
            # λ is so low that the old would outnumber the young without end.
            return replace(state, growth=state.growth + 0.3 * abs(state.growth)), math.inf
        state = replace(after, values=0.7 * after.values + 0.3 * state.values) if done else after
        flows = system.flows(state, state.growth, crossed=False)
        gradient = flows.births[classes].sum(axis=0)
        born = np.vdot(gradient, state.singles) / 2
        before, excess = excess, np.log(born / state.values[:, 0].sum()) - state.growth * system.maturity_age
        if not abs(excess - before) > 0.03 + 0.1 * abs(excess):
            break
    tables = system.life_tables(classes, state.growth, flows.own)
    thinning = solved(tables, system.weights * state.singles + flows.by_growth[:, 1:])
    lag = system.maturity_age - flows.by_growth[:, 0].sum() / born
    delay = lag + np.vdot(gradient / born - system.eligibility[classes], thinning)
    step = np.clip(excess, -3.0, 3.0) / max(delay, lag, np.vdot(gradient / born, thinning) / 4)
    if not np.isfinite(step):
        return state, -math.inf
    return replace(state, growth=float(state.growth + max(step, 0.7 * (floor - state.growth)))), float(excess)


def solved(matrices: Array, right: Array) -> Array:
    """Each matrix's solution for its row of `right`; not finite where it is singular."""
    return np.array([dgetrs(*dgetrf(matrix)[:2], row)[0] for matrix, row in zip(matrices, right, strict=True)])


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
        self.pinned = pinned = (np.array(list(pins), dtype=int)[:, None] == state.classes % system.count).astype(float)
        self.pin_rows = (pinned - np.array(list(pins.values()))[:, None]) / births.sum()
        residual = linear.residual
        self.residual = self.right_side(residual, state, slack)

        matrix = np.zeros((size + 1 + len(pins),) * 2)
        matrix[:size, :size] = linear.matrix
        for c in each:
            rows = slice(c * width, (c + 1) * width)
            matrix[rows, c * width + 1 : (c + 1) * width] -= np.outer(residual[c], system.weights / self.masses[c])
        # The trace keeps the matrix regular on a family of solutions.
        matrix[each * width, each * width] += slack @ pinned + (0.0 if pins else 1e-9)
        matrix[:size, size] = linear.by_growth.ravel()
        matrix[:size:width, size + 1 :] = (pinned * births).T
        matrix[size, :size] = np.column_stack([np.zeros(count), system.eligibility[state.classes]]).ravel()
        matrix[size + 1 :, :size:width] = self.pin_rows

        self.generation = linear.generation
        self.births_by_growth = linear.flows.by_growth[:, 0].sum() * linear.discount / linear.born.sum()
        self.columns = np.ones(len(matrix))
        self.columns[:size] = np.repeat(np.abs(state.singles).max(axis=1), width)
        self.columns[:size:width], self.columns[size] = births, 1 / self.generation
        matrix *= self.columns
        sizes = np.abs(matrix)
        self.rows = 1 / sizes.max(axis=1)
        #: The size of the terms in each equation, against which it is rounded.
        self.terms = sizes[:, :size] @ np.abs(state.values.ravel() / self.columns[:size])
        matrix *= self.rows[:, None]
        self.factors = dgetrf(matrix.T, overwrite_a=True)[:2]

    def right_side(self, residual: Array, state: State, slack: Array) -> Array:
        births = state.values[:, 0]
        residual[:, 0] += slack @ self.pinned * births
        return np.concatenate([residual.ravel(), [0.0], self.pin_rows @ births])

    def solve(self, right: Array) -> Array:
        return np.asarray(self.columns * dgetrs(*self.factors, self.rows * right, trans=1)[0])

    def rounding(self, unknown: int) -> float:
        """How far rounding in the equations can move an unknown."""
        unit = np.zeros(len(self.rows))
        unit[unknown] = self.columns[unknown]
        return float(_ROUNDING * np.abs(self.rows * dgetrs(*self.factors, unit)[0]) @ self.terms)


def newton(system: System, state: State, goal: float, pins: Pins | None = None, steps: int = 30) -> Root | None:
    """The solution that Newton's method leads to, to within about the square of the share `goal`.

    Near it, one matrix serves for as long as the steps shrink fast.
    """
    pins = pins or {}
    slack, floor, size, collapsing = np.zeros(len(pins)), system.floor(state.classes), state.values.size, 0
    step, before = None, 1.0
    for _ in range(steps):
        state = system.normalised(state)
        if fresh := step is None:
            step = Step(system, state, pins, slack)
            right, gradients = step.residual, step.linear.flows.births
        else:
            residual, gradients = system.residual(state)
            right = step.right_side(residual, state, slack)
        change, masses = -step.solve(right), state.singles @ system.weights
        if not np.isfinite(change).all() or masses.min() <= 0:
            return None
        by_value, by_growth = change[:size].reshape(state.values.shape), change[size]
        grown = np.append(by_value[:, 1:] @ system.weights / masses, by_value[:, 0] / state.values[:, 0])
        moved = np.abs(by_value[:, 1:]) @ system.weights / masses
        length = max(moved.max(), np.abs(grown).max(), abs(by_growth) * step.generation)
        left = length * (length if fresh else 2 * length / before)
        # On a family, a step from a solution is rounding divided by rounding.
        if left <= goal**2 or (length < 1e-5 and np.abs(right * step.rows).max() < 1e-13):
            error = 10 * left / step.generation if left <= goal**2 else abs(by_growth)
            error += step.rounding(size) + _ROUNDING * abs(state.growth)

            births = over(gradients, state.singles / 2 + by_value[:, 1:])
            births *= math.exp(by_growth * step.births_by_growth)
            state = State(state.classes, state.values + by_value, state.growth + by_growth)
            slack = np.abs(slack + change[size + 1 :]).max(initial=0.0)
            return Root(system.normalised(state), float(error), step.generation, births, pins, float(slack))
        if not fresh and length > before / 2:
            step = None
            continue
        collapsing = collapsing + 1 if grown.min() < -1 else 0
        if collapsing > 4:
            return None
        share = 0.8 / -grown.min() if grown.min() < -0.99 else 1.0
        share = min(share, 4 / moved.max(), 1.5 / abs(by_growth * step.generation))
        if by_growth < 0:
            share = min(share, 0.7 * (floor - state.growth) / by_growth)
        state = State(state.classes, state.values + share * by_value, state.growth + share * by_growth)
        slack = slack + share * change[size + 1 :]
        step, before = step if length < (0.03 if fresh else 0.05 * before) else None, length
    return None
