"""The loops over couples: by duration, by the age of one spouse at the wedding, and by that of the other.

A *shift* takes people from their ages at the wedding to their ages a lag later. It is a list of `blocks`;
`places[b]` holds the lag of block b, the element that it leads to, and the one that it comes from.
An array whose first axes have length 1 is the same all along them. `weddings` starts after `skipped` lags.
"""

import numpy as np

from solvers.arrays import Array
from solvers.jit import inlined, kernel
from solvers.pairs.separable.mesh import Indices


@kernel
def pull_back(places: Indices, blocks: Array, values: Array, into: Array) -> None:
    """Add to `into[lag]`, by age at the wedding, what survivors meet of `values[lag]`."""
    order = blocks.shape[1]
    for b in range(len(blocks)):
        lag, to, start = places[b, 0], places[b, 1] * order, places[b, 2] * order
        row = min(lag, len(values) - 1)
        for k in range(order):
            for j in range(order):
                into[lag, start + j] += values[row, to + k] * blocks[b, k, j]


@kernel
def add_own(places: Indices, blocks: Array, weight: Array, odds: Array, into: Array) -> None:
    """Add Σ weight[lag, x]·shift[lag, x, i]·odds[lag, i] to `into[x, i]`."""
    order = blocks.shape[1]
    for b in range(len(blocks)):
        lag, to, start = places[b, 0], places[b, 1] * order, places[b, 2] * order
        row = min(lag, len(weight) - 1)
        for k in range(order):
            for j in range(order):
                into[to + k, start + j] += weight[row, to + k] * blocks[b, k, j] * odds[lag, start + j]


@inlined
def _add_rows(into: Array, to: int, shares: Array, rows: Array, first: int, scale: Array, low: int, high: int) -> None:
    """Add scale·(shares @ the rows from `first` on) to the rows from `to` on, between two columns.

    Four rows are summed at a time, so `shares` is padded with zeros. Unsigned indices let the loop vectorise.
    """
    last = first + len(shares) - 1
    for k in range(len(shares)):
        for j in range(0, len(shares), 4):
            a, b, c, d = shares[k, j], shares[k, j + 1], shares[k, j + 2], shares[k, j + 3]
            p, q, r, s = first + j, min(first + j + 1, last), min(first + j + 2, last), min(first + j + 3, last)
            for y in range(np.uint64(low), np.uint64(high)):
                into[to + k, y] += scale[y] * (a * rows[p, y] + b * rows[q, y] + c * rows[r, y] + d * rows[s, y])


@kernel
def add_other(
    places: Indices,
    blocks: Array,
    weight: Array,
    weddings: Array,
    skipped: int,
    spans: Indices,
    met: Array,
    into: Array,
) -> None:
    """Add Σ weight[lag, x]·shift[lag, x, i]·weddings[lag, i, y]·met[lag, y] to `into[x, y]`.

    The rows of `weddings` in element e are 0 outside the columns `spans[e]`.
    """
    order = blocks.shape[1]
    shares = np.zeros((order, order + 3))
    for b in range(len(blocks)):
        lag, to, start = places[b, 0], places[b, 1] * order, places[b, 2]
        if spans[start, 0] < spans[start, 1]:
            for k in range(order):
                for j in range(order):
                    shares[k, j] = weight[min(lag, len(weight) - 1), to + k] * blocks[b, k, j]
            sheet = weddings[min(lag - skipped, len(weddings) - 1)]
            _add_rows(into, to, shares, sheet, start * order, met[lag], spans[start, 0], spans[start, 1])


@kernel
def add_couples(
    places: Indices, men: Array, women: Array, discount: Array, weddings: Array, skipped: int, into: Array
) -> None:
    """Add the couples of every duration by the wife's present age and the husband's, in Galerkin's form."""
    order, size = men.shape[1], len(into)
    moved, turned, scale = np.empty((size, size)), np.empty((size, size)), np.empty(size)
    shares, first = np.zeros((order, order + 3)), 0
    while first < len(places):
        lag, stop = places[first, 0], first
        while stop < len(places) and places[stop, 0] == lag:
            stop += 1
        youngest, oldest = places[first, 1] * order, (places[stop - 1, 2] + 1) * order
        for y in range(size):
            scale[y] = discount[lag]
        for x in range(youngest, size):
            for y in range(oldest):
                moved[x, y] = 0.0
        for sex in range(2):
            blocks, target = (women, into) if sex else (men, moved)
            source = turned if sex else weddings[min(lag - skipped, len(weddings) - 1)]
            low, high = (youngest, size) if sex else (0, oldest)
            for b in range(first, stop):
                for k in range(order):
                    for j in range(order):
                        shares[k, j] = blocks[b, k, j]
                _add_rows(target, places[b, 1] * order, shares, source, places[b, 2] * order, scale, low, high)
            for y in range(0 if sex else size):
                scale[y] = 1.0
                for x in range(youngest if y < oldest else size, size):
                    turned[y, x] = moved[x, y]
        first = stop
