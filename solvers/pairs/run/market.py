"""Who marries whom at one instant, and how singles grow older.

Half a step of marriages is (h/2)·K·x·y/D, where x and y are single men and women and D is γ plus those
who are eligible. The trapezoid rule makes x and y the singles that are left after the half step which
ends at this instant, so they solve x = men / (1 + ρ) with ρ = (h/2)·K y/D, and likewise for women.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inlined, int64, kernel, kernel_with_sums
from solvers.threads import each, parts_of

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
#: `singles`, `eligible`, `hazards`, `partners` and `wedded`, as `settle` takes them.
_State = tuple[Floats, Floats, Floats, Floats, Floats]
#: Single adults, their eligibility, `hazards`, y, the offers Kᵀx, `partners` and `wedded`.
_Search = tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats]
#: K, as `settle` takes it: `rate`, `by_man`, `spans` and `table`.
_Rates = tuple[Floats, Floats, Integers, Integers]

MAX_PASSES = 200
#: That of a pass, for each entry of K.
_WORK = 0.2
#: An entry this far below the largest of its sheet changes no digit of a total.
NEGLIGIBLE = 1e-24


@inlined
def _marriageable(singles: float, hazard: float, implicit: float) -> float:
    """x for a given ρ."""
    return max(singles, 0.0) / (1.0 + implicit * hazard)


@kernel_with_sums
def _offers(search: _Search, rates: _Rates, implicit: float, rows: tuple[int, int], offers: Floats) -> None:
    """One pass over K: the men's ρ and x from `brides`, which are (h/2)·y/D, and then `offers`, which are Kᵀx.

    It takes the men from rows[0] to rows[1], or all of them if K is a product.
    """
    adults, _, hazards, _, _, partners, _ = search
    men, hazard, grooms, brides = adults[0], hazards[0, 0], partners[0], partners[1]
    (rate, by_man, spans, table), (count, cells) = rates, men.shape
    offers[:] = 0.0
    for a in range(count):
        if rate.shape[1] == 1:
            hazard[a] = 0.0
            for b in range(count):
                k, seen = table[a, b], 0.0
                for j in range(cells):
                    seen += rate[k, 0, j] * brides[b, j]
                for i in range(cells):
                    hazard[a, i] += seen * by_man[k, i]
            for i in range(cells):
                grooms[a, i] = _marriageable(men[a, i], hazard[a, i], implicit)
            for b in range(count):
                k, seen = table[a, b], 0.0
                for i in range(cells):
                    seen += by_man[k, i] * grooms[a, i]
                for j in range(cells):
                    offers[b, j] += seen * rate[k, 0, j]
            continue
        for i in range(rows[0], rows[1]):
            low, high, total = np.uint64(spans[i, 0]), np.uint64(spans[i, 1]), 0.0
            for b in range(count):
                k, seen = table[a, b], 0.0
                for j in range(low, high):
                    seen += rate[k, i, j] * brides[b, j]
                total += seen * by_man[k, i]
            hazard[a, i], grooms[a, i] = total, _marriageable(men[a, i], total, implicit)
            for b in range(count):
                k = table[a, b]
                groom = grooms[a, i] * by_man[k, i]
                for j in range(low, high):
                    offers[b, j] += groom * rate[k, i, j]


@kernel_with_sums
def _begin(state: _State, gamma: float, half_step: float, implicit: float) -> tuple[_Search, float, float]:
    """Guess y from the course of ρ. Also returns D, or 0 if the search is over; and what `settle` gives if it is."""
    singles, eligible, hazards, partners, wedded = state
    count, cells = eligible.shape[1:]
    adults, women = singles[:, :, singles.shape[2] - cells :].copy(), np.empty((count, cells))
    search = adults, eligible, hazards, women, np.empty((count, cells)), partners, wedded
    pool = gamma
    for sex in range(2):
        for a in range(count):
            for i in range(cells):
                last, before = hazards[0, sex, a, i], hazards[1, sex, a, i]
                guess = max(3.0 * (last - before) + hazards[2, sex, a, i], 0.0)
                hazards[2, sex, a, i], hazards[1, sex, a, i] = before, last
                women[a, i] = _marriageable(adults[sex, a, i], guess, implicit)
                pool += eligible[sex, a, i] * women[a, i]
    if pool <= 1e-300:
        partners[:] = 0.0
        wedded[:] = 0.0
        return search, 0.0, 0.0
    if not pool - gamma < 1e305:
        return search, 0.0, np.nan
    _scale(women, half_step / pool, partners[1])
    return search, pool, np.inf


@kernel
def _scale(women: Floats, scale: float, brides: Floats) -> None:
    for b in range(women.shape[0]):
        for j in range(women.shape[1]):
            brides[b, j] = scale * women[b, j]


@kernel_with_sums
def _answer(
    search: _Search, gamma: float, half_step: float, implicit: float, precision: float, before: float
) -> tuple[float, float]:
    """The women's ρ and y from the offers, which were made with D = `before`. Returns the two numbers of `_begin`."""
    adults, eligible, hazards, women, offers, partners, wedded = search
    (count, cells), hazard, grooms, brides = women.shape, hazards[0], partners[0], partners[1]
    scale, pool, moved, marriages = half_step / before, gamma, 0.0, 0.0
    for b in range(count):
        for j in range(cells):
            hazard[1, b, j] = scale * offers[b, j]
            left = _marriageable(adults[1, b, j], hazard[1, b, j], implicit)
            moved += abs(left - women[b, j]) * hazard[1, b, j]
            marriages += left * hazard[1, b, j]
            women[b, j] = left
            pool += eligible[0, b, j] * grooms[b, j] + eligible[1, b, j] * left
    if moved + abs(pool / before - 1.0) * marriages > precision * marriages:
        _scale(women, half_step / pool, brides)
        return pool, np.inf
    largest = 0.0
    for a in range(count):
        for i in range(cells):
            largest = max(largest, hazard[0, a, i] * (grooms[a, i] > 0), hazard[1, a, i] * (women[a, i] > 0))
            wedded[0, a, i] = grooms[a, i] * hazard[0, a, i]
            wedded[1, a, i] = brides[a, i] * offers[a, i]
    return 0.0, largest


