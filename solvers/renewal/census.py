"""Counts the cohorts at an output time.

A cohort is followed as a point, but stands for all who lie between two edges. Where a break or the
end of life falls between them, the cohort is shared out. Its members passed there one
after another, at a flux whose logarithm is taken as linear in time, with a slope from the neighbours.
Between the groups of a profile it is shared likewise, by a density whose logarithm is linear in x.

The rows of `cohorts` are x, mass and the older edge; the younger edge is the next cohort's older one.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.jit import int64, kernel, kernel_in_place
from solvers.rates.machine import evaluate, sweep
from solvers.renewal.paths import FERTILITY, WRONG_PLACE, WRONG_RATE, WRONG_VALUE, Flow, mean_decay, piece_at

#: What `_survey` finds of a cohort: the time that it takes to pass a place, and the hazard in that
#: time; both again from the younger edge to the cohort's point; and the number of its parts.
_SPAN, _HAZARD, _LEAD, _LEAD_HAZARD, _PARTS = range(5)


@kernel_in_place
def _cuts_within(cuts: Array, low: float, high: float, by_age: bool) -> tuple[int, int]:
    """The range of the cuts that split a cohort. One that has been reached counts: growth may stop there."""
    first = piece_at(cuts, low + 1e-11 * abs(low)) + 1
    return first, max(piece_at(cuts, high - 1e-11 * high if by_age else high) + 1, first)


@kernel_in_place
def _survey(flow: Flow, cohorts: Array, j: int, behind: float, parts: Array, found: Array) -> None:
    """Fill `found`, and the rows of `parts`: middle, time to pass, hazard and, last, the two ends.

    `behind` is the span of the next younger cohort.
    """
    low, high, point, cuts = cohorts[2, j + 1], cohorts[2, j], cohorts[0, j], flow.pieces[0]
    first, stop = _cuts_within(cuts, low, high, flow.by_age)
    count, at = stop - first + 1, parts[:1]
    for k in range(count):
        start, end = cuts[first + k - 1] if k else low, cuts[first + k] if first + k < stop else high
        piece = piece_at(flow.pieces[0], (start + end) / 2)
        parts[0, k] = min(max((start + end) / 2, flow.pieces[1, piece]), flow.pieces[2, piece])
        parts[5, k], parts[6, k] = start, end
    sweep(flow.speed, at, count, parts[1:2])
    sweep(flow.vital, at, count, parts[2:5])
    speed = parts[1, 0]
    found[_SPAN] = found[_HAZARD] = found[_LEAD] = found[_LEAD_HAZARD] = 0.0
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


@kernel_in_place
def _share_out(flow: Flow, cohorts: Array, j: int, parts: Array, found: Array) -> int:
    """Put the places and masses of a cohort's parts in parts[0] and parts[1]. Returns their number, or 0."""
    younger, own, older = found[0], found[1], found[2]
    younger[_SPAN] = older[_SPAN] = math.nan
    if j + 2 < cohorts.shape[1]:
        _survey(flow, cohorts, j + 1, 0.0, parts, younger)
    if j > 0:
        _survey(flow, cohorts, j - 1, 0.0, parts, older)
    _survey(flow, cohorts, j, younger[_SPAN] if younger[_SPAN] > 0 else 0.0, parts, own)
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


@kernel_in_place
def _density_slope(cohorts: Array, j: int) -> float:
    """The slope of the density's logarithm across a cohort, from the side on which it is smoother."""
    width, slope = cohorts[2, j] - cohorts[2, j + 1], math.inf
    for other in (j - 1, j + 1):
        if 0 <= other < cohorts.shape[1] - 1:
            beside = cohorts[2, other] - cohorts[2, other + 1]
            each = math.log(cohorts[1, other] / beside * width / cohorts[1, j]) * 2 * (j - other) / (width + beside)
            slope = each if abs(each) < abs(slope) else slope
    return slope if abs(slope) * width < 4 else 0.0


