"""The paper's full scheme (30)-(32), in which each cohort of couples carries its own two mean ages."""

import math
from typing import Any

import numpy as np

from solvers.boxcar.cells import cells_for, edges_at
from solvers.boxcar.journey import STEP, Array, Default, plan_journey
from solvers.errors import ModelError
from solvers.kind import Plan
from solvers.limits import Cost
from solvers.pairs.model import WEDDING, PairModel
from solvers.rates import Rate, survey
from solvers.two_sex.boxcar_marriages import NODES
from solvers.two_sex.boxcar_train import Course, Train

#: The most that a substep may be, times the fastest rate of birth, marriage or divorce.
STRIDE = 0.5


def plan(request: Any, model: PairModel, initial: tuple[Rate, Rate, Rate], default: Default) -> Plan:
    """Plan a `simulate` request that has a `method`, from the densities of males, females and couples."""
    assert model.max_age is not None
    step, horizon, end = request.method.step, max(request.times), model.max_age
    if step > end:
        raise ModelError(STEP, f"The step is {step:g}, but must be at most max_age, which is {end:g}.")
    ranges = dict.fromkeys(("age", *WEDDING), (0.0, end)) | {"t": (0.0, horizon)}
    rate = model.marriage_rate[0][0]
    along = [survey(rate, age, ranges) for age in WEDDING]
    nodes = [1 if rate.stepped or age not in rate.variables else NODES for age in WEDDING]
    course = Course(
        (model.male_mortality[0], model.female_mortality[0]),
        (model.male_eligibility[0], model.female_eligibility[0]),
        (model.male_births[0][0], model.female_births[0][0]),
        model.couple_loss[0][0],
        rate,
        (along[0].breaks, along[1].breaks),
        (nodes[0], nodes[1]),
        model.gamma,
        end,
        step,
        math.ceil(min(step * _fastest_rate(model, end, horizon) / STRIDE, 1e15)) // 2 * 2 + 1,
    )
    breaks = survey(model.rates(), "t", ranges).breaks if horizon else np.empty(0)

    count = end / step + 2
    pairs = math.prod(n * (count + len(found.breaks)) for n, found in zip(nodes, along, strict=True))
    operations = sum(len(each.nodes) for each in (*course.eligibility, *course.births, course.couple_loss))
    stage = 3e5 + count * count * (80 + 0.7 * operations) + pairs * (3 + 0.5 * len(rate.nodes))
    substeps = course.substeps * (horizon / step + len(breaks) + len(request.times))
    cost = Cost(4 * substeps * stage, 500 * count * count + 1e8)

    def train() -> Train:
        return Train(course, *_first_cohorts(initial, edges_at(step, end), ranges))

    return plan_journey(train, step, request.times, breaks, cost, 3 * count * count, default)


def _fastest_rate(model: PairModel, end: float, horizon: float) -> float:
    """About the most that any rate reaches, but for deaths after birth, which need no short substeps."""
    ages, times = end * (np.arange(96) + 0.5) / 96, horizon * np.linspace(0.01, 0.99, 5)[:, None, None]
    at = {"t": times, "male_age": ages[:, None], "female_age": ages}
    eligible = np.maximum(
        model.male_eligibility[0].values(t=times, age=ages[:, None]),
        model.female_eligibility[0].values(t=times, age=ages),
    )
    parting = model.couple_loss[0][0] - model.husband_mortality[0][0] - model.wife_mortality[0][0]
    rates = (
        eligible * model.marriage_rate[0][0].values(**at),
        (model.male_births[0][0] + model.female_births[0][0]).values(**at),
        (model.divorce[0][0] if model.divorce else parting).values(**at),
        *(rate.values(t=times, age=0.0) for rate in (*model.male_mortality, *model.female_mortality)),
    )
    return max(float(np.max(np.nan_to_num(values, posinf=0.0), initial=0.0)) for values in rates)


def _first_cohorts(
    initial: tuple[Rate, Rate, Rate], edges: Array, ranges: dict[str, tuple[float, float]]
) -> tuple[Array, Array]:
    """The masses and first moments (9)-(11) of persons and of couples."""
    count = len(edges) - 1
    persons, couples = np.empty((2, 2, count)), np.zeros((3, count, count))
    for sex, density in enumerate(initial[:2]):
        cells = cells_for(density, "age", edges, ranges, 8192)
        values = density(age=cells.points)
        persons[:, sex] = cells.integral(values), cells.integral(values * cells.through) * cells.widths
    husbands, wives = (cells_for(initial[2], age, edges, ranges, 512) for age in WEDDING)
    for i in range(count if initial[2].constant != 0 else 0):
        rows = husbands.cell == i
        values = initial[2](male_age=husbands.points[rows, None], female_age=wives.points)
        by_wife = husbands.weights[rows] @ values
        couples[0, i] = wives.integral(by_wife)
        couples[1, i] = wives.integral((husbands.weights * husbands.through)[rows] @ values) * husbands.widths[i]
        couples[2, i] = wives.integral(by_wife * wives.through) * wives.widths
    return persons, couples