@kernel
def _solve(state: _State, rates: _Rates, gamma: float, half_step: float, implicit: float, precision: float) -> float:
    """The whole search in one call, since calls from Python would outweigh the passes over a small K."""
    search, pool, largest = _begin(state, gamma, half_step, implicit)
    rows, offers = (int64(0), search[0].shape[2]), search[4]
    for _ in range(MAX_PASSES):
        if not pool:
            break
        _offers(search, rates, implicit, rows, offers)
        pool, largest = _answer(search, gamma, half_step, implicit, precision, pool)
    return largest


def settle(
    singles: Floats,
    eligible: Floats,
    rate: Floats,
    by_man: Floats,
    spans: Integers,
    table: Integers,
    gamma: float,
    half_step: float,
    implicit: float,
    precision: float,
    hazards: Floats,
    partners: Floats,
    wedded: Floats,
) -> float:
    """Find half a step of marriages, K·partners[0]·partners[1], and how many of each cohort they take: `wedded`.

    With `implicit` 1 the half step ends at this instant, and with 0 it starts here. `hazards` keeps ρ
    at the last three instants, from which the search starts. K of a pair of communities is
    by_man[k]·rate[k] with k = table[a, b]; `rate` has a single row if K is such a product, and otherwise
    row i is zero outside spans[i].

    Returns the largest ρ of an occupied cohort. Past 1, more would marry than there are: the step is too long.
    It is NaN if the singles overflow.
    """
    count, cells = eligible.shape[1:]
    state, rates = (singles, eligible, hazards, partners, wedded), (rate, by_man, spans, table)
    if rate.shape[1] == 1 or parts_of(_WORK * table.size * cells**2) == 1:
        return _solve(state, rates, gamma, half_step, implicit, precision)

    # Each pass over a large K is cut into bands of rows, for threads.
    reached = np.cumsum(spans[:, 1] - spans[:, 0])
    work = _WORK * table.size * float(reached[-1])
    parts = parts_of(work)
    bands = list(pairwise([0, *reached.searchsorted(reached[-1] * np.arange(1, parts) / parts).tolist(), cells]))
    search, pool, largest = _begin(state, gamma, half_step, implicit)

    def offer(rows: tuple[int, int]) -> Floats:
        _offers(search, rates, implicit, rows, own := np.empty((count, cells)))
        return own

    for _ in range(MAX_PASSES):
        if not pool:
            break
        np.sum(each(offer, bands, work), axis=0, out=search[4])
        pool, largest = _answer(search, gamma, half_step, implicit, precision, pool)
    return largest


@kernel
def trim(sheets: Floats, by_man: Floats, spans: Integers) -> tuple[int, int]:
    """Set negligible entries to 0, and find each row's columns that are not, and their least and greatest j − i.

    A sheet with a single row stands for that row times each entry of `by_man`.
    """
    count, rows, cells = sheets.shape
    spans[:, 0], spans[:, 1] = cells, 0
    for k in range(count):
        largest = 0.0
        for value in sheets[k].ravel()[::7]:
            largest = max(largest, value)
        low = high = 0
        for i in range(cells):
            if i < rows:
                row, low, high = sheets[k, i], 0, cells
                while low < high and row[low] <= NEGLIGIBLE * largest:
                    row[low] = 0.0
                    low += 1
                while low < high and row[high - 1] <= NEGLIGIBLE * largest:
                    row[high - 1] = 0.0
                    high -= 1
            if low < high and by_man[k, i] > 0:
                spans[i, 0], spans[i, 1] = min(spans[i, 0], low), max(spans[i, 1], high)
    least, most = cells, -cells
    for i in range(cells):
        if spans[i, 1]:
            least, most = min(least, spans[i, 0] - i), max(most, spans[i, 1] - 1 - i)
        else:
            spans[i, 0] = 0
    return least, most


@kernel
def grow_older(
    singles: Floats,
    wedded: Floats,
    halves: float,
    freed: Floats,
    now: Floats,
    then: Floats,
    stay: Floats,
    born: Floats,
    shares: Floats,
    half_step: float,
) -> None:
    """Move singles on by a step, less `halves` half steps of marriages, and add the freed and the newborn.

    `now` and `then` are survival over half a step at its two ends. `born` holds each stream of births
    summed over both ends, and `shares` deals it out by sex and community. `freed` and `born` are emptied.
    """
    _, count, cells = singles.shape
    first = cells - wedded.shape[2]
    for sex in range(2):
        for a in range(count):
            cohorts = singles[sex, a]
            for i in range(cells - first):
                cohorts[first + i] -= halves * wedded[sex, a, i]
            for i in range(cells - 1, 0, -1):
                cohorts[i] = cohorts[i - 1] * now[sex, a, i - 1] * stay[i - 1] * then[sex, a, i]
            for i in range(cells - first - 1):
                cohorts[first + i + 1] += freed[sex, a, i]
            births = 0.0
            for stream in range(born.size):
                births += born[stream] * shares[sex, a, stream]
            cohorts[0] = half_step * births * then[sex, a, 0]
    freed[:] = 0.0
    born[:] = 0.0
