"""The loops over couples: by duration, by the age of one spouse at the wedding, and by that of the other.

A *shift* takes people from their ages at the wedding to their ages a lag later. It is a list of `blocks`;
`places[b]` holds the lag of block b, the element that it leads to, and the one that it comes from.
An array whose first axes have length 1 is the same all along them.
"""

import numpy as np

from solvers.jit import kernel_with_sums
from solvers.numerics.grids import Array
from solvers.pairs.separable.mesh import Indices


@kernel_with_sums
def pull_back(places: Indices, blocks: Array, values: Array, into: Array) -> None:
    """Add to `into[lag]`, by age at the wedding, what survivors meet of `values[lag]`."""
    order = blocks.shape[1]
    for b in range(len(blocks)):
        lag, to, start = places[b, 0], places[b, 1] * order, places[b, 2] * order
        row = min(lag, len(values) - 1)
        for k in range(order):
            for j in range(order):
                into[lag, start + j] += values[row, to + k] * blocks[b, k, j]


@kernel_with_sums
def add_spouses(
    places: Indices,
    blocks: Array,
    lags: Array,
    discount: Array,
    weight: Array,
    partner_weight: Array,
    marriage: Array,
    spans: Indices,
    lasting: Array,
    singles: Array,
    partners: Array,
    by_singles: Array,
    by_partners: Array,
    by_growth: Array,
) -> None:
    """Add the derivatives of a weighted count of spouses, by their present age.

    They are with respect to the singles of their own sex, those of the other (unless `by_partners` is empty)
    and λ. Row i of `marriage` is 0 outside `spans[i]`.
    """
    order, size = blocks.shape[1], len(singles)
    room = np.empty(size)
    for b in range(len(blocks)):
        lag, to, start = places[b, 0], places[b, 1] * order, places[b, 2] * order
        for j in range(order):
            i = start + j
            low, high = spans[i, 0], spans[i, 1]
            wed, met, mates = marriage[i, low:high], partner_weight[lag, low:high], partners[low:high]
            last = lasting[min(lag, len(lasting) - 1), min(i, lasting.shape[1] - 1), low:high]
            total = 0.0
            for y in range(high - low):
                room[y] = wed[y] * met[y] * last[y]
                total += room[y] * mates[y]
            for k in range(order):
                share = discount[lag] * weight[min(lag, len(weight) - 1), to + k] * blocks[b, k, j]
                by_singles[to + k, i] += share * total
                share *= singles[i]
                by_growth[to + k] -= lags[lag] * share * total
                if len(by_partners) and share != 0.0:
                    into = by_partners[to + k, low:high]
                    for y in range(high - low):
                        into[y] += share * room[y]


@kernel_with_sums
def add_couples(
    places: Indices, men: Array, women: Array, discount: Array, weddings: Array, lasting: Array, into: Array
) -> None:
    """Add the couples of every duration by the wife's present age and the husband's, in Galerkin's form."""
    order, size = men.shape[1], len(weddings)
    moved, turned = np.empty((size, size)), np.empty((size, size))
    first = 0
    while first < len(places):
        lag, stop = places[first, 0], first
        while stop < len(places) and places[stop, 0] == lag:
            stop += 1
        youngest, oldest = places[first, 1] * order, (places[stop - 1, 2] + 1) * order
        for x in range(youngest, size):
            for y in range(oldest):
                moved[x, y] = 0.0
        for b in range(first, stop):
            for j in range(order):
                i = places[b, 2] * order + j
                last = lasting[min(lag, len(lasting) - 1), min(i, lasting.shape[1] - 1)]
                for k in range(order):
                    row, share = moved[places[b, 1] * order + k], discount[lag] * men[b, k, j]
                    for y in range(oldest):
                        row[y] += share * weddings[i, y] * last[y]
        for y in range(oldest):
            for x in range(youngest, size):
                turned[y, x] = moved[x, y]
        for b in range(first, stop):
            for j in range(order):
                source = turned[places[b, 2] * order + j, youngest:]
                for k in range(order):
                    row, share = into[places[b, 1] * order + k, youngest:], women[b, k, j]
                    for x in range(size - youngest):
                        row[x] += share * source[x]
        first = stop
