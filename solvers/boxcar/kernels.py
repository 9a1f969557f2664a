"""The time loop of (4) and (5).

Row 0 of `cohorts` holds the places x, and row 1 the masses m, oldest first. The last cohort is the boundary
cohort, which holds its first moment π in place of x.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.boxcar.runge_kutta import MAX_HAZARD, SLOPE_SPAN, TIMES, WEIGHTS
from solvers.jit import kernel
from solvers.numerics.elementary import exp
from solvers.rates.machine import Program, evaluate

#: A cohort within this share of the range from a jump is taken to be on the side that it moves through.
NUDGE = 1e-11
#: The third difference of the slopes. Times the substep, it goes as the cube of (substep × the fastest rate).
DIFFERENCE = np.array([1.0, -3.0, 3.0, -1.0])
#: Substeps are tripled while that is more than this share of the population.
UNEVENNESS = 1e-3
MAX_SUBSTEPS = 243


class Course(NamedTuple):
    """`vital` gives b, c and β from x, t and N; `weight` is what x adds to N. Cohorts pass an `end` with an `exit`."""

    vital: Program
    weight: Program
    start: float
    end: float
    exit: bool


@kernel
def rates_at(course: Course, cohorts: Array, count: int, time: float, side: float, points: Array, out: Array) -> float:
    """Fill `out` with b, c and β at each cohort and at three places from just past birth. Return the births."""
    start, end, last = course.start, course.end, count - 1
    nudge, top = side * NUDGE * (end - start), end - NUDGE * (end - start) / 2
    limit = end if course.exit else math.inf
    for i in range(last):
        points[0, i] = min(max(cohorts[0, i] + nudge, start), top)
        out[3, i] = cohorts[1, i] if cohorts[0, i] + nudge < limit else 0.0
    out[3, last] = max(cohorts[1, last], 0.0)
    points[0, last] = min(start + max(cohorts[0, last] / out[3, last], 0.0), top) if out[3, last] > 0 else start
    for k in range(3):
        points[0, count + k] = start + max(k * SLOPE_SPAN * (end - start), 2e-16 * abs(start), 1e-300)
    scalars = np.zeros(2)
    evaluate(course.weight, scalars, points, count, out)
    crowding, births = 0.0, 0.0
    for i in range(count):
        crowding += out[0, i] * out[3, i] if out[3, i] > 0 else 0.0
    scalars[0], scalars[1] = time, crowding
    evaluate(course.vital, scalars, points, count + 3, out)
    for i in range(count):
        births += max(out[2, i], 0.0) * out[3, i] if out[3, i] > 0 else 0.0
    return births


@kernel
def _substep(course: Course, cohorts: Array, count: int, time: float, length: float, scratch: Array) -> float:
    """Advance the cohorts in place, and return how uneven the slopes were."""
    speeds, deaths, stage, out, points = scratch[:4], scratch[4:8], scratch[8:10], scratch[10:14], scratch[14:]
    last, sources, survival = count - 1, np.zeros((2, 4)), 1.0
    scratch[:8, :count] = 0.0
    for s in range(5):
        a, b, c, d = length * WEIGHTS[s, 0], length * WEIGHTS[s, 1], length * WEIGHTS[s, 2], length * WEIGHTS[s, 3]
        for i in range(count):
            stage[0, i] = cohorts[0, i] + (a * speeds[0, i] + b * speeds[1, i] + c * speeds[2, i] + d * speeds[3, i])
            stage[1, i] = exp(-max(a * deaths[0, i] + b * deaths[1, i] + c * deaths[2, i] + d * deaths[3, i], 0.0))
        survival = stage[1, last]
        for i in range(last):
            stage[1, i] *= cohorts[1, i]
        for row in range(2):
            gain = a * sources[row, 0] + b * sources[row, 1] + c * sources[row, 2] + d * sources[row, 3]
            stage[row, last] = (cohorts[row, last] + gain) * survival
        if s == 4:
            break
        births = rates_at(course, stage, count, time + length * TIMES[s], 1.0 if s < 3 else -1.0, points, out)
        for i in range(last):
            speeds[s, i], deaths[s, i] = out[0, i], min(out[1, i], MAX_HAZARD / length)
        deaths[s, last] = min(out[1, count], MAX_HAZARD / length)
        span = 2 * SLOPE_SPAN * (course.end - course.start)
        speed_slope = (4 * (out[0, count + 1] - out[0, count]) - (out[0, count + 2] - out[0, count])) / span
        death_slope = (4 * (out[1, count + 1] - out[1, count]) - (out[1, count + 2] - out[1, count])) / span
        sources[0, s] = (out[0, count] * stage[1, last] + speed_slope * stage[0, last]) / survival
        sources[1, s] = (births - death_slope * stage[0, last]) / survival
    mass, moment, mass_change, moment_change = abs(stage[1, last]), abs(stage[0, last]), 0.0, 0.0
    for s in range(4):
        moment_change += DIFFERENCE[s] * sources[0, s] * survival
        mass_change += DIFFERENCE[s] * sources[1, s] * survival
    mass_change, moment_change = abs(mass_change), abs(moment_change)
    for i in range(last):
        mass += cohorts[1, i]
        moment += cohorts[1, i] * (stage[0, i] - course.start)
        mass_change += cohorts[1, i] * abs(deaths[0, i] - deaths[3, i] + 3 * (deaths[2, i] - deaths[1, i]))
        moment_change += cohorts[1, i] * abs(speeds[0, i] - speeds[3, i] + 3 * (speeds[2, i] - speeds[1, i]))
        gone = course.exit and stage[0, i] + NUDGE * (course.end - course.start) >= course.end
        cohorts[0, i], cohorts[1, i] = min(stage[0, i], course.end), 0.0 if gone else stage[1, i]
    cohorts[0, last], cohorts[1, last] = stage[0, last], stage[1, last]
    return length * (mass_change / (mass + 1e-300) + moment_change / (abs(moment) + 1e-300))


@kernel
def advance(
    course: Course,
    cohorts: Array,
    count: int,
    time: float,
    stops: Array,
    opens: NDArray[np.bool_],
    substeps: int,
    unevenness: float,
    budget: float,
) -> tuple[int, float, int, float]:
    """Go to each stop, unless the scheme breaks down or the `budget` of substeps times cohorts runs out.

    Return the count of cohorts, the time reached, the substeps to try next, and what is left of the budget.
    """
    scratch, trial = np.empty((15, cohorts.shape[1] + 3)), np.empty_like(cohorts)
    for n in range(len(stops)):
        while True:
            for i in range(count):
                trial[0, i], trial[1, i] = cohorts[0, i], cohorts[1, i]
            length, worst = (stops[n] - time) / substeps, 0.0
            for k in range(substeps):
                uneven = _substep(course, trial, count, time + k * length, length, scratch)
                worst = max(worst, uneven) if uneven == uneven else math.inf
                budget -= count + 30
                if budget < 0:
                    return count, time, substeps, budget
                if worst > unevenness and substeps < MAX_SUBSTEPS:
                    break
            if worst <= unevenness or substeps == MAX_SUBSTEPS:
                break
            substeps *= 3
        moment, mass = trial[0, count - 1], trial[1, count - 1]
        if worst == math.inf or not 0 <= moment <= mass * (course.end - course.start):
            break
        substeps = max(substeps // 3, 1) if 30 * worst < unevenness else substeps
        kept, time = 0, stops[n]
        for i in range(count - 1):
            if trial[1, i] > 0:
                cohorts[0, kept], cohorts[1, kept] = trial[0, i], trial[1, i]
                kept += 1
        if opens[n] and mass > 0:
            cohorts[0, kept], cohorts[1, kept] = course.start + moment / mass, mass
            kept, moment, mass = kept + 1, 0.0, 0.0
        cohorts[0, kept], cohorts[1, kept] = moment, mass
        count = kept + 1
    return count, time, substeps, budget
