"""Random runs with child care: any life cycle, incompatible initial data, crowding, diffusion and seasons."""

from contextlib import suppress
from typing import Any

import numpy as np

import solvers
from benchmarks.random_models import Reference
from benchmarks.random_models.child_care_growth import life_cycle
from solvers.limits import Limits, running

TOLERANCES = (1e-2, 1e-3, 1e-4)


def draw(rng: np.random.Generator) -> dict[str, Any]:
    model = life_cycle(rng, plain=rng.random() < 0.3, longest=2.5)
    care, oldest = model["care_period"], model["max_age"]
    digits = 1 if care == round(care, 1) else 12

    def point(low: float, high: float) -> float:
        return round(float(rng.uniform(low, high)), digits)

    def pick(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    def ages() -> str:
        starts = [care, *range(int(care) + 1, int(oldest))]
        name = f"census{len(model['definitions'])}"
        model["definitions"][name] = {"age": starts, "values": rng.uniform(0.2, 2, len(starts)).tolist()}
        return pick(
            f"exp(-{rng.uniform(0.1, 1)}*age)",
            f"age*exp(-{rng.uniform(0.3, 1)}*age)",
            f"exp(-((age - {point(care, model['last_birth_age'])})/{rng.uniform(0.15, 1)})^2)",
            f"(age < {point(model['maturity_age'], oldest)})",
            name,
        )

    def place() -> str:
        return pick(
            "sin(pi*position)",
            "8*(position*(1 - position))^1.5",
            "1",
            f"exp(-((position - {rng.uniform(0.2, 0.8)})/{rng.uniform(0.04, 0.3)})^2)",
            f"(position < {rng.uniform(0.2, 0.8)})",
        )

    singles = ages()
    carers = pick("0", "0.1", "0.3*exp(-age/2)*(1 - litter_age/3)", f"0.1*(litter_age < {point(0.1, care - 0.1)})")
    if rng.random() < 0.4:
        model["diffusion"] = 10 ** rng.uniform(-3.5, -1)
        carers = f"{carers}*{place()}"
        singles = pick(
            f"{singles}*{place()}",
            f"{singles}*{place()} + {ages()}*{place()}",
            f"{singles}*exp(-age*position/3)*{place()}",
        )
    if rng.random() < 0.6:
        strength = 10 ** rng.uniform(-2.5, -0.3)
        model["crowding"] = pick(f"{strength}*N", f"{strength}*N^1.5", f"N/(N + {1 / strength})", f"{strength}*N^2")
    if rng.random() < 0.15:
        model["definitions"]["bearing"] = model["litters"][0]["birth_rate"]
        season = pick(f"1 + 0.5*sin({rng.uniform(0.5, 4)}*t)", f"1 + (t > {point(0.5, 4)})")
        model["litters"][0]["birth_rate"] = f"bearing*({season})"
    horizon = rng.uniform(3, 5 if "bearing" in model["definitions"] else 20)
    times = sorted(point(0.2, horizon) if rng.random() < 0.5 else float(rng.integers(horizon + 1)) for _ in range(3))
    return {"model": model, "initial": {"singles": singles, "carers": carers}, "times": times}


def reference(request: dict[str, Any]) -> Reference | None:
    """A run at 1e-7 where that is quick, and otherwise at 1e-5."""
    for tolerance, work in ((1e-7, 1.5e8), (1e-5, Limits().work)):
        with suppress(solvers.ModelError), running(Limits(work=work)):
            answer = solvers.simulate(request | {"tolerance": tolerance})
            return Reference(answer["totals"], answer["error"], f"a run at {tolerance:.0e}".replace("e-0", "e-"))
    return None
