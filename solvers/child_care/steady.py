"""Steady states under crowding: the roots of ρ(N) = λ, and with diffusion the solutions of

    κ·N'' + (λ − ρ(N))·N = 0,   N(0) = N(1) = 0.

Such a solution is symmetric, and its first integral gives the distance in which it falls from its
peak to 0. The peaks are those for which that distance is ½, and one is stable where a higher peak
would need a wider habitat.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.optimize import brentq

from solvers.arrays import Array
from solvers.child_care.forms import crowding_features
from solvers.numerics.grids import gauss, merged, subdivide
from solvers.rates import Rate

_SCAN = np.append(0.0, 10 ** np.arange(-30, 30.01, 1 / 16))
#: A peak this close to a root of ρ(N) = λ counts as a plateau.
_PLATEAU = 1e-11
#: The edges of panels in √(1 − N/peak), which crowd towards the peak and towards N = 0.
_DEPTHS = np.concatenate(
    [[0.0], 2.0 ** np.arange(-22, -1), np.arange(3, 7) / 8, 1 - 2.0 ** np.arange(-3, -20, -2), [1.0]]
)


class Steady(NamedTuple):
    """`total` is N, or its integral over the habitat, of which `by_position` has each group's share."""

    total: float
    error: float
    stable: bool
    by_position: Array | None = None


class Crowding:
    """The death rate ρ(N), as far as it is legal, against a growth rate λ that is known to within `error`."""

    def __init__(self, rate: Rate, growth_rate: float, error: float) -> None:
        self.rate, self.growth_rate, self.error = rate, growth_rate, error
        found = crowding_features(rate)
        self.breaks = merged([], *(each.breaks[:1000] for each in found), apart=0.0)
        marks = [each.landmarks[:100] for each in found]
        scan = merged(_SCAN, *marks, self.breaks * (1 - 1e-12), self.breaks * (1 + 1e-12), apart=0.0)
        values = rate.values(N=scan)
        illegal = np.flatnonzero(~(values >= 0))
        self.scan = scan[: illegal[0] if len(illegal) else None]

    def surplus(self, crowding: Array | float) -> Array:
        return np.maximum(self.growth_rate - self.rate.values(N=crowding), -1e300)

    def _steepness(self, crowding: float) -> float:
        """|N·ρ′(N)|."""
        return float(np.abs(self.surplus(crowding * (1 + 1e-6)) - self.surplus(crowding * (1 - 1e-6)))) / 2e-6

    def crossings(self) -> list[tuple[float, bool]]:
        """Where λ − ρ(N) changes sign, and whether it falls there."""
        grows = self.surplus(self.scan) > 0
        return [
            (_root(self.surplus, self.scan[i], self.scan[i + 1]), bool(grows[i]))
            for i in np.flatnonzero(grows[1:] != grows[:-1])
        ]

    def well_mixed(self) -> list[Steady]:
        """A jump of ρ across λ holds the population as a root does."""
        found = []
        for crowding, falls in self.crossings():
            slope = self._steepness(crowding)
            if crowding > 1e-200:
                found.append(Steady(crowding, crowding * min(1.5 * self.error / slope + 1e-14, 1.0), falls))
        return found

    def in_habitat(self, diffusion: float, edges: Array) -> list[Steady]:
        ends = [0.0, *(crowding for crowding, _ in self.crossings()), self.scan[-1]]
        found = []
        for low, high in pairwise(ends):
            if not self.surplus((low + high) / 2) > 0:
                continue
            near = 4.0 ** -np.arange(1, 18)
            peaks = merged(self.scan[::4], high - (high - low) * near, low + (high - low) * near[:4], apart=0.0)
            peaks = peaks[(peaks > low * (1 + _PLATEAU)) & (peaks < high * (1 - _PLATEAU))]
            peaks = np.append(peaks[self.surplus(peaks) != self.surplus(0.0)], high * (1 - _PLATEAU))
            # At a root of ρ(N) = λ a plateau fills any habitat, however wide.
            first = low or peaks[0] * 1e-3
            peaks = np.append(first * (1 + _PLATEAU), peaks)
            wide = [self.slope(peak, diffusion).distance[-1] > 0.5 for peak in peaks]
            for i in np.flatnonzero(np.diff(wide)):
                found.append(self._describe(diffusion, edges, peaks[i], peaks[i + 1], not wide[i]))
            if not wide[-1] and high < self.scan[-1]:
                found.append(self._describe(diffusion, edges, peaks[-1], peaks[-1], True))
        return found

    def _describe(self, diffusion: float, edges: Array, low: float, high: float, stable: bool) -> Steady:
        """The error is the change made by coarser panels, and by moving λ to either end of its range."""

        def solve(parts: int, shift: float) -> tuple[float, "Slope"]:
            def spare(peak: float) -> float:
                return 0.5 - min(float(self.slope(peak, diffusion, parts, shift).distance[-1]), 1.0)

            peak = (
                _root(spare, low, high) if spare(low) * spare(high) < 0 else min(low, high, key=lambda p: abs(spare(p)))
            )
            slope = self.slope(peak, diffusion, parts, shift)
            return peak, slope

        (peak, slope), (rough_peak, rough), (moved_peak, moved) = solve(4, 0.0), solve(1, 0.0), solve(1, self.error)
        total, coarse = peak - 2 * slope.deficit[-1], rough_peak - 2 * rough.deficit[-1]
        rise = self._steepness(peak)
        drift = abs(moved_peak - 2 * moved.deficit[-1] - coarse) + total * min(self.error / max(rise, 1e-300), 1e-6)
        inside = np.clip(edges, 0.0, 1.0)
        nearer = np.minimum(inside, 1 - inside)
        held = peak * nearer - (slope.deficit[-1] - slope.deficit_at(slope.distance[-1] - nearer))
        shares = np.diff(np.where(inside <= 0.5, held, total - held)) / total
        return Steady(total, 2 * (abs(total - coarse) + drift) + 4 * _PLATEAU * peak, stable, shares)

    def slope(self, peak: float, diffusion: float, parts: int = 1, shift: float = 0.0) -> "Slope":
        """The profile from its peak down to 0. The distance is infinite where it never gets there."""
        depths = np.union1d(_DEPTHS, np.sqrt(1 - self.breaks[self.breaks < peak] / peak))
        depths = subdivide(depths, parts)
        nodes, weights, partial = _rule()
        widths = np.diff(depths)[:, None]
        depth = depths[:-1, None] + widths * nodes
        crowding, pace = peak * (1 - depth**2), 2 * depth * widths
        force = (self.surplus(crowding) + shift) * (1 - depth**2) * pace
        energy = np.append(0.0, np.cumsum(force @ weights))[:-1, None] + force @ partial
        steps = pace / np.sqrt(2 * energy / diffusion) if energy.min() > 0 else np.full(depth.shape, math.inf)
        distance, deficit = (np.append(0.0, np.cumsum(each @ weights)) for each in (steps, steps * peak * depth**2))
        return Slope(distance, deficit, peak * depths**2)


