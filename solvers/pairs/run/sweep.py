"""The sweep over couples held by both ages: one pass marries, ages, separates and counts births.

`couples[layer, a, b, i, j]` has husbands of community a and adult cell i, and wives of b and j. A row
is written one row down and one column on, into memory that was just read, so ageing costs nothing.
A layer holds the marriages of one instant, or all marriages where no rate uses duration.

Rates of couples lie in one flat array for each end of the step. A `place` is (offset, stride of
duration, stride of the husband's age, stride of the wife's age); the last is 1 but for rates of the
husband alone. `ending[a, b]` are the places of survival over half a step from divorce, the husband's
death and the wife's. Streams of births `spans[a, b, 0]` to `spans[a, b, 1]` belong to a pair of communities.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inlined, kernel, kernel_with_sums

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

#: Spouses die as singles do; or at rates of their own; or the first of `ending` is the whole loss of couples.
AS_SINGLES, OWN_RATES, WHOLE_LOSS = range(3)
#: The columns of `layers`: steps since the wedding, and the first adult cell that can be occupied.
DURATION, YOUNGEST = range(2)


@inlined
def _row(rates: Floats, place: Integers, duration: int, i: int, spare: Floats) -> Floats:
    """A rate by the wife's age."""
    start = place[0] + duration * place[1] + i * place[2]
    if place[3]:
        return rates[start : start + spare.size]
    spare[:] = rates[start]
    return spare


@kernel_with_sums
def _own_deaths(
    row: Floats,
    now: Floats,
    then: Floats,
    ending: Integers,
    duration: int,
    i: int,
    low: int,
    high: int,
    man: tuple[float, float, float],
    woman: tuple[Floats, Floats, Floats],
    spare: Floats,
    lasting: Floats,
    women_freed: Floats,
) -> float:
    """Fill `lasting`, add the women that a row frees, and return its men, where spouses have their own mortality.

    A spouse is freed in the first half of the step, at its middle by a partner's reaching `max_age`, or
    in the second half. `man` and `woman` are a single's survival in each half, and the share that stays.
    """
    kept, he, she = (
        _row(now, ending[0], duration, i, spare[0]),
        _row(now, ending[1], duration, i, spare[1]),
        _row(now, ending[2], duration, i, spare[2]),
    )
    kept_on, he_on, she_on = (
        _row(then, ending[0], duration, i + 1, spare[3])[1:],
        _row(then, ending[1], duration, i + 1, spare[4])[1:],
        _row(then, ending[2], duration, i + 1, spare[5])[1:],
    )
    (alone, alone_on, stays), (single, single_on, stay) = man, woman
    men = 0.0
    for j in range(np.uint64(low), np.uint64(high)):
        halfway = kept[j] * he[j] * she[j]
        lasting[j] = halfway * stay[j] * kept_on[j] * he_on[j] * she_on[j]
        later = (1.0 - stay[j]) * alone_on + stay[j] * he_on[j] * (1.0 - kept_on[j] * she_on[j])
        men += row[j] * ((1.0 - kept[j] * she[j]) * alone * alone_on + halfway * later)
    for j in range(np.uint64(low), np.uint64(high)):
        later = (1.0 - stays) * single_on[j] + stays * she_on[j] * (1.0 - kept_on[j] * he_on[j])
        early = (1.0 - kept[j] * he[j]) * single[j] * single_on[j]
        women_freed[j] += row[j] * stay[j] * (early + kept[j] * he[j] * she[j] * later)
    return men * stays


