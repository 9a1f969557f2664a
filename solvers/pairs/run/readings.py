"""Outputs at any time, from readings at the nodes of the grid.

A time between nodes is interpolated from up to ten of them, which all lie where the solution is smooth.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.numerics.driver import TooCoarse
from solvers.pairs.run.grid import Grid, nudge
from solvers.pairs.run.layout import on_grid

_WINDOW, _ROUGH_WINDOW = 10, 4


class Reading(NamedTuple):
    """The population at a node, with the rates of `time`. It adds to these `outputs` with these `weights`."""

    time: float
    outputs: NDArray[np.intp]
    weights: Array


#: The readings to take at each node.
Schedule = dict[int, list[Reading]]


def schedule(grid: Grid, times: Array) -> Schedule:
    step, nodes = grid.step, np.rint(times / grid.step).astype(np.intp)
    direct = on_grid(times, step)
    if grid.times.blurred:
        direct &= ~np.isin(nodes, [k for k in grid.times.blurred if k])
    readings: Schedule = defaultdict(list)
    for i in np.flatnonzero(direct):
        readings[int(nodes[i])].append(Reading(float(times[i]), np.array([i]), np.ones(1)))
    if direct.all():
        return readings

    outputs = np.flatnonzero(~direct)
    first, size, at_break = _windows(grid, times[outputs])
    offsets = np.arange(size.max())
    used, distance = offsets < size[:, None], (times[outputs] / step - first)[:, None] - offsets
    weights = np.ones(used.shape)
    for other in offsets:
        factor = distance[:, other, None] / np.where(offsets == other, 1, offsets - other)
        weights *= np.where(used[:, other, None] & (offsets != other), factor, 1.0)
    nodes = first[:, None] + offsets
    # At a break a rate is read on the window's side of it, but an output at a break gets its own time's rates.
    inward = np.isin(nodes, list(grid.times.sharp | {grid.steps})) * np.where(offsets == 0, 1, -1)
    moments = nodes * step + inward * nudge(1.0, 1.0) * np.maximum(nodes, 1) * step
    moments[at_break] = times[outputs][at_break, None]
    nodes, moments, weights, outputs = nodes[used], moments[used], weights[used], np.repeat(outputs, size)
    order = np.lexsort((moments, nodes))
    for group in np.split(order, 1 + np.flatnonzero(np.diff(nodes[order]) | (np.diff(moments[order]) != 0))):
        readings[int(nodes[group[0]])].append(Reading(float(moments[group[0]]), outputs[group], weights[group]))
    return readings


def _windows(grid: Grid, times: Array) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
    """The first node and the number of nodes for each time, and whether it is that of a break."""
    layout, step = grid.layout, grid.step
    breaks = np.concatenate([[0.0], layout.times, [layout.end]])
    after = np.clip(np.searchsorted(breaks, times * (1 - 1e-12)), 1, len(breaks) - 1)
    # The rates of the two nodes around a break that is off the grid are blurred by it.
    sharp = on_grid(breaks, step)
    low = np.where(sharp, np.rint(breaks / step), np.floor(breaks / step) + 2)[after - 1]
    high = np.where(sharp, np.rint(breaks / step), np.floor(breaks / step) - 1)[after]
    if (high - low < np.where(sharp[after - 1] & sharp[after], 1, 2)).any():
        raise TooCoarse
    if math.isfinite(layout.piece):
        per_piece = round(layout.piece / step)
        start = np.floor(times / layout.piece * (1 - 1e-12)) * per_piece
        within = np.maximum(low, start), np.minimum(high, start + per_piece)
        fits = within[1] - within[0] >= min(per_piece, 2)
        low, high = np.where(fits, within[0], low), np.where(fits, within[1], high)
    size = np.minimum(high - low + 1, _ROUGH_WINDOW if layout.rough else _WINDOW)
    first = np.clip(np.ceil(times / step - size / 2), low, high - size + 1)
    return first.astype(np.intp), size.astype(np.intp), breaks[after] <= times * (1 + 1e-12)
