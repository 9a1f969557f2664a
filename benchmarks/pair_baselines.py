"""The two-sex model by cohorts and the classical Runge-Kutta method, in plain vectorised NumPy.

Couples sit at their spouses' cohort positions, so a stage costs a few passes over them. The scheme is of
second order. Rates may not use `t`, and hardly anybody may reach `max_age`.
"""

from typing import Any

import numpy as np

import solvers
from solvers.arrays import Array
from solvers.pairs.model import PERSON, WEDDING
from solvers.two_sex.model import resolve


def cohorts_with_rk4(request: dict[str, Any], step: float) -> dict[str, list[float]]:
    """The males, females and couples at the request's times, which must be multiples of the step."""
    decoded: Any = solvers.decode("simulate", request)
    model, initial = resolve(decoded.model, max(decoded.times)), decoded.initial
    assert model.max_age is not None
    # Cohort 0 collects the births of the current step.
    middles = (np.arange(round(model.max_age / step) + 1) - 0.5) * step

    def rates_at(elapsed: float) -> tuple[Array, ...]:
        ages = np.concatenate([[elapsed / 2], middles[1:] + elapsed])
        pairs = {"male_age": ages[:, None], "female_age": ages}
        his, hers = model.male_eligibility[0](age=ages), model.female_eligibility[0](age=ages)
        deaths = np.array([model.male_mortality[0](age=ages), model.female_mortality[0](age=ages)])
        births = [np.asarray(rate[0][0].values(**pairs)) for rate in (model.male_births, model.female_births)]
        matches = model.marriage_rate[0][0](**pairs) * his[:, None] * hers
        return deaths, his, hers, matches, model.couple_loss[0][0](**pairs), *births

    def slopes(people: Array, couples: Array, rates: tuple[Array, ...]) -> tuple[Array, Array]:
        deaths, his, hers, matches, loss, *births = rates
        wives = couples.sum(axis=0)
        men, women = people[0] - couples.sum(axis=1), people[1] - wives
        of_people = -deaths * people
        of_people[:, 0] += [np.sum(rate * (couples if rate.ndim == 2 else wives)) for rate in births]
        of_couples = matches * (women / (model.gamma + his @ men + hers @ women))
        of_couples *= men[:, None]
        of_couples -= loss * couples
        return of_people, of_couples

    ages, density = middles[1:], model.scope.density
    people, couples = np.zeros((2, len(middles))), np.zeros((len(middles), len(middles)))
    people[:, 1:] = [step * density(spec, "", PERSON)(age=ages) for spec in (initial.males, initial.females)]
    couples[1:, 1:] = step**2 * density(initial.couples, "", WEDDING)(male_age=ages[:, None], female_age=ages)
    start, middle, end = rates_at(0.0), rates_at(step / 2), rates_at(step)
    totals = []
    for _ in range(round(max(decoded.times) / step)):
        p1, c1 = slopes(people, couples, start)
        p2, c2 = slopes(people + step / 2 * p1, couples + step / 2 * c1, middle)
        p3, c3 = slopes(people + step / 2 * p2, couples + step / 2 * c2, middle)
        p4, c4 = slopes(people + step * p3, couples + step * c3, end)
        people[:, 1:] = (people + step / 6 * (p1 + 2 * (p2 + p3) + p4))[:, :-1]
        couples[1:, 1:] = (couples + step / 6 * (c1 + 2 * (c2 + c3) + c4))[:-1, :-1]
        totals.append((*people.sum(axis=1), couples.sum()))
    wanted = np.array([totals[round(time / step) - 1] for time in decoded.times])
    return dict(zip(("males", "females", "couples"), wanted.T.tolist(), strict=True))
