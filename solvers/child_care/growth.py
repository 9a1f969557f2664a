"""The answer to `growth`: λ from equations (14)-(18), and what follows from it."""

import math

import numpy as np
from msgspec.structs import replace

from solvers.arrays import Array
from solvers.child_care.cohort import Cohort, Course
from solvers.child_care.model import Life, require_habitat, resolve
from solvers.child_care.spec import ChildCare, ChildCareGrowth, ChildCareGrowthResult, ChildCareSolution
from solvers.child_care.stable import OldAge, Stable, stable, years_lived
from solvers.child_care.steady import Crowding
from solvers.errors import ModelError
from solvers.kind import Plan
from solvers.limits import Cost, require_affordable
from solvers.numerics.driver import absolute, least_cost, refine
from solvers.numerics.richardson import Estimate
from solvers.numerics.sensitivity import sensitivities
from solvers.outputs import check_axes, counts, finite_rate, group_edges, round_edges
from solvers.renewal.damping import slowest_oscillation
from solvers.results import Axis, Equilibrium, Method

_BARREN = "Nobody lives to wean a litter, so the population has no growth rate: it only dies out."
_ADVICE = "Loosen the tolerance, or smooth the rates."
#: Each level of points is taken to gain this many binary digits.
_GAIN = 4.0


class _BarrenError(Exception):
    pass


def plan(request: ChildCareGrowth) -> Plan:
    life = resolve(request.model)
    check_axes(request.profiles, ("age", "litter_age", "position"))
    if request.profiles and request.profiles.position is not None:
        require_habitat(life, "/profiles/position")
    # Differences need a λ that is smoother than the tolerance may ask.
    precision = max(1e-3 * min(request.tolerance * life.maturity_age, 1e-10 if request.sensitivities else 1e-7), 1e-15)
    cohort = Cohort(life, precision)
    once = least_cost(cohort.cost, _GAIN)
    cost = Cost(once.work * (3 + 4 * len(request.model.parameters) * request.sensitivities), once.memory)
    require_affordable(cost, "/model", "Use fewer parameters, or shorter tables.")
    return Plan(cost, lambda: _solve(request, cohort, precision))


def _solve(request: ChildCareGrowth, cohort: Cohort, precision: float) -> ChildCareGrowthResult:
    life = cohort.life
    result = ChildCareGrowthResult(kind="child_care", solutions=[], method=Method("Galerkin on Gauss panels"))
    result.warnings = life.scope.warnings
    if life.crowding.variables:
        result.equilibria = []
    uncrowded = float(life.crowding(N=0.0))
    try:
        estimate, course = _root(cohort, uncrowded, request.tolerance, precision)
    except _BarrenError:
        result.reason = _BARREN
        return result
    rate, old = float(estimate.values["lambda"]), OldAge(life)
    shape = stable(cohort, old, rate + uncrowded, request.profiles)
    solution = _solution(life, course, rate, estimate.error, shape is not None)
    years = life.care_period + years_lived(course, old, uncrowded)
    solution.life_expectancy = years if math.isfinite(years) else None
    positions = group_edges(request.profiles, "position", 0.0, 1.0)
    positions = round_edges(0.0, 1.0) if positions is None else positions
    if shape is None:
        detail = "Births fall faster than the oldest die, so λ is the births' rate alone and no distribution is stable."
        life.scope.warn("/model/mortality", f"{detail} Set max_age.")
    else:
        solution.profiles = dict(shape.profiles)
        solution.damping_rate = _damping_rate(life, course, rate, uncrowded)
    if life.diffusion:
        sine = -np.diff(np.cos(math.pi * positions.clip(0, 1))) / 2
        solution.profiles["independent_by_position"] = counts(sine, None, Axis("position", edges=positions.tolist()))
    if request.sensitivities:

        def changed(model: ChildCare) -> float:
            other = resolve(model)
            moved = Cohort(other, precision).follow(estimate.levels[-1], float(other.crowding(N=0.0))).growth_rate()
            if moved is None:
                raise ModelError("/model", _BARREN)
            return moved - other.diffusion * math.pi**2

        found = sensitivities(request.model, changed, solution.growth_rate, min(estimate.error, 1e-10))
        solution.sensitivities, solution.elasticities = found
    if life.crowding.variables:
        result.equilibria = _equilibria(
            life, Crowding(life.crowding, rate + uncrowded, estimate.error), shape, positions
        )
    result.solutions.append(solution)
    return result


