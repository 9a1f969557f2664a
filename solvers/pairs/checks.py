"""Checks on a pair model that span several of its rates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from solvers.errors import ModelError
from solvers.pairs.model import COUPLE, PairModel
from solvers.results import Notice
from solvers.spec import Number

if TYPE_CHECKING:
    from solvers.rates import Rate, Scope

Points = dict[str, NDArray[np.float64]]

#: How far rounding may move a sum of shares from 1.
SUM_SLACK = 1e-9
_SAMPLES = 4096
#: Irrational strides, which spread points evenly over a box and keep them off every table's edges.
_STRIDES = dict(zip((*COUPLE, "t"), 1.1673039782614187 ** -np.arange(1.0, 5.0), strict=True))


def read_max_age(scope: Scope, spec: Number | None, maturity_age: float) -> float | None:
    if spec is None:
        return None
    max_age = scope.number(spec, "/model/max_age")
    if not max_age > maturity_age:
        least = f"maturity_age, which is {maturity_age:g}" if maturity_age else "0"
        raise ModelError("/model/max_age", f"max_age is {max_age:g}. It must be above {least}.")
    return max_age


def lived_through(maturity_age: float, max_age: float | None, horizon: float | None) -> dict[str, tuple[float, float]]:
    """The range of each variable that a table of death rates must cover."""
    end = math.inf if max_age is None else max_age
    adult, married = (maturity_age, end), (0.0, end - maturity_age)
    return {"age": (0.0, end), "male_age": adult, "female_age": adult, "duration": married, "t": (0.0, horizon or 0.0)}


def _couples(model: PairModel, rates: Sequence[Rate], horizon: float | None) -> Points:
    """Points spread over the ages, durations and times that couples can have."""
    varies = any(rate.variables for rate in rates)
    unit = {name: (0.5 + stride * np.arange(_SAMPLES if varies else 1)) % 1 for name, stride in _STRIDES.items()}
    if model.max_age is None:
        adult = {name: 10 ** (5 * unit[name] - 2.5) for name in COUPLE[:2]}
    else:
        adult = {name: (model.max_age - model.maturity_age) * unit[name] for name in COUPLE[:2]}
    points = {name: model.maturity_age + years for name, years in adult.items()}
    points["duration"] = unit["duration"] * np.minimum(*adult.values())
    points["t"] = unit["t"] * (horizon or 0.0)
    return points


def _place(points: Points, faulty: NDArray[np.bool_], rates: Sequence[Rate]) -> tuple[int, str]:
    """The youngest of the faulty points, and a phrase that says where it is."""
    index = int(np.argmin(np.where(faulty, points["male_age"] + points["female_age"], np.inf)))
    used = [name for name in points if any(name in rate.variables for rate in rates)]
    return index, " at " + ", ".join(f"{name} {points[name][index]:.4g}" for name in used) if used else ""


def _values(rate: Rate, points: Points) -> NDArray[np.float64]:
    return np.broadcast_to(rate(**points), points["t"].shape)


def check_transmission(model: PairModel, pointers: list[list[str]], horizon: float | None) -> None:
    """Refuse shares that do not sum to 1, as (2.8) demands, wherever a couple has children."""
    seen = set()
    for i, husband in enumerate(model.names):
        for j, wife in enumerate(model.names):
            shares = model.transmission[i][j]
            key = (*shares, model.male_births[i][j], model.female_births[i][j])
            if key in seen or abs(sum(math.nan if s.constant is None else s.constant for s in shares) - 1) <= SUM_SLACK:
                continue
            seen.add(key)
            points = _couples(model, shares, horizon)
            total = np.sum([_values(share, points) for share in shares], axis=0)
            faulty = np.abs(total - 1) > SUM_SLACK
            if faulty.any() and faulty.size > 1:
                faulty &= _values(model.male_births[i][j], points) + _values(model.female_births[i][j], points) > 0
            if faulty.any():
                index, place = _place(points, faulty, shares)
                raise ModelError(
                    pointers[i][j],
                    f"The shares of the children of a husband of '{husband}' and a wife of '{wife}' sum to "
                    f"{total[index]:.10g}{place}. Every child joins one community, so they must sum to 1.",
                )


def check_couple_loss(model: PairModel, horizon: float | None) -> None:
    """Warn of couples that outlast their spouses."""
    rates = model.couple_loss[0][0], model.husband_mortality[0][0], model.wife_mortality[0][0]
    points = _couples(model, rates, horizon)
    loss, husband, wife = (_values(rate, points) for rate in rates)
    faulty = loss < (husband + wife) * (1 - SUM_SLACK)
    if faulty.any():
        index, place = _place(points, faulty, rates)
        model.scope.warnings.append(
            Notice(
                "/model/couple_loss",
                f"couple_loss is {loss[index]:.4g}{place}, below the sum of the two death rates, "
                f"{husband[index] + wife[index]:.4g}. Couples then outlast their spouses. It should be "
                "male_mortality + female_mortality + divorce.",
            )
        )


def check_rates(model: PairModel, typical: float, years: float, between: Points) -> None:
    """Refuse a rate that is negative, infinite or undefined within `years` of maturity.

    Most tries are within the `typical` years. `between` has further values to try, of `age` and of `duration`.
    """
    extra = max(map(len, between.values()))
    unit = {name: (0.5 + stride * np.arange(_SAMPLES + extra)) % 1 for name, stride in _STRIDES.items()}
    span = np.where(np.arange(_SAMPLES + extra) % 4, min(typical, years), years)
    adult = {name: span * unit[name] for name in COUPLE[:2]}
    points = {name: model.maturity_age + value for name, value in adult.items()}
    points["duration"] = unit["duration"] * np.minimum(*adult.values())
    points["age"] = (model.maturity_age + span) * unit["t"]
    for rate in dict.fromkeys(model.rates()):
        at = points
        if len(rate.variables) == 1:
            (name,) = rate.variables
            at = {name: np.append(points[name], between["duration" if name == "duration" else "age"])}
        if rate.variables and not 0 <= np.min(values := rate.values(**at)) <= np.max(values) < math.inf:
            order = np.argsort(sum(at[name] for name in rate.variables))
            rate(**{name: value[order] for name, value in at.items()})
