"""The one explicit form to which `one_sex` and `size_structured` reduce."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.rates import Rate, Scope
from solvers.renewal.spec import Initial


@dataclass(frozen=True, slots=True)
class Population:
    """Rates in `variable` ("age" or "size"), N and, in a run, t.

    All are born at `start`, and whoever passes `end`, which may be infinite, dies. `speed` is the
    paper's b, and `weight` is what each individual adds to N. `scope` holds the warnings.
    """

    kind: str
    scope: Scope
    variable: str
    start: float
    end: float
    speed: Rate
    mortality: Rate
    fertility: Rate
    weight: Rate

    @property
    def vital_rates(self) -> tuple[Rate, Rate, Rate]:
        return self.speed, self.mortality, self.fertility

    def uses(self, variable: str) -> bool:
        return any(variable in rate.variables for rate in self.vital_rates)

    def at_crowding(self, crowding: float) -> "Population":
        """The population with N held at a value."""
        speed, mortality, fertility = (rate.substitute(N=crowding) for rate in self.vital_rates)
        return replace(self, speed=speed, mortality=mortality, fertility=fertility)


@dataclass(frozen=True, slots=True)
class Start:
    """The population at time 0: a density, which may be 0, and point cohorts in rising order, which may be none."""

    density: Rate
    points: Array
    masses: Array


def resolve_start(population: Population, initial: Initial) -> Start:
    """Check the start of a run, which needs an end to life."""
    scope, x = population.scope, population.variable
    if math.isinf(population.end):
        raise ModelError(f"/model/max_{x}", f"A run needs max_{x}: the {x} that nobody outlives.")
    if initial.density is None and initial.cohorts is None:
        raise ModelError("/initial", "Give the population at time 0, as a 'density' or as 'cohorts'.")
    density = scope.density(0.0 if initial.density is None else initial.density, "/initial/density", (x,))
    if initial.cohorts is None:
        return Start(density, np.empty(0), np.empty(0))
    points, masses = (
        np.array([scope.number(value, f"/initial/cohorts/{name}/{i}", least=least) for i, value in enumerate(values)])
        for name, values, least in (("points", initial.cohorts.points, None), ("masses", initial.cohorts.masses, 0.0))
    )
    if len(points) != len(masses):
        raise ModelError("/initial/cohorts/masses", f"There are {len(masses)} masses for {len(points)} points.")
    if len(outside := np.flatnonzero((points < population.start) | (points > population.end))):
        detail = f"The {x} {points[outside[0]]:g} lies outside {population.start:g} to {population.end:g}."
        raise ModelError(f"/initial/cohorts/points/{outside[0]}", detail)
    order = np.argsort(points, kind="stable")
    return Start(density, points[order], masses[order])