@kernel_with_sums
def sweep(
    held: Floats,
    layers: Integers,
    band: tuple[int, int, int],
    newest: int,
    reach: Integers,
    rate: Floats,
    by_man: Floats,
    table: Integers,
    partners: Floats,
    halves: float,
    deaths: int,
    living: Floats,
    living_on: Floats,
    staying: Floats,
    now: Floats,
    then: Floats,
    ending: Integers,
    streams: Integers,
    spans: Integers,
    freed: Floats,
    born: Floats,
) -> None:
    """Add `halves` half steps of marriages to the layer `newest`, and move every layer on by a step.

    Occupied cells are below reach[0], and have j − i from reach[1] to reach[2]. Those who are single
    again at the end of the step are added to `freed`, and births at both of its ends to `born`.

    `held` is the couples, flat. Only the rows from band[0] to band[1] move. Another thread may have yet to read the
    row above them, so if band[2] is not 0, the last is written to that offset instead, a row for each sheet.
    """
    count, cells = partners.shape[1:]
    first, top, width = staying.size - cells, min(reach[0], cells), cells + 1
    stay, matches, above = staying[first:], rate.ravel(), min(top, band[1])
    work = np.zeros((10, (width + 7) // 8 * 8))
    spare, lasting, wife_lives, wives, wives_on = work[:6], work[6], work[7], work[8], work[9]
    for layer in range(layers.shape[0]):
        duration, youngest = layers[layer, DURATION], layers[layer, YOUNGEST]
        for pair in range(count * count if youngest < top else 0):
            a, b = divmod(pair, count)
            sheet, place, k = (layer * count * count + pair) * width * width, ending[a, b], table[a, b]
            aside = band[2] + (layer * count * count + pair) * width
            woman, brides = (living[1, b, first:], living_on[1, b, first + 1 :], stay), partners[1, b]
            for j in range(cells):
                wife_lives[j] = stay[j] if deaths == WHOLE_LOSS else woman[0][j] * woman[1][j] * stay[j]
                lasting[j], wives[j], wives_on[j] = wife_lives[j], 0.0, 0.0
            his_alone = deaths != OWN_RATES and not place[0, 3]
            by_row, in_both_ages = place[0, 2] != 0, False
            for stream in range(spans[a, b, 0], spans[a, b, 1]):
                in_both_ages |= streams[stream, 2] != 0
            # Unsigned offsets, in place of slices, and bounds in whole vectors keep the cost of starting a row low.
            for i in range(above - 1, max(youngest, band[0]) - 1, -1):
                low, high = max(youngest, (i + reach[1]) // 8 * 8), min(top, (i + reach[2] + 8) // 8 * 8)
                start, stop = np.uint64(low), np.uint64(max(low, high))
                onto = aside if band[2] and i == above - 1 else sheet + (i + 1) * width
                row, moved = np.uint64(sheet + i * width), np.uint64(onto + 1)
                match = np.uint64((k * rate.shape[1] + min(i, rate.shape[1] - 1)) * cells)
                man = living[0, a, first + i], living_on[0, a, first + i + 1], stay[i]
                survives = man[0] * man[1] * man[2]
                groom = halves * partners[0, a, i] * by_man[k, i] if layer == newest else 0.0
                if groom and (deaths == OWN_RATES or in_both_ages):
                    for j in range(start, stop):
                        held[row + j] += groom * matches[match + j] * brides[j]
                    groom = 0.0
                husband_lives = survives if deaths == AS_SINGLES else stay[i]
                if his_alone:
                    at = place[0, 0] + duration * place[0, 1] + i
                    husband_lives *= now[at] * then[at + 1]
                elif deaths == OWN_RATES:
                    freed[0, a, i] += _own_deaths(
                        held[row:], now, then, place, duration, i, low, max(low, high), man, woman, spare, lasting,
                        freed[1, b],
                    )  # fmt: skip
                elif by_row or i == above - 1:
                    kept = _row(now, place[0], duration, i, spare[0])
                    kept_on = _row(then, place[0], duration, i + 1, spare[1])[1:]
                    for j in range(start if by_row else np.uint64(youngest), stop if by_row else np.uint64(top)):
                        lasting[j] = kept[j] * kept_on[j] * wife_lives[j]
                match = match if groom else np.uint64(0)  # any row that is in the cache will do
                husbands = husbands_on = 0.0
                for j in range(start, stop):
                    mass = held[row + j] + groom * matches[match + j] * brides[j]
                    mass_on = mass * husband_lives * lasting[j]
                    held[moved + j] = mass_on
                    husbands += mass
                    husbands_on += mass_on
                    wives[j] += mass
                    wives_on[j] += mass_on
                held[onto + youngest] = 0.0
                if deaths != OWN_RATES:
                    freed[0, a, i] += survives * husbands - husbands_on
                for stream in range(spans[a, b, 0], spans[a, b, 1] if in_both_ages else 0):
                    if streams[stream, 2]:
                        fertile = _row(now, streams[stream], duration, i, spare[0])
                        fertile_on = _row(then, streams[stream], duration, i + 1, spare[1])[1:]
                        births = 0.0
                        for j in range(start, stop):
                            births += held[row + j] * fertile[j] + held[moved + j] * fertile_on[j]
                        born[stream] += births
            for j in range(width if band[0] <= youngest else 0):
                held[sheet + youngest * width + j] = 0.0
            for j in range(cells if deaths != OWN_RATES else 0):
                freed[1, b, j] += woman[0][j] * woman[1][j] * stay[j] * wives[j] - wives_on[j]
            for stream in range(spans[a, b, 0], spans[a, b, 1]):
                if not streams[stream, 2]:
                    fertile = _row(now, streams[stream], duration, 0, spare[0])
                    fertile_on = _row(then, streams[stream], duration, 0, spare[1])[1:]
                    births = 0.0
                    for j in range(cells):
                        births += wives[j] * fertile[j] + wives_on[j] * fertile_on[j]
                    born[stream] += births


@kernel
def wed(held: Floats, rate: Floats, by_man: Floats, table: Integers, partners: Floats) -> None:
    """Add half a step of marriages to one layer."""
    count, cells = partners.shape[1:]
    for a in range(count):
        for b in range(count):
            k = table[a, b]
            for i in range(cells):
                groom, matches = partners[0, a, i] * by_man[k, i], rate[k, min(i, rate.shape[1] - 1)]
                for j in range(cells):
                    held[a, b, i, j] += groom * matches[j] * partners[1, b, j]


@kernel_with_sums
def tally(
    couples: Floats,
    layers: Integers,
    older: Floats,
    rates: Floats,
    streams: Integers,
    spans: Integers,
    by_layer: Floats,
    born: Floats,
) -> None:
    """Count the couples of each layer and pair of communities, and add their births at this instant to `born`.

    The share `older` of a layer has lasted just longer than its nominal duration, and the rest just less.
    """
    count, cells = couples.shape[2], couples.shape[3] - 1
    spare = np.empty(cells + 1)
    for layer in range(layers.shape[0]):
        duration, youngest = layers[layer, DURATION], layers[layer, YOUNGEST]
        columns = range(np.uint64(youngest), np.uint64(cells))
        for a in range(count):
            for b in range(count):
                total = 0.0
                for i in range(youngest, cells):
                    row = couples[layer, a, b, i]
                    for j in columns:
                        total += row[j]
                    for side in range(2):
                        share = 1.0 - older[layer] if side else older[layer]
                        for stream in range(spans[a, b, 0], spans[a, b, 1] if share else 0):
                            fertile, births = _row(rates, streams[stream], duration - side, i, spare), 0.0
                            for j in columns:
                                births += row[j] * fertile[j]
                            born[stream] += share * births
                by_layer[layer, a, b] = total
