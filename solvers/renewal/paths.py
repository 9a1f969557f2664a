"""Moves cohorts along their own paths through one step, in which t and N are held.

A path is cut at each break of the rates, so that every leg is smooth: the size follows the classical
Runge–Kutta rule, and the hazard, the births and the weight follow Simpson's. Past the end of life a
cohort goes on as a ghost that counts for nothing, since a part of it may still be alive.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.jit import inlined, int64, kernel_in_place, kernel_with_sums
from solvers.numerics.elementary import exp
from solvers.numerics.pointers import of_width
from solvers.rates.machine import BLOCK, Program, sweep

#: What a step adds up: births, ∫N dt, the mass that crossed a break or the end, and signs of too long
#: a step. Then a wrong rate: its number (0: none), place and value.
BORN, WEIGHED, CROSSED, UNSTABLE, WRONG_RATE, WRONG_PLACE, WRONG_VALUE, SUMS = range(8)
SPEED, MORTALITY, FERTILITY, WEIGHT = range(1, 5)

#: The rows of the scratch space, whose columns are the cohorts of a block.
_X, _MASS, _LEFT, _INDEX, _LOW, _HIGH, _NEXT, _TAKEN, _FIRST, _MIDDLE, _LAST, _END = range(12)
_K, _RATES = 12, 16
SCRATCH_ROWS = 25


class Flow(NamedTuple):
    """`speed` and `vital` (mortality, fertility, weight) are programs in x, with the scalars t and N.

    Row 0 of `pieces` lists the start, the breaks, the end and infinity. Rows 1 and 2 hold, for each piece
    between them, the lowest and the highest x at which its rates are taken.
    """

    speed: Program
    vital: Program
    pieces: Array
    by_age: bool


def pieces_between(bounds: Array) -> Array:
    margin = 16 * 2.0**-52 * np.maximum(np.abs(bounds), 1e-3 * (bounds[-1] - bounds[0]))
    pieces = np.full((3, len(bounds) + 1), np.inf)
    pieces[0, :-1], pieces[1, :-1], pieces[2, :-2] = bounds, bounds + margin, (bounds - margin)[1:]
    pieces[1, 0], pieces[1:, -2] = bounds[0], pieces[2, -3]
    return pieces


@inlined
def _within(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


@kernel_in_place
def piece_at(edges: Array, x: float) -> int:
    """The last k, short of the final one, with edges[k] ≤ x; or 0."""
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if x < edges[middle] else (middle, high)
    return low


@inlined
def mean_decay(z: float, decayed: float) -> float:
    """(1 − e^−z)/z, given e^−z."""
    return (
        1 - z * (1 / 2 - z * (1 / 6 - z * (1 / 24 - z * (1 / 120 - z / 720)))) if abs(z) < 0.02 else (1 - decayed) / z
    )


@kernel_in_place
def _locate(pieces: Array, scratch: Array, count: int) -> None:
    w = of_width(scratch, BLOCK)
    k = piece_at(pieces[0], w[_X, 0])
    start, low, high, bound = math.inf, 0.0, 0.0, 0.0
    for i in range(count):
        if not start <= w[_X, i] < bound:
            while k > 0 and w[_X, i] < pieces[0, k]:
                k -= 1
            while k < pieces.shape[1] - 2 and w[_X, i] >= pieces[0, k + 1]:
                k += 1
            start, low, high, bound = pieces[0, k], pieces[1, k], pieces[2, k], pieces[0, k + 1]
        w[_LOW, i], w[_HIGH, i], w[_NEXT, i] = low, high, bound


@kernel_in_place
def _age(scratch: Array, count: int) -> None:
    w = of_width(scratch, BLOCK)
    for i in range(count):
        x, left, bound = w[_X, i], w[_LEFT, i], w[_NEXT, i]
        taken = min(left, bound - x)
        w[_TAKEN, i], w[_MIDDLE, i] = taken, x + taken / 2
        w[_END, i] = bound if x + left >= bound * (1 - 1e-11) else x + left


@kernel_in_place
def _grow(speed: Program, scratch: Array, count: int, sums: Array) -> None:
    w = of_width(scratch, BLOCK)
    at = w[_FIRST : _FIRST + 1]
    for stage in range(4):
        share, before = 0.0 if stage == 0 else 1.0 if stage == 3 else 0.5, np.uint64(_K + stage - 1 if stage else _X)
        for i in range(count):
            w[_FIRST, i] = _within(w[_X, i] + share * w[_LEFT, i] * w[before, i], w[_LOW, i], w[_HIGH, i])
        sweep(speed, at, count, w[_K + stage : _K + stage + 1])
    unusual = False
    for i in range(count):
        x, left, first, last = w[_X, i], w[_LEFT, i], w[_K, i], w[_K + 3, i]
        gain = left * (first + 2 * (w[_K + 1, i] + w[_K + 2, i]) + last) / 6
        w[_TAKEN, i], w[_END, i] = left, x + max(gain, 0.0)
        w[_MIDDLE, i] = x + gain / 2 + left * (first - last) / 8
        unusual |= not ((first >= 0) & (w[_K + 1, i] >= 0) & (x + gain < w[_NEXT, i]))
    for i in range(count if unusual else 0):
        x, left, first, bound = w[_X, i], w[_LEFT, i], w[_K, i], w[_NEXT, i]
        rounding = 1e-12 * (abs(x) + abs(w[_LOW, i]))
        if not (first * left >= -rounding and abs(w[_END, i]) < math.inf):
            if w[_MASS, i] > 0 and sums[WRONG_RATE] == 0:
                value = first if not 0 <= first < math.inf else math.nan
                sums[WRONG_RATE], sums[WRONG_PLACE], sums[WRONG_VALUE] = SPEED, x, value
            w[_END, i] = w[_MIDDLE, i] = x
        elif w[_K + 1, i] * left < -rounding:
            sums[UNSTABLE] += w[_MASS, i]
        elif w[_END, i] >= bound:
            _cross(speed, w, int64(i))


@kernel_in_place
def _cross(speed: Program, scratch: Array, i: int) -> None:
    """End a leg at the next break, or short of it where growth falls to 0 there."""
    w = of_width(scratch, BLOCK)
    x, left, first, bound, high = w[_X, i], w[_LEFT, i], w[_K, i], w[_NEXT, i], w[_HIGH, i]
    w[_FIRST, 0], w[_FIRST, 1] = _within((x + bound) / 2, w[_LOW, i], high), high
    w[_FIRST, 2] = max(bound - 1e4 * (bound - high), w[_LOW, i])
    sweep(speed, w[_FIRST : _FIRST + 1], int64(3), w[_LAST : _LAST + 1])
    middle, last, before = w[_LAST, 0], w[_LAST, 1], w[_LAST, 2]
    if last > before / 2 and min(middle, last) > 0:
        taken = min((bound - x) * (1 / first + 4 / middle + 1 / last) / 6, left)
        w[_TAKEN, i], w[_END, i], w[_MIDDLE, i] = taken, bound, (x + bound) / 2 + taken * (first - last) / 8
    else:
        half = math.exp(-first * left / (bound - x) / 2)
        w[_END, i], w[_MIDDLE, i] = min(bound - (bound - x) * half * half, high), bound - (bound - x) * half


@kernel_in_place
def _live(vital: Program, scratch: Array, count: int, sums: Array) -> None:
    """Deaths, births and weight along each leg."""
    w = of_width(scratch, BLOCK)
    for i in range(count):
        low, high = w[_LOW, i], w[_HIGH, i]
        w[_FIRST, i], w[_MIDDLE, i] = _within(w[_X, i], low, high), _within(w[_MIDDLE, i], low, high)
        w[_LAST, i] = _within(w[_END, i], low, high)
    for k in range(3):
        sweep(vital, w[_FIRST + k : _FIRST + k + 1], count, w[_RATES + 3 * k : _RATES + 3 * k + 3])
    wrong = False
    for row in range(_RATES, _RATES + 9):
        for i in range(count):
            wrong |= not ((w[row, i] >= -1e-12) & (w[row, i] < math.inf))
    for row in range(9 if wrong else 0):
        for i in range(count):
            value = w[_RATES + row, i]
            if not -1e-12 <= value < math.inf:
                if w[_MASS, i] > 0 and sums[WRONG_RATE] == 0:
                    sums[WRONG_RATE], sums[WRONG_PLACE] = MORTALITY + row % 3, w[_FIRST + row // 3, i]
                    sums[WRONG_VALUE] = value
                w[_RATES + row, i] = 0.0 if not abs(value) < math.inf else value
    for i in range(count):
        taken, first, middle, last = w[_TAKEN, i], w[_RATES, i], w[_RATES + 3, i], w[_RATES + 6, i]
        hazard = taken * (first + 4 * middle + last) * (1 / 6)
        w[_K, i], w[_K + 1, i] = (
            hazard,
            _within(hazard / 2 + taken * (first - last) * (1 / 8), min(hazard, 0.0), hazard),
        )
    for i in range(count):
        w[_K + 2, i], w[_K + 1, i] = exp(-w[_K, i] / 2), 4 * exp(-w[_K + 1, i])
    for i in range(count):
        root = w[_K + 2, i]
        survival = root * root
        # Simpson's rule is scaled to be exact for a constant hazard, however large.
        lived = w[_MASS, i] * w[_TAKEN, i] * mean_decay(w[_K, i], survival) / (1 + 4 * root + survival)
        w[_K, i], w[_K + 2, i] = lived if w[_NEXT, i] < math.inf else 0.0, survival
    _add_up(w, count, sums)


@kernel_with_sums
def _add_up(scratch: Array, count: int, sums: Array) -> None:
    w = of_width(scratch, BLOCK)
    born, weighed, crossed = 0.0, 0.0, 0.0
    for i in range(count):
        lived, halfway, survival = w[_K, i], w[_K + 1, i], w[_K + 2, i]
        w[_K + 3, i] = lived * (w[_RATES + 1, i] + halfway * w[_RATES + 4, i] + survival * w[_RATES + 7, i])
        born += w[_K + 3, i]
        weighed += lived * (w[_RATES + 2, i] + halfway * w[_RATES + 5, i] + survival * w[_RATES + 8, i])
        crossed += w[_MASS, i] * survival if w[_END, i] >= w[_NEXT, i] else 0.0
    for i in range(count):
        w[_MASS, i] *= w[_K + 2, i]
    sums[BORN] += born
    sums[WEIGHED] += weighed
    sums[CROSSED] += crossed


@kernel_in_place
def advance(
    flow: Flow, now: Array, then: Array, start: int, stop: int, step: float, scratch: Array, sums: Array
) -> None:
    """Move the cohorts now[:, start:stop], rows of x and of mass, into `then`. With no row of mass, only x moves.

    A third row of `then` has each cohort's births added to it.
    """
    w = of_width(scratch, BLOCK)
    speed, vital, pieces, by_age = flow
    weighed = len(now) > 1
    for first in range(start, stop, BLOCK):
        count, offset = min(BLOCK, stop - first), np.uint64(first)
        for i in range(count):
            w[_X, i], w[_LEFT, i], w[_INDEX, i] = now[0, offset + np.uint64(i)], step, first + i
            w[_MASS, i] = now[1, offset + np.uint64(i)] if weighed else 0.0
        while count:
            _locate(pieces, w, count)
            if by_age:
                _age(w, count)
            else:
                _grow(speed, w, count, sums)
            if weighed:
                _live(vital, w, count, sums)
            legs, count = count, 0
            for i in range(legs):
                index, left = np.uint64(w[_INDEX, i]), w[_LEFT, i] - w[_TAKEN, i]
                then[0, index] = w[_END, i]
                if weighed:
                    then[1, index] = w[_MASS, i]
                if len(then) > 2:
                    then[2, index] += w[_K + 3, i]
                if left > 0:
                    w[_X, count], w[_MASS, count], w[_LEFT, count] = w[_END, i], w[_MASS, i], left
                    w[_INDEX, count] = index
                    count += 1
