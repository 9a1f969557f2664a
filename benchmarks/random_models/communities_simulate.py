"""Runs of one to three communities, some with rates in duration."""

from collections.abc import Callable
from typing import Any

import numpy as np

import solvers
from benchmarks.pair_equations import delay_equations
from benchmarks.random_models import Reference
from benchmarks.random_models.pair_rates import Rates, tighter_run, uses_ages
from solvers.communities.simulate import simulation

TOLERANCES = (1e-3, 1e-4, 1e-5)


def draw(rng: np.random.Generator) -> dict[str, Any]:
    rates, count = Rates(rng), int(rng.choice([1, 2, 3], p=[0.5, 0.42, 0.08]))

    def by_pair(rate: Callable[[], str]) -> Any:
        shape = rate()
        return [[f"{rates.uniform(0.3, 1)}*({shape})" for _ in range(count)] for _ in range(count)]

    births, divorce = rates.births(), rates.divorce()
    couples = rates.couples(20) if rng.random() < 0.4 else "0"
    if rates.by_age and rng.random() < 0.3:
        divorce = f"{divorce} + {rates.uniform(0, 0.08)}*{rates.hump('duration', 1, 15)}"
        births = f"({births})*(0.3 + {rates.hump('duration', 1, 20)})" if rng.random() < 0.6 else births
        couples = f"({couples})*exp(-duration/{rates.uniform(3, 10)})"
    model = {
        "kind": "communities",
        "names": ["A", "B", "C"][:count],
        "maturity_age": rates.point(12, 18),
        "male_mortality": [rates.mortality() for _ in range(count)],
        "female_mortality": rates.mortality(),
        "marriage_rate": by_pair(rates.marriage),
        "divorce": divorce,
        "male_births": by_pair(lambda: births),
        "female_births": births,
        "transmission": rng.dirichlet(np.ones(count), (count, count)).tolist(),
        "max_age": rates.max_age,
    }
    if rng.random() < 0.2:
        model |= {"husband_mortality": rates.mortality("male_age"), "wife_mortality": rates.mortality("female_age")}
    singles = {name: [rates.people()[1] for _ in range(count)] for name in ("single_males", "single_females")}
    return {"model": model, "initial": singles | {"couples": couples}, "times": rates.times()}


def reference(request: dict[str, Any]) -> Reference | None:
    if uses_ages(request):
        return tighter_run(simulation(solvers.decode("simulate", request | {"tolerance": 1e-7})), 1e9)
    return Reference(delay_equations(request), 1e-10, "the delay equations")
