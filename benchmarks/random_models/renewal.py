"""Requests on random life histories, and references that share no scheme with the solvers.

Both references turn size into age, by the growth curve's closed form, and work on the model's fine grid.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

import solvers
from benchmarks.random_models import Reference
from benchmarks.random_models.life_histories import Array, Course, Drawing, definition

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def draw_run(rng: np.random.Generator, by_age: bool) -> dict[str, Any]:
    drawing = Drawing(rng, by_age)
    model, parameters, x = drawing.model, drawing.parameters, drawing.x
    parameters |= {"oldest": min(drawing.age(3, 8), parameters.get("last", math.inf)), "deadly": 0.0, "stifling": 0.0}
    oldest, choice = drawing.place(parameters["oldest"]), rng.integers(1 if drawing.smooth else 4)
    start: Any = f"where({x} < {oldest!r}, 1 + {x}/{oldest!r}, 0)"
    if choice <= 1:
        bell, width = drawing.peak(0, 2, *((0.4, 0.8) if choice == 0 else (0.04, 0.3)))
        start, parameters["oldest"] = f"{1 / width!r}*{bell}", parameters.get("last", 60 * drawing.scale)
    elif choice == 2:
        start, parameters["oldest"] = drawing.table(0, 5, lambda: rng.uniform(0.2, 2), True), 7 * drawing.scale
    seasons = [
        "1",
        f"1 + 0.5*sin({rng.uniform(0.5, 3) / drawing.scale!r}*t)",
        f"where(t < {drawing.age(1, 6)!r}, 1, 0.6)",
    ]
    model["definitions"] |= {"start": start, "season": str(rng.choice(seasons, p=[0.6, 0.2, 0.2]))}
    if rng.random() < 0.35:
        size = drawing.scale if by_age else 0.2
        parameters |= {"deadly": drawing.rate(0.005, 0.05) / size, "stifling": rng.uniform(0, 0.2) / size}
    model |= {"mortality": "death + deadly*N", "fertility": "birth*season/(1 + stifling*N)"}
    if rng.random() < 0.1:  # rates that are no product, for which there is no reference
        name = "growth" if not by_age else "mortality"
        model[name] = f"({model[name]})/(1 + 0.3*N/(1 + N)*exp(-{x}/{drawing.place(5 * drawing.scale)!r}))"
        parameters["entangled"] = 1.0
    times = sorted({drawing.age(0.5, 14) for _ in range(rng.integers(1, 4))})
    return {"model": model, "initial": {"density": "start"}, "times": times}


def _hazard(model: dict[str, Any], starts: Array, ends: Array) -> Array:
    """∫ death rate over each span of ages, none of which holds a jump."""
    ages = (starts + ends)[..., None] / 2 + (ends - starts)[..., None] / 2 * _NODES
    return definition(model, "death")(Course(model["parameters"]).place(ages)) @ _WEIGHTS * (ends - starts) / 2


def growth_reference(request: dict[str, Any]) -> Reference:
    """Lotka's integral by Gauss's rule on every cell of the fine grid, with the rates held constant past it."""
    model, parameters = request["model"], request["model"]["parameters"]
    unit, course = parameters["unit"], Course(parameters)
    last = parameters.get("last") or 32 / (parameters["k"] * min(course.factor, 1))
    edges = unit * np.arange(min(round(last / unit), 4000) + 1)
    edges = np.append(edges, np.arange(edges[-1] + 25 * unit, last, 25 * unit))
    widths = np.diff(edges)[:, None]
    ages = edges[:-1, None] + widths * (_NODES + 1) / 2
    before = np.append(0.0, _hazard(model, edges[:-1], edges[1:]).cumsum())
    hazard = before[:-1, None] + _hazard(model, edges[:-1, None] + 0 * ages, ages)
    birth = definition(model, "birth")
    weights = birth(course.place(ages)) * widths * _WEIGHTS / 2
    final_birth, final_death = (float(definition(model, name)(np.ones(1))[0]) for name in ("birth", "death"))
    final_birth = 0.0 if "last" in parameters or final_birth < 1e-307 else final_birth  # kernels flush such rates
    fertile = weights > 0

    def excess(rate: float) -> float:
        total = logsumexp(np.log(weights[fertile]) - hazard[fertile] - rate * ages[fertile])
        if final_birth:
            total = np.logaddexp(total, math.log(final_birth / (rate + final_death)) - before[-1] - rate * edges[-1])
        return float(total)

    low = -final_death * (1 - 1e-15) if final_birth else -0.05 / unit
    root = low if excess(low) < 0 else brentq(excess, low, 0.1 / unit, xtol=1e-18, rtol=1e-15)
    return Reference([root], 2e-16 / unit, "Gauss's rule on a fine grid")


def run_reference(request: dict[str, Any]) -> Reference:
    """Volterra's equation for the births by the trapezoidal rule, at three steps, extrapolated."""
    if "entangled" in request["model"]["parameters"]:
        return _tighter_run(request)
    one, two, three = (_volterra(request, n) for n in (1, 2, 3))
    good, best = (9 * three - 4 * two) / 5, one / 24 - 16 / 15 * two + 81 / 40 * three
    scales = np.maximum(np.abs(best), 1e-9 * np.abs(best[:2]).max(axis=0))
    uncertainty = float(np.max(np.abs(best - good) / scales)) / 4 + 1e-12
    return Reference(dict(zip(("population", "births", "mean"), best, strict=True)), uncertainty, "Volterra's equation")


