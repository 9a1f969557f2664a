"""The accuracy driver: refine, extrapolate, check the order, estimate the error, and stop or refuse.

A model supplies `run(n)`, its scheme at the step h₀/n, whose error is Σ cₖ·h^powers[k].

Where that expansion holds, n goes through 1, 2, 3, 4, 6, 8, 12, … (Bulirsch's sequence, cheaper than
halving when cost goes as n² or n³), and all the powers are eliminated.

A scheme is `rough` where jumps fall between its grid lines: past the leading powers, its error has
a known order but an erratic coefficient. Then n doubles, since closer levels would amplify the erratic part.
If the limits stop that near the tolerance, a second sequence 3, 6, 12, … fills the gaps of the first. The scheme must
feel a jump wherever it lies: a rule that only samples the middles of cells misses one beside an edge at every level.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count, islice

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.limits import Cost, current_limits, report, require_affordable
from solvers.numerics.richardson import TINY, Estimate, Outputs, Scales, Table, row_sizes

#: The powers of a symmetric scheme of second order.
EVEN = (2.0, 4.0, 6.0, 8.0, 10.0, 12.0)
#: A total counts as all but zero below this share of the largest total at that time.
FLOOR = 1e-9
ADVICE = "Loosen the tolerance, shorten the horizon, or put the rates' jumps on round numbers."
#: How many times the tolerance an error may be, for a second sequence of levels to be worth its work.
_NEAR = 30


class TooCoarse(Exception):
    """Raised by `run` at a step where its scheme breaks down. The driver starts again from the next."""


def absolute(values: Outputs) -> dict[str, float]:
    """Scales for an absolute tolerance."""
    return dict.fromkeys(values, 1.0)


def relative(totals: Outputs) -> dict[str, Array]:
    """Scales for totals whose first axis is time: each one's largest entry at that time, or the floor."""
    sizes = {name: row_sizes(value) for name, value in totals.items()}
    floor = np.array(TINY)
    for name, size in sizes.items():
        floor = floor if name == "mean" else np.maximum(floor, FLOOR * size.ravel())
    return {
        name: np.maximum(size, TINY if name == "mean" else floor.reshape(size.shape)) for name, size in sizes.items()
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
    table: Table | None = None
    overflowed, stalled = False, 0
    levels, error, doubled = _levels(rough), math.inf, None
    while (n := next(levels, 0)) and stalled <= 2 and n <= 1 << 24:
        price = cost(n)
        if not limits.allow(Cost(spent + price.work, price.memory)):
            if doubled or not (rough and table and error <= _NEAR * tolerance):
                break
            levels, doubled, table = (3 << k for k in count()), table, None
            continue
        spent += price.work
        try:
            outputs = {name: np.asarray(value, dtype=float) for name, value in run(n).items()}
        except TooCoarse:
            table = None
            continue
        table = table or Table(list(watch or outputs), powers)
        if not table.add(n, outputs):
            if overflowed:
                raise overflow()
            table, overflowed = None, True
            continue
        finest, error = table, table.error(scales, rough, noise)
        if doubled and rough:
            finest, other = (table, doubled) if n > doubled.levels[-1] else (doubled, table)
            error = finest.error_beside(other, scales, rough)
        error = max(error, noise)
        if error <= tolerance:
            return finest.estimate(error)
        stalled += error <= 100 * noise
        best = min(best, error)
        reached = best if doubled else error
        report(_share_done(spent, reached, tolerance, rough, limits.work), reached if math.isfinite(reached) else None)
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


def _share_done(spent: float, error: float, tolerance: float, rough: float | None, limit: float) -> float:
    """Work goes roughly as h⁻², and the error as h^order."""
    needed = spent * 2 * min(error / tolerance, 1e12) ** (2 / (rough or 6))
    return float(spent / max(min(needed, limit), spent, 1.0))
