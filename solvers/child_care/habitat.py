"""Cells of position, and the problem in position and time: (26), or (10) where there is no diffusion.

All terms of the sum of products share it, and are coupled through N alone:

    ∂fᵣ/∂t = κ·∂²fᵣ/∂x² − ρ(N)·fᵣ,   N = Σ fᵣ·βᵣ(t).
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.child_care import space_kernels
from solvers.child_care.model import Life
from solvers.numerics.driver import TooCoarse
from solvers.numerics.grids import merged, subdivide
from solvers.rates import Survey
from solvers.rates.machine import Program
from solvers.rates.survey import feature_bounds

_WIDEST = 1 / 12


def coarsest_edges(life: Life, found: Survey, first_time: float, groups: Array | None) -> Array:
    """Cells that end at the data's breaks and at `groups`, and shrink to the layers that diffusion makes there."""
    if not life.diffusion:
        return np.array([0.0, 1.0])
    layer = max(math.sqrt(life.diffusion * min(first_time, life.maturity_age)), 1e-9)
    widest = min(_WIDEST, max(found.width, 1 / 400))
    if life.crowding.variables:  # a front may run anywhere
        widest = min(widest, max(2 * math.sqrt(life.diffusion * life.maturity_age), 1 / 100))
    fixed = merged(feature_bounds(found, 0.0, 1.0), [] if groups is None else groups.clip(0, 1), apart=1e-10)
    fixed[-1] = 1.0
    sharp = merged([0.0, 1.0], found.breaks)
    singular = min(layer, widest) / (4 if len(found.cusps) else 1)
    edges = subdivide(fixed, np.ceil(np.diff(fixed) / widest - 1e-9).clip(1).astype(np.int64))
    while True:
        nearest = sharp[np.searchsorted(sharp, edges[1:]) - 1], sharp[np.searchsorted(sharp, edges[:-1], "right")]
        distance = np.minimum(np.abs(edges[:-1] - nearest[0]), np.abs(nearest[1] - edges[1:]))
        wide = np.diff(edges) > 1.01 * np.maximum(distance, singular)
        if not wide.any():
            return edges
        edges = subdivide(edges, 1 + wide)


def links_of(edges: Array, diffusion: float) -> Array:
    return diffusion / np.convolve(np.diff(edges), [0.5, 0.5])


class Habitat:
    """The shapes fᵣ, by term and by cell between `edges`. `breaks` are those of ρ in N."""

    def __init__(self, life: Life, program: Program, breaks: Array, edges: Array, shapes: Array, sizes: Array) -> None:
        self.life, self.program, self.edges, self.shapes = life, program, edges, shapes
        self.breaks = breaks[: 0 if life.diffusion else None]
        self.widths, self.links = np.diff(edges), links_of(edges, life.diffusion)
        sine = np.sin(math.pi * (edges[1:] + edges[:-1]) / 2)
        self.slowest = float(self.links @ np.convolve(sine, [1.0, -1.0]) ** 2 / (self.widths @ sine**2))
        self.deaths = life.crowding(N=np.maximum(sizes @ shapes, 0.0), t=np.zeros(1))

    def advance(self, times: Array, sizes: Array) -> None:
        """Step through `times`, at which the terms' βᵣ are `sizes`. An overflow leaves the shapes infinite."""
        life, fault = self.life, np.zeros(3)
        if life.crowding.constant == 0 and not life.diffusion:
            return
        space = (self.links, self.widths, self.slowest, life.diffusion * math.pi**2)
        crowding = (self.program, life.crowding.constant != 0, "t" in life.crowding.variables, self.breaks)
        ending = space_kernels.evolve(self.shapes, self.deaths, times, sizes, *space, *crowding, fault)
        if ending == space_kernels.BAD_RATE and math.isfinite(fault[1]):
            raise life.crowding.fault(fault[0], {"N": fault[1], "t": fault[2]})
        if ending == space_kernels.STUCK:
            raise TooCoarse
        if ending != space_kernels.DONE:
            self.shapes[:] = math.inf
