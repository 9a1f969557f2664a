"""The time loops of the age problem (7)-(9). `ages` says what the indices mean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.jit import kernel, kernel_with_sums
from solvers.numerics.elementary import exp


class Tables(NamedTuple):
    """The rates of some steps. Each array has a row for each step, or one row for all.

    `singles[row, :, node]` and `carers[row, j, state, :, p]` are `passage`s. `births[row, state, p]` and
    `falls[row, j, f, p]` are exposures. Fall f leads from the state moves[f, 0] − 1 to moves[f, 1] − 1, where
    −1 is being single; the last states come first. A state has births only for p within `reach[state]`.
    """

    singles: Array
    births: Array
    carers: Array
    falls: Array
    moves: NDArray[np.int64]
    reach: NDArray[np.int64]


@kernel
def passage(exposures: Array, out: Array) -> None:
    """For y' = −D·y + s over a unit of time: y(1) = a·y(0) + b·s, and the mean of y is b·y(0) + c·s.

    Puts (a, b, c) in out[row, :, i] for each D = exposures[row, i].
    """
    for row in range(exposures.shape[0]):
        for i in range(exposures.shape[1]):
            d = exposures[row, i]
            series = 1 / 362880 - d * (1 / 3628800 - d * (1 / 39916800 - d / 479001600))
            series = 1 / 120 - d * (1 / 720 - d * (1 / 5040 - d * (1 / 40320 - d * series)))
            series = 0.5 - d * (1 / 6 - d * (1 / 24 - d * series))
            stays, inverse = exp(-d), 1.0 / d
            mean = 1.0 - d * series if d < 0.2 else (1.0 - stays) * inverse
            out[row, 0, i], out[row, 1, i] = stays, mean
            out[row, 2, i] = series if d < 0.2 else (1.0 - mean) * inverse


@kernel_with_sums
def march(
    singles: Array,
    carers: Array,
    tables: Tables,
    weights: Array,
    first: int,
    youngest: int,
    oldest: int,
    totals: Array,
    weaned: Array,
) -> None:
    """Take a step for each row of `totals` [step, term, singles and each k] and `weaned` [step, term].

    With `youngest` below 0, all cohorts move and the weaned join them. Otherwise the weaned are only
    counted, and just the cohorts that pass the nodes `youngest` to `oldest` in the first step move;
    the one at node 0 is a unit. Cells of `carers` that they have left keep their last values.
    """
    steps, terms = weaned.shape
    size, care, states, width = singles.shape[1], carers.shape[1] - 2, carers.shape[2], carers.shape[3]
    sizes, moves, reach, u = totals.shape[2] - 1, tables.moves, tables.reach, np.uint64
    # Row 1 + state is what falls to that state. Row 0, the mothers who are single again, goes by node.
    inflow = np.zeros((states + 1, width + care))
    mean, returning = np.zeros(width), np.zeros(width)
    # A cohort keeps its place in `line`, and the window of ages slides over it.
    line = np.zeros(size + steps)
    for term in range(terms):
        held = carers[term]
        for i in range(size):
            line[steps + i] = singles[term, i]
        for step in range(steps):
            alone = tables.singles[min(step, len(tables.singles) - 1)]
            births = tables.births[min(step, len(tables.births) - 1)]
            caring = tables.carers[min(step, len(tables.carers) - 1)]
            falls = tables.falls[min(step, len(tables.falls) - 1)]
            low, high = (0, size) if youngest < 0 else (min(youngest + step, size), min(oldest + step + 1, size))
            young, now = 0.0, u(steps - step - 1)
            for j in range(min(care, high - first - 1), max(low - first - width, -1), -1):
                begin, end = max(low - first - j, 0), min(high - first - j, width)
                row, node, fall = u(j), u(first + j), 0
                if j == 0:  # follow the births of one single, since their number is not known yet
                    for p in range(u(begin), u(end)):
                        returning[p], inflow[0, p] = inflow[0, p], 0.0
                    for state in range(states):
                        for p in range(u(begin), u(end)):
                            held[0, state, p] = births[state, p]
                for state in range(states - 1, -1, -1):
                    k, into, after, count, kind = u(state), u(state + 1), u(j + 1), 0.0, u(j == care)
                    start, stop, litter = u(max(begin, reach[k, 0])), u(min(end, reach[k, 1])), state % sizes + 1
                    for p in range(start, stop):
                        y, source, b = held[row, k, p], inflow[into, p], caring[row, k, 1, p]
                        mean[p] = b * y + caring[row, k, 2, p] * source
                        y = caring[row, k, 0, p] * y + b * source
                        held[after, k, p], inflow[into, p] = y, 0.0
                        count += weights[kind, node + p] * y
                    while fall < len(moves) and moves[fall, 0] == state + 1:
                        into, shift, f = u(moves[fall, 1]), u(0 if moves[fall, 1] else j), u(fall)
                        for p in range(start, stop):
                            inflow[into, p + shift] += falls[row, f, p] * mean[p]
                        fall += 1
                    if j == care:
                        young += litter * count
                        for p in range(start, stop):
                            inflow[0, p + row] += held[after, k, p]
                    elif j:
                        totals[step, term, litter] += count
            weaned[step, term] = young
            line[now] = young if youngest < 0 else 1.0 if low == 0 else 0.0

            # Who loses a litter in the step in which she bore it is single at once, and may bear again.
            node, start, stop = u(first), u(max(low - first, 0)), u(max(min(high - first, width), 0))
            for p in range(start, stop):
                again, stays, joins = inflow[0, p], alone[1, node + p] * line[now + node + p], alone[2, node + p]
                inflow[0, p] = (returning[p] + again * stays) / (1.0 - again * joins)
                mean[p] = stays + joins * inflow[0, p]
            for state in range(states):
                count = 0.0
                for p in range(u(max(low - first, reach[state, 0])), u(max(min(high - first, reach[state, 1]), 0))):
                    held[1, state, p] *= mean[p]
                    count += weights[0, node + p] * held[1, state, p]
                totals[step, term, state % sizes + 1] += count
            count = 0.0
            for i in range(u(low), u(high)):
                line[now + i] *= alone[0, i]
                count += weights[0, i] * line[now + i]
            for p in range(start, u(max(min(high - first, width + care), 0))):
                back, inflow[0, p] = alone[1, node + p] * inflow[0, p], 0.0
                line[now + node + p] += back
                count += weights[0, node + p] * back
            totals[step, term, 0] = count
        for i in range(size):
            singles[term, i] = line[i]


@kernel_with_sums
def renew(history: Array, lives: Array, spans: NDArray[np.int64], weaned: Array, totals: Array) -> None:
    """Add the descendants of the first generation to its `totals`, by the renewal equation.

    `history[term]` lists the cohorts, newest first, behind a free place for each step. `lives[0]`
    is the young that a unit cohort weans at each node, and the other rows are its share in each
    total. Row c is zero outside `spans[c]`.
    """
    steps, terms = weaned.shape
    for term in range(terms):
        for step in range(steps):
            newest = np.uint64(steps - step - 1)
            for c in range(len(lives)):
                count = 0.0
                for i in range(np.uint64(spans[c, 0]), np.uint64(spans[c, 1])):
                    count += lives[c, i] * history[term, newest + i]
                if c:
                    totals[step, term, c - 1] += count
                else:
                    history[term, newest] = weaned[step, term] + count
