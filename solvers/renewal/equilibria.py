"""Steady populations: the values of N at which the net reproduction R₀(N) is 1."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.limits import Cost, require_affordable
from solvers.numerics.grids import merged
from solvers.rates import survey
from solvers.renewal.lotka import LifeTable
from solvers.renewal.model import Population
from solvers.renewal.structure import distribution, profile_edges
from solvers.results import Equilibrium
from solvers.spec import Profiles

_SCAN = np.append(0.0, 10 ** np.arange(-4, 15.1, 0.5))
#: Nearer to 1 than this, R₀ is on neither side of it.
_NOISE = 1e-13
_MOST_BREAKS = 200


def equilibria(population: Population, profiles: Profiles | None) -> list[Equilibrium]:
    """Every steady population that a scan of N up to 1e15 finds, smallest first."""
    search = _Search(population)
    points = [crowding for crowding in search.scan() if abs(search.excess(crowding)) > _NOISE]
    found = []
    for low, high in pairwise(points):
        before, after = search.excess(low), search.excess(high)
        if before * after < 0:
            crowding = brentq(search.excess, low, high, xtol=1e-300, rtol=1e-15, maxiter=300, disp=False)
            if abs(search.excess(crowding)) < 1e-7:
                found.append(search.describe(crowding, before < 0, profiles))
            else:
                detail = f"The net reproduction jumps across 1 at N = {crowding:.6g}, where no steady state is listed."
                population.scope.warn("/model", detail)
    return found


class _Search:
    def __init__(self, population: Population) -> None:
        self.population = population
        self.excess = cache(self._excess)
        self.work = 0.0

    def _excess(self, crowding: float) -> float:
        """(R₀ − 1)/(R₀ + 1), which stays finite."""
        table = LifeTable(self.population.at_crowding(crowding))
        life = table.life(0.0)
        # Features that come with N were not in the estimate of the work.
        self.work += 3e5 + table.work
        self.require_affordable()
        return math.tanh(life.log_births / 2)

    def require_affordable(self) -> None:
        advice = "The search for equilibria meets too many jumps or turns of the rates in N. Make them smoother."
        require_affordable(Cost(self.work, 0.0), "/model", advice)

    def fault(self, crowding: float) -> ModelError | None:
        try:
            if math.isfinite(self.excess(crowding)):
                return None
        except ModelError as error:
            self.require_affordable()
            return error
        return ModelError("/model", "The net reproduction is undefined.")

    def marks(self) -> Array:
        """Where the rates break or peak along N."""
        x, start = self.population.variable, self.population.start
        ranges = {"N": (0.0, _SCAN[-1]), x: (start, min(self.population.end, start + 100))}
        try:
            found = survey(self.population.vital_rates, "N", ranges)
        except ModelError:
            found = None
        if not found or len(found.breaks) > _MOST_BREAKS:
            detail = "The rates have too many features along N to look at each, so equilibria may be missing."
            self.population.scope.warn("/model", detail)
        return np.concatenate([found.breaks[:_MOST_BREAKS], found.landmarks[:50]]) if found else np.empty(0)

    def scan(self) -> list[float]:
        """Values of N between which R₀ crosses 1 once at most. They end where a rate stops being legal."""
        marks = self.marks()
        points: list[float] = []
        for crowding in merged(_SCAN, marks * (1 - 1e-9), marks * (1 + 1e-9), apart=0.0).tolist():
            if fault := self.fault(crowding):
                if fault.cause == "limit":
                    detail = f"The search for equilibria ends at N = {crowding:.3g}. {fault.detail}"
                    self.population.scope.warn(fault.pointer, detail)
                    break
                for _ in range(30 if points and self.excess(points[-1]) > 0 else 0):
                    middle = (points[-1] + crowding) / 2
                    if self.fault(middle):
                        crowding = middle
                    else:
                        points.append(middle)
                break
            points.append(crowding)
        return sorted({*points, *(turn for three in zip(points, points[1:], points[2:]) for turn in self.turn(*three))})  # noqa: B905

    def turn(self, low: float, middle: float, high: float) -> list[float]:
        """Where R₀ comes closest to 1 and turns back: it may cross twice between two points of the scan."""
        sign = math.copysign(1.0, self.excess(middle))
        if not sign * self.excess(middle) < min(sign * self.excess(low), sign * self.excess(high)) - 1e-12:
            return []
        options = {"xatol": 1e-7 * high}
        return [float(minimize_scalar(lambda n: sign * self.excess(n), bounds=(low, high), options=options).x)]

    def describe(self, crowding: float, rising: bool, profiles: Profiles | None) -> Equilibrium:
        """A steady state at which R₀ rises with N is unstable. Where it falls, the population may still cycle."""
        table = LifeTable(self.population.at_crowding(crowding), weighed=True)
        life = table.life(0.0)
        nearby = crowding * (1 - 1e-6)
        slope = 2 * abs(self.excess(nearby) - self.excess(crowding)) / (crowding - nearby)
        error = min(2 * (life.doubt + abs(life.log_births)) / max(slope, 1e-300), crowding) + 4e-15 * crowding
        stable = False if rising else None
        if not (abs(life.log_weight) < 600 and life.log_years < 600):
            return Equilibrium(crowding, error, None, None, stable)
        births = crowding * math.exp(-life.log_weight)
        total, edges = births * math.exp(life.log_years), profile_edges(table, life, profiles)
        shape = distribution(self.population.variable, table.life(0.0, edges=edges), edges, total)
        return Equilibrium(crowding, error, total, births, stable, {"population": shape})
