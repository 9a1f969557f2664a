"""The default scheme: the splittings (6) and (25), for a sum of products, at steps that the driver refines."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.child_care.ages import Marched, Renewed, marching_work, renewal_work
from solvers.child_care.census import TOTALS, Census, Outputs
from solvers.child_care.exposures import Exposures
from solvers.child_care.forms import crowding_features
from solvers.child_care.grid import Grid, graded
from solvers.child_care.habitat import Habitat, coarsest_edges
from solvers.child_care.layout import Layout, time_marks
from solvers.child_care.run import Window, run
from solvers.child_care.terms import Terms
from solvers.limits import Cost
from solvers.numerics.driver import least_cost, refine
from solvers.numerics.grids import Cells, merged, subdivide
from solvers.numerics.richardson import Estimate
from solvers.rates.program import assemble, work_per_point

ADVICE = "Loosen the tolerance, shorten the horizon or life, or put the ages and the rates' jumps on round numbers."


class Splitting:
    """A run at level n has n times as many steps, and cells of position, as the coarsest."""

    def __init__(self, layout: Layout, census: Census, times: Array, tolerance: float) -> None:
        life, start = layout.life, layout.start
        self.life = life
        self.layout, self.census, self.times, self.tolerance = layout, census, times, tolerance
        self.program = assemble([life.crowding], ("N",), ("t",))
        self.first_time = float(times[times > 0].min(initial=math.inf))
        found = start.position_features
        self.edges = coarsest_edges(life, found, self.first_time, census.positions)
        self.position_cuts = graded(found, 0.0, 1.0)
        self.terms = Terms(start, self.edges, max(1e-3 * tolerance, 3e-15))
        crowding = crowding_features(life.crowding, life.horizon)
        self.breaks = merged([], *(each.breaks for each in crowding), apart=0.0)
        # Breaks that no cell or step can follow: where N crosses one of ρ, and where one of the data moves with age.
        orders = [2.0] * len(self.breaks)
        orders += [1.0 for each in crowding if len(each.jumps) and life.diffusion]
        orders += [1.0 if each.oblique else 2.0 for each in (found, *crowding) if each.oblique or each.oblique_kinks]
        groups = census.ages, census.litter_ages
        self.steps = layout.steps(
            times, [each for each in groups if each is not None], tolerance, min(orders, default=None)
        )
        if life.diffusion:
            self.edges = subdivide(self.edges, max(round(12 * min(self.steps.fineness, 3) / len(self.edges)), 1))
        self.coarsest_step = life.care_period / self.steps.care
        self.marks = time_marks(layout.crowding_in_time, life.horizon)
        self.opening: Array | None = None

    def cost(self, level: int) -> Cost:
        life, grid = self.life, Grid(self.life, self.steps.care * level, self.layout.cuts)
        steps = max(life.horizon / grid.step, 3 * level)
        cells = (len(self.edges) - 1) * level if life.diffusion else 1
        terms, plane = self.terms.count or min(cells, 30), grid.care * grid.width * life.states
        state = plane + grid.size
        lumping = (150 * plane + 80 * grid.size) * (terms if self.terms.count else 4 * cells)
        ageing = (marching_work if life.changes else renewal_work)(grid, steps, terms)
        each = 3 * terms + 4 + (4 * (work_per_point(self.program) + 4)) * (life.crowding.constant != 0)
        spreading = (steps + level * (len(self.times) + len(self.marks) + 20)) * (cells * each + 300)
        stops = min(steps, len(self.times) * (6 if self.steps.rough else 1)) * self.census.by_age
        counting = (
            5e3 * steps / level + stops * (4e5 + 20 * terms * state) + 2e4 * len(self.times) + 20 * self.census.values
        )
        held = 12 * terms * state + 60 * plane + 40 * grid.size + (0 if self.terms.count else 4 * cells * state)
        memory = 8 * (held + 3e6 * life.changes + self.census.values * (terms + 12) + 800 * level * terms * life.sizes)
        return Cost(1e6 + lumping + 100 * plane + ageing + spreading + counting, memory)

    def least_cost(self) -> Cost:
        return least_cost(self.cost, self.steps.rough)

    def solve(self) -> Estimate:
        noise = 2e-13 + 1e-15 * self.life.horizon / self.coarsest_step + self.terms.error
        steps = self.steps
        return refine(
            self.run,
            self.cost,
            self.tolerance,
            watch=TOTALS,
            powers=steps.powers,
            rough=steps.rough,
            noise=noise,
            advice=ADVICE,
        )

    def run(self, level: int) -> Outputs:
        return run(_Split(self, level), level, self.times, self.layout, self.census)

    def opening_times(self, crowding: Array) -> Array:
        """Steps that double from the start, where diffusion or crowding may act far faster than ageing.

        They are laid out once, from N on the coarsest cells.
        """
        if self.opening is None:
            life, shortest = self.life, self.coarsest_step
            if life.diffusion:
                shortest = min(shortest, self.first_time, np.diff(self.edges).min() ** 2 / life.diffusion) / 16
            rates = life.crowding.values(N=np.multiply.outer([1.0, 1.1], crowding), t=0.0) + np.zeros((2, 1))
            pace = (rates[0] + 10 * np.abs(rates[1] - rates[0])).max()
            if "N" in life.crowding.variables and 0 < pace < math.inf:
                shortest = min(shortest, 0.2 / pace)
            halvings = math.ceil(math.log2(self.coarsest_step / shortest))
            self.opening = self.coarsest_step * 0.5 ** np.arange(1, halvings + 1)
        return self.opening


class _Split:
    """The age problem runs ahead through a window, and the problem in position follows it."""

    def __init__(self, plan: Splitting, level: int) -> None:
        life, layout = plan.life, plan.layout
        self.plan, self.level, self.grid = plan, level, Grid(life, plan.steps.care * level, layout.cuts)
        cells = Cells(subdivide(plan.edges, level if life.diffusion else 1), plan.position_cuts, 3)
        singles, carers, shapes = plan.terms.on(self.grid, cells)
        self.ages = (Marched if life.changes else Renewed)(Exposures(self.grid, layout.time_breaks), singles, carers)
        self.initial, self.advance, self.masses = self.ages.initial, self.ages.advance, self.ages.masses
        sizes = self.initial.sum(axis=1)
        self.habitat = Habitat(life, plan.program, plan.breaks, cells.edges, shapes, sizes)
        self.opening = plan.opening_times(np.maximum(sizes @ shapes, 0.0))
        groups = np.zeros(1) if plan.census.positions is None else plan.census.positions
        self.group_starts = np.searchsorted(cells.edges, groups.clip(0, 1) - 1e-9)

    def close(self, window: Window, totals: Array) -> tuple[Array, Array, float]:
        plan, habitat, level, sizes = self.plan, self.habitat, self.level, totals.sum(axis=2)
        whole = np.arange(window.start, window.start + window.steps + 1, level) * window.step
        end = min(whole[-1], plan.life.horizon)
        marks = np.concatenate([whole, window.times, self.opening, plan.marks])
        coarse = np.unique(np.append(marks[(marks >= whole[0]) & (marks < end)], end))
        coarse = coarse[np.append(True, np.diff(coarse) > 1e-13 * coarse[1:])]
        times = subdivide(coarse, level)
        sizes_then, done = window.stencils(times, np.array([plan.life.care_period])).apply(sizes), 0
        running = np.zeros((len(habitat.widths) + 1, len(self.initial)))
        shapes = np.empty((len(window.times), len(self.group_starts) + 1, len(self.initial)))
        for i, stop in enumerate(np.searchsorted(coarse, window.times * (1 - 2e-13)).tolist()):
            habitat.advance(times[done : stop * level + 1], sizes_then[done : stop * level + 1])
            done = min(stop * level, len(times) - 1)
            np.cumsum((habitat.shapes * habitat.widths).T, axis=0, out=running[1:])
            shapes[i, :-1], shapes[i, -1] = running[self.group_starts], running[-1]
        habitat.advance(times[done:], sizes_then[done:])
        factor = float(np.abs(sizes[-1]).max())
        factor = factor if factor > 1 else 1.0
        self.ages.divide(factor)
        habitat.shapes *= factor
        return shapes[:, -1], np.swapaxes(np.diff(shapes[:, :-1], axis=1), 1, 2), factor
