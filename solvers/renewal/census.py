"""Counts the cohorts at an output time.

A cohort is followed as a point, but stands for all who lie between two edges. Where a break, the end
of life or a group's edge falls between them, the cohort is shared out. Its members passed there one
after another, at a flux whose logarithm is taken as linear in time, with a slope from the neighbours.

The rows of `cohorts` are x, mass and the older edge; the younger edge is the next cohort's older one.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.jit import kernel
from solvers.rates.machine import evaluate, sweep
from solvers.renewal.paths import FERTILITY, WRONG_PLACE, WRONG_RATE, WRONG_VALUE, Flow, mean_decay

Array = NDArray[np.float64]

#: What `_survey` finds of a cohort: the time that it takes to pass a place, and the hazard in that
#: time; both again from the younger edge to the cohort's point; and the number of its parts.
_SPAN, _HAZARD, _LEAD, _LEAD_HAZARD, _PARTS = range(5)


@kernel
def _cuts_within(cuts: Array, low: float, high: float, by_age: bool) -> tuple[int, int]:
    """The range of the cuts that split a cohort. One that has been reached counts: growth may stop there."""
    first = np.searchsorted(cuts, low + 1e-11 * abs(low), side="right")
    return first, max(np.searchsorted(cuts, high - 1e-11 * high if by_age else high, side="right"), first)


@kernel
def _survey(flow: Flow, cohorts: Array, j: int, cuts: Array, behind: float, parts: Array, found: Array) -> None:
    """Fill `found`, and the rows of `parts`: middle, time to pass and hazard. `behind` is the next cohort's span."""
    low, high, point = cohorts[2, j + 1], cohorts[2, j], cohorts[0, j]
    first, stop = _cuts_within(cuts, low, high, flow.by_age)
    count, at = stop - first + 1, parts[:1]
    for k in range(count):
        start, end = cuts[first + k - 1] if k else low, cuts[first + k] if first + k < stop else high
        piece = np.searchsorted(flow.pieces[0], (start + end) / 2, side="right") - 1
        parts[0, k] = min(max((start + end) / 2, flow.pieces[1, piece]), flow.pieces[2, piece])
        parts[5, k], parts[6, k] = start, end
    sweep(flow.speed, at, count, parts[1:2])
    sweep(flow.vital, at, count, parts[2:5])
    speed = parts[1, 0]
    found[:] = 0.0
    for k in range(count):
        start, end = parts[5, k], parts[6, k]
        share = min(max((point - start) / (end - start), 0.0), 1.0) if end > start else 0.0
        if not speed > 0:
            time, parts[2, k] = end - start, 0.0
        elif parts[1, k] > 1e-6 * speed:
            time = (end - start) / parts[1, k]
        else:
            time = max(behind - found[_SPAN], 0.0)
            share = max(behind / 2 - found[_SPAN], 0.0) / time if point >= start and time > 0 else 0.0
        parts[0, k], parts[1, k], parts[2, k] = (start + end) / 2, time, time * parts[2, k]
        found[_SPAN] += time
        found[_HAZARD] += parts[2, k]
        found[_LEAD] += share * time
        found[_LEAD_HAZARD] += share * parts[2, k]
    found[_PARTS] = count


@kernel
def _share_out(flow: Flow, cohorts: Array, j: int, cuts: Array, parts: Array, found: Array) -> int:
    """Put the places and masses of a cohort's parts in parts[0] and parts[1]. Returns their number, or 0."""
    younger, own, older = found[0], found[1], found[2]
    found[:] = math.nan
    if j + 2 < cohorts.shape[1]:
        _survey(flow, cohorts, j + 1, cuts, 0.0, parts, younger)
    if j > 0:
        _survey(flow, cohorts, j - 1, cuts, 0.0, parts, older)
    _survey(flow, cohorts, j, cuts, younger[_SPAN] if younger[_SPAN] > 0 else 0.0, parts, own)
    if not 0 < own[_SPAN] < math.inf:
        return 0
    # Logarithms of the flux, had each cohort's members got no further than this cohort's younger edge.
    level = math.log(cohorts[1, j] / own[_SPAN]) + own[_LEAD_HAZARD]
    behind = math.log(cohorts[1, j + 1] / younger[_SPAN]) + younger[_LEAD_HAZARD] - younger[_HAZARD]
    ahead = math.log(cohorts[1, j - 1] / older[_SPAN]) + older[_LEAD_HAZARD] + own[_HAZARD]
    slope = math.inf
    for each in (
        2 * (level - behind) / (own[_SPAN] + younger[_SPAN]),
        2 * (ahead - level) / (own[_SPAN] + older[_SPAN]),
    ):
        slope = each if abs(each) < abs(slope) else slope
    slope = slope if abs(slope) * own[_SPAN] < 2 else 0.0
    if own[_LEAD_HAZARD] > 300:
        level, slope = behind if behind < math.inf else -math.inf, 0.0
    level -= slope * own[_SPAN] / 2 + math.log1p((slope * own[_SPAN]) ** 2 / 24)
    for k in range(int(own[_PARTS])):
        fall = parts[2, k] - slope * parts[1, k]
        parts[1, k] *= math.exp(level) * mean_decay(fall, math.exp(-fall))
        level -= fall
    return int(own[_PARTS])


