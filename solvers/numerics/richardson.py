"""Richardson's table: the outputs of a scheme at each level, their extrapolation, and its error.

Where the error is a series in h, that of the best value is its distance from the best value one level earlier. So it
is that level's error, and a bound for this one as long as the values converge fast. Where they are seen not to, it is
widened. For a rough scheme it is an envelope over three differences, so that no single chance agreement counts.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.arrays import Array

Outputs = dict[str, Array]
Scales = Callable[[Outputs], Mapping[str, Array | float]]

TINY = 1e-290


@dataclass(frozen=True, slots=True)
class Estimate:
    """The best `values` of every output, and the `error` of those that were watched.

    `errors` has that of each other output, relative to its largest entry (in each row, if it has rows).
    """

    values: Outputs
    error: float
    errors: dict[str, float]
    levels: list[int]
    observed_order: float | None


def row_sizes(values: Array) -> Array:
    return np.abs(values) if values.ndim < 2 else np.abs(values).max(axis=tuple(range(1, values.ndim)), keepdims=True)


@lru_cache(maxsize=1024)
def _weights(levels: tuple[int, ...], powers: tuple[float, ...]) -> Array:
    """The weights that eliminate as many of `powers` as there are levels to spare; 0 for levels not needed."""
    used = min(len(levels), len(powers) + 1)
    steps = levels[-1] / np.array(levels[-used:], dtype=float)
    terms = steps ** np.array([0.0, *powers[: used - 1]])[:, None]
    weights = np.zeros(len(levels))
    weights[-used:] = np.linalg.solve(terms / terms.max(axis=1, keepdims=True), np.eye(used)[0])
    return weights


class Table:
    """The outputs at each level so far, and the best value of the watched ones after each."""

    def __init__(self, watch: list[str], powers: tuple[float, ...]) -> None:
        self.watch, self.powers = watch, powers
        self.levels: list[int] = []
        self.outputs: list[Outputs] = []
        self.raw: list[Array] = []
        self.best: list[Array] = []
        self.order: float | None = None

    def add(self, n: int, outputs: Outputs) -> bool:
        """Add a level, unless it is not finite."""
        flat = np.concatenate([outputs[name].ravel() for name in self.watch])
        if not np.abs(flat).max() < 1e305:
            return False
        self.levels.append(n)
        self.outputs.append(outputs)
        self.raw.append(flat)
        self.best.append(flat + _weights(tuple(self.levels), self.powers) @ (np.array(self.raw) - flat))
        if len(self.raw) > 2 and not flat.all():
            # What is exactly 0 at two levels has died out, and coarser levels only blurred the time of that.
            gone = (flat == 0) & (self.raw[-2] == 0)
            for values in (*self.raw, *self.best):
                values[gone] = 0.0
        return True

    def watched(self) -> Outputs:
        values, start = {}, 0
        for name in self.watch:
            like = self.outputs[-1][name]
            values[name] = self.best[-1][start : start + like.size].reshape(like.shape)
            start += like.size
        return values

    def error(self, scales: Scales, rough: float | None, noise: float) -> float:
        if len(self.levels) < (4 if rough else 3):
            return math.inf
        scale = self._scale(scales)
        with np.errstate(over="ignore"):
            recent = np.array(self.best[-4:] + self.raw[-3:])
            gaps: list[float] = (np.abs(recent[1:] - recent[:-1]) / scale).max(axis=1).tolist()
        changes, raw_changes = gaps[:-3], gaps[-2:]
        self.order = _observed_order(self.levels[-3:], *raw_changes) if min(raw_changes) > 10 * noise else None
        if max(changes[-2:]) <= 10 * noise:
            return 2 * max(changes[-2:])
        if rough:
            return _envelope(changes, rough)
        regular = self.order is None or self.order > self.powers[0] - (0.15 if len(changes) == 2 else 0.4)
        return _bound(changes, regular)

    def error_beside(self, coarser: "Table", scales: Scales, rough: float) -> float:
        """The envelope over three values that are closer than doubling gives, with a table whose levels lie between."""
        if min(len(self.levels), len(coarser.levels)) < 3 or self.levels[-1] > 2 * coarser.levels[-1]:
            return math.inf
        scale, error = self._scale(scales), 0.0
        for table, k in ((coarser, -1), (self, -2), (coarser, -2)):
            with np.errstate(over="ignore"):
                change = float((np.abs(self.best[-1] - table.best[k]) / scale).max())
            # What the change would be for a doubling, if the error went as h^rough.
            error = max(error, change * (2**rough - 1) / ((self.levels[-1] / table.levels[k]) ** rough - 1))
        return _margin(rough) * error

    def _scale(self, scales: Scales) -> Array:
        values = self.watched()
        sizes = scales(values)
        return np.concatenate([(sizes[name] + 0.0 * value).ravel() for name, value in values.items()])

    def estimate(self, error: float) -> Estimate:
        values, errors = self.watched(), {}
        for name in self.outputs[-1]:
            if name not in values:
                values[name], errors[name] = self.unwatched(name)
        return Estimate(values, error, errors, self.levels, self.order)

    def unwatched(self, name: str) -> tuple[Array, float]:
        """An output such as a profile may be less smooth than the totals: use the depth that settles best."""
        stack = np.array([outputs[name] for outputs in self.outputs])
        if not stack.size:
            return stack[-1], 0.0
        last = stack[-1]
        size = np.maximum(row_sizes(last) if last.ndim > 1 else np.abs(last).max(), TINY)
        candidates = []
        for depth in {1, len(self.powers)}:
            now, before, earlier = (
                np.tensordot(_weights(tuple(self.levels[:stop]), self.powers[:depth]), stack[:stop], 1)
                for stop in range(len(self.levels), len(self.levels) - 3, -1)
            )
            with np.errstate(over="ignore"):
                change = max(np.max(np.abs(now - before) / size), np.max(np.abs(before - earlier) / size) / 16)
            candidates.append((now, float(min(2 * change, 1e300))))
        return min(candidates, key=lambda candidate: candidate[1])


def _observed_order(levels: list[int], earlier: float, later: float) -> float | None:
    """The p for which the differences of h^p between three levels are in the ratio that was seen."""
    a, b, c = levels
    if not 0 < later / earlier < math.inf:
        return None
    low, high = 0.0, 16.0
    for _ in range(12):
        p = (low + high) / 2
        low, high = (p, high) if (b**-p - c**-p) / (a**-p - b**-p) > later / earlier else (low, p)
    return round((low + high) / 2, 2)


def _bound(changes: list[float], regular: bool) -> float:
    """The error of the last value, from the changes that the last levels made."""
    last, before = changes[-1], changes[-2]
    trend = min(before / changes[-3], 1.0) if len(changes) > 2 and changes[-3] > 0 else 0.1
    if regular and last <= before / 4 and trend <= 0.5:
        return 1.5 * max(last, before * trend / 4)  # a change far below the trend is luck
    if len(changes) < 3 or not last < 0.75 * max(changes[-3], before):
        return math.inf
    return 3 * (last + before)


def _envelope(changes: list[float], order: float) -> float:
    earliest, before, last = changes
    if not last < 0.9 * max(earliest, before):
        return math.inf
    fall: float = 2.0**order
    return _margin(order) * max(last, before / fall, earliest / fall**2)


def _margin(order: float) -> float:
    return 2.0 if order >= 2 else 3.0
