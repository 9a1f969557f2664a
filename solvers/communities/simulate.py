"""Intermarrying communities in time."""

from collections.abc import Callable
from typing import Any

from solvers.communities.model import by_community, resolve
from solvers.communities.spec import ByCommunity, ByPair, Communities
from solvers.kind import Operation, Plan
from solvers.outputs import check_axes
from solvers.pairs.model import COUPLE, PERSON
from solvers.pairs.run.scheme import Census
from solvers.pairs.run.simulation import Simulation
from solvers.pairs.run.start import Start
from solvers.results import SimulateResult
from solvers.spec import SimulateRequest, Spec


class CommunitiesInitial(Spec, kw_only=True):
    """Densities at time 0: singles by age, children included, and couples by both ages and duration.

    A density of couples that does not use `duration` is by the two ages alone.
    """

    single_males: ByCommunity
    single_females: ByCommunity
    couples: ByPair = 0.0


class CommunitiesSimulate(SimulateRequest, kw_only=True):
    """Asks for intermarrying communities in time."""

    model: Communities
    initial: CommunitiesInitial


_TOTALS: dict[str, Callable[[Census], object]] = {
    "population": lambda census: census.singles.sum() + 2 * census.couples.sum(),
    "members": lambda census: census.singles.sum(axis=(0, 2)) + census.couples.sum(axis=0) + census.couples.sum(axis=1),
    "couples": lambda census: census.couples,
    "births": lambda census: census.births,
}


def simulation(request: CommunitiesSimulate) -> Simulation:
    check_axes(request.profiles, ("age", "duration"))
    model = resolve(request.model, max(request.times))

    def read(field: str, depth: int, variables: tuple[str, ...]) -> Any:
        spec, pointer = getattr(request.initial, field), f"/initial/{field}"
        return by_community(
            spec, pointer, model.count, depth, lambda rate, at: model.scope.density(rate, at, variables)
        )

    males, females = read("single_males", 1, PERSON), read("single_females", 1, PERSON)
    start = Start(males, females, read("couples", 2, COUPLE), married_included=False)
    return Simulation(request, model, start, _TOTALS, request.tolerance)


def plan(request: CommunitiesSimulate) -> Plan:
    return simulation(request).plan()


def _example(**rates: Any) -> dict[str, Any]:
    model = {
        "kind": "communities",
        "names": ["Hill", "Valley"],
        "maturity_age": 20,
        "max_age": 100,
        "male_mortality": 0.016,
        "female_mortality": 0.013,
        "marriage_rate": [[0.2, 0.05], [0.04, 0.25]],
        "divorce": 0.02,
        "male_births": 0.05,
        "female_births": 0.047,
        "transmission": [[[0.9, 0.1], [0.5, 0.5]], [[0.4, 0.6], [0.05, 0.95]]],
    }
    singles = ["50*exp(-(age/50)^4)", "20*exp(-(age/50)^4)"]
    initial = {"single_males": singles, "single_females": singles}
    return {"model": model | rates, "initial": initial, "times": [0, 10, 20], "tolerance": 1e-3}


_BY_DURATION = "0.04*exp(-duration/10)"
_EXAMPLES = (
    _example(),
    _example(divorce=_BY_DURATION),
    _example(divorce=_BY_DURATION, marriage_rate="0.3*exp(-((male_age - female_age)/9)^2)"),
)

SIMULATE = Operation(CommunitiesSimulate, SimulateResult, plan, _EXAMPLES)
