"""The time loop of problems (10) and (26), and Crank-Nicolson's halves for the direct scheme.

Position is cut into cells. `links[i]` is κ over the distance between the centres of the cells i − 1
and i, or between a centre and a deadly end.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.jit import kernel
from solvers.numerics.elementary import exp
from solvers.rates.machine import Program, load, sweep

#: How a run ended.
DONE, BAD_RATE, OVERFLOW, STUCK = range(4)
#: The rows of work in `_settle` after N and ρ(N): a bracket, and the last guess and its gap.
_LOW, _HIGH, _BEFORE, _GAP = range(2, 6)


@kernel
def factorise(links: Array, widths: Array, losses: Array, half: float, factors: Array) -> None:
    """The LU factors of 1 + half·(losses − κ∂²), for `substitute`."""
    upper = 0.0
    for i in range(len(widths)):
        left, right = half * links[i] / widths[i], half * links[i + 1] / widths[i]
        inverse = 1.0 / (1.0 + half * losses[i] + left + right - left * upper)
        upper = right * inverse
        factors[i, 0], factors[i, 1], factors[i, 2] = inverse, left * inverse, upper


@kernel
def substitute(factors: Array, solved: Array) -> None:
    """Solve for each column, in place."""
    cells, columns = solved.shape
    for c in range(columns):
        solved[0, c] *= factors[0, 0]
    for i in range(1, cells):
        inverse, lower, here, before = factors[i, 0], factors[i, 1], np.uint64(i), np.uint64(i - 1)
        for c in range(columns):
            solved[here, c] = inverse * solved[here, c] + lower * solved[before, c]
    for i in range(cells - 2, -1, -1):
        upper, here, after = factors[i, 2], np.uint64(i), np.uint64(i + 1)
        for c in range(columns):
            solved[here, c] += upper * solved[after, c]


@kernel
def explicit_half(links: Array, widths: Array, losses: Array, half: float, state: Array) -> None:
    """Apply 1 − half·(losses − κ∂²) to each column of `state`."""
    cells, columns = state.shape
    before = np.zeros(columns)
    for i in range(cells):
        left, right = half * links[i] / widths[i], half * links[i + 1] / widths[i]
        own, here, after = 1.0 - half * losses[i] - left - right, state[i], state[min(i + 1, cells - 1)]
        right *= i + 1 < cells
        for c in range(columns):
            here[c], before[c] = left * before[c] + own * here[c] + right * after[c], here[c]


@kernel
def _settle(program: Program, half: float, free: Array, deaths: Array, work: Array, fault: Array) -> int:
    """Solve deaths = ρ(free·exp(−half·deaths)) in each cell, from the guess in `deaths`.

    The secant method is kept within a bracket, which closes on a jump of ρ if that is where N sticks.
    """
    cells, at, out, pace = len(free), work[0:1], work[1:2], 1.0 / half
    for i in range(cells):
        work[_LOW, i], work[_HIGH, i], work[_BEFORE, i], work[_GAP, i] = 0.0, math.inf, math.nan, math.nan
    for attempt in range(200):
        for i in range(cells):
            at[0, i] = free[i] * exp(-half * deaths[i])
        sweep(program, at, cells, out)
        unsettled, trusted = 0, attempt < 8 or attempt % 2 == 0
        for i in range(cells):
            now, rate, low, high, gap_before = deaths[i], work[1, i], work[_LOW, i], work[_HIGH, i], work[_GAP, i]
            gap = now - rate
            low, high = now if gap < 0 else low, high if gap < 0 else now
            secant = now - gap * (now - work[_BEFORE, i]) / (gap - gap_before)
            guess = secant if attempt else rate
            inside = (low <= guess) & (guess <= high) & trusted
            guess = min(guess if inside else 0.5 * (low + high), 2 * low + pace)
            near = 1e-13 * now + 1e-16 * pace
            exact = (abs(gap) <= near) | (high - low <= near)
            close = inside & (abs(gap * gap_before) <= 1e-12 * now * now)  # the secant's error is about that product
            unsettled += (0 if exact | close else 1) + (0 if rate >= 0 else cells + 1)
            work[_LOW, i], work[_HIGH, i], work[_BEFORE, i], work[_GAP, i] = low, high, now, gap
            deaths[i] = now if exact else guess
        if not unsettled:
            return DONE
        for i in range(cells if unsettled > cells else 0):
            if not out[0, i] >= 0:
                fault[0], fault[1] = out[0, i], at[0, i]
                return BAD_RATE
    return STUCK


@kernel
def _crosses(breaks: Array, before: float, after: float) -> bool:
    """Whether N comes to a break of ρ from clear of it."""
    for edge in breaks:
        if abs(before - edge) > 1e-7 * edge and (after - edge) * np.sign(before - edge) < 1e-9 * edge:
            return True
    return False


@kernel
def _crowding(shapes: Array, sizes: Array, step: int, share: float, out: Array) -> None:
    """N in each cell, `share` of the way through a step."""
    for i in range(len(out)):
        out[i] = 0.0
    for r in range(len(shapes)):
        size = sizes[step + 1, r] * share + sizes[step, r] * (1 - share)
        for i in range(len(out)):
            out[i] += shapes[r, i] * size
    for i in range(len(out)):
        out[i] = 0.0 if out[i] < 0 else out[i]


@kernel
def _thin(shapes: Array, deaths: Array, time: float, survival: Array) -> None:
    for i in range(len(deaths)):
        survival[i] = exp(-time * deaths[i])
    for r in range(len(shapes)):
        for i in range(len(deaths)):
            shapes[r, i] *= survival[i]


@kernel
def _diffuse(shapes: Array, factors: Array, decay: float, forward: Array) -> None:
    """A step of Crank-Nicolson, which is twice its implicit half less the start, times `decay`."""
    cells = len(forward)
    for r in range(len(shapes)):
        solved = 0.0
        for i in range(cells):
            solved = factors[i, 0] * shapes[r, i] + factors[i, 1] * solved
            forward[i] = solved
        solved = 0.0
        for back in range(cells):
            place = np.uint64(cells - 1 - back)
            solved = forward[place] + factors[place, 2] * solved
            shapes[r, place] = (2 * solved - shapes[r, place]) * decay


@kernel
def evolve(
    shapes: Array,
    deaths: Array,
    times: Array,
    sizes: Array,
    links: Array,
    widths: Array,
    slowest: float,
    exact: float,
    program: Program,
    crowded: bool,
    changes: bool,
    breaks: Array,
    fault: Array,
) -> int:
    """Carry `shapes` [term, cell] through `times`, at which the terms' N are `sizes` [time, term].

    A step is half of crowding at the rates `deaths`, Crank-Nicolson, and an implicit half of crowding.
    The slowest decay by diffusion, `slowest` on these cells, is taken out and made at its `exact` rate,
    so that no rougher mode outlives it. A step in which N reaches one of `breaks` is cut there, and
    where ρ `changes` with t it is read within the step.
    """
    terms, cells = shapes.shape
    factors, shift, kept = np.empty((cells, 3)), np.full(cells, -slowest), np.empty(terms)
    free, work, now, factorised = np.empty(cells), np.empty((6, cells)), np.zeros(1), 0.0
    load(program, now, cells)
    for step in range(len(times) - 1):
        done, share, length = 0.0, 1.0, times[step + 1] - times[step]
        while done < 1:
            half, before, deaths_before = length * share / 2, 0.0, deaths[0]
            if changes or len(breaks):
                _crowding(shapes, sizes, step, done, work[0])
                before = work[0, 0]
                for r in range(terms):
                    kept[r] = shapes[r, 0]
            if changes:
                now[0] = times[step] + length * (done + share / 2)
                load(program, now, cells)
                sweep(program, work[0:1], cells, work[1:2])
                for i in range(cells):
                    deaths[i] = max(work[1, i], 0.0)
            if crowded:
                _thin(shapes, deaths, half, free)
            if exact:
                if abs(half - factorised) > 1e-10 * half:
                    factorise(links, widths, shift, half, factors)
                    factorised = half
                _diffuse(shapes, factors, math.exp(-2 * half * exact), free)
            if crowded:
                _crowding(shapes, sizes, step, done + share, free)
                if not free[cells // 2] < math.inf:
                    return OVERFLOW
                ending = _settle(program, half, free, deaths, work, fault)
                if ending != DONE:
                    fault[2] = times[step + 1]
                    return ending
                if share > 1e-6 and _crosses(breaks, before, work[0, 0]):
                    share, deaths[0] = share / 2, deaths_before
                    for r in range(terms):
                        shapes[r, 0] = kept[r]
                    continue
                _thin(shapes, deaths, half, free)
            done += share
            share = min(2 * share, 1 - done)
    return DONE
