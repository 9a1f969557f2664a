"""Random life cycles with child care. Half of them reduce to a delay equation that SciPy can solve."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.random_models import Reference
from solvers.child_care.model import Life, resolve
from solvers.child_care.spec import ChildCare
from solvers.decoding import convert
from solvers.numerics.grids import gauss
from solvers.rates import Rate, survey

TOLERANCES = (1e-4, 1e-6, 1e-8)

_NODES, _WEIGHTS = gauss(8)
_LAGRANGE = np.linalg.inv(legendre.legvander(2 * _NODES - 1, len(_NODES) - 1))
#: Entry [i, j] is the weight of node j in the integral up to node i.
_PARTIAL = legendre.legval(2 * _NODES - 1, legendre.legint(_LAGRANGE, lbnd=-1)).T / 2


def draw(rng: np.random.Generator) -> dict[str, Any]:
    model = life_cycle(rng, plain=rng.random() < 0.5)
    if rng.random() < 0.3:
        del model["max_age"]
    if rng.random() < 0.2:
        model["diffusion"] = 10 ** rng.uniform(-4, -1)
    return {"model": model}


def life_cycle(rng: np.random.Generator, plain: bool, longest: float = 4.0) -> dict[str, Any]:
    """In a `plain` one, carers run one added `risk` of death, and lose whole litters at one rate, `loss`.

    The fertile ages span `longest` at the most.
    """
    digits = int(rng.choice([1, 12, 12]))

    def point(low: float, high: float) -> float:
        return round(float(rng.uniform(low, high)), digits)

    def size(low: float, high: float) -> float:
        return float(math.exp(rng.uniform(math.log(low), math.log(high))))

    care = point(0.4, 1.5)
    first = round(care + point(0.2, 2), 12)
    last = round(first + point(0.8, longest), 12)
    oldest = round(last + care + (point(1, 12) if rng.random() < 0.9 else -point(0.1, care)), 12)

    def by_age(level: float) -> Any:
        middle = point(first, last)
        starts = sorted({0.0, *(point(first, last) for _ in range(rng.integers(1, 6)))})
        return [
            level,
            f"{level}*exp(-((age - {middle})/{rng.uniform(0.5, 3)})^2)",
            f"{level}*exp(-abs(age - {middle})^1.5/{rng.uniform(1, 5)})",
            f"{level}*(0.3 + 4*exp(-((age - {middle})/{size(0.03, 0.2)})^2))",
            f"where(age < {middle}, {level}, {level * size(0.3, 3)})",
            {"age": starts, "values": [level * size(0.3, 2) for _ in starts]},
            {"age": starts, "values": [level * size(0.3, 2) for _ in starts], "between": "linear"},
        ][rng.integers(7)]

    def by_litter_age(level: float) -> Any:
        return [
            level,
            f"{level}*((litter_age - 0.2)^2 + 1)",
            f"{3 * level}*exp(-{size(1, 10)}*litter_age)",
            f"where(litter_age < {point(0.1, care - 0.1)}, {level * size(1, 4)}, {level})",
        ][rng.integers(4)]

    def by_both(level: float) -> Any:
        return [
            by_litter_age(level),
            by_litter_age(level),
            by_age(level),
            f"{level}*(1 + age*litter_age/4)",
            f"{level}*(1 + (age - litter_age < {point(first, last)}))",
        ][rng.integers(5)]

    mortality = [
        size(0.01, 0.5),
        f"{size(0.001, 0.02)}*(age^2 + 1)",
        f"0.02 + 0.01*exp({math.log(size(1e2, 1e5)) / max(oldest, 2.5 * last)}*age)",
        by_age(size(0.02, 0.3)),
    ][rng.integers(4)]
    sizes = int(rng.integers(1, 5))
    model = {
        "kind": "child_care",
        "care_period": care,
        "maturity_age": first,
        "last_birth_age": last,
        "max_age": oldest,
    }
    model |= {"definitions": {"dying": mortality}, "mortality": "dying", "litters": []}
    if plain:
        model["parameters"] = {"risk": size(0.01, 0.5), "loss": size(0.01, 2)}
    for k in range(1, sizes + 1):
        falls = [(by_litter_age if plain else by_both)(size(0.01, 0.7)) if rng.random() < 0.8 else 0 for _ in range(k)]
        litter = {"birth_rate": by_age(size(0.1, 2) / sizes), "falls_to": ["loss", *falls[1:]] if plain else falls}
        if plain or rng.random() < 0.6:
            litter["carer_mortality"] = "dying + risk" if plain else by_both(size(0.02, 0.4))
        model["litters"].append(litter)
    return model


def reference(request: dict[str, Any]) -> Reference | None:
    """λ of a plain life cycle, by the method of steps on a mesh that repeats with the period of care.

    Leaving out the mortality that all share, the singles w and the carers z of a cohort obey
    w' = −αw + loss·z + e and z' = αw − (loss + risk)·z − e, where e is those who end their care.
    """
    model = request["model"]
    if "parameters" not in model:
        return None
    life = resolve(convert(model, ChildCare))
    care, first, loss = life.care_period, life.maturity_age, model["parameters"]["loss"]
    last, leaving = min(life.last_birth_age, life.max_age - care), loss + model["parameters"]["risk"]
    if last <= first:
        return Reference([], 0.0, "a delay equation")
    rates = [life.mortality, *life.birth_rates]
    period = _mesh((_breaks(rates, "age", first, last + care, last) - first) % care, care)
    size, periods = len(period) - 1, math.ceil((last - first) / care) + 1
    widths = np.tile(np.diff(period), periods)[:, None]
    ages = first + np.add.outer(care * np.arange(periods), period[:-1]).reshape(-1, 1) + widths * _NODES
    births = np.array([rate(age=ages) * (ages < last) for rate in life.birth_rates])

    singles, state, one = np.zeros(ages.shape), np.array([1.0, 0.0]), np.eye(len(_NODES))
    for i, (bearing, width) in enumerate(zip(births.sum(axis=0), widths, strict=True)):
        ending = births[:, i - size].sum(axis=0) * singles[i - size] * math.exp(-leaving * care) * (i >= size)
        slopes = np.block([[-bearing * one, loss * one], [bearing * one, -leaving * one]])
        sources, partial = np.append(ending, -ending), np.kron(np.eye(2), width * _PARTIAL)
        both = np.linalg.solve(np.eye(len(sources)) - partial @ slopes, state.repeat(len(_NODES)) + partial @ sources)
        singles[i] = both[: len(_NODES)]
        state = state + width * (slopes @ both + sources).reshape(2, -1) @ _WEIGHTS

    youth = care + _mesh(_breaks(rates, "age", care, first) - care, first - care)
    before = np.diff(youth) @ life.mortality(age=youth[:-1, None] + np.diff(youth)[:, None] * _NODES) @ _WEIGHTS
    dying = life.mortality(age=ages) * widths
    hazard = before + (np.cumsum(dying @ _WEIGHTS) - dying @ _WEIGHTS)[:, None] + dying @ _PARTIAL.T
    weaned = np.tensordot(_weaned(life) * math.exp(-leaving * care), births, 1) * singles * widths * _WEIGHTS
    weaned, ages = weaned[:-size] * np.exp(-hazard[size:]), ages[:-size]
    rate = brentq(lambda rate: np.sum(weaned * np.exp(-rate * ages)) - 1, -80, 10, xtol=1e-15)
    return Reference([rate - life.diffusion * math.pi**2], 1e-12, "a delay equation")


def _weaned(life: Life) -> np.ndarray:
    """The young to be weaned of a litter of each size that is not lost whole, from the backward equation."""
    falls = {move: rate for move, rate in life.mothers[0].falls.items() if move[1]}
    young = np.arange(1.0, life.sizes + 1)
    for start, end in pairwise(_breaks(list(falls.values()), "litter_age", 0.0, life.care_period)[::-1]):

        def slopes(litter_age: float, y: np.ndarray, low: float = end + 1e-13, high: float = start - 1e-13) -> Any:
            found = np.zeros(len(y))
            for (k, s), rate in falls.items():
                found[k - 1] += rate.values(litter_age=min(max(litter_age, low), high)) * (y[k - 1] - y[s - 1])
            return found

        young = solve_ivp(slopes, (start, end), young, method="DOP853", rtol=1e-13, atol=1e-16).y[:, -1]
    return young


def _breaks(rates: list[Rate], name: str, low: float, high: float, *more: float) -> np.ndarray:
    return np.unique([low, high, *more, *survey(rates, name, {name: (low, high)}).breaks])


def _mesh(breaks: np.ndarray, length: float) -> np.ndarray:
    """Edges from 0 to `length` that crowd towards each break, and are nowhere far apart."""
    ends = np.unique([0.0, length, *breaks])
    near = ends[:, None] + np.concatenate([3.0 ** -np.arange(3, 12), [0.0], -(3.0 ** -np.arange(3, 12))])
    return np.union1d(near.clip(0, length), np.linspace(0, length, 40))
