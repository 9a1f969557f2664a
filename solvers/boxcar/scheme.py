"""The scheme for one sex, by age or size: equations (4) and (5).

    dx/dt = b(x),   dm/dt = −c(x)·m                             for each internal cohort,
    dπ/dt = b·m + b'·π − c·π,   dm/dt = −c·m − c'·π + Σ β·m       for the boundary cohort,

whose rates and their slopes are those at birth, and whose place is π/m past it.
"""

from typing import Any

import numpy as np

from solvers.boxcar import kernels
from solvers.boxcar.cells import cells_for, edges_at
from solvers.boxcar.journey import (
    Array,
    Default,
    Flags,
    Snapshot,
    breakdown,
    occupied,
    plan_journey,
    require_within_limits,
)
from solvers.kind import Plan
from solvers.limits import Cost, current_limits
from solvers.rates import Rate, survey
from solvers.rates.program import assemble, work_per_point
from solvers.renewal.model import Population, Start, resolve_start

_PROBE = np.linspace(0.0, 1.0 - kernels.NUDGE / 2, 513)


def plan(request: Any, population: Population, default: Default) -> Plan:
    """Plan a `simulate` request that has a `method`. `default(tolerance)` plans it by the default method."""
    start, step, horizon = resolve_start(population, request.initial), request.method.step, max(request.times)
    x, span = population.variable, population.end - population.start
    ranges = {x: (population.start, population.end), "t": (0.0, horizon)}
    places = population.start + span * _PROBE
    speeds = _speeds(population, start, places, horizon)
    crowded = population.weight if population.uses("N") else Rate.of(0.0)
    course = kernels.Course(
        assemble(population.vital_rates, (x,), ("t", "N")),
        assemble([crowded], (x,)),
        population.start,
        population.end,
        bool(speeds[-1] > 1e-3 * speeds[-2]),  # growth that fades out at the end piles cohorts up there
    )

    # A first cohort is as wide as it moves in a step, or as the newborn do if that is more.
    steps, by_age = horizon / step, x == "age"
    pace = np.maximum(speeds, max(speeds[0], 0.0 if by_age else span / (100 * max(horizon, step))))
    travel = np.append(0.0, np.cumsum(np.diff(places) * np.convolve(1 / pace, [0.5, 0.5], "valid")))
    travel /= _PROBE[-1]
    first = travel[-1] / step * (start.density.constant != 0) + 1
    count = len(start.points) + (min(first + steps, travel[-1] / step + 2) if by_age else first + steps)
    each = 4 * (work_per_point(course.vital) + work_per_point(course.weight) + 6)
    cost = Cost(each * (steps + len(request.times)) * (count + 30) + 200 * count, 400 * count + 100 * steps)

    def train() -> _Train:
        points, masses = start.points, start.masses
        if start.density.constant != 0:
            edges = np.interp(edges_at(step, travel[-1]), travel, population.start + span * _PROBE / _PROBE[-1])
            cells = cells_for(start.density, x, edges, ranges, 8192)
            density = start.density(**{x: cells.points})
            mass = cells.integral(density)
            means = edges[:-1] + cells.widths * cells.integral(density * cells.through) / np.where(mass > 0, mass, 1)
            points, masses = np.append(points, means), np.append(masses, mass)
        oldest_first = np.argsort(points)[::-1]
        return _Train(course, np.array([np.append(row[oldest_first], 0.0) for row in (points, masses)]), each)

    breaks = survey(population.vital_rates, "t", ranges).breaks if horizon else np.empty(0)
    return plan_journey(train, step, request.times, breaks, cost, 2 * count, default)


def _speeds(population: Population, start: Start, places: Array, horizon: float) -> Array:
    """The fastest growth at each place, over some times, in an empty world and at about the initial crowding."""
    x, weight = population.variable, population.weight
    crowding = 0.0
    if "N" in population.speed.variables:
        spread = np.nan_to_num((start.density * weight).values(**{x: places}), posinf=0.0)
        crowding = np.mean(spread) * (places[-1] - places[0]) + np.sum(weight(**{x: start.points}) * start.masses)
    at = {"t": np.linspace(0.0, horizon, 17)[:, None, None], "N": np.array([[0.0], [crowding]]), x: places}
    speeds = np.broadcast_to(population.speed.values(**at), (17, 2, len(places)))
    return np.asarray(np.nan_to_num(speeds, posinf=0.0, neginf=0.0).max(axis=(0, 1), initial=0.0))


class _Train:
    """`each` is the work of one substep of one cohort."""

    def __init__(self, course: kernels.Course, cohorts: Array, each: float) -> None:
        self.course, self.cohorts, self.each = course, cohorts, each
        self.time, self.substeps, self.work = 0.0, 1, 0.0

    def advance(self, stops: Array, opens: Flags) -> None:
        cohorts, count = np.pad(self.cohorts, ((0, 0), (0, len(stops)))), self.cohorts.shape[1]
        budget = min(current_limits().work - self.work, 1e15 * self.each) / self.each
        count, self.time, self.substeps, left = kernels.advance(
            self.course, cohorts, count, self.time, stops, opens, self.substeps, kernels.UNEVENNESS, budget
        )
        self.cohorts = cohorts[:, :count].copy()
        self.work += (budget - left) * self.each
        require_within_limits(self.work, self.time)
        if self.time < stops[-1]:
            raise breakdown(stops[np.searchsorted(stops, self.time, side="right")])

    def snapshot(self) -> Snapshot:
        course, count = self.course, self.cohorts.shape[1]
        out = np.empty((4, count + 3))
        later = self.time * (1 + 1e-14)
        births = kernels.rates_at(course, self.cohorts, count, later, 1.0, np.empty((1, count + 3)), out)
        points, masses = self.cohorts[0, ::-1].copy(), out[3, :count][::-1]
        points[0] = course.start + (points[0] / masses[0] if masses[0] else 0.0)
        total = masses.sum()
        totals = {"population": total, "births": births, "mean": points @ (masses / total) if total else None}
        return Snapshot(totals, {"population": occupied(points, masses)}, {})
