"""The separable solutions (3.1) of intermarrying communities."""

from typing import Annotated

import numpy as np
from msgspec import UNSET, Meta, Struct, UnsetType, field

from solvers.communities.model import resolve
from solvers.communities.spec import CommunitiesGrowth
from solvers.kind import Operation, Plan
from solvers.outputs import check_axes
from solvers.pairs.separable.answer import Described, check_size, describe, groups_of, method_of
from solvers.pairs.separable.refinement import Refined, birth_shares
from solvers.pairs.separable.solve import Problem
from solvers.results import GrowthResult, Solution


class FamilyMember(Struct, kw_only=True):
    """One more solution of a family."""

    growth_rate: float = field(name="lambda")
    error: float
    birth_shares: list[float]


class Family(Struct, kw_only=True):
    """Solutions along which `dimension` birth shares are free, as in (3.37). `members` are spread over it."""

    dimension: int
    description: str
    members: list[FamilyMember]


class CommunitiesSolution(Solution, kw_only=True):
    """`members`, `couples` (by the husband's community, then the wife's) and `births` are per head of population."""

    birth_shares: list[float]
    members: list[float]
    couples: list[list[float]]
    births: float
    family: Family | UnsetType = UNSET


class CommunitiesGrowthResult(GrowthResult, kw_only=True):
    """Every separable solution of the communities that was found, largest λ first."""

    solutions: list[CommunitiesSolution]  # type: ignore[assignment]
    names: list[str]
    complete: Annotated[bool, Meta(description="Whether it was shown that there is no other solution.")]
    search: str


def _family(solution: Refined) -> Family | UnsetType:
    if not (free := solution.branch.freedom):
        return UNSET
    members = [
        FamilyMember(growth_rate=root.state.growth, error=solution.error, birth_shares=birth_shares(root).tolist())
        for root in solution.roots[max(solution.roots)]
    ]
    members.sort(key=lambda member: member.birth_shares)
    rates = [member.growth_rate for member in members]
    spread = f"λ goes from {min(rates):.6g} to {max(rates):.6g} over the members listed"
    description = (
        f"This is not one solution but a family, in which {free} birth share{' is' if free == 1 else 's are'} free, "
        "so that the start decides which member a population comes to. The figures beside it are those of the member "
        f"with the most even shares; {spread if np.ptp(rates) > 2 * solution.error else 'all have the same λ'}."
    )
    return Family(dimension=free, description=description, members=members)


def _solution(found: Described) -> CommunitiesSolution:
    return CommunitiesSolution(
        **found.fields,
        birth_shares=found.solution.birth_shares.tolist(),
        members=found.totals["people"].reshape(2, -1).sum(axis=0).tolist(),
        couples=found.totals["couples"].tolist(),
        births=float(found.totals["births"].sum()),
        family=_family(found.solution),
    )


def plan(request: CommunitiesGrowth) -> Plan:
    check_axes(request.profiles, ("age", "duration"))
    model = resolve(request.model)
    problem, both_ages = Problem(model), request.profiles is not None and request.profiles.age is not None
    if model.max_age is not None:
        check_size(groups_of(request, problem, 0.0, both_ages), model.count, 1)

    def solve() -> CommunitiesGrowthResult:
        outcome = problem.solve(request.tolerance)
        return CommunitiesGrowthResult(
            kind="communities",
            solutions=list(map(_solution, describe(request, problem, outcome, resolve, both_ages, by_community=True))),
            reason=outcome.reason or UNSET,
            names=model.names,
            complete=outcome.complete,
            search=outcome.search,
            method=method_of(problem),
            warnings=model.scope.warnings,
        )

    return Plan(problem.cost, solve)


_MODEL = {
    "kind": "communities",
    "names": ["A", "B"],
    "maturity_age": 18,
    "male_mortality": 0.015,
    "female_mortality": 0.015,
    "marriage_rate": 0.2,
    "divorce": 0.02,
    "male_births": [[0.06, 0.05], [0.045, 0.04]],
    "female_births": [[0.06, 0.05], [0.045, 0.04]],
    "transmission": [[[0.8, 0.2], [0.5, 0.5]], [[0.4, 0.6], [0.15, 0.85]]],
}
_BOUNDED = {"model": _MODEL | {"max_age": 80}, "tolerance": 1e-4, "profiles": {"age": 40}}

GROWTH = Operation(CommunitiesGrowth, CommunitiesGrowthResult, plan, ({"model": _MODEL}, _BOUNDED))
