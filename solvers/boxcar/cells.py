"""The first cohorts: the initial density in cells, integrated so that no jump or narrow peak is missed."""

import math
from collections.abc import Mapping

import numpy as np

from solvers.arrays import Array
from solvers.numerics.grids import Cells
from solvers.rates import Rate, survey


def cells_for(
    density: Rate, variable: str, edges: Array, ranges: Mapping[str, tuple[float, float]], most: int
) -> Cells:
    """Gauss points for a density between `edges`. Up to `most` even cuts, and as many near peaks, refine them."""
    found = survey(density, variable, ranges)
    low, high = ranges[variable]
    needed = 2 * (high - low) / max(found.width, 1e-300)
    cuts = [found.breaks]
    if not density.stepped or found.oblique:
        parts = math.ceil(min(max(needed, most / 4), most) / len(edges))
        cuts.append((edges[:-1, None] + np.diff(edges)[:, None] * np.arange(1, parts) / parts).ravel())
    if needed > most:
        cuts.append((found.landmarks[: most // 64, None] + found.width / 2 * np.arange(-32, 32)).ravel())
    return Cells(edges, np.concatenate(cuts))


def edges_at(width: float, end: float) -> Array:
    """Multiples of `width` from 0, and then `end`."""
    return np.append(width * np.arange(max(math.ceil(end / width - 1e-9), 1)), end)
