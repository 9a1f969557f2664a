"""Follows one cohort from weaning to the end of care: equations (14) and (15).

Both are solved by the discontinuous Galerkin method on Gauss points, whose order is 2q − 1 for q
points and which damps any large rate. The litters born at each point are followed along their
characteristic, and the mothers whom they release are a source of singles in the panels ahead.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.jit import kernel
from solvers.numerics.grids import gauss
from solvers.rates.machine import Program, load, sweep


class Rule(NamedTuple):
    """For y' = g on (0, 1): y at the `nodes` is y(0) + `partial`·g, and y(1) is `end`·y.

    A source whose Legendre moments are m adds `from_moments`·m to y.
    """

    nodes: Array
    weights: Array
    partial: Array
    end: Array
    from_moments: Array


@cache
def rule(order: int) -> Rule:
    nodes, weights = gauss(order)
    lagrange = np.linalg.inv(legendre.legvander(2 * nodes - 1, order - 1))
    end = lagrange.sum(axis=0)
    slopes = 2 * legendre.legval(2 * nodes - 1, legendre.legder(lagrange))
    inverse = np.linalg.inv(np.outer(end, end) - slopes * weights)
    return Rule(nodes, weights, inverse * weights, end, inverse @ lagrange.T)


@kernel
def _solve(matrix: Array, y: Array) -> None:
    """Gaussian elimination in place. The matrices here are nearly lower triangular, and need no pivoting."""
    size = len(y)
    for i in range(size):
        matrix[i, i] = 1.0 / matrix[i, i]
        for row in range(i + 1, size):
            factor = matrix[row, i] * matrix[i, i]
            for column in range(i + 1, size):
                matrix[row, column] -= factor * matrix[i, column]
            y[row] -= factor * y[i]
    for i in range(size - 1, -1, -1):
        for column in range(i + 1, size):
            y[i] -= matrix[i, column] * y[column]
        y[i] *= matrix[i, i]


@kernel
def _deposit(moments: Array, edges: Array, panel: int, age: float, mass: float) -> None:
    x = 2 * (age - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
    before, now = 0.0, mass
    for m in range(moments.shape[1]):
        moments[panel, m] += now
        before, now = now, ((2 * m + 1) * x * now - m * before) * (1.0 / (m + 1))


@kernel
def _cut(born: float, edges: Array, panel: int, litter_edges: Array, lines: Array, cuts: Array) -> int:
    """Put in `cuts` the litter ages between which a litter meets smooth rates and one panel. Returns their number."""
    last, count = min(litter_edges[-1], edges[-1] - born), 1
    cuts[0] = 0.0
    while cuts[count - 1] < last:
        now = cuts[count - 1]
        while panel + 2 < len(edges) and edges[panel + 1] - born <= now:
            panel += 1
        after = min(edges[panel + 1] - born, litter_edges[np.searchsorted(litter_edges, now, side="right")])
        for i in range(len(lines)):
            crossing = lines[i, 0] + lines[i, 1] * born
            if now < crossing < after:
                after = crossing
        cuts[count] = after
        count += 1
    return count


@kernel
def follow(
    scheme: Rule,
    edges: Array,
    litter_edges: Array,
    lines: Array,
    exits: Array,
    births: Array,
    program: Program,
    moves: NDArray[np.int64],
    extra_mortality: float,
    singles: Array,
    weaned: Array,
    carers: Array,
    fault: Array,
) -> float:
    """Returns the density of singles at the last of the `edges` of age, given 1 at the first.

    `exits[panel, i]` is the rate at which singles leave and `births[panel, i, k − 1]` is αₖ. Rate r of
    the `program` takes a litter from the size moves[r, 0] to moves[r, 1], where −1 is death. Rates also
    break where litter_age = lines[i, 0] + lines[i, 1]·(age at birth).

    Fills in the density of `singles`, and the young to be `weaned` of the births that each point stands
    for; adds to `carers[k − 1, panel, litter panel]`. A wrong rate goes to `fault` as (r, value, age, litter age).
    """
    nodes, weights, partial, end, from_moments = scheme
    panels, order, sizes = births.shape
    cuts = np.empty(panels + len(litter_edges) + len(lines) + 2)
    at, rates = np.empty((2, len(cuts) * order)), np.empty((len(moves), len(cuts) * order))
    matrix, y, loss, held = np.empty((order, order)), np.empty(order), np.empty(order), np.empty(sizes + 1)
    inflow, sources = np.empty((sizes + 1, order)), np.zeros((panels, order))
    # What one single at each point of the present panel leaves in the panels ahead.
    released, caring = np.zeros((order, panels, order)), np.zeros((order, *carers.shape))
    load(program, y, at.shape[1])
    density = 1.0
    for panel in range(panels):
        width, reach = edges[panel + 1] - edges[panel], panel
        for i in range(order):
            born, total = edges[panel] + width * nodes[i], 0.0
            for k in range(sizes):
                held[k + 1] = births[panel, i, k] * weights[i] * width
                total += held[k + 1]
            if total == 0:
                continue
            pieces = _cut(born, edges, panel, litter_edges, lines, cuts) - 1
            for piece in range(pieces):
                for j in range(order):
                    at[1, piece * order + j] = cuts[piece] + (cuts[piece + 1] - cuts[piece]) * nodes[j]
                    at[0, piece * order + j] = born + at[1, piece * order + j]
            sweep(program, at, pieces * order, rates)
            for r in range(len(moves)):
                for j in range(pieces * order):
                    if not -1e-14 <= rates[r, j] < math.inf:
                        fault[0], fault[1], fault[2], fault[3] = r, rates[r, j], at[0, j], at[1, j]
                        return math.nan
            ahead, group, moments = panel, 0, released[i]
            for piece in range(pieces):
                first, length = piece * order, cuts[piece + 1] - cuts[piece]
                while ahead + 1 < panels and edges[ahead + 1] - born <= cuts[piece]:
                    ahead += 1
                while litter_edges[group + 1] <= cuts[piece]:
                    group += 1
                inflow.fill(0.0)
                r = 0
                for size in range(sizes, 0, -1):
                    loss.fill(extra_mortality)
                    start = r
                    while r < len(moves) and moves[r, 0] == size:
                        for j in range(order):
                            loss[j] += rates[r, first + j]
                        r += 1
                    for row in range(order):
                        y[row] = held[size]
                        for j in range(order):
                            y[row] += length * partial[row, j] * inflow[size, j]
                            matrix[row, j] = (row == j) + length * partial[row, j] * loss[j]
                    _solve(matrix, y)
                    held[size] = 0.0
                    for j in range(order):
                        held[size] += end[j] * y[j]
                        caring[i, size - 1, ahead, min(group, carers.shape[2] - 1)] += length * weights[j] * y[j]
                    for fall in range(start + 1, r):
                        for j in range(order):
                            inflow[moves[fall, 1], j] += rates[fall, first + j] * y[j]
                for j in range(order):
                    _deposit(moments, edges, ahead, at[0, first + j], length * weights[j] * inflow[0, j])
            if cuts[pieces] == litter_edges[-1]:
                for size in range(1, sizes + 1):
                    weaned[panel, i] += size * held[size]
                    _deposit(moments, edges, ahead, born + cuts[pieces], held[size])
            reach = max(reach, ahead)

        for row in range(order):
            y[row] = density
            for j in range(order):
                y[row] += from_moments[row, j] * sources[panel, j]
                matrix[row, j] = (row == j) + width * partial[row, j] * (exits[panel, j] + extra_mortality)
                for m in range(order):
                    matrix[row, j] -= from_moments[row, m] * released[j, panel, m]
        _solve(matrix, y)
        density = 0.0
        for i in range(order):
            density += end[i] * y[i]
            singles[panel, i] = y[i]
            weaned[panel, i] *= y[i]
            for ahead in range(panel, reach + 1):
                for m in range(order):
                    sources[ahead, m] += y[i] * released[i, ahead, m]
                    released[i, ahead, m] = 0.0
                for k in range(sizes):
                    for group in range(carers.shape[2]):
                        carers[k, ahead, group] += y[i] * caring[i, k, ahead, group]
                        caring[i, k, ahead, group] = 0.0
    return density
