"""The time loop of problems (10) and (26), and Crank-Nicolson's halves for the direct scheme.

Position is cut into cells. `links[i]` is κ over the distance between the centres of the cells i − 1
and i, or between a centre and a deadly end.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.jit import kernel
from solvers.numerics.elementary import exp
from solvers.rates.machine import Program, load, sweep

Array = NDArray[np.float64]

#: How a run ended.
DONE, BAD_RATE, OVERFLOW, STUCK = range(4)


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
    cells, at, out = len(free), work[0:1], work[1:2]
    low, high, before, gap_before = work[2], work[3], work[4], work[5]
    for i in range(cells):
        low[i], high[i], before[i] = 0.0, math.inf, math.nan
    for attempt in range(200):
        for i in range(cells):
            at[0, i] = free[i] * exp(-half * deaths[i])
        sweep(program, at, cells, out)
        unsettled = 0
        for i in range(cells):
            now, rate = deaths[i], out[0, i]
            gap = now - rate
            lower, upper = (now, high[i]) if gap < 0 else (low[i], now)
            secant = now - gap * (now - before[i]) / (gap - gap_before[i])
            guess = secant if attempt else rate
            halved = min(0.5 * (lower + upper), 2 * lower + 1.0 / half)
            guess = guess if (lower <= guess <= upper) & (attempt < 8 or attempt % 2 == 0) else halved
            guess = min(guess, 2 * lower + 1.0 / half)
            near = 1e-13 * now + 1e-17 / half
            settled = (abs(gap) <= near) | (upper - lower <= near)
            unsettled += (not settled) + (cells + 1) * (not rate >= 0)
            low[i], high[i], before[i], gap_before[i] = lower, upper, now, gap
            deaths[i] = now if settled else guess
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
    """Carry `shapes` [cell, term] through `times`, at which the terms' N are `sizes` [time, term].

    A step is half of crowding at the rates `deaths`, Crank-Nicolson, and an implicit half of crowding.
    The slowest decay by diffusion, `slowest` on these cells, is taken out and made at its `exact` rate,
    so that no rougher mode outlives it. A step in which N reaches one of `breaks` is cut there, and
    where ρ `changes` with t it is read within the step.
    """
    cells, terms = shapes.shape
    factors, solved, shift = np.empty((cells, 3)), np.empty_like(shapes), np.full(cells, -slowest)
    free, work, now, factorised = np.empty(cells), np.empty((6, cells)), np.zeros(1), 0.0
    flat, kept = shapes.reshape(-1), solved.reshape(-1)
    load(program, now, cells)
    for step in range(len(times) - 1):
        done, share = 0.0, 1.0
        while done < 1:
            half, before, deaths_before = (times[step + 1] - times[step]) * share / 2, 0.0, deaths[0]
            if len(breaks):
                for r in range(terms):
                    kept[r] = flat[r]
                    before += flat[r] * (sizes[step, r] + done * (sizes[step + 1, r] - sizes[step, r]))
            if changes:
                now[0] = times[step] + (times[step + 1] - times[step]) * (done + share / 2)
                load(program, now, cells)
                if not len(breaks):
                    for i in range(cells):
                        work[0, i] = 0.0
                        for r in range(terms):
                            work[0, i] += shapes[i, r] * sizes[step, r]
                        work[0, i] = max(work[0, i], 0.0)
                else:
                    work[0, 0] = before
                sweep(program, work[0:1], cells, work[1:2])
                for i in range(cells):
                    deaths[i] = max(work[1, i], 0.0)
            if crowded:
                for i in range(cells):
                    free[i] = exp(-half * deaths[i])
                for i in range(cells):
                    for r in range(terms):
                        shapes[i, r] *= free[i]
            if exact:
                if abs(half - factorised) > 1e-12 * half:
                    factorise(links, widths, shift, half, factors)
                    factorised = half
                for i in range(len(flat)):
                    kept[i] = flat[i]
                substitute(factors, solved)
                decay = math.exp(-2 * half * exact)
                for i in range(len(flat)):
                    flat[i] = (2 * kept[i] - flat[i]) * decay
            if crowded:
                rest = 1.0 - done - share
                for i in range(cells):
                    total = 0.0
                    for r in range(terms):
                        total += shapes[i, r] * (sizes[step + 1, r] - rest * (sizes[step + 1, r] - sizes[step, r]))
                    if not total < math.inf:
                        return OVERFLOW
                    free[i] = max(total, 0.0)
                ending = _settle(program, half, free, deaths, work, fault)
                if ending != DONE:
                    fault[2] = times[step + 1]
                    return ending
                if len(breaks) and share > 1e-6 and _crosses(breaks, before, work[0, 0]):
                    share, deaths[0] = share / 2, deaths_before
                    for r in range(terms):
                        flat[r] = kept[r]
                    continue
                for i in range(cells):
                    free[i] = exp(-half * deaths[i])
                for i in range(cells):
                    for r in range(terms):
                        shapes[i, r] *= free[i]
            done += share
            share = min(2 * share, 1 - done)
    return DONE
