"""The answer to `simulate` for a population of one sex."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from msgspec.structs import replace

from solvers.boxcar import scheme as boxcar
from solvers.errors import ModelError
from solvers.kind import Plan
from solvers.limits import Cost, require_affordable
from solvers.numerics.driver import ADVICE, TooCoarse, least_cost, refine
from solvers.numerics.grids import subdivide
from solvers.numerics.richardson import Estimate, Outputs
from solvers.outputs import check_axes, counts, distinct_times, group_edges, require_printable
from solvers.rates.program import assemble, work_per_point
from solvers.renewal import train
from solvers.renewal.layout import Layout
from solvers.renewal.model import Population, resolve_start
from solvers.renewal.paths import WRONG_PLACE, WRONG_RATE, WRONG_VALUE, Flow, pieces_between
from solvers.results import Axis, Method, SimulateResult

_TOTALS = ("population", "births", "mean")
_TOO_MUCH = "Shorten the horizon, ask for fewer times, or lower the largest rates."


def plan(request: Any, resolve: Callable[[Any, bool], Population]) -> Plan:
    population = resolve(request.model, True)
    if request.method:
        return boxcar.plan(
            request, population, lambda tolerance: _plan(replace(request, tolerance=tolerance), population)
        )
    return _plan(request, population)


def _plan(request: Any, population: Population) -> Plan:
    run = _Run(request, population)
    cost = least_cost(run.cost)
    require_affordable(cost, "/times", _TOO_MUCH)
    return Plan(cost, run.solve)


class _Run:
    def __init__(self, request: Any, population: Population) -> None:
        x, start = population.variable, resolve_start(population, request.initial)
        check_axes(request.profiles, (x,))
        self.request, self.population = request, population
        self.times, self.order = distinct_times(request.times)
        self.groups = group_edges(request.profiles, x, population.start, population.end)
        require_printable(0 if self.groups is None else len(request.times) * (len(self.groups) - 1))
        self.layout = layout = Layout(population, start, self.times, self.groups)
        programs = (assemble(rates, (x,), ("t", "N")) for rates in (layout.rates[:1], layout.rates[1:]))
        self.flow = Flow(next(programs), next(programs), pieces_between(layout.bounds), layout.by_age)
        if not layout.by_age and population.speed.values(size=population.start, t=0.37 * self.times[-1], N=1.0) == 0:
            population.scope.warn("/model/growth", "Growth is 0 at birth_size, so newborns never grow.")
        else:  # rates are taken just past birth, as they are past any break
            self.flow.pieces[1, 0] = max(np.nextafter(population.start, np.inf), population.start + 1e-100)
        self.bins = np.concatenate([[-np.inf], () if self.groups is None else self.groups, [np.inf]])
        crowded = population.uses("N")
        fixed = bool(layout.aligned and self.times[-1] and not crowded and not population.uses("t"))
        self.scheme = train.Scheme(crowded, max(1e-5 * request.tolerance, 2e-15), True, not layout.aligned, fixed)
        self.points = np.array([start.points[::-1], start.masses[::-1]])
        self.work_per_move = 1.0 if fixed else 12 + 3 * work_per_point(self.flow.vital)
        self.work_per_move += 0 if layout.by_age else 12 + 8 * work_per_point(self.flow.speed)
        # Cohorts times steps at level 1: a guess, until a level has been run.
        self.steps, lasting = (
            float(layout.steps.sum()),
            layout.pace.lifetime * layout.steps.sum() / (self.times[-1] or 1),
        )
        self.cohorts = layout.cell_count + min(self.steps, lasting)
        self.moves = self.steps * min(layout.cell_count + self.steps / 2, self.cohorts) * (3 if crowded else 1)
        self.edges, self.notes = np.empty(0), np.zeros(train.NOTES)
        self.done: dict[int, Outputs] = {}
        self.refused = 0

    def cost(self, n: int) -> Cost:
        moves = (self.moves * n + self.steps * (150 + self.points.shape[1])) * n
        counting = len(self.times) * (10 * n * self.cohorts + 1000 * (0 if self.groups is None else len(self.groups)))
        return Cost(2e5 + self.work_per_move * moves + counting, 1e6 + 600 * n * self.cohorts)

    def level(self, n: int) -> Outputs:
        if n in self.done:
            return self.done[n]
        layout, pieces = self.layout, self.flow.pieces
        cohorts, points = layout.cohorts(subdivide(self.edges, n)), self.points
        if not layout.by_age:  # who is on a break, or at the end, has yet to pass it
            piece = np.searchsorted(layout.bounds, cohorts[2, :-1]) - 1
            cohorts[2, :-1] = np.minimum(cohorts[2, :-1], pieces[2, piece])
            points = np.array([np.minimum(points[0], pieces[2, -2]), points[1]])
        results, self.notes = np.zeros((len(self.times), 2 + len(self.bins))), np.zeros(train.NOTES)
        grid = (layout.knots, layout.steps * n, self.times, self.bins)
        ending = train.run(self.flow, self.scheme, cohorts, points, *grid, results, self.notes)
        if ending == train.BAD_RATE:
            self.refused += 1
            if self.refused == 3:  # at a coarse step, N or a size may stray to where a rate is not legal
                raise self._fault()
        if ending in (train.BAD_RATE, train.TOO_COARSE):
            raise TooCoarse
        if ending == train.OVERFLOW:
            results[:] = math.inf
        self.moves = float(self.notes[train.MOVES]) / n**2
        outputs = dict(zip(_TOTALS, results.T, strict=False)) | (
            {"profile": results[:, 4:-1]} if len(self.bins) > 2 else {}
        )
        self.done[n] = outputs
        return outputs

    def _fault(self) -> ModelError:
        notes = self.notes
        at = {self.population.variable: notes[WRONG_PLACE], "t": notes[train.TIME], "N": notes[train.CROWDING]}
        return self.layout.rates[int(notes[WRONG_RATE]) - 1].fault(notes[WRONG_VALUE], at)

    def _pilot(self) -> tuple[bool, tuple[float, float]]:
        """From the coarsest run that works: whether anybody passes a break or the end, and the range of N."""
        n = 1
        while True:
            require_affordable(self.cost(n), "/times", _TOO_MUCH)
            try:
                self.level(n)
            except TooCoarse:
                n *= 2
            else:
                break
        if n > 1:
            self.layout.steps *= n
            self.layout.step /= n
            self.edges, self.steps, self.cohorts = subdivide(self.edges, n), self.steps * n, self.cohorts * n
            self.moves, self.done = self.moves * n**2, {1: self.done[n]}
        crossing = self.notes[train.CROSSING] * self.times[-1] > 1e-15 or len(self.layout.bounds) > 2
        return crossing, (self.notes[train.LEAST], self.notes[train.MOST])

    def solve(self) -> SimulateResult:
        self.edges = self.layout.edges()
        crossing, crowding = self._pilot()
        powers, rough = self.layout.expansion(crossing, crowding)
        edged = crossing or self.layout.by_age or self.groups is not None
        self.scheme = self.scheme._replace(edged=edged, straddled=edged and self.scheme.straddled)
        noise = 1e-13 + 2e-15 * self.steps + 30 * self.scheme.precision * self.scheme.crowded
        advice = (
            ADVICE if rough != 1 else f"{ADVICE} A jump in N, or one that moves, converges slowly: try logistic(x)."
        )
        settings: dict[str, Any] = {"powers": powers, "rough": rough, "noise": noise, "advice": advice}
        return self._result(refine(self.level, self.cost, self.request.tolerance, watch=_TOTALS, **settings))

    def _result(self, estimate: Estimate) -> SimulateResult:
        values, times = {name: value[self.order] for name, value in estimate.values.items()}, self.request.times
        population, births = (np.maximum(values[name], 0.0).tolist() for name in _TOTALS[:2])
        means = [mean if alive else None for mean, alive in zip(values["mean"].tolist(), population, strict=True)]
        profiles = {}
        if self.groups is not None:
            axes = Axis("t", points=times), Axis(self.population.variable, edges=self.groups.tolist())
            profiles["population"] = counts(values["profile"], estimate.errors["profile"], *axes)
        if not any(population) and self.times[0] == 0:
            self.population.scope.warn("/initial", "Nobody is alive at time 0.")
        return SimulateResult(
            kind=self.population.kind,
            times=times,
            totals={"population": population, "births": births, "mean": means},
            error=estimate.error,
            profiles=profiles,
            method=Method(
                "extrapolated cohorts", [self.layout.step / n for n in estimate.levels], estimate.observed_order
            ),
            warnings=self.population.scope.warnings,
        )
