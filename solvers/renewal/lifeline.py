"""Follows one newborn through life, in panels of Gauss points that adapt to the rates.

With the discounted survival l(a) = exp(−λa − ∫c), each panel holds its part of ∫l da, of Lotka's
∫β·l da and of ∫w·l da, relative to l at its own start, so that nothing overflows. A panel is laid out
in x where x is age or a break is within reach, and otherwise in age, with the sizes found by
collocation: then a size that is approached but never reached needs no special care.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from solvers.arrays import Array
from solvers.jit import int64, kernel, kernel_in_place
from solvers.numerics.elementary import exp
from solvers.numerics.grids import gauss
from solvers.rates.machine import Program, load, sweep

ORDER = 16
#: The columns of a panel. DECAY is −log l at its start, and FALL is what it adds to that.
AGE, PLACE, DECAY, FALL, LIVED, BORN, WEIGHED, BORN_DOUBT, FALL_DOUBT, LAST_DEATH_RATE = range(10)
#: Then come the ages of its points, and the discounted births that each point stands for.
AGES, BIRTHS, COLUMNS = 10, 10 + ORDER, 10 + 2 * ORDER
#: How a walk ended: at the last bound, with nothing left to count, with l not falling, or in failure.
ARRIVED, FADED, ENDLESS, TOO_MANY, BAD_RATE = range(5)
#: The rates of the program.
SPEED, MORTALITY, FERTILITY, WEIGHT = range(4)

_EPS = 2.0**-52
NODES, WEIGHTS = gauss(ORDER)
_COEFFICIENTS = np.linalg.inv(legendre.legvander(2 * NODES - 1, ORDER - 1))
#: Entry [j, i] is the weight of point j in the integral from the panel's start to point i.
_PARTIAL = np.ascontiguousarray(legendre.legval(2 * NODES - 1, legendre.legint(_COEFFICIENTS, lbnd=-1)) / 2)
_LAST = np.ascontiguousarray(_COEFFICIENTS[-2:])
#: The largest change of log l within a panel, and the fall past which nobody is left.
_STEEPEST, _DEAD = 8.0, 800.0


@kernel_in_place
def _integrate(values: Array, partial: Array) -> float:
    """The integral over the panel; `partial` gets that up to each point."""
    total = 0.0
    for i in range(ORDER):
        partial[i] = 0.0
    for j in range(ORDER):
        value = values[j]
        total += WEIGHTS[j] * value
        for i in range(ORDER):
            partial[i] += _PARTIAL[j, i] * value
    return total


@kernel_in_place
def _unresolved(values: Array, condition: float) -> tuple[float, float]:
    """The size of the last two Legendre coefficients, and how much of that rounding would explain."""
    even, odd, low, high = 0.0, 0.0, math.inf, -math.inf
    for j in range(ORDER):
        even += _LAST[0, j] * (values[j] - values[0])
        odd += _LAST[1, j] * (values[j] - values[0])
        low, high = min(low, values[j]), max(high, values[j])
    return abs(even) + abs(odd), 16 * _EPS * (abs(high) + condition * (high - low))


@kernel_in_place
def _collocate(program: Program, x: float, step: float, low: float, high: float, at: Array, rates: Array) -> float:
    """Put the sizes of a panel of ages in at[0], and their rates in `rates`. Returns the last size, or NaN."""
    for i in range(ORDER):
        at[0, i] = min(max(x, low), high)
    for _ in range(40):
        sweep(program, at, int64(ORDER), rates)
        gain, change = step * _integrate(rates[SPEED], at[1]), 0.0
        for i in range(ORDER):
            size = min(max(x + step * at[1, i], low), high)
            change += abs(size - at[0, i])
            at[0, i] = size
        if change <= 2 * ORDER * _EPS * (abs(x) + abs(gain)):
            return x + max(gain, 0.0)
    return math.nan


@kernel_in_place
def _wrong_rate(rates: Array, at: Array, largest: Array, fault: Array) -> bool:
    """Whether a rate is negative or not finite; the first such goes to `fault` as (rate, x, value)."""
    for rate in range(4):
        for i in range(ORDER):
            value = rates[rate, i]
            if not -1e-12 * largest[rate] <= value < math.inf:
                if fault[0] != rate:
                    fault[0], fault[1], fault[2] = rate, at[0, i], value
                return True
            rates[rate, i] = max(value, 0.0)
    return False


@kernel_in_place
def _fill(panel: Array, rates: Array, pace: Array, growth_rate: float, work: Array) -> float:
    """Fill a panel whose AGE and DECAY are set. `pace` is da/ds for s from 0 to 1.

    Returns its span of ages, negated if l changes too much within it.
    """
    span = _integrate(pace, work[0])
    for i in range(ORDER):
        panel[AGES + i] = panel[AGE] + work[0, i]
        work[1, i] = (rates[MORTALITY, i] + growth_rate) * pace[i]
    panel[FALL] = _integrate(work[1], work[0])
    lived, born, weighed, steepest = 0.0, 0.0, 0.0, 0.0
    for i in range(ORDER):
        work[1, i] = exp(-work[0, i]) * WEIGHTS[i] * pace[i]
    for i in range(ORDER):
        panel[BIRTHS + i] = work[1, i] * rates[FERTILITY, i]
        lived, born, weighed = lived + work[1, i], born + panel[BIRTHS + i], weighed + work[1, i] * rates[WEIGHT, i]
        steepest = max(steepest, abs(work[0, i]))
    panel[LIVED], panel[BORN], panel[WEIGHED] = lived, born, weighed
    panel[LAST_DEATH_RATE] = rates[MORTALITY, ORDER - 1]
    return span if steepest <= _STEEPEST else -span


@kernel
def walk(
    program: Program,
    bounds: Array,
    by_age: bool,
    quiet_from: float,
    widest: float,
    longest: float,
    longest_until: float,
    growth_rate: float,
    log_scale: float,
    precision: float,
    fault: Array,
) -> tuple[Array, int]:
    """The panels from bounds[0] on, and how the walk ended. The rates are smooth between `bounds`.

    Past the x `quiet_from` they hold no surprise, so the walk may end when what is left is negligible.
    No panel is wider than `widest` in x before that, or longer than `longest` before the age
    `longest_until`. Births are resolved to `precision` of e^`log_scale`, or of their sum so far.
    """
    panels, count, segment = np.empty((64 + len(bounds), COLUMNS)), 0, 0
    at, rates, pace, work = np.empty((2, ORDER)), np.empty((4, ORDER)), np.empty(ORDER), np.empty((2, ORDER))
    largest = np.full(4, 1e-3)
    x, age, decay, least, entered = bounds[0], 0.0, 0.0, 0.0, 0.0
    at[0, 0] = x
    load(program, pace, int64(ORDER))
    sweep(program, at, int64(1), rates)
    speed, frozen = rates[SPEED, 0], rates[SPEED, 0] == 0
    step = (bounds[1] - x) / speed if 0 < speed < math.inf else 1.0
    quiet_decay, quiet_lived, quiet_born, quiet_fertility = math.nan, 0.0, 0.0, 0.0
    for _ in range(60_000 + 200 * len(bounds)):
        dead, end = decay - least > _DEAD, bounds[segment + 1]
        low, high = bounds[segment] + 16 * _EPS * abs(bounds[segment]), end - 16 * _EPS * abs(end)
        if not (by_age or frozen):
            at[0, 0] = min(max(x, low), high)
            sweep(program, at, int64(1), rates)
            speed = rates[SPEED, 0]
            frozen = abs(speed) <= 0 or (0 < end - x <= 64 * _EPS * abs(end) and end - x > 1e-9 * age * speed)
        if not frozen and (end - x <= 64 * _EPS * abs(end) or (dead and decay - entered > 30)):
            segment, x, entered = segment + 1, end, decay
            if segment == len(bounds) - 1:
                return panels[:count], FADED if dead else ARRIVED
            continue
        shortest = max(8 * _EPS * age, 1e-280)
        step = min(step, longest) if age < longest_until else step
        step = max(min(step, widest / speed) if x < quiet_from and speed > 0 and not frozen else step, shortest)
        forced, by_place = step <= shortest, not frozen and (by_age or end - x <= 1.3 * step * speed)
        if by_place:
            after = end if end - x <= 1.3 * step * speed else x + step
            for i in range(ORDER):
                at[0, i] = x + (after - x) * NODES[i]
            sweep(program, at, int64(ORDER), rates)
            for i in range(ORDER):
                pace[i] = (after - x) / rates[SPEED, i]
            tried = min(step, (after - x) / speed)
        else:
            held = x if x == bounds[0] else min(max(x, low), high)
            after = _collocate(program, x, 0.0 if frozen else step, held if frozen else low, high, at, rates)
            pace[:] = step
            tried = step
        if count == len(panels):
            panels = np.concatenate((panels, panels))
        panel = panels[count]
        panel[AGE], panel[PLACE], panel[DECAY] = age, x, decay
        if _wrong_rate(rates, at, largest, fault) or not after <= end:
            if forced or (dead and frozen):
                return panels[:count], FADED if dead else BAD_RATE
            step = tried / 3
            continue

        condition = abs(x) / (after - x) if after > x else 0.0
        span = _fill(panel, rates, pace, growth_rate, work)
        death_doubt, death_noise = _unresolved(rates[MORTALITY], condition)
        birth_doubt, birth_noise = _unresolved(rates[FERTILITY], condition)
        weight_doubt, weight_noise = _unresolved(rates[WEIGHT], condition)
        pace_doubt, pace_noise = _unresolved(pace if by_place else rates[SPEED], condition)
        passed = span if by_place else max(after - x, 1e-300) / step
        pace_noise = min(pace_noise, 1e-11 * passed) if by_place else pace_noise + 8 * _EPS * abs(x) / step
        resolved = (
            span > 0
            and death_doubt <= precision / span + death_noise
            and birth_doubt <= precision * math.exp(min(log_scale + decay, 700.0)) / panel[LIVED] + birth_noise
            and weight_doubt * span <= precision * largest[WEIGHT] * max(age, 1e-9) + weight_noise * span
            and (frozen or pace_doubt <= precision * passed + pace_noise)
        )
        if not (resolved or forced):
            step = tried / (2 if span > 0 else 3)
            continue

        slip = 0.0 if by_age or frozen else min(pace_doubt / passed, precision) + 8 * _EPS
        exposure = abs(panel[FALL]) + abs(growth_rate * span)
        panel[BORN_DOUBT] = birth_doubt * panel[LIVED] + (slip if span > 0 else 1.0) * panel[BORN]
        panel[FALL_DOUBT] = death_doubt * abs(span) + (slip + 2 * _EPS) * exposure + _EPS * abs(decay)
        for rate in range(4):
            largest[rate] = max(largest[rate], rates[rate, ORDER // 2])
        if panel[BORN] > 0:
            log_scale = max(log_scale, math.log(panel[BORN]) - decay)
        quiet = frozen or x >= quiet_from
        if quiet:
            quiet_decay = decay if math.isnan(quiet_decay) else quiet_decay
            quiet_lived += panel[LIVED] * math.exp(quiet_decay - decay)
            quiet_born += panel[BORN] * math.exp(quiet_decay - decay)
            quiet_fertility = max(quiet_fertility, rates[FERTILITY, 0], rates[FERTILITY, ORDER - 1])
        frozen = frozen or (not by_age and after - x <= 2 * _EPS * abs(x) and 200 * span > age > 0)
        count, x, age, decay = count + 1, after, age + abs(span), decay + panel[FALL]
        least, step, fault[0] = min(least, decay), max(2 * tried, step if x == end else 0.0), -1.0
        if quiet:
            left = 1e18 * age * math.exp(quiet_decay - decay)
            if (left <= quiet_lived and left * quiet_fertility <= quiet_born) or decay - quiet_decay > _DEAD:
                return panels[:count], FADED
            if quiet_decay - decay > 600 or age > 1e150:
                return panels[:count], ENDLESS
    return panels[:count], TOO_MANY
