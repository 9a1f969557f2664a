"""One step for time, age and litter age, and averages of rates and densities over what a cohort meets in it.

The step divides T. Cell i of age lies between the nodes i and i + 1, at T + i·step, and in each step
every cohort passes one node. Whatever its place in its cell, it has then met the rates under that
node's hat function, so a rate enters as its integral under hats, taken exactly across any break.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.child_care.forms import where_zero
from solvers.child_care.model import Life
from solvers.numerics.grids import Cells, gauss, merged
from solvers.rates import Survey
from solvers.rates.graph import Values
from solvers.rates.lines import Line
from solvers.rates.survey import feature_bounds

#: A point this close to a node, in steps, is on it.
ON_NODE = 1e-7
#: How many values of a function of both ages are made at a time.
_BATCH = 100_000


@dataclass(frozen=True)
class Cuts:
    """Where quadrature cuts its cells: in all of life, in the ages of bearing and care, and in litter age."""

    life: Array
    care: Array
    litter: Array


class Grid:
    """`care` steps make up T. Births happen at the `width` nodes from `first` on.

    Life ends `last_share` of the way through the last of its `cells`; arrays by age have `size` entries.
    """

    def __init__(self, life: Life, care: int, cuts: Cuts) -> None:
        self.life, self.care, self.cuts = life, care, cuts
        self.step = life.care_period / care
        self.first = math.floor(self.place(life.maturity_age) + ON_NODE)
        self.width = max(math.ceil(self.place(life.last_birth) - ON_NODE) - self.first, 1) + 1
        self.cells = max(math.ceil(self.place(life.max_age) - ON_NODE), 1)
        self.last_share = min(self.place(life.max_age) - self.cells + 1, 1.0)
        self.size = max(self.cells, self.first + self.width + care)

    def place(self, age: float) -> float:
        return (age - self.life.care_period) / self.step

    def nodes(self, start: int, stop: int) -> Array:
        return self.life.care_period + self.step * np.arange(start, stop + 1)

    @cached_property
    def all_ages(self) -> Cells:
        return Cells(self.nodes(0, self.size), self.cuts.life, 4)

    @cached_property
    def caring_ages(self) -> Cells:
        """The ages of bearing and care, with a cell to spare at either end so that all their hats are whole."""
        return Cells(self.nodes(self.first - 1, self.first + self.width + self.care), self.cuts.care, 4)

    @cached_property
    def bearing_ages(self) -> Cells:
        return Cells(self.nodes(self.first, self.first + self.width - 1), self.cuts.care, 4)

    @cached_property
    def classes(self) -> NDArray[np.bool_]:
        """For each class of mothers, which points of `bearing_ages` are in it."""
        ages = self.bearing_ages.points
        return np.array([(ages > mothers.youngest) & (ages < mothers.oldest) for mothers in self.life.mothers])

    @cached_property
    def litter_ages(self) -> Cells:
        return Cells(
            self.step * np.arange(self.care + 1, dtype=float), self.cuts.litter, 4 if len(self.cuts.litter) > 2 else 2
        )

    @cached_property
    def weights(self) -> Array:
        """Row 0 is the share of each cell that is alive, with a slope in the last; row 1 is that under each hat."""
        weights, share = np.zeros((2, self.size)), self.last_share
        weights[0, : self.cells] = 1.0
        bend = share * (1 - share) / 2 * (self.cells > 1)
        weights[0, self.cells - 2] += bend
        weights[0, self.cells - 1] = share - bend
        ahead = np.clip(self.cells - 1 + share - np.arange(self.size), -1.0, 1.0)
        weights[1] = 0.5 + ahead - ahead * np.abs(ahead) / 2
        return weights


def graded(found: Survey, low: float, high: float) -> Array:
    """The breaks, and cuts that close in on every peak and cusp."""
    if not len(found.cusps):
        return feature_bounds(found, low, high)
    depth = min(math.ceil(40 / max(1 + min(found.cusp_powers), 0.4)), 100)
    reach = (high - low) * 0.5 ** np.arange(1, depth)
    near = found.cusps[:, None] + np.concatenate([-reach, reach])
    near = near[np.abs(near - found.cusps[:, None]) > 1e-12 * np.abs(near)]
    return merged(feature_bounds(found, low, high), near[(near > low) & (near < high)], apart=0.0)


def is_legal(values: Values) -> bool:
    """Whether values are finite and not negative."""
    return bool(np.min(values) >= 0 and np.max(values) < math.inf)


def under_hats(cells: Cells, values: Array) -> Array:
    """The integral under the hat of each edge, along the last axis."""
    weighted = values * cells.weights
    starts = np.searchsorted(cells.cell, np.arange(len(cells.widths)))
    rising = np.add.reduceat(weighted * cells.through, starts, axis=-1)
    total = np.zeros((*rising.shape[:-1], len(cells.edges)))
    total[..., 1:] = rising
    total[..., :-1] += np.add.reduceat(weighted * (1 - cells.through), starts, axis=-1)
    return total


def under_age_hats(
    function: Callable[..., Array], ages: Cells, litter_ages: Array, lines: Sequence[Line], at: Mapping[str, Array]
) -> Array:
    """Integrals of function(age=, litter_age=, **at) under the hats of `ages`, as [entry of at, litter age, node].

    The first axis may have one entry for all. The function breaks along `lines`.
    """
    if not lines:
        others = {name: values[:, None, None] for name, values in at.items()}
        rows = max(_BATCH // (len(ages.points) * max(map(len, at.values()), default=1)), 1)
        blocks = []
        for block in np.array_split(litter_ages[:, None], math.ceil(len(litter_ages) / rows)):
            values = function(age=ages.points, litter_age=block, **others)
            blocks.append(under_hats(ages, values + np.zeros((1, len(block), 1))))
        return np.concatenate(blocks, axis=1)
    nodes, weights = gauss(4)
    rows, count, start, step = len(litter_ages), len(ages.edges), ages.edges[0], ages.widths[0]
    fixed = np.append(ages.points[::4] - nodes[0] * ages.weights[::4] / weights[0], ages.edges[-1])
    moving = [where_zero(line, "age", litter_age=litter_ages) for line in lines]
    edges = np.sort(np.hstack([np.tile(fixed, (rows, 1)), np.transpose(moving).clip(start, ages.edges[-1])]))
    lengths = np.diff(edges)[..., None]
    points = edges[:, :-1, None] + lengths * nodes
    cell = np.clip((points.mean(axis=-1) - start) // step, 0, count - 2).astype(int)
    through = (points - start) / step - cell[..., None]
    places = (cell + count * np.arange(rows)[:, None]).ravel()
    found = []
    for entry in range(max(map(len, at.values()), default=1)):
        others = {name: values[entry] for name, values in at.items()}
        weighted = function(age=points, litter_age=litter_ages[:, None, None], **others) * lengths * weights
        falling, rising = ((weighted * share).sum(axis=-1).ravel() for share in (1 - through, through))
        found.append(np.bincount(places, falling, rows * count) + np.bincount(places + 1, rising, rows * count))
    return np.reshape(found, (-1, rows, count))


def in_groups(masses: Array, places: Array, axis: int) -> Array:
    """The masses between `places`, which are counted in cells. Within a cell their running sum is taken as a cubic."""
    masses = np.moveaxis(masses, axis, -1)
    cells = masses.shape[-1]
    running = np.zeros((*masses.shape[:-1], cells + 1))
    np.cumsum(masses, axis=-1, out=running[..., 1:])
    places, size = places.clip(0, cells), min(4, cells + 1)
    start = np.clip(places.astype(int) - 1, 0, cells + 1 - size)
    near = running[..., start[:, None] + np.arange(size)]
    sums = np.einsum("...ij,ij->...i", near, lagrange(places - start, np.full(len(places), size), size))
    return np.moveaxis(np.diff(sums), -1, axis)


def lagrange(places: Array, sizes: NDArray[np.int64], most: int) -> Array:
    """For each place, the weights of the polynomial through the first `sizes` of the nodes 0, 1, … most − 1."""
    nodes = np.arange(most)
    gaps, used = nodes[:, None] - nodes, nodes < sizes[:, None]
    factors = (places[:, None, None] - nodes) / np.where(gaps, gaps, 1)
    return np.where(used[:, None, :] & (gaps != 0), factors, 1.0).prod(axis=2) * used
