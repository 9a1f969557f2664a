"""Counts by the groups of age and duration that a request asks for."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.numerics.richardson import Outputs
from solvers.pairs.run.layout import on_grid
from solvers.pairs.run.scheme import Census


def grouped(masses: Array, edges: Array, step: float, first: int, span: tuple[float, float], axis: int = -1) -> Array:
    """Sums between `edges` of cells that start at the cell `first`, and that hold all there is within `span`.

    An edge inside a cell is placed by a cubic through the running sum.
    """
    masses = np.moveaxis(masses, axis, 0)
    cells = len(masses)
    running = np.zeros((cells + 1, *masses.shape[1:]))
    np.cumsum(masses, axis=0, out=running[1:])
    places = np.where(on_grid(edges, step), np.rint(edges / step), edges / step) - first
    places = np.where(edges <= span[0], 0, np.where(edges >= span[1], cells, np.clip(places, 0, cells)))
    if (places == np.rint(places)).all():
        below = running[places.astype(int)]
    else:
        size = min(4, cells + 1)
        start = np.clip(np.floor(places).astype(int) - 1, 0, cells + 1 - size)
        below = np.zeros((len(edges), *masses.shape[1:]))
        for node in range(size):
            weight = np.prod([(places - start - other) / (node - other) for other in range(size) if other != node], 0)
            below += weight.reshape(-1, *[1] * (masses.ndim - 1)) * running[start + node]
    return np.moveaxis(np.diff(below, axis=0), 0, axis)


@dataclass(frozen=True, slots=True)
class Groups:
    """The edges asked for, and whether there is room in an answer for couples by both ages."""

    ages: Array | None
    durations: Array | None
    both_ages: bool

    def read(self, census: Census) -> Outputs:
        """Profiles by community, or by the husband's and the wife's."""
        grid, found = census.grid, Outputs()
        low, high = grid.layout.ranges["male_age"]
        if (edges := self.ages) is not None:

            def of_adults(masses: Array, axis: int = -1) -> Array:
                return grouped(masses, edges, grid.step, grid.adults.first, (low, high), axis)

            couples = np.sum([layers.by_ages() for layers in census.layers], axis=0)
            found["single_males"], found["single_females"] = grouped(census.singles, edges, grid.step, 0, (0.0, high))
            found["married_males"] = of_adults(couples.sum(axis=(1, 3)))
            found["married_females"] = of_adults(couples.sum(axis=(0, 2)))
            for sex in ("males", "females"):
                found[sex] = found[f"single_{sex}"] + found[f"married_{sex}"]
            if self.both_ages:
                found["couples"] = of_adults(of_adults(couples, -2))
        if self.durations is not None:
            parts = zip(census.layers, census.by_layer, strict=True)
            couples = np.sum([layers.by_duration(each, grid.adults.size) for layers, each in parts], axis=0)
            found["couples_by_duration"] = grouped(couples, self.durations, grid.step, 0, (0.0, high - low))
        return found
