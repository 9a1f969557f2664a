"""The coarsest grid of a run, and what its rates allow the driver to assume of the error."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.numerics.driver import EVEN
from solvers.numerics.grids import Cells, common_step, gauss, merged, subdivide
from solvers.rates import Rate, Survey, survey
from solvers.rates.survey import feature_bounds
from solvers.renewal.model import Population, Start

#: The Runge–Kutta rule is not symmetric, so sizes bring in odd powers from the fifth on.
_BY_SIZE = (2.0, 4.0, 5.0, 6.0, 7.0, 8.0)
_PROBE = (np.arange(64) + 0.5) / 64
_HALVES = 0.5 ** np.arange(1, 200)


@dataclass(frozen=True, slots=True)
class Pace:
    """The longest `step` that sees what happens, the time that a life can last, and growth along the probe."""

    step: float
    lifetime: float
    speeds: Array


class Layout:
    """Steps between `knots` in time, and `edges` of the first cohorts. Level n cuts each in n.

    A run by age is `aligned` where one step has every jump, output time and point cohort on its grid.
    """

    def __init__(self, population: Population, start: Start, times: Array, groups: Array | None) -> None:
        self.population, self.start = population, start
        x, low, high, horizon = population.variable, population.start, population.end, float(times[-1])
        self.by_age = x == "age"
        self.weight = population.weight if population.uses("N") else Rate.of(0.0)
        self.rates = (*population.vital_rates, self.weight)
        crowding = self._first_crowding()
        self.ranges = {x: (low, high), "t": (0.0, horizon), "N": (0.0, 2 * crowding)}
        self.along, self.shape = survey(self.rates, x, self.ranges), survey(start.density, x, self.ranges)
        self.in_time = survey(self.rates if horizon else (), "t", self.ranges)
        self.bounds = merged([low, high], self.along.breaks, apart=1e-14)
        self._refuse_poles()
        self.pace = _pace(population, self.along, horizon, crowding)
        step = min(self.pace.step, self.in_time.width)
        step = step if step < 1e200 else horizon or 1.0
        self.knots = merged([0.0], times, apart=0.0)
        if len(jumps := self.in_time.breaks):
            self.knots = merged(self.knots, jumps[_distance(jumps, self.knots) > 1e-13 * horizon], apart=0.0)
        self.aligned = self._aligned_step(step, groups) if self.by_age else None
        self.step = self.aligned or step
        self.steps = np.ceil(np.minimum(np.diff(self.knots) / self.step - 1e-6, 1e12)).clip(1).astype(np.int64)

    def _refuse_poles(self) -> None:
        """Paths take the rates at their breaks, where only the death rate at the end of life may be infinite."""
        x, low, high = self.population.variable, self.population.start, self.population.end
        held = {"t": self.ranges["t"][1] / 3, "N": self.ranges["N"][1] / 2}
        for cusp in self.along.cusps.tolist() if min(self.along.cusp_powers, default=1) <= 0 else ():
            near = cusp + (high - low) * np.array([1e-14, 1e-9, 1e-4]) * (1 if cusp < high else -1)
            for rate in self.rates:
                nearest, nearer, far = np.broadcast_to(rate.values(**held, **{x: near}), 3)
                if nearest - nearer > 0.5 * (nearer - far) > 0 and (cusp, rate) != (high, self.population.mortality):
                    detail = f"The value is infinite at {x} {cusp:g}, and a run needs finite rates. Cap it with min(…)."
                    raise ModelError(rate.pointer, detail)

    def _first_crowding(self) -> float:
        if self.weight.constant == 0:
            return 0.0
        x, low, high = self.population.variable, self.population.start, self.population.end
        spread = np.nan_to_num((self.start.density * self.weight).values(**{x: low + (high - low) * _PROBE}), posinf=0)
        return float(abs(np.mean(spread)) * (high - low) + self.weight(**{x: self.start.points}) @ self.start.masses)

    def _aligned_step(self, step: float, groups: Array | None) -> float | None:
        if 16 * self.shape.width < step:
            return None
        marks = [*self.bounds.tolist(), *self.knots.tolist(), *self.shape.breaks.tolist(), *self.start.points.tolist()]
        longest = min(step, 2 * self.shape.width)
        if groups is not None and (found := common_step([*marks, *groups.tolist()], longest, step / 8)):
            return found
        return common_step(marks, longest, step / 12)

    @property
    def cell_count(self) -> float:
        """About how many cohorts the density is cut into, without making them."""
        if self.start.density.constant == 0:
            return 0.0
        return float(np.sum(self._span / len(_PROBE) / self._cell_widths())) + len(self.bounds) + len(self.shape.breaks)

    @property
    def _span(self) -> float:
        return self.population.end - self.population.start

    def _cell_widths(self) -> Array:
        """Along the probe: what a cohort travels in a step, unless a feature is narrower."""
        widest = min(self._span / 4, self.along.width, max(2 * self.shape.width, self._span / 2000))
        speeds = self.pace.speeds
        return np.minimum(self.step * np.maximum(speeds, max(speeds[0], speeds.max() / 20) or math.inf), widest)

    def edges(self) -> Array:
        """The edges of the first cohorts at level 1."""
        low, high = self.population.start, self.population.end
        if self.start.density.constant == 0:
            return np.array([low])
        if self.aligned:
            return np.linspace(low, high, round(self._span / self.aligned) + 1)
        fixed = merged(self.bounds, feature_bounds(self.shape, low, high), apart=1e-14)
        places = np.linspace(low, high, len(_PROBE) + 1)
        passed = np.append(0.0, np.cumsum(np.diff(places) / self._cell_widths()))
        marks = np.interp(fixed, places, passed)
        parts = np.ceil(np.diff(marks) - 1e-6).clip(1).astype(np.int64)
        edges = np.interp(subdivide(marks, parts), passed, places)
        edges[np.append(0, parts.cumsum())] = fixed
        return edges

    def cohorts(self, edges: Array) -> Array:
        """The density as cohorts between edges, in the census's layout."""
        if len(edges) == 1:
            return np.array([edges, [0.0], edges])
        masses, share = self._around_cusps(edges) if len(self.shape.cusps) else (self._masses(edges), 0.5)
        held = masses.nonzero()[0]
        count = min(held[-1] + 2, len(masses)) if len(held) else 0
        cohorts = np.zeros((3, count + 1))
        cohorts[0, :count] = (edges[:-1] + (edges[1:] - edges[:-1]) * share)[:count][::-1]
        cohorts[1, :count], cohorts[2] = masses[:count][::-1], edges[count::-1]
        return cohorts

    def _masses(self, edges: Array) -> Array:
        nodes, weights = gauss(4)
        widths = (edges[1:] - edges[:-1])[:, None]
        return self.start.density(**{self.population.variable: edges[:-1, None] + widths * nodes}) * widths @ weights

    def _around_cusps(self, edges: Array) -> tuple[Array, Array]:
        """The mass of each cell and how far through it its centre lies, from pieces that shrink towards each cusp."""
        near = (edges[1] - edges[0]) * _HALVES
        cuts = [cusp + side * near[near > 1e-12 * abs(cusp)] for cusp in self.shape.cusps.tolist() for side in (-1, 1)]
        cells = Cells(edges, np.concatenate(cuts), 8)
        density = self.start.density(**{self.population.variable: cells.points})
        masses, share = cells.integral(density), np.full(len(edges) - 1, 0.5)
        np.divide(cells.integral(density * cells.through), masses, out=share, where=masses > 1e-290)
        return masses, share

    def expansion(self, crossing: bool, crowding: tuple[float, float]) -> tuple[tuple[float, ...], float | None]:
        """The powers of the error, and the order of its erratic part, if it has one.

        `crossing` says whether anybody passes a break or the end, and `crowding` is the range of N.
        """
        ranges = self.ranges | {"N": (0.8 * crowding[0], 1.2 * crowding[1] + 1e-300)}
        in_crowding = survey(self.rates, "N", ranges)
        surveys = (self.along, self.in_time, in_crowding)
        orders = [1.0] if len(in_crowding.jumps) or any(each.oblique for each in surveys) else []
        if len(in_crowding.breaks) or any(each.oblique_kinks for each in surveys):
            orders.append(2.0)
        if crossing and not self.aligned:
            orders.append(3.0 if self._is_corrected() else 2.0)
        orders += [min(1 + power, 2.0) for power in self.in_time.cusp_powers if power > -1]
        orders += [2.0] * bool(len(self.shape.cusps))
        powers = set(EVEN if self.by_age else _BY_SIZE)
        for power in self.along.cusp_powers:
            if power > 0 and self.by_age and (self.aligned or self.along.cusps.max() == 0):
                powers |= {power + 1, power + 2, power + 3, power + 4, 2 * power + 2, 2 * power + 3}
            else:
                orders.append(min(max(1 + power, 1.0), 2.0) if power > -1 else 2.0)
        return tuple(sorted({round(power, 9) for power in powers})[:7]), min(orders, default=None)

    def _is_corrected(self) -> bool:
        """Whether the corrections for the cohorts' extent cover every way in which they meet a jump."""
        x, speed = self.population.variable, self.population.speed
        if len(self.start.points) or len(survey(self.weight, x, self.ranges).jumps):
            return False
        return speed.variables <= {x} or not len(survey(speed, x, self.ranges).jumps)


