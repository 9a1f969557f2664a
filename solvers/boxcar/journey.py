"""What the schemes for one sex and for two share: the way from output to output, and the answer with its error.

The error is measured against the default method, which is solved until its own error is a small part of it.
"""

import copy
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.errors import ModelError
from solvers.kind import Plan
from solvers.limits import Cost, Limits, current_limits, report, require_affordable, running
from solvers.numerics.driver import overflow, relative
from solvers.outputs import MAX_PROFILE_VALUES, counts, distinct_times
from solvers.results import Cohorts, Method, Profile, SimulateResult

Flags = NDArray[np.bool_]
Default = Callable[[float], Plan]

STEP = "/method/step"
ADVICE = "Lengthen the step, or leave out `method`."

_LOOSEST_TOLERANCE, _FIRST_TOLERANCE, _LAST_TOLERANCE = 0.1, 1e-3, 1e-10


class Snapshot(NamedTuple):
    """A train at one time. `others` are further measures, by which a profile may be asked for."""

    totals: dict[str, float | None]
    cohorts: dict[str, Cohorts]
    others: dict[str, Cohorts]


class Train(Protocol):
    """The cohorts at one time. `work` is what they have cost so far. A shallow copy goes its own way."""

    work: float

    def advance(self, stops: Array, opens: Flags) -> None:
        """Go to each of the times in turn, and open a new boundary cohort after those that are flagged."""

    def snapshot(self) -> Snapshot: ...


def plan_journey(
    start: Callable[[], Train],
    step: float,
    times: list[float],
    breaks: Array,
    cost: Cost,
    size: float,
    default: Default,
) -> Plan:
    """Plan a run. Rates jump or bend at the times `breaks`; `size` is how many numbers the cohorts take at one time."""
    require_affordable(cost, STEP, ADVICE)
    if size * len(times) > MAX_PROFILE_VALUES:
        detail = f"The cohorts would take {size * len(times):.3g} numbers, and the limit is {MAX_PROFILE_VALUES:.0e}."
        raise ModelError(STEP, f"{detail} Ask for fewer times, or lengthen the step.", "limit")
    first = default(_FIRST_TOLERANCE)

    def solve() -> SimulateResult:
        reference = _reference(first, default)  # it also finds any fault of the rates
        distinct, order = distinct_times(times)
        visited = list(_visit(start(), step, distinct, breaks))
        return _answer([visited[n] for n in order], step, reference, default)

    return Plan(Cost(cost.work + first.cost.work, max(cost.memory, first.cost.memory)), solve)


def occupied(points: Array, masses: Array) -> Cohorts:
    """The cohorts that hold anyone."""
    return Cohorts(points[masses > 0], cast(Any, masses[masses > 0]))


def breakdown(time: float) -> ModelError:
    return ModelError(
        STEP,
        f"The scheme breaks down by t = {time:.6g}. Its boundary cohort follows the rates' slopes at birth, which "
        "at this step leave it a negative mass or an impossible mean. Shorten the step, or leave out `method`.",
    )


def require_within_limits(work: float, time: float) -> None:
    if work > current_limits().work:
        detail = f"The rates are so fast that the limit of {current_limits().work / 1e9:.3g} s of work was reached"
        raise ModelError(STEP, f"{detail} at t = {time:.6g}. Ask for earlier times, or leave out `method`.", "limit")


def _visit(train: Train, step: float, times: Array, breaks: Array) -> Iterator[Snapshot]:
    """A time between two steps is reached by a side trip, so that asking for it changes no other."""
    slack = 1e-9 * min(step, times[-1])
    multiples = step * np.arange(1, math.floor((times[-1] + slack) / step) + 1)
    stops = np.union1d(multiples, breaks[np.abs(breaks - step * np.round(breaks / step)) > slack])
    opens = np.isin(stops, multiples)
    done, stride = 0, len(stops) // 50 + 1
    for time in times:
        reached = int(np.searchsorted(stops, time + slack, side="right"))
        while done < reached:
            leg = slice(done, min(done + stride, reached))
            train.advance(stops[leg], opens[leg])
            done = leg.stop
            report(0.9 * done / len(stops))
        if time - (stops[done - 1] if done else 0.0) <= slack * bool(done):
            yield train.snapshot()
        else:
            side = copy.copy(train)
            side.advance(np.array([time]), np.array([False]))
            train.work = side.work
            yield side.snapshot()


