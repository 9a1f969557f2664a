"""Cells of age and duration at one step, and the values of rates in them.

A rate is read at the middle of a cell. Where some break is off the grid, it is averaged under the hat function of
that middle instead, which keeps both the amount and the timing of all that happens at the break.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solvers.arrays import Array
from solvers.numerics.grids import Cells
from solvers.pairs.run.layout import Layout, on_grid


class Axis:
    """Cells `first` to `first + size` of width `step`, which cover `low` to `high`.

    Evaluate at `points`, and `average`. `share` is the part of each cell that is inside the range.
    """

    def __init__(self, step: float, low: float, high: float, breaks: Array) -> None:
        breaks = np.concatenate([[low], breaks[(breaks > low) & (breaks < high)], [high]])
        on = on_grid(breaks, step)
        self.first = round(low / step) if on[0] else max(math.floor(low / step - 0.5), 0)
        stop = round(high / step) if on[-1] else math.ceil(high / step + 0.5)
        self.size = stop - self.first
        self.points = (np.arange(self.first, stop) + 0.5) * step
        self.share = np.ones(self.size)
        self._weights: sparse.csr_array | None = None
        if not on.all():
            self._spread(step, breaks, on)

    def _spread(self, step: float, breaks: Array, on: NDArray[np.bool_]) -> None:
        """Integrate under the hats beside a break. For the others, three middles give the same to fourth order."""
        middles = self.points
        near = np.zeros(self.size + 4, bool)
        above = np.floor(breaks[~on] / step + [[0.5 - 1e-6], [0.5 + 1e-6]]).astype(int) - self.first
        near[above + 1] = near[above + 2] = True
        near = near[2:-2]
        # A hat is folded back at a break that is on the grid, and at the ends, so that those stay sharp.
        sharp = np.zeros(self.size + 1, bool)
        sharp[[0, -1]] = sharp[np.rint(breaks[on] / step).astype(int) - self.first] = True

        pieces = Cells(np.concatenate([[middles[0] - step], middles, [middles[-1] + step]]), breaks, 2)
        inside = (pieces.points > breaks[0]) & (pieces.points < breaks[-1])
        points, weights, upper, through = (
            part[inside] for part in (pieces.points, pieces.weights / step, pieces.cell, pieces.through)
        )
        through = np.where(sharp[upper], through > 0.5, through)
        rows, parts = np.concatenate([upper, upper - 1]), np.concatenate([through, 1 - through]) * np.tile(weights, 2)
        kept = (parts > 0) & np.concatenate([[False], near, [False]])[rows + 1]
        rows, parts, points = rows[kept], parts[kept], np.tile(points, 2)[kept]
        self.share[near] = np.bincount(rows, parts, self.size)[near]

        plain = np.flatnonzero(~near)
        around = np.concatenate([plain - ~sharp[plain], plain, plain + ~sharp[plain + 1]])
        self.points, columns = np.unique(np.concatenate([points, middles[around]]), return_inverse=True)
        entries = np.concatenate([parts / self.share[rows], np.repeat([1 / 12, 10 / 12, 1 / 12], len(plain))])
        places = np.concatenate([rows, plain, plain, plain]), columns
        self._weights = sparse.csr_array((entries, places), shape=(self.size, len(self.points)))

    def average(self, values: Array, axis: int) -> Array:
        if self._weights is None:
            return values
        values = values.swapaxes(axis, 0)
        averages: Array = self._weights @ values.reshape(len(values), -1)
        return averages.reshape(self.size, *values.shape[1:]).swapaxes(axis, 0)


class Moment(NamedTuple):
    """Points in time or duration, and their weights in an average."""

    points: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)


def nudge(point: float, step: float) -> float:
    """A distance that is more than rounding, and makes no other difference."""
    return 4e-12 * max(abs(point), step)


class Nodes:
    """The multiples of a step in time or duration, and the moments that stand for each on its two sides."""

    def __init__(self, step: float, breaks: Array) -> None:
        on = on_grid(breaks, step)
        self.step, self.breaks = step, breaks
        self.sharp = {0, *np.rint(breaks[on] / step).astype(int).tolist()}
        self.blurred = {k + side for k in np.floor(breaks[~on] / step).astype(int).tolist() for side in (0, 1)}

    def sides(self, k: int) -> tuple[Moment, Moment]:
        """One object twice, unless there is a break at the node."""
        point = k * self.step
        if k in self.blurred:
            pieces = Cells(point + self.step * np.arange(-1.0, 2.0), self.breaks, 2)
            weights = pieces.weights * (1 - np.abs(pieces.points - point) / self.step)
            halves = (pieces.cell == 0, pieces.cell == 1) if k in self.sharp else (pieces.cell >= 0,)
            found = [Moment(tuple(pieces.points[i]), tuple(weights[i] / weights[i].sum())) for i in halves]
            return found[0], found[-1]
        if k in self.sharp:
            return Moment((point - nudge(point, self.step),)), Moment((point + nudge(point, self.step),))
        moment = Moment((point,))
        return moment, moment

    def last(self, k: int) -> Moment:
        """The near side of the last node, at which there may be a break that was not looked for."""
        point = k * self.step
        return self.sides(k)[0] if k in self.blurred else Moment((point - nudge(point, self.step),))


class Grid:
    """The axes of a run at the coarsest step divided by `level`.

    `ages` are all cells, `adults` those from maturity on, and `durations` those that a couple can reach.
    """

    def __init__(self, layout: Layout, level: int, with_durations: bool) -> None:
        self.layout, self.step = layout, layout.step / level
        self.steps = round(layout.end / self.step)
        low, high = layout.ranges["male_age"]
        self.ages = Axis(self.step, 0.0, high, layout.ages)
        self.adults = Axis(self.step, low, high, layout.ages) if low else self.ages
        longest = self.adults.size if with_durations else min(self.adults.size, self.steps + 1)
        self.durations = Axis(self.step, 0.0, self.step * longest, layout.durations)
        self.times = Nodes(self.step, layout.times)
        present = self.ages.share
        #: The share of each cell that passes into the next without reaching `max_age`.
        self.staying = np.zeros(self.ages.size)
        np.divide(present[1:], present[:-1], out=self.staying[:-1], where=present[:-1] > 0)
        np.minimum(self.staying, 1.0, out=self.staying)
        #: The share of each adult cell that is past maturity.
        self.mature = np.minimum(self.adults.share / np.maximum(present[self.adults.first :], 1e-300), 1.0)
