"""The paper's direct scheme for (20)-(23): characteristics, Crank-Nicolson, and iteration on N.

Every cell of position has singles and carers of its own. A step is the explicit half of diffusion and
crowding, a move along the characteristics, and the implicit half, whose N is found by iteration.
It is of second order in the step and in the width of the cells.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.child_care.ages import Marched, marching_work
from solvers.child_care.census import Census, Outputs
from solvers.child_care.exposures import Exposures
from solvers.child_care.grid import Grid, graded, in_groups
from solvers.child_care.habitat import links_of
from solvers.child_care.layout import Layout
from solvers.child_care.run import Window, run
from solvers.child_care.space_kernels import explicit_half, factorise, substitute
from solvers.child_care.spec import Direct
from solvers.child_care.terms import at_every_position
from solvers.errors import ModelError
from solvers.limits import Cost, report
from solvers.numerics.driver import overflow
from solvers.numerics.grids import Cells


class DirectScheme:
    """The step is the longest that divides T, and the cells the widest that fill (0, 1), within those asked for."""

    def __init__(self, layout: Layout, census: Census, times: Array, method: Direct) -> None:
        life = self.life = layout.life
        self.layout, self.census, self.times = layout, census, times
        self.grid = Grid(life, math.ceil(min(life.care_period / method.step, 1e12) * (1 - 1e-9)), layout.cuts)
        cells = 1 / method.position_step if method.position_step else max(4 * self.grid.care, 16)
        self.cells = math.ceil(min(cells, 1e12) * (1 - 1e-9)) if life.diffusion else 1

    def cost(self) -> Cost:
        life, grid = self.life, self.grid
        steps, state = max(life.horizon / grid.step, 3), (grid.care + 2) * grid.width * life.states + grid.size
        stops = min(steps, 6 * len(self.times)) * self.census.by_age
        work = marching_work(grid, steps, self.cells) + steps * (1e5 + 3e5 * life.changes)
        work += self.cells * state * (300 + 1.5 * steps + 20 * stops)
        held = (state * (3 + 5 * self.census.by_age) + 1000 * (life.sizes + 1)) * self.cells + 60 * state
        held += self.cells * (self.census.values + len(self.times) * (life.sizes + 2) * 8)
        held += 6 * self.cells**2 * (self.census.positions is not None)
        return Cost(work, 8 * held)

    def run(self) -> Outputs:
        return run(_Direct(self), 1, self.times, self.layout, self.census)


class _Direct:
    def __init__(self, plan: DirectScheme) -> None:
        life, layout = plan.life, plan.layout
        self.life, self.grid, self.positions = life, plan.grid, plan.census.positions
        edges = np.linspace(0.0, 1.0, plan.cells + 1)
        cells = Cells(edges, graded(layout.start.position_features, 0.0, 1.0), 2 if layout.start.spatial else 1)
        self.ages = Marched(
            Exposures(self.grid, layout.time_breaks), *at_every_position(layout.start, self.grid, cells)
        )
        self.initial, self.masses = self.ages.initial, self.ages.masses
        self.widths, self.links = cells.widths, links_of(edges, life.diffusion)
        self.crowding, self.factors = self.initial.sum(axis=1), np.empty((plan.cells, 3))

    def advance(self, steps: int) -> Array:
        totals, half = np.empty((steps, *self.initial.shape)), self.grid.step / 2
        states = self.ages.singles, self.ages.carers.reshape(len(self.widths), -1)
        for step in range(steps):
            now = min((self.ages.steps + 0.5) * self.grid.step, self.life.horizon)
            deaths = self._deaths(self.crowding, now)
            for state in states:
                explicit_half(self.links, self.widths, deaths, half, state)
            totals[step] = self.ages.advance(1)[0]
            self._iterate(totals[step].sum(axis=1, keepdims=True), now)
            for state in (*states, totals[step]):
                substitute(self.factors, state)
        return totals

    def _iterate(self, moved: Array, now: float) -> None:
        """Find the new N. It obeys the same implicit half as its parts, so only it need be solved for each time."""
        if not np.abs(moved).max() < 1e300:
            raise overflow()
        for _ in range(200):
            factorise(self.links, self.widths, self._deaths(self.crowding, now), self.grid.step / 2, self.factors)
            substitute(self.factors, solved := moved.copy())
            change, self.crowding = np.abs(solved[:, 0] - self.crowding).max(), solved[:, 0]
            if change <= 1e-11 * np.abs(self.crowding).max() or "N" not in self.life.crowding.variables:
                return
        detail = f"The iteration on N does not settle at t {now:.4g}. Shorten the step, or leave out 'method'."
        raise ModelError("/method/step", detail)

    def _deaths(self, crowding: Array, now: float) -> Array:
        deaths = self.life.crowding(N=np.maximum(crowding, 0.0), t=np.array(now))
        if deaths.max() * self.grid.step > 2:
            detail = f"Crowding kills at the rate {deaths.max():.3g} at t {now:.4g}, which needs a step below"
            raise ModelError("/method/step", f"{detail} {2 / deaths.max():.3g}. Shorten it, or leave out 'method'.")
        return deaths

    def close(self, window: Window, totals: Array) -> tuple[Array, Array, float]:
        report(self.ages.steps * self.grid.step / max(self.life.horizon, self.grid.step))
        edges = np.zeros(1) if self.positions is None else self.positions
        groups = in_groups(np.diag(self.widths), edges * len(self.widths), 1) if len(edges) > 1 else np.empty((0, 0))
        return np.broadcast_to(self.widths, (len(window.times), len(self.widths))), groups, 1.0
