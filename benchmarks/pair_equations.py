"""Where no rate uses an age or a duration, and nobody reaches `max_age`, the totals of a pair model obey equations
of their own. They are solved here with DOP853, as references that share nothing with the cohorts."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import solvers
from solvers.arrays import Array
from solvers.communities.model import by_community
from solvers.communities.model import resolve as resolve_communities
from solvers.numerics.grids import Cells, merged
from solvers.pairs.model import PERSON, WEDDING, PairModel
from solvers.rates import Rate, survey
from solvers.two_sex.model import resolve as resolve_two_sex


def _integral(density: Rate, names: tuple[str, ...], low: float, high: float) -> float:
    ranges = dict.fromkeys(names, (low, high))
    cells = [Cells(np.linspace(low, high, 41), survey(density, name, ranges).breaks, 12) for name in names]
    total = density(**dict(zip(names, np.ix_(*(each.points for each in cells)), strict=True)))
    for each in cells:
        total = each.weights @ total
    return float(total)


def _in_time(rates: Any) -> Callable[[float], Array]:
    """Nested lists of rates in `t` alone, as one function."""
    table = np.array(rates, dtype=object)
    values = np.array([rate.constant or 0.0 for rate in table.flat])
    timed = [(i, rate) for i, rate in enumerate(table.flat) if rate.variables]

    def at(t: float) -> Array:
        for i, rate in timed:
            values[i] = rate.values(t=t)
        return values.reshape(table.shape).copy()

    return at


def _breaks(model: PairModel, horizon: float) -> Array:
    return survey(model.rates(), "t", {"t": (0.0, horizon)}).breaks


def _solve(slopes: Callable[[float, Array], Array], state: Array, stops: Array, pieces: list[Any]) -> None:
    """Append a solution for each interval between `stops`, whose ends are read from within."""
    for low, high in pairwise(stops):

        def within(t: float, y: Array, low: float = low, high: float = high) -> Array:
            return slopes(min(max(t, low + 1e-12), high - 1e-12), y)

        solved = solve_ivp(within, (low, high), state, "DOP853", rtol=1e-12, atol=1e-12, dense_output=True)
        pieces.append(solved.sol)
        state = solved.y[:, -1]


def _at(pieces: list[Any], t: float) -> Array:
    return next((piece for piece in pieces if t <= piece.t_max), pieces[-1])(t)


def three_equations(request: dict[str, Any]) -> dict[str, Array]:
    """The totals of a `two_sex` run."""
    decoded: Any = solvers.decode("simulate", request)
    horizon, initial = max(decoded.times), decoded.initial
    model = resolve_two_sex(decoded.model, horizon)
    of_people = (model.male_mortality, model.female_mortality, model.male_eligibility, model.female_eligibility)
    of_couples = (model.marriage_rate, model.couple_loss, model.male_births, model.female_births)
    rates = _in_time([*(rate[0] for rate in of_people), *(rate[0][0] for rate in of_couples)])

    def flows(t: float, state: Array) -> tuple[Array, float, float]:
        male_deaths, female_deaths, h, g, theta, loss, sons, daughters = rates(t)
        males, females, couples = state
        men, women = h * (males - couples), g * (females - couples)
        marriages = theta * men * women / (model.gamma + men + women)
        changes = [sons * couples - male_deaths * males, daughters * couples - female_deaths * females]
        return np.array([*changes, marriages - loss * couples]), (sons + daughters) * couples, marriages

    densities = ((initial.males, PERSON), (initial.females, PERSON), (initial.couples, WEDDING))
    state = [
        _integral(model.scope.density(spec, "", names), names, 0.0, model.max_age or 0) for spec, names in densities
    ]
    pieces: list[Any] = []
    _solve(lambda t, y: flows(t, y)[0], np.array(state), merged([0.0, horizon], _breaks(model, horizon)), pieces)
    rows = np.array([[*_at(pieces, t), *flows(t, _at(pieces, t))[1:]] for t in decoded.times])
    return dict(zip(("males", "females", "couples", "births", "marriages"), rows.T, strict=True))


def delay_equations(request: dict[str, Any]) -> dict[str, Array]:
    """The totals of a `communities` run with a maturity age above 0, by the method of steps.

    The state is the cumulative hazard of singles, children, single adults, and couples.
    """
    decoded: Any = solvers.decode("simulate", request)
    horizon = max(decoded.times)
    model = resolve_communities(decoded.model, horizon)
    count, delay, end = model.count, model.maturity_age, model.max_age or 0.0
    deaths, shares = _in_time([model.male_mortality, model.female_mortality]), _in_time(model.transmission)
    endings = model.divorce, model.husband_mortality, model.wife_mortality
    of_couples = _in_time([model.marriage_rate, *endings, model.male_births, model.female_births])

    def read(field: str, depth: int, names: tuple[str, ...]) -> Any:
        spec = getattr(decoded.initial, field)
        return by_community(spec, "", count, depth, lambda rate, at: model.scope.density(rate, at, names))

    people = [*read("single_males", 1, PERSON), *read("single_females", 1, PERSON)]
    pieces: list[Any] = []

    def parts(state: Array) -> tuple[Array, ...]:
        return *state[: 6 * count].reshape(3, 2, count), state[6 * count :].reshape(count, count)

    def births(t: float, couples: Array) -> Array:
        return np.einsum("sab,abc->sc", of_couples(t)[4:] * couples, shares(t))

    def slopes(t: float, state: Array) -> Array:
        hazard, children, adults, couples = parts(state)
        if t < delay:
            maturing = np.reshape([rate.values(age=delay - t) for rate in people], (2, count)) * np.exp(-hazard)
        else:
            earlier = parts(_at(pieces, t - delay))
            maturing = births(t - delay, earlier[3]) * np.exp(earlier[0] - hazard)
        matches, divorce, his, hers = of_couples(t)[:4]
        weddings = matches * np.outer(*adults) / max(adults.sum(), 1e-300)
        freed = [
            ((divorce + hers) * couples - weddings).sum(axis=1),
            ((divorce + his) * couples - weddings).sum(axis=0),
        ]
        changes = (
            deaths(t),
            births(t, couples) - maturing - deaths(t) * children,
            maturing + freed - deaths(t) * adults,
            weddings - (divorce + his + hers) * couples,
        )
        return np.concatenate([change.ravel() for change in changes])

    state = [0.0] * 2 * count + [
        _integral(rate, PERSON, *ages) for ages in ((0, delay), (delay, end)) for rate in people
    ]
    state += [_integral(rate, WEDDING, delay, end) for row in read("couples", 2, WEDDING) for rate in row]
    first = merged([0.0], _breaks(model, horizon), delay - survey(people, "age", {"age": (0.0, delay)}).breaks)
    stops = merged(first[:, None] + delay * np.arange(horizon // delay + 1))
    _solve(slopes, np.array(state), merged(stops[stops < horizon], [horizon]), pieces)
    found = [parts(_at(pieces, t)) for t in decoded.times]
    members = np.array([(young + old).sum(axis=0) + wed.sum(axis=0) + wed.sum(axis=1) for _, young, old, wed in found])
    return {
        "population": members.sum(axis=1),
        "members": members,
        "couples": np.array([each[3] for each in found]),
        "births": np.array([births(t, each[3]).sum() for t, each in zip(decoded.times, found, strict=True)]),
    }
