"""The stable structure of a solution, for a population of 1."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.pairs.separable.aged import Aged
from solvers.pairs.separable.equations import State
from solvers.pairs.separable.newton import with_births
from solvers.pairs.separable.terms import ONE


class Groups(NamedTuple):
    """The edges of the groups to count by. Couples are counted by both ages only if `both_ages`."""

    ages: Array
    durations: Array | None
    both_ages: bool


def spread_over_ages(system: Aged, state: State) -> State:
    """An ageless solution by age, as in (4.4). Marriage depends on the other sex's totals, which are known."""
    # Partners are taken to be young, so that the end of the mesh widows nobody.
    young = (system.years < system.mesh.widths[0]) / system.mesh.widths[0]
    start = State(state.classes, np.column_stack([state.values[:, 0], state.singles * young]), state.growth)
    return with_births(system, start, system.flows(start, state.growth, crossed=False).own, state.values[:, 0])


def count(system: Aged, state: State, births: Array, groups: Groups) -> dict[str, Array]:
    """`births` are those of every class while f = 1."""
    n, mesh, lags, childhood = system.count, system.mesh, system.lags, system.outline.childhood
    discount = system.discount(state.growth)
    single, married = np.zeros((2, 2 * n, mesh.size))
    single[state.classes] = state.singles
    by_lag, marriages, within = np.zeros((n, n, lags.size)), 0.0, mesh.integrals(groups.ages)
    by_ages = np.zeros((n, n, *(len(within),) * 2)) if groups.both_ages else None
    for places, couples, singles in system.pairs(state):
        classes = state.classes[list(places)]
        pair = classes[0], classes[1] - n
        for sex in (0, 1):
            spouses = np.zeros((mesh.size, mesh.size))
            for each in couples.spouses[sex]:
                couples.add_own(sex, each, discount[:, None] * couples.odds(each, singles[1 - sex]), spouses)
            married[classes[sex]] += spouses @ singles[sex] / mesh.weights
        by_lag[pair] += discount * (couples.sums(ONE)[0].gradients(*singles)[0] @ singles[0])
        marriages += float((mesh.weights * singles[0]) @ couples.marriage @ (mesh.weights * singles[1]))
        if by_ages is not None:
            by_ages[pair] += (within / mesh.weights) @ couples.by_ages(discount, *singles) @ (within / mesh.weights).T
    children = births * childhood.counts(state.growth, np.array([0.0, system.maturity_age]))[:, 0]
    counts = {
        "people": children + (single + married) @ mesh.weights,
        "births": births,
        "marriages": np.array(marriages),
        "couples": by_lag.sum(axis=2),
        "single": births[:, None] * childhood.counts(state.growth, groups.ages) + single @ within.T,
        "married": married @ within.T,
    }
    if by_ages is not None:
        counts["by_ages"] = by_ages
    if groups.durations is not None:
        counts["by_duration"] = by_lag @ lags.shares(groups.durations).T
    return {name: values / counts["people"].sum() for name, values in counts.items()}
