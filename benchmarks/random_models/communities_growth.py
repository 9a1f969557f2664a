"""One to three communities: constant rates, rates in duration, in the wife's age, and in everything."""

from collections.abc import Callable
from typing import Any

import numpy as np

import solvers
from benchmarks.random_models import Reference
from benchmarks.random_models.separable_rates import age_gap, by_duration, divorce, mortality, schedule, size
from benchmarks.random_models.separable_references import independent
from solvers.communities.model import resolve

TOLERANCES = (1e-4, 1e-6, 1e-8)


def _transmission(rng: np.random.Generator, count: int) -> Any:
    """Children mostly join a parent's community; in a third of models always, as in (3.29)."""
    shares, leak = np.zeros((count,) * 3), 0.0 if rng.random() < 1 / 3 else size(rng, 0.005, 0.3)
    for i, j in np.ndindex(count, count):
        fathers = rng.uniform(0.3, 0.7)
        shares[i, j] = leak * rng.dirichlet(np.ones(count))
        shares[i, j, i] += (1 - leak) * fathers
        shares[i, j, j] += (1 - leak) * (1 - fathers)
    return shares.tolist()


def draw(rng: np.random.Generator) -> dict[str, Any]:
    family = rng.choice(["constant", "duration", "wife's age", "all"], p=[0.35, 0.2, 0.2, 0.25])
    count = (
        1
        if family == "wife's age"
        else int(rng.choice([1, 2, 3], p=[0.35, 0.6, 0.05] if family == "all" else [0.1, 0.6, 0.3]))
    )

    def by_pair(entry: Callable[[int, int], Any]) -> list[list[Any]]:
        return [[entry(i, j) for j in range(count)] for i in range(count)]

    height, marrying, apart = size(rng, 0.03, 0.4), size(rng, 0.05, 2), size(rng, 0.2, 1.5)
    fertility = by_pair(lambda i, j: size(rng, 0.8, 1.25))
    model: dict[str, Any] = {
        "kind": "communities",
        "names": list("ABC"[:count]),
        "maturity_age": size(rng, 12, 20),
        "marriage_rate": by_pair(lambda i, j: f"{size(rng, 0.8, 1.25) * (1 if i == j else apart):.4g}*weddings"),
        "male_births": by_pair(lambda i, j: f"{0.512 * fertility[i][j]:.5g}*births"),
        "female_births": by_pair(lambda i, j: f"{0.488 * fertility[i][j]:.5g}*births"),
        "transmission": _transmission(rng, count),
    }
    if family in ("constant", "duration"):
        model |= {f"{sex}_mortality": [size(rng, 0.012, 0.025) for _ in range(count)] for sex in ("male", "female")}
        model |= {
            "divorce": by_pair(lambda i, j: size(rng, 0.005, 0.08)),
            "definitions": {"weddings": marrying, "births": height},
        }
        if family == "duration":
            model["divorce"], model["definitions"]["births"] = (
                by_duration(rng, size(rng, 0.005, 0.1)),
                by_duration(rng, height),
            )
        if rng.random() < 0.3:
            model |= {
                f"{spouse}_mortality": by_pair(lambda i, j: size(rng, 0.012, 0.02)) for spouse in ("husband", "wife")
            }
        return {"model": model}
    brides, births = schedule(rng, "female_age", marrying), schedule(rng, "female_age", 2 * height)
    model["female_mortality"] = mortality(rng)
    if family == "wife's age":
        model |= {
            "male_mortality": size(rng, 0.01, 0.05),
            "divorce": schedule(rng, "female_age", size(rng, 0.005, 0.1)),
        }
        return {"model": model | {"definitions": {"weddings": brides, "births": births}}}
    model["definitions"] = {
        "brides": brides,
        "mothers": births,
        "weddings": f"3*brides*{age_gap(rng)}",
        "lasted": by_duration(rng, 1.0) if rng.random() < 0.5 else 1,
        "births": "mothers*lasted",
    }
    model |= {"male_mortality": [mortality(rng) for _ in range(count)], "divorce": divorce(rng, duration=True)}
    if rng.random() < 0.3:
        model["husband_mortality"] = f"0.001 + {size(rng, 1e-5, 5e-5)}*exp(0.1*male_age)"
    return {"model": model | ({"max_age": size(rng, 70, 130)} if rng.random() < 0.7 else {})}


def reference(request: dict[str, Any]) -> Reference | None:
    with np.errstate(all="ignore"):
        return independent(resolve(solvers.decode("growth", request).model))
