"""The rates of a model on a grid, as the tables that the age problem's kernels take."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided

from solvers.arrays import Array
from solvers.child_care.age_kernels import Tables, passage
from solvers.child_care.forms import crossing_lines
from solvers.child_care.grid import Grid, is_legal, under_age_hats, under_hats
from solvers.numerics.grids import Cells
from solvers.rates import Rate
from solvers.rates.graph import Node, Values

Times = dict[str, Array]
#: Takes a rate to its exposures, with a first axis for the times, if any. A factor's sign is not checked.
Reduction = Callable[[Rate, Times, bool], Array]

_INSIDE = 1 - 1e-12


class Exposures:
    """`time_breaks` are where the rates break in t."""

    def __init__(self, grid: Grid, time_breaks: Array) -> None:
        life = grid.life
        self.grid, self.life, self.time_breaks = grid, life, time_breaks
        falls = [
            (c * life.sizes + size, left and c * life.sizes + left, rate)
            for c, mothers in enumerate(life.mothers)
            for (size, left), rate in mothers.falls.items()
        ][::-1]
        self.moves = np.array([fall[:2] for fall in falls], dtype=np.int64).reshape(-1, 2)
        self.falls = [rate for _, _, rate in falls]
        ends = np.array([[grid.place(mothers.youngest), grid.place(mothers.oldest) + 2] for mothers in life.mothers])
        self.reach = (ends.astype(np.int64) - grid.first).clip(0, grid.width).repeat(life.sizes, axis=0)
        self._fixed: dict[tuple[str, Node], Array] = {}
        self._products: dict[tuple[str, Node], tuple[list[Rate], Array] | None] = {}
        self._caring: tuple[Array, Array] | None = None

    def tables(self, start: int = 0, steps: int = 1) -> Tables:
        """The tables of `steps` steps from the step `start` on."""
        grid, life, times = self.grid, self.life, None
        if life.changes:
            times = Cells(grid.step * np.arange(start, start + steps + 1, dtype=float), self.time_breaks, 2)
        births = _stacked([self._of(rate, self._bearing, times) for rate in life.birth_rates], 2)
        births = births.reshape(len(births), life.states, grid.width)
        exits = self._of(life.mortality, self._single, times) + np.zeros((len(births), 1))
        exits[:, grid.first : grid.first + grid.width] += births.sum(axis=1)
        if self._caring is None or any("t" in rate.variables for rate in life.carer_rates):
            losses = [self._of(rate, self._carer, times) for mothers in life.mothers for rate in mothers.mortalities]
            falls = [self._of(rate, self._carer, times) for rate in self.falls]
            for state, fall in zip(self.moves[:, 0].tolist(), falls, strict=True):
                losses[state - 1] = losses[state - 1] + fall
            self._caring = _passage(_stacked(losses, 2)), _stacked(falls or [losses[0][:1]], 2)
        return Tables(_passage(exits), births, *self._caring, self.moves, self.reach)

    def _of(self, rate: Rate, reduce: Reduction, times: Cells | None) -> Array:
        key = reduce.__name__, rate.node
        if times is None or "t" not in rate.variables:
            if key not in self._fixed:
                self._fixed[key] = reduce(rate, {}, True)
            return self._fixed[key]
        at = np.minimum(times.points, self.life.horizon * _INSIDE)
        if key not in self._products:
            self._products[key] = None
            if terms := rate.separate(("t",)):
                shapes = np.concatenate([reduce(rest, {}, False) for _, rest in terms])
                self._products[key] = [factor for factor, _ in terms], shapes
        if product := self._products[key]:
            factors = times.box(np.array([factor.values(t=at) + 0 * at for factor in product[0]]))
            if is_legal(exposures := np.tensordot(factors.T, product[1], 1)):
                return exposures
        return np.ascontiguousarray(times.box(reduce(rate, {"t": at}, True), axis=0))

    def _single(self, rate: Rate, times: Times, check: bool) -> Array:
        ages = self.grid.all_ages
        values = _values(rate, check, age=np.minimum(ages.points, self.life.max_age * _INSIDE), **_columns(times))
        return under_hats(ages, np.atleast_2d(values))[:, :-1]

    def _bearing(self, rate: Rate, times: Times, check: bool) -> Array:
        """Exposures [time, class, p]."""
        ages, life = self.grid.bearing_ages, self.life
        inside = ages.points.clip(life.maturity_age / _INSIDE, life.last_birth * _INSIDE)
        values = np.atleast_2d(_values(rate, check, age=inside, **_columns(times)))
        return under_hats(ages, values[:, None] * self.grid.classes)

    def _carer(self, rate: Rate, times: Times, check: bool) -> Array:
        """Exposures [time, j, p] in the step in which those who bore at node p pass the node j of litter age."""
        grid, life = self.grid, self.life
        ages, litter_ages = grid.caring_ages, grid.litter_ages
        youngest, oldest = life.maturity_age / _INSIDE, life.last_care * _INSIDE

        def near_care(age: Array, litter_age: Array, **at: Array) -> Values:
            """Hats reach a little past where there are carers, and a rate need not be legal there."""
            age = age.clip(youngest, oldest)
            if is_legal(values := rate.values(age=age, litter_age=litter_age, **at)):
                return values
            age = age.clip(youngest + litter_age, life.last_birth * _INSIDE + litter_age)
            return _values(rate, check, age=age, litter_age=litter_age, **at)

        both = None
        if not times and (terms := life.products(rate)):
            alone, inside = check and len(rate.variables) == 1, ages.points.clip(youngest, oldest)
            by_litter_age = [under_hats(litter_ages, f.values(litter_age=litter_ages.points)) for f, _ in terms]
            by_age = [under_hats(ages, g.values(age=inside)) for _, g in terms]
            if alone:
                _values(rate, check, age=inside, litter_age=litter_ages.points[:, None])
            both = (np.transpose(by_litter_age) @ np.array(by_age))[None]
        if both is None or not (is_legal(both) or (not check and np.isfinite(both).all())):
            rows = under_age_hats(near_care, ages, litter_ages.points, crossing_lines(life.litter_features), times)
            both = np.swapaxes(under_hats(litter_ages, np.swapaxes(rows, 1, 2)), 1, 2)
        time, litter, age = both.strides
        return as_strided(both[..., 1:], (len(both), grid.care + 1, grid.width), (time, litter + age, age)) / grid.step


def _values(rate: Rate, check: bool, **at: Array) -> Values:
    return rate.checked(rate.values(**at), **at) if check else rate.values(**at)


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
