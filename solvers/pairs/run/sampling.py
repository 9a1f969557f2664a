"""The values of rates and densities in the cells of a grid."""

import numpy as np

from solvers.arrays import Array
from solvers.numerics.grids import gauss
from solvers.pairs.run.grid import Axis, Grid, Moment
from solvers.pairs.run.obliques import Obliques, find_obliques
from solvers.rates import Rate

Points = dict[str, Array | float]

START = Moment((0.0,))
#: The axis of each variable in a sample.
_PLACES = {"duration": 0, "male_age": 1, "female_age": 2, "age": 2}
#: Shifts that move a point off any diagonal break. The mean of both directions counts half of either side.
_ASIDE = {"age": 1e-9, "male_age": 1e-9, "female_age": 2.3e-9, "duration": 5.1e-9}


class Sampler:
    """Samples have axes of duration, the husband's age, and the wife's or a person's; those unused have length 1."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.layout = grid, grid.layout
        self._obliques: dict[Rate, Obliques | None] = dict(self.layout.obliques)
        self._terms: dict[Rate, list[tuple[Rate, Array]]] = {}

    def __call__(
        self, rate: Rate, t: Moment = START, ages: Axis | None = None, duration: Moment | None = None
    ) -> Array:
        """Checked values at a moment, by `ages` if not the adults', and at one `duration` if not in all its cells."""
        if not rate.variables:
            return np.full((1, 1, 1), rate.node.value)
        if "t" in rate.variables and len(rate.variables) > 1 and (terms := self._in_time(rate, ages)):
            values = self.trend(terms[0][0], t) * terms[0][1]
            for trend, rest in terms[1:]:
                values = values + self.trend(trend, t) * rest
            if values.min() >= 0 and values.max() < np.inf:
                return values
        return self._averaged(rate, t, ages, duration, checked=True)

    def trend(self, rate: Rate, t: Moment) -> float:
        """The unchecked value of a function of time alone."""
        return sum(weight * float(rate.values(t=time)) for time, weight in zip(*t, strict=True))

    def factors(
        self, rate: Rate, factors: tuple[Rate, Rate], t: Moment = START, duration: Moment | None = None
    ) -> tuple[Array, Array]:
        """A product's factors by the husband's age and by the wife's."""
        his, hers = (self._averaged(factor, t, None, duration, checked=False).ravel() for factor in factors)
        if not (his.min() >= 0 and hers.min() >= 0 and his.max() + hers.max() < np.inf):
            self(rate, t, duration=duration)
            his, hers = (np.abs(np.nan_to_num(part, posinf=0.0, neginf=0.0)) for part in (his, hers))
        return his, hers

    def _in_time(self, rate: Rate, ages: Axis | None) -> list[tuple[Rate, Array]]:
        """Where a rate is a short sum of products with functions of time, all else is sampled once."""
        if ages is not None:
            return []
        if rate not in self._terms:
            terms = rate.separate(("t",)) or []
            terms = terms if len(terms) <= 4 else []
            self._terms[rate] = [(f, self._averaged(g, START, None, None, checked=False)) for f, g in terms]
        return self._terms[rate]

    def _averaged(self, rate: Rate, t: Moment, ages: Axis | None, duration: Moment | None, checked: bool) -> Array:
        axes = dict.fromkeys(_PLACES, ages or self.grid.adults) | {"duration": self.grid.durations}
        axes = {name: axis for name, axis in axes.items() if name in rate.variables}
        if duration:
            axes.pop("duration", None)
        at: Points = {name: axis.points.reshape(-1, *[1] * (2 - _PLACES[name])) for name, axis in axes.items()}
        parts = []
        for time, weight in zip(*(t if "t" in rate.variables else START), strict=True):
            for length, share in zip(*(duration if duration and "duration" in rate.variables else START), strict=True):
                points = {"t": time, "duration": length} | at
                values = self._across_lines(rate, points) if self.layout.obliques else rate.values(**points)
                values = self._checked(rate, values, points) if checked else np.asarray(values)
                parts.append(values if weight * share == 1 else weight * share * values)
        total = sum(parts[1:], parts[0])
        total = total.reshape((1,) * (3 - total.ndim) + total.shape)
        for name, axis in axes.items():
            total = axis.average(total, _PLACES[name])
        return total

    def _checked(self, rate: Rate, values: Array, at: Points) -> Array:
        """A rate need not be valid past the last time, nor for a couple that married before maturity."""
        values = np.asarray(values)
        if values.min() >= 0 and values.max() < np.inf:
            return values
        excused = np.asarray(at["t"] > self.layout.horizon)
        if "duration" in rate.variables:
            low, high = self.layout.ranges["male_age"]
            younger = np.minimum(at.get("male_age", high), at.get("female_age", high))
            longest = np.minimum(younger - low, self.layout.ranges["duration"][1])
            excused = excused | (at["duration"] > longest - 1e-9 * high)
        values = np.where(excused & ~((values >= 0) & (values < np.inf)), 0.0, values)
        return np.asarray(rate.checked(values, **at))

    def _across_lines(self, rate: Rate, at: Points) -> Array:
        """Values that count both sides of a break which moves with several variables."""
        if rate not in self._obliques:
            self._obliques[rate] = find_obliques(rate)
        oblique = self._obliques[rate]
        if oblique and oblique.jumps and self.layout.aligned:
            shifts = {name: _ASIDE.get(name, 0.0) * self.grid.step for name in at}
            below, above = (rate.values(**{x: at[x] + side * shifts[x] for x in at}) for side in (-1, 1))
            return (below + above) / 2
        values = rate.values(**at)
        if not oblique or not oblique.lines or self.layout.aligned or not np.ndim(at.get(oblique.axis or "", 0.0)):
            return values
        name, lines = str(oblique.axis), oblique.lines
        step = self.grid.step
        gaps = [
            np.broadcast_to(
                -(line.offset + sum(s * at[x] for x, s in line.slopes.items())) / line.slopes[name], values.shape
            )
            for line in lines
        ]
        near = np.logical_or.reduce([np.abs(gap) < step for gap in gaps])
        cuts = np.column_stack([np.tile([-step, 0.0, step], (near.sum(), 1)), *(gap[near] for gap in gaps)])
        cuts = np.sort(np.clip(cuts, -step, step))[..., None]
        nodes, weights = gauss(2)
        shifts = cuts[:, :-1] + np.diff(cuts, axis=1) * nodes
        around = {x: np.broadcast_to(point, values.shape)[near][:, None, None] for x, point in at.items()}
        around[name] = np.clip(around[name] + shifts, *self.layout.ranges[name])
        hats = np.diff(cuts, axis=1) * weights * (1 - np.abs(shifts) / step) / step
        values = values.copy()
        values[near] = np.sum(hats * rate.values(**around), axis=(1, 2))
        return values
