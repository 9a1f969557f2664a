"""Two sexes with γ = 0: constant rates, rates in the woman's age alone, and rates in both ages."""

from typing import Any

import numpy as np

import solvers
from benchmarks.random_models import Reference
from benchmarks.random_models.separable_rates import age_gap, divorce, mortality, schedule, size
from benchmarks.random_models.separable_references import independent
from solvers.two_sex.model import resolve

TOLERANCES = (1e-4, 1e-6, 1e-8)


def draw(rng: np.random.Generator) -> dict[str, Any]:
    family = rng.choice(["constant", "wife's age", "both ages"], p=[0.25, 0.45, 0.3])
    model: dict[str, Any] = {"kind": "two_sex", "male_births": "0.512*births", "female_births": "0.488*births"}
    height, marrying = size(rng, 0.05, 0.8), size(rng, 0.1, 4)
    if family == "constant":
        model |= {name: size(rng, 0.01, 0.1) for name in ("male_mortality", "female_mortality", "divorce")}
        model["marriage"] = {"rate": marrying, "female_eligibility": size(rng, 0.3, 2)}
        model["definitions"] = {"births": height}
        return {"model": model | ({"max_age": size(rng, 40, 130)} if rng.random() < 0.4 else {})}
    model["definitions"] = {
        "births": schedule(rng, "female_age", height),
        "brides": schedule(rng, "female_age", marrying),
    }
    model["female_mortality"] = mortality(rng)
    adult = [f"where(age < {size(rng, 14, 20)}, 0, 1)", f"logistic((age - {size(rng, 16, 22)})/{size(rng, 0.5, 3)})", 1]
    if family == "wife's age":
        model |= {
            "male_mortality": size(rng, 0.01, 0.05),
            "divorce": schedule(rng, "female_age", size(rng, 0.005, 0.1)),
        }
        return {"model": model | {"marriage": {"rate": "brides", "female_eligibility": adult[rng.integers(3)]}}}
    model |= {"male_mortality": mortality(rng), "divorce": divorce(rng, duration=False)}
    model["marriage"] = {f"{sex}_eligibility": adult[rng.integers(3)] for sex in ("male", "female")}
    model["marriage"]["rate"] = f"3*brides*{age_gap(rng)}"
    return {"model": model | ({"max_age": size(rng, 70, 130)} if rng.random() < 0.7 else {})}


def reference(request: dict[str, Any]) -> Reference | None:
    with np.errstate(all="ignore"):
        return independent(resolve(solvers.decode("growth", request).model))
