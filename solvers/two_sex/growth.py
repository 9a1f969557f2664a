"""The growth rate of the two-sex model, which is homogeneous where γ = 0."""

from typing import Annotated, Any

from msgspec import UNSET, Meta

from solvers.errors import ModelError
from solvers.kind import Operation, Plan
from solvers.outputs import check_axes
from solvers.pairs.model import PairModel
from solvers.pairs.separable.answer import Described, check_size, describe, groups_of, method_of
from solvers.pairs.separable.solve import Problem
from solvers.results import GrowthResult, Solution
from solvers.two_sex.model import resolve
from solvers.two_sex.spec import TwoSex, TwoSexGrowth


class TwoSexSolution(Solution, kw_only=True):
    """`males`, `females`, `couples`, `births` and `marriages` are per head of population."""

    males: float
    females: float
    couples: float
    births: float
    marriages: float


class TwoSexGrowthResult(GrowthResult, kw_only=True):
    """The separable solution of a two-sex population."""

    solutions: list[TwoSexSolution]  # type: ignore[assignment]
    complete: Annotated[bool, Meta(description="Whether it was shown that there is no other solution.")]
    search: str


def _homogeneous(spec: TwoSex) -> PairModel:
    model = resolve(spec)
    if model.gamma > 0:
        raise ModelError(
            "/model/marriage/gamma",
            f"gamma is {model.gamma:g}, and only a model with gamma 0 has a growth rate. With gamma above 0 the odds "
            "of marrying depend on the size of the population, so that no structure grows as e^{λt}. Set gamma to 0 "
            "for the growth rate of a large population, or use simulate.",
        )
    return model


def _solution(found: Described) -> TwoSexSolution:
    males, females = found.totals["people"].tolist()
    totals: dict[str, Any] = {name: float(found.totals[name].sum()) for name in ("couples", "births", "marriages")}
    return TwoSexSolution(**found.fields, males=males, females=females, **totals)


def plan(request: TwoSexGrowth) -> Plan:
    check_axes(request.profiles, ("age", "duration"))
    model = _homogeneous(request.model)
    problem = Problem(model)
    if model.max_age is not None:
        check_size(groups_of(request, problem, 0.0, both_ages=True), 1, 1)

    def solve() -> TwoSexGrowthResult:
        outcome = problem.solve(request.tolerance)
        described = describe(request, problem, outcome, _homogeneous, both_ages=True, by_community=False)
        return TwoSexGrowthResult(
            kind="two_sex",
            solutions=list(map(_solution, described)),
            reason=outcome.reason or UNSET,
            complete=outcome.complete,
            search=outcome.search,
            method=method_of(problem),
            warnings=model.scope.warnings,
        )

    return Plan(problem.cost, solve)


_MODEL = {
    "kind": "two_sex",
    "male_mortality": 0.1,
    "female_mortality": 0.08,
    "divorce": 0.05,
    "male_births": 0.3,
    "female_births": 0.28,
    "marriage": {"rate": 1.5, "female_eligibility": 0.7},
    "max_age": 40,
}

GROWTH = Operation(TwoSexGrowth, TwoSexGrowthResult, plan, ({"model": _MODEL},))