@kernel
def _distribute(flow: Flow, cohorts: Array, j: int, mass: float, cuts: Array, groups: Array, counts: Array) -> None:
    """Add `mass`, which is alive in cohort j, to the groups that it lies in."""
    first, stop = _cuts_within(groups, cohorts[2, j + 1], cohorts[2, j], flow.by_age)
    end, alive = flow.pieces[0, -2], 0.0
    if stop > first:
        parts = np.empty((7, len(cuts) + 1))
        count = _share_out(flow, cohorts, j, cuts, parts, np.empty((3, 5)))
        for k in range(count):
            alive += parts[1, k] if parts[0, k] < end else 0.0
        for k in range(count if 0 < alive < math.inf else 0):
            if parts[0, k] < end:
                counts[np.searchsorted(groups, parts[0, k], side="right")] += mass * (parts[1, k] / alive)
    if not 0 < alive < math.inf:
        counts[np.searchsorted(groups, min(cohorts[0, j], flow.pieces[2, -2]), side="right")] += mass


@kernel
def living(
    flow: Flow, cohorts: Array, points: Array, t: float, edged: bool, cuts: Array, groups: Array, counts: Array
) -> Array:
    """The places and masses of all who live. `points` are cohorts without extent; `cuts` are breaks and `groups`.

    counts[k + 1] gets the mass in group k. The last column of `cohorts` holds the youngest edge alone.
    """
    bounds, total = flow.pieces[0, :-1], cohorts.shape[1] - 1
    listed, count = np.empty((2, total + 2 * len(bounds) + points.shape[1])), 0
    parts, found, end, k = np.empty((7, len(bounds) + 1)), np.empty((3, 5)), bounds[-1], len(bounds) - 1
    for j in range(total):
        low, high, shared, before = cohorts[2, j + 1], cohorts[2, j], 0, count
        while k > 0 and bounds[k] > high:
            k -= 1
        if edged and t > 0 and bounds[k] >= low - 1e-11 * abs(low):
            first, stop = _cuts_within(bounds, low, high, flow.by_age)
            steep = j == total - 1 or cohorts[1, j] < 0.2 * cohorts[1, j + 1]
            if (stop > first or steep) and count + stop - first + total - j + points.shape[1] <= listed.shape[1]:
                shared = _share_out(flow, cohorts, np.int64(j), bounds, parts, found)
                # Past a jump to a high death rate, those who just arrived far outnumber the cohort's point.
                shared = shared if stop > first or (found[1, _HAZARD] > 4 and found[1, _SPAN] <= 1.5 * t) else 0
        if not shared:
            shared, parts[0, 0], parts[1, 0] = 1, cohorts[0, j], cohorts[1, j]
        for part in range(shared):
            if parts[0, part] < end and parts[1, part] != 0:
                listed[0, count], listed[1, count] = parts[0, part], parts[1, part]
                count += 1
        if len(groups) and count > before:
            _distribute(flow, cohorts, np.int64(j), listed[1, before:count].sum(), cuts, groups, counts)
    for j in range(points.shape[1]):
        x = points[0, j]
        if x < end and points[1, j] > 0:
            listed[0, count], listed[1, count] = x, points[1, j]
            counts[np.searchsorted(groups, x + 1e-11 * abs(x) * flow.by_age, side="right")] += points[1, j]
            count += 1
    return listed[:, :count].copy()


@kernel
def births_ahead_of_points(flow: Flow, cohorts: Array, first: int, stop: int, sides: Array) -> float:
    """How many more births there have been so far than the cohorts' points account for.

    A cohort's members pass a jump in fertility one after another, and its point all at once. The two
    agree again when all have passed. sides[0] holds the places just below and above each bound but the first.
    """
    count = sides.shape[1]
    sweep(flow.speed, sides[:1], count, sides[1:2])
    sweep(flow.vital, sides[:1], count, sides[2:5])
    sides[3, count - 1], ahead = 0.0, 0.0
    for k in range(0, count, 2):
        bound, older, younger = flow.pieces[0, k // 2 + 1], first, stop
        if not (cohorts[2, stop] < bound < cohorts[2, first] and min(sides[1, k], sides[1, k + 1]) > 0):
            continue
        while younger - older > 1:
            middle = (older + younger) // 2
            older, younger = (middle, younger) if cohorts[2, middle] > bound else (older, middle)
        before, after = (bound - cohorts[2, younger]) / sides[1, k], (cohorts[2, older] - bound) / sides[1, k + 1]
        ahead += (sides[3, k + 1] - sides[3, k]) * cohorts[1, older] / (before + after) * min(before, after) ** 2 / 2
    return ahead if abs(ahead) < math.inf else 0.0


@kernel
def totals(flow: Flow, listed: Array, t: float, crowding: float, sums: Array) -> tuple[float, float, float, float]:
    """The population, its births, its mean x (0 where nobody lives) and N. `crowding` is N, if that is known."""
    count = listed.shape[1]
    at, rates, scalars = listed[:1].copy(), np.empty((3, count)), np.array([t, crowding])
    piece = 0
    for i in range(count):
        if not flow.pieces[0, piece] <= at[0, i] < flow.pieces[0, piece + 1]:
            piece = max(np.searchsorted(flow.pieces[0], at[0, i], side="right") - 1, 0)
        at[0, i] = min(max(at[0, i], flow.pieces[1, piece]), flow.pieces[2, piece])
    evaluate(flow.vital, scalars, at, count, rates)
    population, births, moment, weight = 0.0, 0.0, 0.0, 0.0
    for i in range(count):
        population += listed[1, i]
        weight += listed[1, i] * rates[2, i]
    if math.isnan(crowding):
        scalars[1] = weight
        evaluate(flow.vital, scalars, at, count, rates)
    for i in range(count):
        births += listed[1, i] * max(rates[1, i], 0.0)
        moment += listed[1, i] / population * listed[0, i]
        if not -1e-12 <= rates[1, i] < math.inf and sums[WRONG_RATE] == 0:
            sums[WRONG_RATE], sums[WRONG_PLACE], sums[WRONG_VALUE] = FERTILITY, at[0, i], rates[1, i]
    return population, births, moment, weight
