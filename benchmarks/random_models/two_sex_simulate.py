"""Runs of the two-sex model."""

from typing import Any

import numpy as np

import solvers
from benchmarks.pair_equations import three_equations
from benchmarks.random_models import Reference
from benchmarks.random_models.pair_rates import Rates, tighter_run, uses_ages
from solvers.two_sex.simulate import simulation

TOLERANCES = (1e-3, 1e-4, 1e-5)


def draw(rng: np.random.Generator) -> dict[str, Any]:
    rates = Rates(rng)

    def eligibility() -> str:
        if not rates.by_age:
            return rates.in_time(str(rates.uniform(0.3, 1)))
        if rates.jumps():
            return f"age > {rates.point(14, 22)}"
        return f"logistic((age - {rates.uniform(14, 22)})/{rates.uniform(1.5, 4)})"

    births, (men, males), (women, females) = rates.births(), rates.people(), rates.people()
    model = {
        "kind": "two_sex",
        "male_mortality": rates.mortality(),
        "female_mortality": rates.mortality(),
        "divorce": rates.divorce(),
        "male_births": f"1.05*({births})",
        "female_births": births,
        "marriage": {
            "rate": rates.marriage(),
            "male_eligibility": eligibility(),
            "female_eligibility": eligibility(),
            "gamma": 0.0 if rng.random() < 0.5 else 10 ** rates.uniform(0, 4),
        },
        "max_age": rates.max_age,
    }
    couples = rates.couples(min(men, women)) if rng.random() < 0.6 else 0.0
    return {"model": model, "initial": {"males": males, "females": females, "couples": couples}, "times": rates.times()}


def reference(request: dict[str, Any]) -> Reference | None:
    if uses_ages(request):
        return tighter_run(simulation(solvers.decode("simulate", request | {"tolerance": 1e-8})), 2e9)
    return Reference(three_equations(request), 1e-10, "the three ODEs")
