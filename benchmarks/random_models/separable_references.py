"""Growth rates of two families of pair models, by methods that share nothing with the solver but the parser."""

from itertools import combinations, pairwise

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import brentq, root

from benchmarks.random_models import Reference
from solvers.arrays import Array
from solvers.numerics.grids import gauss
from solvers.pairs.model import WEDDING, PairModel
from solvers.rates import Rate
from solvers.rates.survey import survey


def independent(model: PairModel) -> Reference | None:
    if model.max_age is not None:
        return None
    if not model.uses("age", *WEDDING):
        return Reference(ageless(model), 1e-12, "the algebraic system")
    if model.count == 1 and not model.uses("male_age", "duration"):
        coarse, middle, fine = (np.array(by_female_age(model, steps)) for steps in (25, 50, 100))
        rough, better = (4 * middle - coarse) / 3, (4 * fine - middle) / 3
        doubt = float(np.abs(better - rough).max(initial=0.0)) / 50 + 1e-12
        return Reference(better + (better - rough) / 15, doubt, "two ODEs in the wife's age")
    return None


def _breaks(model: PairModel, variable: str, low: float, high: float) -> Array:
    rates = [*model.rates(), *(rate.substitute(age=variable) for rate in model.person_rates())]
    return survey(rates, variable, {variable: (low, high)}).breaks


def ageless(model: PairModel) -> list[float]:
    """The balance of each class of singles, by Powell's method from many starts in each set of communities."""
    n, pairs = model.count, list(np.ndindex(model.count, model.count))
    lags, weights, lost = np.zeros(1), None, None
    if model.uses("duration"):
        edges = np.unique(
            np.concatenate([np.arange(0, 17, 0.1), np.geomspace(17, 1e4, 70), _breaks(model, "duration", 0, 1e4)])
        )
        nodes, unit = gauss(12)
        lags, weights = (
            (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel(),
            np.outer(np.diff(edges), unit).ravel(),
        )
        # Steps from lag to lag may hold a jump, so the hazard is summed by panel, and from a panel's start.
        steps = lags - np.repeat(edges[:-1], 12)
        lost = []
        for i, j in pairs:
            loss = model.couple_loss[i][j]
            before = np.append(0.0, (loss(duration=lags) * weights).reshape(-1, 12).sum(axis=1).cumsum())[:-1]
            lost.append(np.repeat(before, 12) + loss(duration=lags[:, None] - np.outer(steps, nodes)) @ unit * steps)

    def table(rates: list[list[Rate]]) -> Array:
        return np.array([rates[i][j](duration=lags) for i, j in pairs])

    loss, shares = (
        table(model.couple_loss),
        [table([[each[k] for each in row] for row in model.transmission]) for k in range(n)],
    )
    flows = [loss - table(model.husband_mortality), loss - table(model.wife_mortality)]
    flows = np.array(
        flows + [table(births) * share for births in (model.male_births, model.female_births) for share in shares]
    )
    dying = np.array([rate.constant for rate in model.male_mortality + model.female_mortality])
    eligible = np.array([rate.constant for rate in model.male_eligibility + model.female_eligibility])
    marriage = np.array([model.marriage_rate[i][j].constant for i, j in pairs])

    def balance(unknowns: Array, present: Array) -> Array:
        singles, growth = np.zeros(2 * n), np.exp(unknowns[-1]) - dying[present].min()
        singles[present] = np.exp(unknowns[:-1])
        weddings = marriage * np.outer(*(eligible * singles).reshape(2, n)).ravel()
        lasting = 1 / (loss + growth) if lost is None else weights * np.exp(-np.array(lost) - growth * lags)
        brought = ((flows * lasting).sum(axis=2) * weddings).reshape(-1, n, n)
        gained = np.append(brought[0].sum(axis=1), brought[1].sum(axis=0))
        gained += brought[2:].sum(axis=(1, 2)) * np.exp(-(growth + dying) * model.maturity_age)
        spent = (growth + dying) * singles + np.append(weddings.reshape(n, n).sum(1), weddings.reshape(n, n).sum(0))
        if np.delete(gained, present).any():
            return np.full(len(unknowns), np.nan)
        return np.append(gained[present] / spent[present] - 1, eligible @ singles - 1)

    found, rng = [], np.random.default_rng(0)
    for members in (each for size in range(1, n + 1) for each in combinations(range(n), size)):
        present = np.append(members, n + np.array(members))
        nearly_alone = [row / row.sum() for few in (0.03, 0.003) for row in np.eye(len(members)) + few]
        for mix in (*nearly_alone, *rng.dirichlet([0.6] * len(members), 14 * len(members) - 10)):
            start = np.log(np.append(np.tile(mix, 2) / 2, rng.uniform(0.01, 0.05)))
            if np.isnan(balance(start, present)).any():
                break
            x = root(balance, start, args=(present,), tol=1e-14, options={"maxfev": 150, "factor": 0.5}).x
            new = not any(other == members and np.abs(x - y).max() < 1e-4 for other, y, _ in found)
            if new and np.abs(balance(x, present)).max() < 1e-12 and x.min() > -20:
                found.append((members, x, np.exp(x[-1]) - dying[present].min()))
    return sorted((growth for _, _, growth in found), reverse=True)


def by_female_age(model: PairModel, steps: int) -> list[float]:
    """Where no rate uses the man's age, single and married women obey two ODEs, given the men's share of the singles.

    They are solved by the implicit midpoint rule, with about so many `steps` in a year.
    """
    start, male_rate = model.maturity_age, model.male_mortality[0].constant
    fixed = np.unique([0.0, start, 60.0, 260.0, *_breaks(model, "female_age", 0.0, 260.0)])
    parts = [
        np.linspace(a, b, steps * int(np.ceil((b - a) / (1 if a < 60 else 4))) + 1)[1:] for a, b in pairwise(fixed)
    ]
    edges = np.concatenate([[0.0], *parts])
    ages, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    dying = model.female_mortality[0](age=ages)
    alive = np.cumsum(dying * widths) < 60
    ages, widths, dying, half = ages[alive], widths[alive], dying[alive], widths[alive] / 2
    eligible = model.female_eligibility[0](age=ages) * (ages > start)
    marriage = model.marriage_rate[0][0](female_age=ages) * eligible
    freed = male_rate + model.divorce[0][0](female_age=ages)
    sons, daughters = model.male_births[0][0](female_age=ages), model.female_births[0][0](female_age=ages)
    survival = np.exp(dying * half - np.cumsum(dying * widths))

    def balance(men: float) -> tuple[float, float]:
        """The excess of the men who are needed over those who are born, and λ."""
        turnover = (men * marriage + freed) * half
        bands = np.array([1 + turnover, np.append(turnover[1:] - 1, 0.0)])
        married = np.append(0.0, solve_banded((1, 0), bands, men * marriage * widths))
        married = (married[1:] + married[:-1]) / 2
        growth = brentq(
            lambda r: np.log(daughters * married * survival @ (widths * np.exp(-r * ages))), -2, 2, xtol=1e-15
        )
        women = survival * widths * np.exp(-growth * ages)
        single_men = men / (1 - men) * (eligible * (1 - married)) @ women / model.male_eligibility[0].constant
        born = (sons * married) @ women * np.exp(-(growth + male_rate) * start)
        return (growth + male_rate) * (single_men + married @ women) - born, growth

    if balance(1 - 1e-9)[0] < 0:
        return []
    return [balance(brentq(lambda men: balance(men)[0], 1e-4, 1 - 1e-9, xtol=1e-14))[1]]
