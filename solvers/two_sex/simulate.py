"""Men, women and couples in time."""

from collections.abc import Callable

from solvers.boxcar.spec import Boxcar
from solvers.kind import Operation, Plan
from solvers.outputs import check_axes
from solvers.pairs.model import PERSON, WEDDING
from solvers.pairs.run.scheme import Census
from solvers.pairs.run.simulation import Simulation
from solvers.pairs.run.start import Start
from solvers.results import SimulateResult
from solvers.spec import RateSpec, SimulateRequest, Spec
from solvers.two_sex import boxcar
from solvers.two_sex.model import resolve
from solvers.two_sex.spec import TwoSex


class TwoSexInitial(Spec, kw_only=True):
    """Densities at time 0: all men and all women by age, the married included, and couples by both ages."""

    males: RateSpec
    females: RateSpec
    couples: RateSpec = 0.0


class TwoSexSimulate(SimulateRequest, kw_only=True):
    """Asks for a two-sex population in time."""

    model: TwoSex
    initial: TwoSexInitial
    method: Boxcar | None = None


#: The tolerance at which a request for a fixed step is checked.
_LOOSEST = 1e-2
_TOTALS: dict[str, Callable[[Census], object]] = {
    "males": lambda census: census.singles[0].sum() + census.couples[0, 0],
    "females": lambda census: census.singles[1].sum() + census.couples[0, 0],
    "couples": lambda census: census.couples[0, 0],
    "births": lambda census: census.births,
    "marriages": lambda census: census.marriages(),
}


def simulation(request: TwoSexSimulate, tolerance: float | None = None) -> Simulation:
    """The default method, to the request's tolerance or to another."""
    check_axes(request.profiles, ("age",))
    model, initial = resolve(request.model, max(request.times)), request.initial
    males = model.scope.density(initial.males, "/initial/males", PERSON)
    females = model.scope.density(initial.females, "/initial/females", PERSON)
    couples = model.scope.density(initial.couples, "/initial/couples", WEDDING)
    start = Start([males], [females], [[couples]], married_included=True)
    return Simulation(request, model, start, _TOTALS, tolerance or request.tolerance)


def plan(request: TwoSexSimulate) -> Plan:
    if request.method is None:
        return simulation(request).plan()
    form = simulation(request, _LOOSEST).form
    initial = form.start.males[0], form.start.females[0], form.start.couples[0][0]
    return boxcar.plan(request, form.model, initial, lambda tolerance: simulation(request, tolerance).plan())


_EXAMPLE = {
    "model": {
        "kind": "two_sex",
        "male_mortality": "0.001 + 0.00004*exp(0.09*age)",
        "female_mortality": "0.001 + 0.00003*exp(0.09*age)",
        "divorce": 0.01,
        "male_births": "0.12*exp(-((female_age - 28)/9)^2)",
        "female_births": "0.115*exp(-((female_age - 28)/9)^2)",
        "marriage": {
            "rate": "0.9*exp(-((male_age - female_age - 2)/7)^2)",
            "male_eligibility": "age > 20",
            "female_eligibility": "age > 20",
        },
        "max_age": 100,
    },
    "initial": {"males": "100*exp(-(age/55)^4)", "females": "100*exp(-(age/58)^4)"},
    "times": [0, 10, 20],
    "tolerance": 1e-3,
}

SIMULATE = Operation(
    TwoSexSimulate, SimulateResult, plan, (_EXAMPLE, _EXAMPLE | {"method": {"name": "ebt", "step": 10}})
)
