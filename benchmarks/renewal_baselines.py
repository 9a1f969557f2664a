"""Plain NumPy and SciPy solutions of three reference cases, of second order and without extrapolation."""

import math
from functools import cache

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

Totals = dict[str, list[float]]


def steady_run(steps: int) -> Totals:
    """`size_structured-steady-run` in a multiple of 10 steps: cohorts by the midpoint rule, births by the trapezium."""
    step, count = 10 / steps, steps // 2
    sizes, masses = np.empty((2, count + steps))
    sizes[:count], masses[:count] = (np.arange(count) + 0.5) / count, 1 / count

    def growth(size: np.ndarray) -> np.ndarray:
        return 0.2 * (1 - size)

    def fertility(size: np.ndarray) -> np.ndarray:
        return 2.4 * size * size * (1 - size)

    survival, newborn_survival = math.exp(-0.2 * step), math.exp(-0.1 * step)
    newborn_size = step / 2 * growth(step / 4 * growth(np.float64(0)))
    births = fertility(sizes[:count]) @ masses[:count]
    totals: Totals = {"population": [], "mean": []}
    for n in range(1, steps + 1):
        size, mass = sizes[:count], masses[:count]
        size += step * growth(size + step / 2 * growth(size))
        mass *= survival
        before, births = births, fertility(size) @ mass
        sizes[count], masses[count] = newborn_size, step / 2 * (before + births) * newborn_survival
        births += fertility(newborn_size) * masses[count]
        count += 1
        if n in (steps // 10, steps):
            _record(totals, sizes[:count], masses[:count])
    return totals


def gompertz_run(steps: int) -> Totals:
    """`one_sex-gompertz-run` in a multiple of 10 steps: a Leslie matrix whose rates are evaluated once."""
    step, count = 100 / steps, steps * 6 // 5
    ages = step * (np.arange(count) + 0.5)
    survival = np.exp(-step * (0.0005 + 0.00003 * np.exp(0.09 * (ages[:-1] + step / 2))))
    newborn_survival = math.exp(-step / 2 * (0.0005 + 0.00003 * math.exp(0.09 * step / 4)))
    fertility = 0.075 * np.exp(-(((ages - 29) / 8) ** 2))
    newborn_share = 1 / (2 / (step * newborn_survival) - fertility[0])  # the newborn's own births included
    masses = np.empty(steps + count)
    masses[steps:] = step * np.exp(-((ages / 45) ** 4))
    births = fertility @ masses[steps:]
    totals: Totals = {"population": [], "mean": []}
    for n in range(1, steps + 1):
        mass = masses[steps - n : steps - n + count]
        mass[1:] *= survival
        before, births = births, fertility[1:] @ mass[1:]
        mass[0] = (before + births) * newborn_share
        births += fertility[0] * mass[0]
        if n in (steps // 10, steps // 2, steps):
            _record(totals, ages, mass)
    return totals


def _record(totals: Totals, places: np.ndarray, masses: np.ndarray) -> None:
    totals["population"].append(masses.sum())
    totals["mean"].append(places @ masses / masses.sum())


def gompertz_growth(tolerance: float, hazard_by_hand: bool) -> float:
    """λ of `one_sex-gompertz-growth`. The hazard is a closed form, or else `quad` of mortality, once for each age."""

    def closed_form(age: float) -> float:
        return 0.0005 * age + 0.00003 / 0.09 * math.expm1(0.09 * age)

    @cache
    def integrated(age: float) -> float:
        return quad(lambda x: 0.0005 + 0.00003 * math.exp(0.09 * x), 0, age, epsabs=tolerance, epsrel=tolerance)[0]

    hazard = closed_form if hazard_by_hand else integrated

    def excess(rate: float) -> float:
        def offspring(age: float) -> float:
            return 0.075 * math.exp(-(((age - 29) / 8) ** 2) - rate * age - hazard(age))

        return quad(offspring, 0, 120, epsabs=tolerance, epsrel=tolerance)[0] - 1

    return brentq(excess, -0.1, 0.1, xtol=tolerance)
