"""The marriages N/D and their first moments N̄/D: (25)-(27) of the two-sex Escalator Boxcar Train.

The eligible single men of a cohort are a signed measure: all its men at their mean age, less each cohort of
couples at the husbands' own mean age, weighted by h. The women are another. The four terms of (25), with the
second and third subtracted, are the integral of Θ against the product of the two.

Term by term that takes J⁴ values of Θ. But a cohort's ages lie close together, so between two breaks of Θ they
are replaced by a few Chebyshev nodes, which integrate every polynomial of lower degree alike.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.jit import kernel

Indices = NDArray[np.intp]

NODES = 4


class Singles(NamedTuple):
    """Signed `weights` at `ages`, each of one `cohort`. `moments` are weights times the place within the cohort."""

    cohort: Indices
    ages: Array
    weights: Array
    moments: Array


@kernel
def singles(ages: Array, weights: Array, edges: Array, breaks: Array, nodes: int) -> Singles:
    """Condense row i of signed weights at ages, whose cohort starts at `edges[i]`, to `nodes` between two `breaks`.

    A cohort whose weights do not add up to anyone is left out.
    """
    found = Singles(np.empty(ages.size, np.intp), np.empty(ages.size), np.zeros(ages.size), np.zeros(ages.size))
    angles = np.pi * (np.arange(nodes) + 0.5) / nodes
    unit, barycentric = np.cos(angles), np.sin(angles)
    barycentric[1::2] *= -1
    shares, members, waiting = np.empty(nodes), np.empty(ages.shape[1], np.intp), np.empty(ages.shape[1], np.bool_)
    count = 0
    for i in range(len(ages)):
        if not weights[i].sum() > 0:
            continue
        for w in range(len(waiting)):
            waiting[w] = weights[i, w] != 0
        for first in range(len(waiting)):
            if not waiting[first]:
                continue
            size, low, high = _gather(ages[i], first, breaks, waiting, members)
            used = min(size, nodes) if high > low else 1
            for k in range(used):
                found.cohort[count + k] = i
                found.ages[count + k] = (
                    ages[i, members[k]] if size <= nodes else (low + high) / 2 + (high - low) / 2 * unit[k]
                )
            for n in range(size):
                age, weight = ages[i, members[n]], weights[i, members[n]]
                if used == 1 or size <= nodes:
                    shares[:used] = 0.0
                    shares[min(n, used - 1)] = 1.0
                else:
                    _interpolate((2 * age - low - high) / (high - low), unit, barycentric, shares)
                for k in range(used):
                    found.weights[count + k] += shares[k] * weight
                    found.moments[count + k] += shares[k] * weight * (age - edges[i])
            count += used
    return Singles(found.cohort[:count], found.ages[:count], found.weights[:count], found.moments[:count])


@kernel
def _gather(
    ages: Array, first: int, breaks: Array, waiting: NDArray[np.bool_], members: Indices
) -> tuple[int, float, float]:
    """List in `members` the waiting ages that no break parts from the first. Return their count and range."""
    after = np.searchsorted(breaks, ages[first], side="right")
    start = breaks[after - 1] if after else -np.inf
    end = breaks[after] if after < len(breaks) else np.inf
    size, low, high = 0, ages[first], ages[first]
    for w in range(first, len(ages)):
        if waiting[w] and (w == first or start <= ages[w] < end):
            waiting[w], members[size] = False, w
            size, low, high = size + 1, min(low, ages[w]), max(high, ages[w])
    return size, low, high


@kernel
def _interpolate(place: float, nodes: Array, barycentric: Array, shares: Array) -> None:
    """The Lagrange polynomials of the nodes at one place."""
    total = 0.0
    for k in range(len(nodes)):
        shares[k] = barycentric[k] / (place - nodes[k] if place != nodes[k] else 1e-100)
        total += shares[k]
    for k in range(len(nodes)):
        shares[k] /= total


@kernel
def add_marriages(rate: Array, men: Singles, women: Singles, sums: Array) -> None:
    """Add N to `sums[0]`, and N̄ for the husbands and wives, from their cohorts' edges, to `sums[1]` and `sums[2]`."""
    for a in range(len(men.ages)):
        i = men.cohort[a]
        for b in range(len(women.ages)):
            j = women.cohort[b]
            sums[0, i, j] += rate[a, b] * men.weights[a] * women.weights[b]
            sums[1, i, j] += rate[a, b] * men.moments[a] * women.weights[b]
            sums[2, i, j] += rate[a, b] * men.weights[a] * women.moments[b]