class Slope(NamedTuple):
    """At some points: the `distance` from the peak, the integral of peak − N so far, and peak − N itself."""

    distance: Array
    deficit: Array
    below_peak: Array

    def deficit_at(self, distances: Array) -> Array:
        """By Hermite's cubic. A distance below 0 lies on a plateau."""
        i = np.searchsorted(self.distance, distances).clip(1, len(self.distance) - 1) - 1
        width, rise = np.diff(self.distance)[i], np.diff(self.deficit)[i]
        s = ((distances - self.distance[i]) / width).clip(0, 1)
        bend = (1 - s) * (width * self.below_peak[i] - rise) - s * (width * self.below_peak[i + 1] - rise)
        return np.asarray(self.deficit[i] + s * rise + s * (1 - s) * bend)


@cache
def _rule() -> tuple[Array, Array, Array]:
    """Gauss's nodes and weights, and the weights of the integral up to each node."""
    nodes, weights = gauss(10)
    lagrange = np.linalg.inv(legendre.legvander(2 * nodes - 1, len(nodes) - 1))
    return nodes, weights, legendre.legval(2 * nodes - 1, legendre.legint(lagrange, lbnd=-1)) / 2


def _root(function: Callable[[float], object], low: float, high: float) -> float:
    return float(brentq(function, low, high, xtol=1e-300, rtol=1e-15, maxiter=200, disp=False))
