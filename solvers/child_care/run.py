"""One run at one step, a window of time after another, so that memory does not grow with the horizon."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.child_care.census import Census, Outputs, Stencils, stencils
from solvers.child_care.grid import ON_NODE, Grid
from solvers.child_care.layout import Layout

#: A population can grow by a factor of 51 in two steps at the most, so no window of these many overflows.
_WINDOW = 200


class Window(NamedTuple):
    """The `steps` after the step `start`, and the `times` asked for in them."""

    start: int
    steps: int
    step: float
    times: Array

    def stencils(self, times: Array, kinks: Array, reach: float = 2.0) -> Stencils:
        found = stencils(times / self.step - self.start, self.steps, kinks / self.step - self.start, reach)
        found.starts[times == 0], found.weights[times == 0] = 0, np.eye(found.weights.shape[1])[0]
        return found


class Scheme(Protocol):
    """A state that is a sum over terms of (a structure by age) × (a shape in position)."""

    grid: Grid
    initial: Array

    def advance(self, steps: int) -> Array:
        """The totals [step, term, singles and each k] after each of the next steps."""

    def masses(self) -> tuple[Array, Array]:
        """Each term's singles and carers now."""

    def close(self, window: Window, totals: Array) -> tuple[Array, Array, float]:
        """The shapes at the window's times: their integrals [time, term], and those over groups of position.

        `totals` are those of the window's steps, its start included. The structures by age may then be
        divided by a factor, which comes third.
        """


def windows(step: float, parts: int, times: Array) -> Iterator[Window]:
    """Windows that end at the same times for every number of `parts` of the coarsest step."""
    coarse = max(math.ceil(times[-1] / (step * parts) - ON_NODE), 3 * bool(times[-1]))
    count, taken = max(math.ceil(coarse / _WINDOW), 1), 0
    for i in range(count):
        start, stop = coarse * i // count * parts, coarse * (i + 1) // count * parts
        reached = len(times) if i == count - 1 else int(np.searchsorted(times, (stop + ON_NODE * parts) * step))
        yield Window(start, stop - start, step, times[taken:reached])
        taken = reached


def run(scheme: Scheme, parts: int, times: Array, layout: Layout, census: Census) -> Outputs:
    """The outputs at `times`, which rise."""
    pieces, last = [], scheme.initial
    for window in windows(scheme.grid.step, parts, times):
        asked = window.stencils(window.times, layout.kinks)
        rows, done = [last[None]], 0
        by_ages: Outputs = {}
        for step, users, weights in _stops(asked) if census.by_age else ():
            rows.append(scheme.advance(step - done))
            done = step
            for name, counts in census.by_ages(scheme.grid, *scheme.masses()).items():
                if name not in by_ages:
                    by_ages[name] = np.zeros((len(window.times), *counts.shape))
                by_ages[name][users] += np.multiply.outer(weights, counts)
        totals = np.concatenate([*rows, scheme.advance(window.steps - done)])
        whole, groups, factor = scheme.close(window, totals)
        last = totals[-1] / factor
        if len(window.times):
            found = asked.apply(totals)
            if len(layout.departures):
                # Where life ends within a cell, a departure is blurred even if its time is that of a step.
                departures = layout.departures + 1e-4 * window.step * (scheme.grid.last_share < 1 - ON_NODE)
                sizes = window.stencils(window.times, np.append(layout.kinks, departures), 3.0).apply(totals)
                if layout.life.last_care >= layout.life.max_age:
                    found = sizes
                else:
                    found[..., 0] += (sizes - found).sum(axis=2)
            pieces.append(census.outputs(found, by_ages, whole, groups))
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _stops(asked: Stencils) -> Iterator[tuple[int, NDArray[np.intp], Array]]:
    """Each step whose state is needed, the times that use it, and its weight in them."""
    users, offsets = np.nonzero(asked.weights)
    steps = asked.starts[users] + offsets
    for step in np.unique(steps).tolist():
        here = steps == step
        yield step, users[here], asked.weights[users[here], offsets[here]]
