"""Any initial data as a sum of products Σ Uᵣ(ages)·fᵣ(position), which extends the splitting (24)-(25).

A cross approximation picks the few positions whose age structures span all others. Those are the
Uᵣ, and the fᵣ follow from the data at as many ages. Data that this does not fit, such as those with a
break that moves with age, are lumped at every position and cut down by an SVD on each grid.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.child_care.grid import Grid
from solvers.child_care.start import Start
from solvers.numerics.grids import Cells, subdivide
from solvers.rates import Survey
from solvers.rates.survey import feature_bounds

_MOST_TERMS = 40
_MOST_SAMPLES = 4_000_000


class Split(NamedTuple):
    """The masses of `singles` and `carers` of each term, and its `shapes` [term, cell of position]."""

    singles: Array
    carers: Array
    shapes: Array


class _Field(NamedTuple):
    """One density, and the ages at which it is sampled."""

    density: Callable[..., Array]
    ages: dict[str, Array]


class Terms:
    """`count` is None where no short sum was found. `error` is the relative error that the sum leaves."""

    def __init__(self, start: Start, edges: Array, precision: float) -> None:
        self.start, self.precision, self.error = start, precision, 0.0
        self.count: int | None = 1
        self.rows = np.empty(0, dtype=int)
        if not start.spatial:
            self.at = start.at(np.array([0.5]))
            return
        self.count, self.error, found = None, 30 * precision, start.position_features
        self.fields, positions = _fields(start), Cells(edges, (), 3).points
        sizes = [np.broadcast(*field.ages.values()).size for field in self.fields]
        if found.oblique or found.oblique_kinks or sum(sizes) * len(positions) > _MOST_SAMPLES:
            return
        at = start.at(positions)
        blocks = [_sampled(field.density, field.ages, at).reshape(-1, len(positions)) for field in self.fields]
        samples = np.vstack(blocks)
        # Each age counts alike, since a few of the young may come to outnumber all the old.
        scales = np.maximum(samples.max(axis=1, keepdims=True), 1e-4 * samples.max() + 1e-300)
        rows, columns, left = _pivots(samples / scales, precision)
        if left <= precision:
            self.count, self.error, self.rows = len(rows), 30 * left, np.array(sorted(rows))
            self.at = {name: values[columns] for name, values in at.items()}
            self.scales, self.bounds = scales[self.rows], np.cumsum([0, *sizes])
            self.pivots = samples[self.rows][:, columns] / self.scales

    def on(self, grid: Grid, cells: Cells) -> Split:
        """The terms on a grid of ages and on cells of position."""
        if self.count is None:
            singles, carers = at_every_position(self.start, grid, cells)
            both = np.hstack([singles, carers.reshape(len(carers), -1)])
            scales = np.maximum(both.max(axis=0), 1e-4 * both.max() + 1e-300)
            shapes, sizes, _ = np.linalg.svd(
                np.transpose(np.linalg.qr((both / scales).T, mode="r")), full_matrices=False
            )
            shapes = shapes[:, : max(np.count_nonzero(sizes > self.precision * sizes[0]), 1)].T.copy()
            return Split(shapes @ singles, np.tensordot(shapes, carers, 1), shapes)
        singles, carers = self.start.lumped(grid, self.at)
        if not len(self.rows) or not self.pivots.any():
            return Split(singles, carers, np.ones((1, len(cells.widths))))
        at, blocks = self.start.at(cells.points), []
        for field, low, high in zip(self.fields, self.bounds, self.bounds[1:], strict=False):
            if len(rows := self.rows[(self.rows >= low) & (self.rows < high)] - low):
                ages = np.broadcast_arrays(*field.ages.values())
                picked = {name: values.ravel()[rows] for name, values in zip(field.ages, ages, strict=True)}
                blocks.append(_sampled(field.density, picked, at))
        shapes = np.linalg.solve(self.pivots, cells.box(np.vstack(blocks)) / self.scales)
        return Split(singles, carers, np.ascontiguousarray(shapes))


def at_every_position(start: Start, grid: Grid, cells: Cells) -> tuple[Array, Array]:
    """The masses of singles and of carers, averaged over each cell of position."""
    count, life = len(cells.widths), grid.life
    singles, carers = np.zeros((count, grid.size)), np.zeros((count, grid.care, life.states, grid.width))
    at, shares = start.at(cells.points), cells.weights / cells.widths[cells.cell]
    batch = max(200_000 // (8 * grid.care * grid.width + 4 * grid.size), 1)
    for first in range(0, len(shares), batch):
        rows = slice(first, first + batch)
        lumped = start.lumped(grid, {name: values[rows] for name, values in at.items()})
        for total, masses in zip((singles, carers), lumped, strict=True):
            for cell, share, mass in zip(cells.cell[rows], shares[rows], masses, strict=True):
                total[cell] += share * mass
    return singles, carers


def _fields(start: Start) -> list[_Field]:
    life = start.life
    young = np.linspace(life.care_period, life.last_care, 9)
    ages = _samples(start.single_features, np.union1d(young, np.geomspace(life.last_care, life.max_age, 13)))
    births = _samples(start.birth_features, np.linspace(life.maturity_age, life.last_birth, 7))
    litter_ages = _samples(start.litter_features, np.linspace(0.0, life.care_period, 4))
    carers = {"age": births, "litter_age": litter_ages[:, None]}
    return [
        _Field(start.single_density, {"age": ages}),
        *(
            _Field(partial(start.carer_density, k, life.maturity_age, life.last_birth), carers)
            for k, rate in enumerate(start.carers)
            if rate.constant != 0
        ),
    ]


def _samples(found: Survey, edges: Array) -> Array:
    """Two points in each of some cells that see every break and feature."""
    edges = np.union1d(edges, feature_bounds(found, edges[0], edges[-1]))
    edges = edges[np.append(True, np.diff(edges) > 1e-10 * edges[1:])]
    return Cells(subdivide(edges, np.ceil(np.diff(edges) / found.width / 2).clip(1, 32).astype(np.int64)), (), 2).points


def _sampled(density: Callable[..., Array], ages: dict[str, Array], at: dict[str, Array]) -> Array:
    """The density at the ages, with the positions as a last axis."""
    values = density(**{name: x[..., None] for name, x in ages.items()}, **at)
    return np.broadcast_to(values, (*np.broadcast(*ages.values()).shape, len(at["position"])))


def _pivots(matrix: Array, precision: float) -> tuple[list[int], list[int], float]:
    """The rows and columns of Gaussian elimination with complete pivoting, and the largest entry that it leaves."""
    rows: list[int] = []
    columns: list[int] = []
    while True:
        row, column = divmod(int(np.abs(matrix).argmax()), matrix.shape[1])
        if (left := abs(float(matrix[row, column]))) <= precision or len(rows) == _MOST_TERMS:
            return rows or [0], columns or [0], left
        rows.append(row)
        columns.append(column)
        matrix -= np.outer(matrix[:, column] / matrix[row, column], matrix[row])
