"""The damping rate: how fast the slowest oscillation of the births dies out relative to e^{λt}.

The oscillations are the complex roots z of ψ(z) = Σ share·exp(−z·age) = 1, where the shares of the
discounted births sum to 1. Spreading the shares over an even grid of ages makes ψ a polynomial, on
which Newton's method runs from many starts at once; the rightmost root is then polished on ψ itself.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.jit import kernel

_STENCIL = 8
_DIVISORS = np.array([math.prod(j - k for k in range(_STENCIL) if k != j) for j in range(_STENCIL)], dtype=float)


@kernel
def _spread(ages: Array, shares: Array, step: float, size: int) -> Array:
    """Masses at multiples of `step` that integrate every smooth function as the shares do."""
    grid = np.zeros(size + 1)
    for i in range(len(ages)):
        place = ages[i] / step + 1e-13
        if place <= size and shares[i] > 0:
            first = min(max(int(place) - _STENCIL // 2 + 1, 0), size + 1 - _STENCIL)
            product = shares[i]
            for k in range(_STENCIL):
                product *= place - first - k
            for k in range(_STENCIL):
                grid[first + k] += product / ((place - first - k) * _DIVISORS[k])
    return grid


@kernel
def _newton_step(grid: Array, z: NDArray[np.complex128], moved: Array, work: Array) -> None:
    """One step on log ψ for each z, which is in units of the grid's step."""
    count = len(z)
    qr, qi, pr, pi, dr, di = work[0], work[1], work[2], work[3], work[4], work[5]
    for k in range(count):
        q = cmath.exp(-z[k])
        qr[k], qi[k], pr[k], pi[k], dr[k], di[k] = q.real, q.imag, 0.0, 0.0, 0.0, 0.0
    for n in range(len(grid) - 1, -1, -1):
        mass, moment = grid[n], n * grid[n]
        for k in range(count):
            pr[k], pi[k] = pr[k] * qr[k] - pi[k] * qi[k] + mass, pr[k] * qi[k] + pi[k] * qr[k]
        for k in range(count):
            dr[k], di[k] = dr[k] * qr[k] - di[k] * qi[k] + moment, dr[k] * qi[k] + di[k] * qr[k]
    for k in range(count):
        psi, slope = complex(pr[k], pi[k]), complex(dr[k], di[k])
        move = cmath.log(psi) * psi / slope if 0 < abs(psi) < math.inf and abs(slope) > 0 else 0j
        moved[k] = abs(move) if move != 0 else math.inf
        z[k] += move * min(1.0, 8 / (len(grid) * moved[k]))


@kernel
def slowest_oscillation(ages: Array, shares: Array, oldest: float, generation: float) -> float:
    """−Re z of the rightmost root up to five cycles a generation, or infinity. No share lies past `oldest`."""
    size = int(min(max(40 * oldest / generation, 96), 2048))
    step = oldest / size
    grid = _spread(ages, shares, step, size)
    count = min(16 * (size // 96), 64)
    z, moved, work = np.empty(count, np.complex128), np.empty(count), np.empty((6, count))
    for k in range(count):
        z[k] = complex(-1.0 / size, 0.8 * (k + 1) / count)
    for _ in range(14):
        _newton_step(grid, z, moved, work)
        if moved.max() < 1e-7 / size:
            break
    best = complex(-math.inf, 0.0)
    for k in range(count):
        if moved[k] < 1e-5 / size and 1e-3 / size < abs(z[k].imag) < 1 and z[k].real > best.real:
            best = z[k]
    if math.isinf(best.real):
        return math.inf
    root, psi, slope = best / step, 0j, 0j
    for i in range(len(ages)):
        if ages[i] <= oldest:
            term = shares[i] * cmath.exp(-root * ages[i])
            psi, slope = psi + term, slope + ages[i] * term
    return max(-(root + (psi - 1) / slope).real, 0.0) if abs(psi - 1) < 0.1 and abs(slope) > 0 else math.inf