def _root(cohort: Cohort, uncrowded: float, tolerance: float, precision: float) -> tuple[Estimate, Course]:
    """λ without diffusion, and the cohort's course at the finest level."""
    courses: list[Course] = []

    def run(level: int) -> dict[str, Array]:
        courses[:] = [cohort.follow(level, uncrowded)]
        if (rate := courses[0].growth_rate()) is None:
            raise _BarrenError
        return {"lambda": np.array(rate)}

    life = cohort.life
    noise = (1e-13 + 5 * precision) / life.maturity_age + 4e-15 * (life.diffusion + uncrowded)
    settings = {"powers": (math.inf,), "rough": cohort.rough or _GAIN, "noise": noise, "advice": _ADVICE}
    return refine(run, cohort.cost, tolerance, scales=absolute, **settings), courses[0]  # type: ignore[arg-type]


def _solution(life: Life, course: Course, rate: float, error: float, stable: bool) -> ChildCareSolution:
    weaned = np.maximum(course.weaned, 0.0)
    reproduction = float(weaned.sum())
    if abs(math.log(reproduction)) > 1e-4:
        generation = math.log(reproduction) / rate
    else:
        generation = float(np.average(course.ages, weights=weaned * np.exp(-rate * course.ages / 2)))
    growth_rate = rate - life.diffusion * math.pi**2
    solution = ChildCareSolution(
        growth_rate=growth_rate,
        error=error,
        finite_rate=finite_rate(growth_rate),
        stable=stable,
        net_reproduction=reproduction,
        generation_time=generation,
        damping_rate=None,
    )
    if life.diffusion:
        solution.lambda_without_diffusion, solution.critical_diffusion = rate, max(rate, 0.0) / math.pi**2
    return solution


def _damping_rate(life: Life, course: Course, rate: float, uncrowded: float) -> float | None:
    """The slowest of: the births' oscillations, the second sine in space, and the loss of the ageless old."""
    raised = course.weaned > 0
    ages = course.ages[raised]
    shares = np.exp(np.log(course.weaned[raised]) - rate * ages)
    damping = slowest_oscillation(ages, shares, life.last_birth, float(shares @ ages))
    if life.diffusion:
        damping = min(damping, 3 * life.diffusion * math.pi**2)
    if math.isinf(life.max_age) and (ageless := life.mortality.values(age=1e6 * life.last_care)) >= 0:
        damping = min(damping, max(rate + uncrowded + float(ageless), 0.0))
    return damping if math.isfinite(damping) else None


def _equilibria(life: Life, crowding: Crowding, shape: Stable | None, positions: Array) -> list[Equilibrium]:
    """Crowding kills all ages alike, so every steady state has the stable structure."""
    found = []
    for steady in crowding.in_habitat(life.diffusion, positions) if life.diffusion else crowding.well_mixed():
        total = float(steady.total)
        equilibrium = Equilibrium(total, float(steady.error), None, None, steady.stable, {})
        if shape:
            equilibrium.population, equilibrium.births = total * (1 + shape.offspring), total * shape.births
            equilibrium.profiles = {name: replace(p, values=total * p.values) for name, p in shape.profiles.items()}
        if steady.by_position is not None:
            axis = Axis("position", edges=positions.tolist())
            equilibrium.profiles["independent_by_position"] = counts(total * steady.by_position, None, axis)
        found.append(equilibrium)
    return found