def _distance(points: Array, others: Array) -> Array:
    """From each point to the nearest of `others`, which are sorted."""
    after = np.searchsorted(others, points).clip(1, len(others) - 1)
    return np.minimum(np.abs(others[after] - points), np.abs(points - others[after - 1]))


def _pace(population: Population, along: Survey, horizon: float, crowding: float) -> Pace:
    """Read the model's time scales off a probe of its rates, at their largest over a few t and N."""
    span = population.end - population.start
    at = {population.variable: population.start + span * _PROBE}
    if population.uses("t") or population.uses("N"):
        at |= {
            "t": horizon * np.array([[0.01], [0.37], [0.71], [0.99]]),
            "N": crowding * np.array([[1], [0], [1], [1]]),
        }
    probed = np.zeros((3, len(_PROBE)))
    for row, rate in zip(probed, population.vital_rates, strict=True):
        values = rate.values(**at)
        row[:] = np.fmax.reduce(values) if np.ndim(values) > 1 else values
    probed[~((probed > 0) & (probed < 1e100))] = 0.0
    speeds, mortality, fertility = probed
    fastest = float(speeds.max())
    passing = span / len(_PROBE) / np.maximum(speeds, 1e-100)
    hazard = mortality * passing
    survival = np.exp(hazard - hazard.cumsum())
    lived = survival * -np.expm1(-hazard - 1e-300) / (hazard + 1e-300) * passing
    rates = (
        6 * fastest / span,
        float(np.interp(along.landmarks, at[population.variable], speeds).max() if len(along.landmarks) else fastest)
        / along.width,
        float(np.abs(speeds[1:] - speeds[:-1]).clip(0, fastest / 16).max()) * len(_PROBE) / span,
        float(1 / lived.sum()),
        float((fertility * survival).max()),
        fastest / (4 * float(np.median(np.diff(along.breaks)))) if len(along.breaks) > 1 else 0.0,
    )
    lifetime = float(passing[survival > 1e-40].sum()) if speeds[-1] > 0.5 * speeds[-2] else math.inf
    return Pace(1 / max(*rates, 1e-300), min(lifetime, 92 * float(lived.sum())), speeds)