@kernel_in_place
def _distribute(mass: float, low: float, high: float, slope: float, groups: Array, counts: Array) -> None:
    """Add a mass that lies between `low` and `high` to the groups there."""
    k = piece_at(groups, low + min(1e-11 * abs(low), (high - low) / 2))
    whole, given = (high - low) * mean_decay(slope * (low - high), math.exp(slope * (high - low))), 0.0
    while groups[k + 1] < high - 1e-11 * abs(high):
        part = groups[k + 1] - low
        share = part * mean_decay(-slope * part, math.exp(slope * part)) / whole
        counts[k], given, k = counts[k] + mass * (share - given), share, k + 1
    counts[k] += mass * (1 - given)


@kernel
def living(flow: Flow, cohorts: Array, points: Array, t: float, edged: bool, groups: Array, counts: Array) -> Array:
    """The places and masses of all who live. `points` are cohorts without extent.

    `counts` gets the mass between the edges of `groups`, which run from −∞ to ∞. The last column of
    `cohorts` holds the youngest edge alone.
    """
    bounds, total = flow.pieces[0], cohorts.shape[1] - 1
    listed, count = np.empty((2, total + 2 * len(bounds) + points.shape[1])), 0
    parts, found, end, k = np.empty((7, len(bounds))), np.empty((3, 5)), bounds[-2], len(bounds) - 2
    for j in range(total):
        low, high, shared, slope = cohorts[2, j + 1], cohorts[2, j], 0, 0.0
        while k > 0 and bounds[k] > high:
            k -= 1
        if edged and t > 0 and bounds[k] >= low - 1e-11 * abs(low):
            first, stop = _cuts_within(bounds, low, high, flow.by_age)
            steep = j == total - 1 or cohorts[1, j] < 0.2 * cohorts[1, j + 1]
            if (stop > first or steep) and count + stop - first + total - j + points.shape[1] < listed.shape[1]:
                shared = _share_out(flow, cohorts, int64(j), parts, found)
                # Past a jump to a high death rate, those who just arrived far outnumber the cohort's point.
                shared = shared if stop > first or (found[1, _HAZARD] > 4 and found[1, _SPAN] <= 1.5 * t) else 0
        if not shared:
            shared, parts[0, 0], parts[1, 0], parts[5, 0], parts[6, 0] = 1, cohorts[0, j], cohorts[1, j], low, high
            slope = _density_slope(cohorts, int64(j)) if len(groups) > 2 else 0.0
        for part in range(shared):
            if parts[0, part] < end and parts[1, part] != 0:
                listed[0, count], listed[1, count] = parts[0, part], parts[1, part]
                count += 1
                if len(groups) > 2:
                    _distribute(parts[1, part], parts[5, part], parts[6, part], slope, groups, counts)
    for j in range(points.shape[1]):
        x = points[0, j]
        if x < end and points[1, j] > 0:
            listed[0, count], listed[1, count] = x, points[1, j]
            counts[piece_at(groups, x + 1e-11 * abs(x) * flow.by_age)] += points[1, j]
            count += 1
    return columns(listed, int64(0), int64(count), int64(count))


@kernel
def columns(array: Array, first: int, stop: int, room: int) -> Array:
    """A copy of some columns, in a new array that has `room` for more."""
    copy = np.zeros((len(array), room))
    for row in range(len(array)):
        for i in range(stop - first):
            copy[row, i] = array[row, first + i]
    return copy


@kernel_in_place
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
    at, rates, scalars = columns(listed[:1], int64(0), count, count), np.empty((3, count)), np.empty(2)
    scalars[0], scalars[1], piece = t, crowding, 0
    for i in range(count):
        if not flow.pieces[0, piece] <= at[0, i] < flow.pieces[0, piece + 1]:
            piece = piece_at(flow.pieces[0], at[0, i])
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
