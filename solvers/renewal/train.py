"""The time loop: a train of cohorts, to which each step adds one.

A step holds t at its middle and N at its own average over the step, which is found by the secant
method. All its births start life together, at its middle, so the scheme is symmetric in time and of
second order. Where jumps fall between the steps, the births are corrected for the cohorts' extent,
which leaves an erratic part of third order only.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.jit import int64, kernel, kernel_in_place, kernel_with_sums
from solvers.rates.machine import BLOCK, load
from solvers.renewal.census import births_ahead_of_points, columns, living, totals
from solvers.renewal.paths import (
    BORN,
    CROSSED,
    SCRATCH_ROWS,
    SUMS,
    UNSTABLE,
    WEIGHED,
    WRONG_RATE,
    Flow,
    advance,
    piece_at,
)

#: What a run notes, after the sums of its last step: when and at what N it stopped, the range of N, the
#: largest share of the population that crossed a break in one unit of time, and its cohorts times their steps.
TIME, CROWDING, LEAST, MOST, CROSSING, MOVES, NOTES = range(SUMS, SUMS + 7)
DONE, TOO_COARSE, BAD_RATE, OVERFLOW = range(4)


class Scheme(NamedTuple):
    """`crowded`: rates use N, which is found to the relative `precision`. `edged`: cohorts' edges are followed.

    `straddled`: cohorts may lie across a jump in fertility at the end of a step. `fixed`: rates are in
    age alone and the grid is even, so that all steps are alike.
    """

    crowded: bool
    precision: float
    edged: bool
    straddled: bool
    fixed: bool


@kernel
def _age_classes(flow: Flow, count: int, step: float, w: Array, sums: Array) -> Array:
    """Leslie's matrix, for fixed rates by age: survival (row 1) and births (row 2) in a step, the oldest class first.

    It is empty if a rate is not legal at some age, which nobody may ever reach.
    """
    middles, classes = np.ones((2, count)), np.zeros((3, count))
    for i in range(count):
        middles[0, i] = (count - 0.5 - i) * step
    load(flow.vital, sums, count)
    advance(flow, middles, classes, int64(0), count, step, w, sums)
    wrong, sums[WRONG_RATE] = sums[WRONG_RATE], 0.0
    return np.zeros((3, 0)) if wrong else classes


@kernel_with_sums
def _project(classes: Array, now: Array, then: Array, first: int, stop: int, step: float, sums: Array) -> None:
    count, born = stop - first, 0.0
    survival, fertility = classes[1, classes.shape[1] - count :], classes[2, classes.shape[1] - count :]
    ages, masses, later_ages, later_masses = now[0, first:], now[1, first:], then[0, first:], then[1, first:]
    for i in range(count):
        born += fertility[i] * masses[i]
        later_masses[i] = survival[i] * masses[i]
    for i in range(count):
        later_ages[i] = ages[i] + step
    sums[BORN] = born


@kernel_with_sums
def _sum(values: Array) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@kernel_in_place
def _attempt(
    flow: Flow,
    classes: Array,
    state: tuple[Array, Array, Array, Array],
    first: int,
    stop: int,
    step: float,
    scalars: Array,
    w: Array,
    sums: Array,
) -> float:
    """One step at given t and N. The newborn cohort goes in the column `stop`; returns what one birth adds to it."""
    now, then, points, points_then = state
    width = max(stop - first, points.shape[1], 2 * flow.pieces.shape[1])
    load(flow.speed, scalars, width)
    load(flow.vital, scalars, width)
    for k in range(SUMS):
        sums[k] = 0.0
    if classes.shape[1]:
        _project(classes, now, then, first, stop, step, sums)
    else:
        advance(flow, now[:2], then[:2], first, stop, step, w, sums)
    if points.shape[1]:
        advance(flow, points, points_then, int64(0), points.shape[1], step, w, sums)
    born, weighed, crossed = sums[BORN], sums[WEIGHED], sums[CROSSED]
    now[0, stop], now[1, stop], sums[BORN], sums[WEIGHED] = flow.pieces[0, 0], 1.0, 0.0, 0.0
    advance(flow, now[:2], then[:2], stop, stop + 1, step / 2, w, sums)
    if sums[BORN] > 0.5 and born > 0:
        sums[UNSTABLE] = math.inf
    mass, each = born / (1 - min(sums[BORN], 0.5)), then[1, stop] / (1 - min(sums[BORN], 0.5))
    then[1, stop] *= mass
    sums[WEIGHED], sums[CROSSED] = weighed + mass * sums[WEIGHED], crossed
    return each


@kernel_in_place
def _drop_oldest(flow: Flow, edged: bool, cohorts: Array, first: int, stop: int, total: float) -> int:
    """Let go of those who have left or died, and join those who have piled up. Returns the new first cohort."""
    start, end = flow.pieces[0, 0], flow.pieces[0, -2]
    while first < stop - 1:
        x, mass, other = cohorts[0, first], cohorts[1, first], cohorts[0, first + 1]
        low = cohorts[2, first + 1] if edged else x
        # A cohort is needed while the next may yet be shared out.
        if (cohorts[2, first + 2] if edged else x) >= end or max(mass, cohorts[1, first + 1]) <= 1e-40 * total:
            first += 1
        elif max(x, low) - other <= 1e-8 * (x - start) and not flow.by_age and mass > 0 and x < end:
            if piece_at(flow.pieces[0], x) != piece_at(flow.pieces[0], other):
                break
            cohorts[1, first + 1] += mass
            cohorts[0, first + 1] += (x - other) * mass / cohorts[1, first + 1]
            cohorts[2, first + 1] = cohorts[2, first]
            first += 1
        else:
            break
    return first


@kernel
def run(
    flow: Flow,
    scheme: Scheme,
    cohorts: Array,
    points: Array,
    knots: Array,
    steps: NDArray[np.int64],
    times: Array,
    groups: Array,
    results: Array,
    notes: Array,
) -> int:
    """Take steps[k] equal steps from knots[k] to knots[k + 1]. `times` are among the knots.

    Row n of `results` gets the population, the births and the mean at times[n], then the counts between
    the edges of `groups`. `cohorts` are laid out as the census has them, the oldest first.
    """
    first, stop, output = 0, cohorts.shape[1] - 1, 0
    zero, singles = int64(0), points.shape[1]
    now, then = columns(cohorts, zero, stop + 1, stop + 1), np.zeros((3, stop + 1))
    points, points_then = columns(points, zero, singles, singles), np.zeros((2, singles))
    w, scalars, unknown = np.empty((SCRATCH_ROWS, BLOCK)), np.zeros(2), math.nan if scheme.crowded else 0.0
    crowding, trend, slope, taken, ahead = 0.0, 0.0, -1.0, 0.0, 0.0
    sides = np.empty((5, 2 * (flow.pieces.shape[1] - 2)))
    for k in range(sides.shape[1] // 2):
        sides[0, 2 * k], sides[0, 2 * k + 1] = flow.pieces[2, k], flow.pieces[1, k + 1]
    step = (knots[1] - knots[0]) / steps[0] if scheme.fixed else math.inf
    lasting = int(min(flow.pieces[0, -2] / step, stop + (knots[-1] - knots[0]) / step)) + 5
    classes = _age_classes(flow, lasting, step, w, notes) if scheme.fixed else np.zeros((3, 0))
    for k in range(len(knots)):
        asked = output < len(times) and times[output] == knots[k]
        if asked or k == 0:
            load(flow.speed, scalars, flow.pieces.shape[1])
            load(flow.vital, scalars, flow.pieces.shape[1])
            row = results[output] if asked else np.zeros(results.shape[1])
            listed = living(
                flow,
                columns(now, int64(first), stop + 1, stop + 1 - first),
                points,
                knots[k],
                scheme.edged,
                groups,
                row[3:],
            )
            row[0], row[1], row[2], weight = totals(flow, listed, knots[k], unknown, notes)
            notes[TIME], notes[CROWDING], output = knots[k], weight, output + asked
            if k == 0:
                crowding = notes[LEAST] = notes[MOST] = weight
            if notes[WRONG_RATE]:
                return BAD_RATE
        for n in range(steps[k] if k < len(steps) else 0):
            step = (knots[k + 1] - knots[k]) / steps[k]
            if stop + 2 > now.shape[1]:
                room = 2 * (stop - first) + 64
                now, then = columns(now, int64(first), stop + 1, room), np.zeros((3, room))
                first, stop = 0, stop - first
            scalars[0] = knots[k] + (n + 0.5) * step
            scalars[1] = max(crowding + trend * (taken + step) / 2, crowding / 2) if scheme.crowded else 0.0
            low, high, before, miss_before = 0.0, math.inf, math.nan, math.nan
            for attempt in range(70):
                state = (now, then, points, points_then)
                each = _attempt(flow, classes, state, int64(first), stop, step, scalars, w, notes)
                notes[MOVES] += stop - first + points.shape[1]
                guess = scalars[1]
                miss = notes[WEIGHED] / step - guess
                if not (
                    scheme.crowded and min(abs(miss), high - low) > scheme.precision * guess and abs(miss) < math.inf
                ):
                    break
                low, high = (guess, high) if miss > 0 else (low, guess)
                if (miss - miss_before) / (guess - before) < 0:
                    slope = (miss - miss_before) / (guess - before)
                better = guess - miss / slope
                if not (low < better < high and attempt < 10):
                    better = (low + high) / 2 if high < math.inf else guess + 2 * miss
                before, miss_before, scalars[1] = guess, miss, better
            else:
                return TOO_COARSE
            total = _sum(then[1, first : stop + 1]) + _sum(points_then[1])
            notes[TIME], notes[CROWDING] = scalars[0], scalars[1]
            if notes[UNSTABLE] > 1e-20 * total:
                return TOO_COARSE
            if not total < 1e303:
                return OVERFLOW
            if notes[WRONG_RATE]:
                return BAD_RATE
            if scheme.edged and flow.by_age:
                edges, later_edges = now[2, first : stop + 1], then[2, first:]
                for i in range(len(edges)):
                    later_edges[i] = edges[i] + step
            elif scheme.edged:
                advance(flow, now[2:], then[2:], int64(first), stop + 1, step, w, notes)
            stop += 1
            then[1, stop], then[2, stop] = 0.0, flow.pieces[0, 0]
            if scheme.straddled and each > 0:
                more = max(
                    births_ahead_of_points(flow, then, int64(first), stop, sides) - ahead, -then[1, stop - 1] / each
                )
                then[1, stop - 1], ahead = max(then[1, stop - 1] + more * each, 0.0), ahead + more
            now, then, points, points_then = then, now, points_then, points
            first = _drop_oldest(flow, scheme.edged, now, int64(first), stop, total)
            trend, crowding, taken = (scalars[1] - crowding) / ((taken + step) / 2), scalars[1], step
            notes[LEAST], notes[MOST] = min(notes[LEAST], crowding), max(notes[MOST], crowding)
            notes[CROSSING] = max(notes[CROSSING], notes[CROSSED] / step / (total + 1e-300))
    return DONE
