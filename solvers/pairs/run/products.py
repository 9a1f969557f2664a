"""Couples held as products, where that is exact: a row of husbands times a row of wives for each wedding day.

It is exact if the marriage rate is a product of a function of each age, the husband's mortality is free
of the wife's age, and the other rates of couples are free of his. Duration then costs one axis less.
`spouses[layer, a, b]` are the two rows. The other arguments are those of `solvers.pairs.run.sweep`.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inlined, kernel_with_sums
from solvers.pairs.run.sweep import DURATION, OWN_RATES, YOUNGEST

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@inlined
def _by_age(rates: Floats, place: Integers, duration: int, cells: int) -> Floats:
    """A rate by the one age that it may use."""
    start = place[0] + duration * place[1]
    return rates[start : start + cells + 1]


@kernel_with_sums
def sweep_products(
    spouses: Floats,
    layers: Integers,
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
    """Move every layer on by a step, and add to `freed` and `born`."""
    count, cells = freed.shape[1:]
    first = staying.size - cells
    stay, moved = staying[first:], np.empty((2, cells))
    his, hers = moved[0], moved[1]
    for layer in range(layers.shape[0]):
        duration, youngest = layers[layer, DURATION], layers[layer, YOUNGEST]
        if youngest >= cells:
            continue
        ages = range(np.uint64(youngest), np.uint64(cells))
        for a in range(count):
            for b in range(count):
                husbands, wives, place = spouses[layer, a, b, 0], spouses[layer, a, b, 1], ending[a, b]
                man, man_on = living[0, a, first:], living_on[0, a, first + 1 :]
                woman, woman_on = living[1, b, first:], living_on[1, b, first + 1 :]
                kept, kept_on = _by_age(now, place[0], duration, cells), _by_age(then, place[0], duration, cells)[1:]
                he, he_on, she, she_on = man, man_on, woman, woman_on
                if deaths == OWN_RATES:
                    he, he_on = _by_age(now, place[1], duration, cells), _by_age(then, place[1], duration, cells)[1:]
                    she, she_on = _by_age(now, place[2], duration, cells), _by_age(then, place[2], duration, cells)[1:]
                # Each row's sum at the start, at the middle before and after max_age, and at the end.
                men = men_halfway = men_staying = men_on = 0.0
                for i in ages:
                    halfway = husbands[i] * he[i]
                    his[i] = halfway * stay[i] * he_on[i]
                    men += husbands[i]
                    men_halfway += halfway
                    men_staying += halfway * stay[i]
                    men_on += his[i]
                women = women_halfway = women_staying = women_on = 0.0
                for j in ages:
                    halfway = wives[j] * she[j] * kept[j]
                    hers[j] = halfway * stay[j] * she_on[j] * kept_on[j]
                    women += wives[j]
                    women_halfway += halfway
                    women_staying += halfway * stay[j]
                    women_on += hers[j]
                men_freed, women_freed = freed[0, a], freed[1, b]
                for i in ages:
                    later = man_on[i] * (women_halfway - women_staying) + he_on[i] * (women_staying - women_on)
                    men_freed[i] += (
                        husbands[i] * stay[i] * (man[i] * man_on[i] * (women - women_halfway) + he[i] * later)
                    )
                for j in ages:
                    early = woman[j] * woman_on[j] * (men - kept[j] * men_halfway)
                    later = woman_on[j] * (men_halfway - men_staying) + she_on[j] * (men_staying - kept_on[j] * men_on)
                    women_freed[j] += wives[j] * stay[j] * (early + kept[j] * she[j] * later)
                for stream in range(spans[a, b, 0], spans[a, b, 1]):
                    fertile = _by_age(now, streams[stream], duration, cells)
                    fertile_on = _by_age(then, streams[stream], duration, cells)[1:]
                    births = 0.0
                    for j in ages:
                        births += men * wives[j] * fertile[j] + men_on * hers[j] * fertile_on[j]
                    born[stream] += births
                husbands[youngest] = wives[youngest] = 0.0
                husbands_on, wives_on = husbands[1:], wives[1:]
                for i in ages:
                    husbands_on[i], wives_on[i] = his[i], hers[i]


@kernel_with_sums
def tally_products(
    spouses: Floats,
    layers: Integers,
    older: Floats,
    rates: Floats,
    streams: Integers,
    spans: Integers,
    by_layer: Floats,
    born: Floats,
) -> None:
    """As `solvers.pairs.run.sweep.tally`."""
    count, cells = spouses.shape[2], spouses.shape[4] - 1
    for layer in range(layers.shape[0]):
        duration = layers[layer, DURATION]
        ages = range(np.uint64(layers[layer, YOUNGEST]), np.uint64(cells))
        for a in range(count):
            for b in range(count):
                husbands, wives = spouses[layer, a, b, 0], spouses[layer, a, b, 1]
                men = women = 0.0
                for i in ages:
                    men += husbands[i]
                    women += wives[i]
                by_layer[layer, a, b] = men * women
                for side in range(2):
                    share = 1.0 - older[layer] if side else older[layer]
                    for stream in range(spans[a, b, 0], spans[a, b, 1] if share and men else 0):
                        fertile, births = _by_age(rates, streams[stream], duration - side, cells), 0.0
                        for j in ages:
                            births += wives[j] * fertile[j]
                        born[stream] += share * men * births