def _tighter_run(request: dict[str, Any]) -> Reference:
    """At 1e-9 where that takes a second at most, and otherwise at 1e-7."""
    try:
        with solvers.running(solvers.Limits(work=1e9)):
            answer = solvers.simulate(request | {"tolerance": 1e-9})
    except solvers.ModelError:
        with solvers.running(solvers.Limits(work=3e11)):
            answer = solvers.simulate(request | {"tolerance": 1e-7})
    return Reference(answer["totals"], answer["error"], "a tighter run")


def _volterra(request: dict[str, Any], n: int) -> Array:
    """The totals at the times asked for. Deaths from crowding are the same for all, and are kept apart in `spared`."""
    model, parameters = request["model"], request["model"]["parameters"]
    h, course = parameters["unit"] / n, Course(parameters)
    steps, first = round(max(request["times"]) / h), round(min(parameters["oldest"], parameters.get("last", 1e9)) / h)
    ages = h * (np.arange(first + steps + 1) + 0.5)
    places, alive = course.place(ages), ages < parameters.get("last", math.inf)
    hazard = np.append(0.0, _hazard(model, ages - h / 2, ages + h / 2).cumsum())[:-1]
    hazard += _hazard(model, ages - h / 2, ages)
    kernels = np.array([alive, alive * definition(model, "birth")(places), alive * places])
    masses = h * (definition(model, "start")(places) * course.speed(ages))[:first]
    inherited = np.zeros((3, steps + 1))
    for low in range(0, int(np.flatnonzero(masses > 1e-30)[-1]) + 1, 1000):  # in blocks, lest survival underflow
        high = min(low + 1000, first)
        survival = np.exp(hazard[low] - hazard[low : high + steps])
        for row, kernel in zip(inherited, kernels, strict=True):
            row += np.correlate(kernel[low : high + steps] * survival, masses[low:high] / survival[: high - low])
    kernels = h * (kernels * np.exp(-hazard))[:, :steps]
    backward, (stay, bear, place) = np.ascontiguousarray(kernels[:, ::-1]), kernels[:, 0].tolist()
    clock, season = h * np.arange(steps + 1), definition(model, "season")
    before, after = season(clock - 1e-9 * h).tolist(), season(clock + 1e-9 * h).tolist()
    deadly, stifling = parameters["deadly"], parameters["stifling"]
    born, totals = np.zeros(steps), np.zeros((steps + 1, 3))
    crowding, spared = inherited[0, 0], 1.0
    births = after[0] * inherited[1, 0] / (1 + stifling * crowding)
    for i in range(1, steps + 1):
        born[i - 1] = births / 2
        heads, fertility, moment = (inherited[:, i] + backward[:, steps - i :] @ born[:i]).tolist()
        earlier, spared_before = crowding, spared
        for _ in range(8):
            spared = spared_before * math.exp(-deadly * h * (earlier + crowding) / 2)
            crowding = spared * (heads + stay * births / 2)
            births = before[i] * (fertility + bear * births / 2) / (1 + stifling * crowding)
        born[i - 1] += births / 2
        mean = spared * (moment + place * births / 2) / crowding
        births *= after[i] / before[i]
        totals[i] = crowding, spared * births, mean
    return totals[[round(time / h) for time in request["times"]]].T
