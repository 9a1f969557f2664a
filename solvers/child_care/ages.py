"""The age problem (7)-(9), without crowding or space, for several sets of initial data (terms) at once.

The state is the mass of each cohort. `singles[term, i]` is in cell i of age. `carers[term, 1 + j, state, p]`
bore their litter at node first + p and have it in cell j of litter age, so that Q is a rectangle; the
first and the last row are the kernel's own. The states are the sizes of litter, class by class of mothers.

Where no rate uses t, only the first generation is marched, for as long as it lives. Its descendants
are copies of one cohort's life, and follow from the renewal equation.
"""

import numpy as np

from solvers.arrays import Array
from solvers.child_care.age_kernels import march, renew
from solvers.child_care.exposures import Exposures
from solvers.child_care.grid import Grid
from solvers.child_care.model import Life

#: How many values of rates that change with t are made at a time.
_BATCH = 400_000


class Marched:
    """Every cohort is moved in every step."""

    def __init__(self, exposures: Exposures, singles: Array, carers: Array) -> None:
        grid = self.grid = exposures.grid
        self.exposures, self.singles, self.steps = exposures, singles, 0
        self.carers = np.zeros((len(singles), grid.care + 2, *carers.shape[2:]))
        self.carers[:, 1:-1] = carers
        #: The totals at t = 0, as [term, singles and each k].
        self.initial = np.hstack([singles.sum(axis=1, keepdims=True), self._by_size(carers).sum(axis=(1, 3))])
        singles[:, grid.cells - 1] /= grid.last_share  # from now on, cells are whole
        self.tables = None if grid.life.changes else exposures.tables()

    def advance(self, steps: int) -> Array:
        """The totals after each of the next steps."""
        grid = self.grid
        totals, weaned = np.zeros((steps, *self.initial.shape)), np.zeros((steps, len(self.singles)))
        batch = steps if self.tables else max(_BATCH // (4 * grid.size + self.carers[0].size), 1)
        for start in range(0, steps, batch):
            rows = slice(start, min(start + batch, steps))
            tables = self.tables or self.exposures.tables(self.steps + start, rows.stop - start)
            march(self.singles, self.carers, tables, grid.weights, grid.first, -1, 0, totals[rows], weaned[rows])
        self.steps += steps
        return totals

    def masses(self) -> tuple[Array, Array]:
        """The singles [term, i] and the carers [term, j, k − 1, p]."""
        return self.singles, self._by_size(self.carers[:, 1:-1])

    def _by_size(self, carers: Array) -> Array:
        return carers.reshape(*carers.shape[:2], -1, self.grid.life.sizes, self.grid.width).sum(axis=2)

    def divide(self, factor: float) -> None:
        self.singles /= factor
        self.carers /= factor


class Renewed(Marched):
    """`history[term, i]` is the mass at weaning of the descendants who are now in cell i."""

    def __init__(self, exposures: Exposures, singles: Array, carers: Array) -> None:
        super().__init__(exposures, singles, carers)
        grid = self.grid
        assert self.tables
        totals, weaned = np.zeros((grid.size, 1, self.initial.shape[1])), np.zeros((grid.size, 1))
        unit, whole = np.zeros((1, *self.carers.shape[1:])), np.ones_like(grid.weights)
        march(np.zeros((1, grid.size)), unit, self.tables, whole, grid.first, 0, 0, totals, weaned)
        self.unit_singles, self.unit_carers = totals[:, 0, 0], unit[0, 1:-1]
        self.lives = np.ascontiguousarray(np.vstack([weaned.T * grid.weights[1], totals[:, 0].T * grid.weights[0]]))
        living = self.lives > 1e-300
        self.spans = np.transpose([living.argmax(axis=1), grid.size - living[:, ::-1].argmax(axis=1)]).copy()
        self.spans[~living.any(axis=1)] = 0
        self.history = np.zeros_like(singles)

    def advance(self, steps: int) -> Array:
        grid = self.grid
        assert self.tables
        totals, weaned = np.zeros((steps, *self.initial.shape)), np.zeros((steps, len(self.singles)))
        if self.steps < grid.size:
            window = (grid.first, self.steps + 1, grid.size)
            march(self.singles, self.carers, self.tables, grid.weights, *window, totals, weaned)
        history = np.hstack([np.zeros((len(self.singles), steps)), self.history])
        self.steps += steps
        renew(history, self.lives, np.minimum(self.spans, self.steps), weaned, totals)
        self.history = history[:, : grid.size]
        return totals

    def masses(self) -> tuple[Array, Array]:
        grid = self.grid
        cell = (grid.first + np.arange(grid.width) + np.arange(grid.care)[:, None])[:, None, :]
        carers = np.where(cell >= self.steps, self.carers[:, 1:-1], self.history[:, cell] * self.unit_carers)
        return self.singles + self.history * self.unit_singles, self._by_size(carers)

    def divide(self, factor: float) -> None:
        grid = self.grid
        if self.steps >= grid.first + grid.width + grid.care:
            self.carers[:] = 0.0  # what the first generation left behind
        super().divide(factor)
        self.history /= factor


def work_per_carer_cell(life: Life) -> float:
    """Nanoseconds for one step of the carers in one cell of age and litter age."""
    return 1 + 1.5 * life.sizes + 0.6 * len(life.mothers[0].falls)


def marching_work(grid: Grid, steps: float, terms: float) -> float:
    """The work of `Marched`, with that of making its tables."""
    life, plane = grid.life, (grid.care + 1) * grid.width
    each = terms * ((plane + 12 * grid.care) * work_per_carer_cell(life) + 0.4 * grid.size + 100)
    for rate in {rate.node: rate for rate in life.vital_rates if "t" in rate.variables}.values():
        points = 8 * plane if "litter_age" in rate.variables else 4 * grid.size
        each += 0 if rate.separate(("t",)) else 2 * points * (8 + len(rate.nodes))
    if life.changes:
        each += 8 * grid.size + 12 * plane * life.states * any("t" in rate.variables for rate in life.carer_rates)
    return steps * each


def renewal_work(grid: Grid, steps: float, terms: float) -> float:
    """The work of `Renewed`."""
    life, plane = grid.life, (grid.care + 1) * grid.width
    caring = (
        min(steps, grid.first + (grid.width + grid.care) / 2) * (plane + 12 * grid.care) * work_per_carer_cell(life)
    )
    ageing = 0.3 * min(steps, grid.size / 2) * grid.size
    renewing = 0.15 * steps * (min(steps, grid.size) + (grid.width + grid.care) * (life.sizes + 1) + 200)
    return terms * (caring + ageing + renewing) + 20 * plane * work_per_carer_cell(life)
