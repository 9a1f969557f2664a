"""The rates of a model on a grid, as the tables that the age problem's kernels take."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from solvers.child_care.age_kernels import Tables, passage
from solvers.child_care.grid import Grid, crossing_lines, under_age_hats, under_hats
from solvers.errors import ModelError
from solvers.numerics.grids import Cells
from solvers.rates import Rate
from solvers.rates.graph import Node, Values

Array = NDArray[np.float64]
Times = dict[str, Array]
#: Takes a rate's values to its exposures, with a first axis for the times, if any.
Reduction = Callable[[Callable[..., Values], Times], Array]

_INSIDE = 1 - 1e-12


class Exposures:
    """`time_breaks` are where the rates break in t."""

    def __init__(self, grid: Grid, time_breaks: Array) -> None:
        self.grid, self.life, self.time_breaks = grid, grid.life, time_breaks
        self.moves = sorted(self.life.falls, reverse=True)
        self._fixed: dict[tuple[str, Node], Array] = {}
        self._products: dict[tuple[str, Node], tuple[list[Rate], Array] | None] = {}
        self._caring: tuple[Array, Array] | None = None

    def tables(self, start: int = 0, steps: int = 1) -> Tables:
        """The tables of `steps` steps from the step `start` on."""
        grid, life, times = self.grid, self.life, None
        if life.changes:
            times = Cells(grid.step * np.arange(start, start + steps + 1), self.time_breaks, 2)
        births = _stacked([self._of(rate, self._bearing, times) for rate in life.birth_rates], 1)
        exits = self._of(life.mortality, self._single, times) + np.zeros((len(births), 1))
        exits[:, grid.first : grid.first + grid.width] += births.sum(axis=1)
        if self._caring is None or any("t" in rate.variables for rate in life.carer_rates):
            losses = [self._of(rate, self._carer, times) for rate in life.carer_mortalities]
            falls = [self._of(life.falls[move], self._carer, times) for move in self.moves]
            for (size, _), fall in zip(self.moves, falls, strict=True):
                losses[size - 1] = losses[size - 1] + fall
            self._caring = _passage(_stacked(losses, 2)), _stacked(falls or [losses[0][:1]], 2)
        return Tables(_passage(exits), births, *self._caring, np.array(self.moves, dtype=np.int64).reshape(-1, 2))

    def _of(self, rate: Rate, reduce: Reduction, times: Cells | None) -> Array:
        key = reduce.__name__, rate.node
        if times is None or "t" not in rate.variables:
            if key not in self._fixed:
                self._fixed[key] = reduce(partial(_checked, rate), {})
            return self._fixed[key]
        at = np.minimum(times.points, self.life.horizon * _INSIDE)
        if key not in self._products:
            terms = rate.separate(("t",))
            self._products[key] = None
            if terms:
                shapes = np.concatenate([reduce(rest.values, {}) for _, rest in terms])
                self._products[key] = [factor for factor, _ in terms], shapes
        if product := self._products[key]:
            factors = times.box(np.array([factor.values(t=at) + 0 * at for factor in product[0]]))
            exposures = np.tensordot(factors.T, product[1], 1)
            if exposures.min() >= 0 and exposures.max() < np.inf:
                return exposures
        return np.ascontiguousarray(times.box(reduce(partial(_checked, rate), {"t": at}), axis=0))

    def _single(self, values: Callable[..., Values], times: Times) -> Array:
        ages = self.grid.all_ages
        found = values(age=np.minimum(ages.points, self.life.max_age * _INSIDE), **_columns(times))
        return under_hats(ages, np.atleast_2d(found))[:, :-1]

    def _bearing(self, values: Callable[..., Values], times: Times) -> Array:
        ages, life = self.grid.bearing_ages, self.life
        inside = ages.points.clip(life.maturity_age / _INSIDE, life.last_birth * _INSIDE)
        return under_hats(ages, np.atleast_2d(values(age=inside, **_columns(times)) * (inside == ages.points)))

    def _carer(self, values: Callable[..., Values], times: Times) -> Array:
        """Exposures [time, j, p] in the step in which those who bore at node p pass the node j of litter age."""
        grid, life = self.grid, self.life

        def near_care(age: Array, litter_age: Array, **at: Array) -> Values:
            """Hats reach a little past where there are carers, and a rate need not be legal there."""
            age = age.clip(life.maturity_age / _INSIDE, life.last_care * _INSIDE)
            try:
                return values(age=age, litter_age=litter_age, **at)
            except ModelError:
                age = age.clip(life.maturity_age / _INSIDE + litter_age, life.last_birth * _INSIDE + litter_age)
                return values(age=age, litter_age=litter_age, **at)

        lines = crossing_lines(life.litter_features)
        by_age = under_age_hats(near_care, grid.caring_ages, grid.litter_ages.points, lines, times)[..., 1:-1]
        both = np.swapaxes(under_hats(grid.litter_ages, np.swapaxes(by_age, 1, 2)), 1, 2) / grid.step
        time, litter, age = both.strides
        return as_strided(both, (len(both), grid.care + 1, grid.width), (time, litter + age, age)).copy()


def _checked(rate: Rate, **at: Array) -> Values:
    return rate.checked(rate.values(**at), **at)


def _columns(times: Times) -> Times:
    return {name: values[:, None] for name, values in times.items()}


def _stacked(arrays: list[Array], axis: int) -> Array:
    """Arrays that have one row or the same number, side by side along a new axis."""
    shape = list(max(arrays, key=len).shape)
    stack = np.empty([*shape[:axis], len(arrays), *shape[axis:]])
    for i, array in enumerate(arrays):
        stack[(slice(None),) * axis + (i,)] = array
    return stack


def _passage(exposures: Array) -> Array:
    *rows, width = exposures.shape
    out = np.empty((*rows, 3, width))
    passage(exposures.reshape(-1, width), out.reshape(-1, 3, width))
    return out