def _briefly(plan: Plan) -> SimulateResult:
    """Solve by the default method within a share of the limit, since that may be done several times."""
    limits = current_limits()
    with running(Limits(min(max(limits.work / 16, 16 * plan.cost.work), limits.work), limits.memory)):
        return cast(SimulateResult, plan.solve())


def _reference(plan: Plan, default: Default) -> SimulateResult:
    """The default method's answer: to the plan's tolerance, or else as near to it as it gets."""
    try:
        return _briefly(plan)
    except ModelError as refusal:
        if refusal.cause not in ("accuracy", "limit"):
            raise
        tolerance = min(1.01 * (refusal.error_reached or 1.0), _LOOSEST_TOLERANCE)
    try:
        with running():
            return cast(SimulateResult, default(tolerance).solve())
    except ModelError as refusal:
        if refusal.cause != "accuracy":
            raise
        detail = "The scheme's error cannot be told, since the default method, its measure, does not settle here."
        raise ModelError("/method", f"{detail} Ask for earlier times.", "accuracy") from None


def _gap(totals: dict[str, list[float | None]], reference: SimulateResult) -> float:
    """The largest difference from the reference, relative to it. Where it has nobody left, survivors are all error."""
    own, exact = (np.array([each[name] for name in totals], dtype=float) for each in (totals, reference.totals))
    sizes = np.nan_to_num(np.where(np.nan_to_num(exact).any(axis=0), exact, own))
    scales = np.array(list(relative(dict(zip(totals, sizes, strict=True))).values()))
    return float(np.nan_to_num(np.abs(own - exact) / scales, posinf=1e300).max())


def _answer(snapshots: list[Snapshot], step: float, reference: SimulateResult, default: Default) -> SimulateResult:
    totals = {name: [each.totals[name] for each in snapshots] for name in reference.totals}
    if not all(math.isfinite(value or 0.0) for values in totals.values() for value in values):
        raise overflow()
    gap = _gap(totals, reference)
    while reference.error > max(gap / 4, _LAST_TOLERANCE):
        try:
            reference = _briefly(default(max(gap / 8, reference.error / 1000, _LAST_TOLERANCE)))
        except ModelError as refusal:
            if refusal.cause not in ("accuracy", "limit"):
                raise
            break
        gap = _gap(totals, reference)
    return SimulateResult(
        kind=reference.kind,
        times=reference.times,
        totals=totals,
        error=(gap + reference.error) / (1 - reference.error),
        profiles={name: _profile(name, snapshots, like) for name, like in reference.profiles.items()},
        cohorts={name: [each.cohorts[name] for each in snapshots] for name in snapshots[0].cohorts},
        method=Method("ebt", [step]),
        warnings=reference.warnings,
    )


def _profile(name: str, snapshots: list[Snapshot], like: Profile) -> Profile:
    """Count each cohort in the group that holds its mean."""
    edges = [np.array(axis.edges) for axis in like.axes[1:]]
    measures = [(each.cohorts | each.others)[name] for each in snapshots]
    values = np.array(
        [np.histogramdd(each.points.reshape(-1, len(edges)), edges, weights=each.masses)[0] for each in measures]
    )
    exact = np.array(like.values, dtype=float)
    within = tuple(range(1, values.ndim))
    largest = np.maximum(np.maximum(exact, values).max(axis=within), 1e-290)
    gap = float((np.abs(values - exact).max(axis=within) / largest).max())
    return counts(values, gap + (like.error or 0.0), *like.axes)
