"""The answer to `growth` for a population of one sex."""

import math
from collections.abc import Callable
from typing import Any

from solvers.errors import ModelError
from solvers.kind import Plan
from solvers.limits import Cost, require_affordable
from solvers.numerics.driver import out_of_reach
from solvers.numerics.sensitivity import sensitivities
from solvers.outputs import check_axes, finite_rate
from solvers.renewal.equilibria import equilibria
from solvers.renewal.lifeline import PLACE
from solvers.renewal.lotka import Life, LifeTable, Root
from solvers.renewal.model import Population
from solvers.renewal.structure import structure
from solvers.results import GrowthResult, Method, Solution
from solvers.spec import GrowthRequest

Resolve = Callable[[Any, bool], Population]

_BARREN = "Nobody lives to give birth, so the population has no growth rate: it only dies out."
_NO_ROOT = (
    "Lotka's equation has no root: births are too few to outweigh the oldest survivors, at whose death rate "
    "the population declines without a stable structure. An end to life would give it one."
)


def plan(request: GrowthRequest, resolve: Resolve) -> Plan:
    population = resolve(request.model, False)
    check_axes(request.profiles, (population.variable,))
    table = LifeTable(population.at_crowding(0.0))
    solves = 1 + 5 * len(request.model.parameters) * request.sensitivities + 20 * population.uses("N")
    panels = len(table.bounds) + (30 if table.by_age else 1000)
    cost = Cost(solves * (3e5 + panels * (4e3 + 50 * len(table.program.code))), 1e6 + 2e3 * panels)
    require_affordable(cost, "/model", "Use fewer parameters, or a shorter table.")
    return Plan(cost, lambda: _solve(request, resolve, population, table))


def _solve(request: GrowthRequest, resolve: Resolve, population: Population, table: LifeTable) -> GrowthResult:
    result = GrowthResult(kind=population.kind, solutions=[], method=Method("Newton on Gauss panels"))
    life = table.undiscounted()
    if life.log_births == -math.inf:
        result.reason = _BARREN
    elif root := table.root(0.0, life):
        if not root.error <= request.tolerance:
            raise out_of_reach(request.tolerance, root.error, "Loosen the tolerance.")
        result.solutions.append(_solution(request, resolve, table, root, life))
    else:
        result.reason = _NO_ROOT
    if not table.by_age and life.panels[-1, PLACE] == population.start:
        population.scope.warn("/model/growth", "Growth is 0 at birth_size, so newborns never grow.")
    if population.uses("N"):
        result.equilibria = equilibria(population, request.profiles)
    result.warnings = population.scope.warnings
    return result


def _solution(request: GrowthRequest, resolve: Resolve, table: LifeTable, root: Root, life: Life) -> Solution:
    growth_rate, finite = root.growth_rate, root.life.log_years < math.inf
    shape = structure(table, growth_rate, root.life, request.profiles)
    if not finite:
        detail = "Births fall faster than the oldest die, so λ is the births' rate alone and no distribution is stable."
        table.population.scope.warn("/model/mortality", f"{detail} Set max_{table.population.variable}.")
    elif growth_rate < 0 and not root.life.bounded and -growth_rate * root.life.mean_age > 1e6:
        detail = "λ is all but the death rate of the oldest, who outlast the rest: few births are enough for that."
        table.population.scope.warn("/model/mortality", f"{detail} An end to life would change it.")
    solution = Solution(
        growth_rate=growth_rate,
        error=root.error,
        finite_rate=finite_rate(growth_rate),
        stable=finite,
        net_reproduction=finite_rate(life.log_births),
        generation_time=_generation_time(root, life),
        life_expectancy=finite_rate(life.log_years),
        damping_rate=shape.damping_rate,
        profiles=shape.profiles,
    )
    if request.sensitivities:

        def changed(model: Any) -> float:
            if found := LifeTable(resolve(model, False).at_crowding(0.0)).root(growth_rate):
                return found.growth_rate
            raise ModelError("/model", _NO_ROOT)

        solution.sensitivities, solution.elasticities = sensitivities(request.model, changed, growth_rate, root.error)
    return solution


def _generation_time(root: Root, life: Life) -> float | None:
    """log R₀ / λ, which lies between the mean ages of birth in a cohort and in the stable population."""
    if abs(life.log_births) < 1e-5:
        return (life.mean_age + root.life.mean_age) / 2
    return life.log_births / root.growth_rate if life.log_births < math.inf and root.growth_rate else None
