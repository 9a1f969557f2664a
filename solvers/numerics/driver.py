"""The accuracy driver: refine, extrapolate, check the order, estimate the error, and stop or refuse.

A model supplies `run(n)`, its scheme at the step h₀/n, whose error is Σ cₖ·h^powers[k].

Where that expansion holds, n goes through 1, 2, 3, 4, 6, 8, 12, … (Bulirsch's sequence, cheaper than
halving when cost goes as n² or n³), and all the powers are eliminated. The error reported for the
best value is its distance from the best value one level earlier, so it is that level's error, and a
bound for this one as long as the values converge fast. Where they are seen not to, it is widened.

A scheme is `rough` where jumps fall between its grid lines: past the leading powers, its error has
a known order but an erratic coefficient. Then n doubles, and the estimate is an envelope over the last
three differences, so that no single chance agreement ends the refinement. The scheme must feel a jump
wherever it lies: a rule that only samples the middles of cells misses one beside an edge at every level.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, islice

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.limits import Cost, current_limits, report, require_affordable

Outputs = dict[str, Array]
Scales = Callable[[Outputs], Mapping[str, Array | float]]

#: The powers of a symmetric scheme of second order.
EVEN = (2.0, 4.0, 6.0, 8.0, 10.0, 12.0)
#: A total counts as all but zero below this share of the largest total at that time.
FLOOR = 1e-9
ADVICE = "Loosen the tolerance, shorten the horizon, or put the rates' jumps on round numbers."

_TINY = 1e-290


class TooCoarse(Exception):
    """Raised by `run` at a step where its scheme breaks down. The driver starts again from the next."""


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


def absolute(values: Outputs) -> dict[str, float]:
    """Scales for an absolute tolerance."""
    return dict.fromkeys(values, 1.0)


def relative(totals: Outputs) -> dict[str, Array]:
    """Scales for totals whose first axis is time: each one's largest entry at that time, or the floor."""
    sizes = {name: _row_sizes(value) for name, value in totals.items()}
    floor = np.array(_TINY)
    for name, size in sizes.items():
        floor = floor if name == "mean" else np.maximum(floor, FLOOR * size.ravel())
    return {
        name: np.maximum(size, _TINY if name == "mean" else floor.reshape(size.shape)) for name, size in sizes.items()
    }


def least_cost(cost: Callable[[int], Cost], rough: float | None = None) -> Cost:
    """The cost of the fewest levels from which an error can be estimated."""
    costs = [cost(n) for n in islice(_levels(rough), 4 if rough else 3)]
    return Cost(sum(each.work for each in costs), costs[-1].memory)


def refine(
    run: Callable[[int], Outputs],
    cost: Callable[[int], Cost],
    tolerance: float,
    *,
    watch: Collection[str] | None = None,
    scales: Scales = relative,
    powers: Sequence[float] = EVEN,
    rough: float | None = None,
    noise: float = 1e-13,
    advice: str = ADVICE,
) -> Estimate:
    """Refine until the outputs named in `watch` (by default, all) are within `tolerance` of their `scales`.

    `rough` is the order of the erratic part of the error; no power above it is eliminated.
    `noise` is the part of the error that refinement cannot see: rounding, or an iteration's tolerance.
    """
    require_affordable(least_cost(cost, rough), "/tolerance", advice)
    powers = tuple(p for p in powers if rough is None or p < rough or p == powers[0] == rough == 2)
    limits, spent, best = current_limits(), 0.0, math.inf
    table: _Table | None = None
    overflowed, stalled = False, 0
    levels, error = _levels(rough), math.inf
    while (n := next(levels, 0)) and stalled <= 2 and n <= 1 << 24:
        price = cost(n)
        if not limits.allow(Cost(spent + price.work, price.memory)):
            others = _levels_short_of(n) if rough and error <= 2 * 1.5**rough * tolerance else []
            if not others or not limits.allow(Cost(spent + sum(cost(m).work for m in others), cost(others[-1]).memory)):
                break
            levels, table = iter(others), None
            continue
        spent += price.work
        try:
            outputs = {name: np.asarray(value, dtype=float) for name, value in run(n).items()}
        except TooCoarse:
            table = None
            continue
        table = table or _Table(list(watch or outputs), powers)
        if not table.add(n, outputs):
            if overflowed:
                raise overflow()
            table, overflowed = None, True
            continue
        error = max(table.error(scales, rough, noise), noise)
        if error <= tolerance:
            return table.estimate(error)
        stalled += error <= 100 * noise
        best = min(best, error)
        report(_share_done(spent, error, tolerance, rough, limits.work), error if math.isfinite(error) else None)
    raise out_of_reach(tolerance, best, advice)


def overflow() -> ModelError:
    detail = "The population overflows a floating-point number (about 1e308). Ask for earlier times, or start smaller."
    return ModelError("/times", detail, "overflow")


def out_of_reach(tolerance: float, reached: float, advice: str) -> ModelError:
    if not math.isfinite(reached):
        detail = f"The solution did not settle at any step within the limits, so no error was reached. {advice}"
        return ModelError("/tolerance", detail, "accuracy")
    detail = f"The tolerance {tolerance:g} is out of reach: the error reached is {reached:.2g}. {advice}"
    return ModelError("/tolerance", detail, "accuracy", reached)


def _levels(rough: float | None) -> Iterator[int]:
    yield 1
    for k in count():
        yield 2 << k
        if not rough:
            yield 3 << k


def _levels_short_of(n: int) -> list[int]:
    """3, 6, 12, … up to 3/4 of a power of two, for a rough scheme that cannot afford all of it."""
    return [3 << k for k in range(n.bit_length() - 2)] if n >= 32 and n % 3 else []


def _share_done(spent: float, error: float, tolerance: float, rough: float | None, limit: float) -> float:
    """Work goes roughly as h⁻², and the error as h^order."""
    needed = spent * 2 * min(error / tolerance, 1e12) ** (2 / (rough or 6))
    return float(spent / max(min(needed, limit), spent, 1.0))


def _row_sizes(values: Array) -> Array:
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


class _Table:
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
        values = self.watched()
        sizes = scales(values)
        scale = np.concatenate([(sizes[name] + 0.0 * value).ravel() for name, value in values.items()])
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
        size = np.maximum(_row_sizes(last) if last.ndim > 1 else np.abs(last).max(), _TINY)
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
    return (2.0 if order >= 2 else 3.0) * max(last, before / fall, earliest / fall**2)
