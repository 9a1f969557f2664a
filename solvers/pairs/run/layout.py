"""The coarsest step of a run, and the shape of its error as that step is divided.

With every break of a rate or a density on the grid, the error is a series in h². Where the breaks share no
affordable step, as many as can be are put on the grid. The others are averaged across, which leaves an
erratic error of third order.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.limits import Cost, current_limits, require_affordable
from solvers.numerics.driver import EVEN
from solvers.numerics.grids import common_step, merged
from solvers.pairs.model import WEDDING
from solvers.pairs.run.cost import cost_of_run
from solvers.pairs.run.form import Form
from solvers.pairs.run.obliques import Obliques, find_obliques
from solvers.rates import Rate, Survey, survey

Ranges = dict[str, tuple[float, float]]

#: Work, in the units of `Cost`, below which a finer grid is worth it for having more points on it.
_CHEAP = 5e7
_ALL_POWERS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0)


def on_grid(points: Array | float, step: float) -> NDArray[np.bool_]:
    steps = np.asarray(points) / step
    return np.abs(steps - np.rint(steps)) <= 1e-12 * np.maximum(np.abs(steps), 1.0)


@dataclass(frozen=True, slots=True)
class Layout:
    """`step` is the coarsest, and the run goes no further than `end`, a multiple of it.

    `ages`, `durations` and `times` are the breaks along each. The solution is smooth in time between multiples of
    `piece`. Rates have `obliques` if their breaks move with several variables; these are all `aligned` with the grid,
    or taken as if none were. `powers` and `rough` are for the accuracy driver. A run `interpolates` if its only
    flaw is that some output times are off the grid.
    """

    step: float
    horizon: float
    end: float
    piece: float
    ages: Array
    durations: Array
    times: Array
    ranges: Ranges
    obliques: dict[Rate, Obliques]
    aligned: bool
    powers: tuple[float, ...]
    rough: float | None
    interpolates: bool
    width: float


class _Surveys(NamedTuple):
    """Of the rates and densities together."""

    age: Survey
    male_age: Survey
    female_age: Survey
    duration: Survey
    t: Survey


def lay_out(form: Form, times: Array, edges: Array, tolerance: float) -> Layout:
    """Choose the grid for these output times and edges of profiles."""
    low, high, horizon = form.model.maturity_age, form.max_age, float(times[-1])
    require_affordable(cost_of_run(form, high / 24, horizon, 0), "/times", "Shorten the horizon.")
    longest = high - low if form.starts_with_durations else min(high - low, horizon + high / 24)
    ranges = {"age": (0.0, high), **dict.fromkeys(WEDDING, (low, high)), "duration": (0.0, longest)}
    ranges["t"] = (0.0, horizon or high / 24)
    found, obliques = _survey(form, ranges), {}
    if any(each.oblique or each.oblique_kinks for each in found):
        obliques = {rate: each for rate in (*form.rates, *form.start.pairs()) if (each := find_obliques(rate))}

    def breaks_along(*names: str) -> Array:
        upright = [(min(line.slopes), -line.offset) for each in obliques.values() for line in each.upright]
        more = [point for name, point in upright if name in names and ranges[name][0] < point < ranges[name][1]]
        return merged(*(getattr(found, name).breaks for name in names), more)

    ages, durations = merged(breaks_along("age", *WEDDING), [low, high]), breaks_along("duration")
    moments, lines = breaks_along("t"), [line for each in obliques.values() for line in each.lines]
    diagonal = all(sorted(line.slopes.values()) == [-1, 1] for line in lines)
    breaks = merged(ages, durations, moments, [abs(line.offset) for line in lines if diagonal])
    width = min(each.width for each in found)
    largest = min(high / 24, (high - low) / 4, 1.6 * width, _time_scale(form, ranges, ages, width))
    step = _choose_step(form, breaks, moments, times, edges, largest, tolerance)

    # An output just after a break that is off the grid is found from nodes that come later still.
    reach = max([horizon, *(moments[~on_grid(moments, step)] + 4 * step)])
    end = reach if on_grid(reach, step) else step * math.ceil(reach / step)
    if end > horizon and form.timed:
        moments = merged(moments, survey(form.timed, "t", ranges | {"t": (0.0, end)}).breaks)
        moments = moments if _valid_until(form, ranges, end) else merged(moments, [horizon])
    if form.starts_with_newlyweds:
        moments = merged(moments, durations[durations < end])
    breaks = merged(breaks, moments)
    kept = on_grid(breaks, step)
    piece = step if len(edges) else step * np.gcd.reduce(np.rint(breaks[kept] / step).astype(np.int64)) or math.inf
    aligned = diagonal and all(on_grid(line.offset, step) for line in lines)
    powers, rough = _error_shape(form, found, obliques, step, aligned)
    if not kept.all():
        rough = min(rough or 3.0, 1.0 if _edges_meet(form, ranges, times, moments, step) else 3.0)
    interpolates = powers == EVEN and not rough and not on_grid(times, step).all()
    if interpolates:
        # The coarsest levels interpolate too poorly to be of use in the end.
        powers = powers[: 2 if tolerance > 1e-9 else 3]
    return Layout(
        step, horizon, end, piece, ages, durations, moments, ranges, obliques, aligned, powers, rough, interpolates,
        width,
    )  # fmt: skip


def _survey(form: Form, ranges: Ranges) -> _Surveys:
    # The eligibilities are read once, by `age`, and not again within the products that the market uses.
    rates = [*form.person_rates, *form.couple_rates, *form.start.people(), *form.start.pairs()]
    rates += dict.fromkeys(rate for row in form.model.marriage_rate for rate in row)
    return _Surveys(*(survey(rates, name, ranges) for name in _Surveys._fields))


def _time_scale(form: Form, ranges: Ranges, breaks: Array, width: float) -> float:
    """The longest step that follows marriages, divorces, births and early deaths."""
    low, high = ranges["male_age"]
    count = int(np.clip((high - low) / width, 24, 60))
    between = (breaks[1:] + breaks[:-1])[:: len(breaks) // 60 + 1] / 2
    ages = np.concatenate([low + (np.arange(count) + 0.5) * (high - low) / count, between[between > low]])
    at = {"male_age": ages[:, None], "female_age": ages, "age": (np.arange(200) + 0.5) * high / 200}
    at |= {name: np.reshape([0.02, 0.3, 0.9], (3, 1, 1)) * ranges[name][1] for name in ("duration", "t")}

    def values(rate: Rate) -> Array:
        return np.nan_to_num(rate.values(**at), posinf=0.0) if rate.variables else np.array(rate.constant)

    model, people = form.model, sum(values(rate).mean() * high for rate in form.start.people())
    eligible = max(values(rate).max() for rate in (*model.male_eligibility, *model.female_eligibility))
    crowd = eligible + model.gamma / people if people > 0 else math.inf
    fastest = [max(values(rate).max() for rate in form.matches) / crowd / 3 if crowd > 0 else 0.0]
    fastest += [2 * values(rate).max() for rate in dict.fromkeys(form.streams)]
    if model.divorce:
        fastest += [np.median(values(rate)) for rate in {rate for row in model.divorce for rate in row}]
    for rate in {*model.male_mortality, *model.female_mortality}:
        hazard = np.cumsum(values(rate) + 0.0 * at["age"], axis=-1).reshape(-1, 200).min(axis=0) * high / 200
        if hazard[-1] > 3:
            fastest.append(4 / np.interp(3.0, [0.0, *hazard], np.linspace(0.0, high, 201)))
    return 1 / max(*fastest, 1e-300)


def _valid_until(form: Form, ranges: Ranges, end: float) -> bool:
    """Whether the rates go on smoothly from the last time asked for to the end of the run."""
    names = ("age", *WEDDING, "duration")
    at = dict(zip(names, np.ix_(*(np.linspace(*ranges[name], 33) for name in names)), strict=True))
    times = np.linspace(ranges["t"][1], end, 9)[1:]
    samples = (rate.values(t=t, **at) for rate in form.timed for t in times)
    return all(np.min(values) >= 0 and np.max(values) < np.inf for values in samples)


def _choose_step(
    form: Form, breaks: Array, moments: Array, times: Array, edges: Array, largest: float, tolerance: float
) -> float:
    def cost(step: float) -> Cost:
        return cost_of_run(form, step / 4, times[-1], len(times))

    # Off the grid, the finest step comes to about this.
    rough_step = largest * min(tolerance, 1e-3) ** (1 / 3)
    step = common_step(breaks, largest, largest / 400)
    if step and (step > largest / 2 or cost(step).work < _CHEAP or step >= 2 * rough_step):
        if step < largest / 8 and not current_limits().allow(cost(step * 4 / 3)):
            return _partial_step(breaks, moments, times, largest, largest / 8)
        for points in (merged(breaks, times, edges), merged(breaks, times), merged(breaks, edges)):
            finer = common_step(points, largest, step / 50)
            if finer and (finer >= step / 2 or cost(finer).work < _CHEAP):
                return finer
        return step
    return _partial_step(breaks, moments, times, largest, min(largest / 5, 8 * rough_step))


def _partial_step(breaks: Array, moments: Array, times: Array, largest: float, smallest: float) -> float:
    """A step that has the roundest breaks on it, and then what it can of the times."""

    def shared(unit: float, points: Array, least: float) -> float:
        for point in sorted(points[points > 0].tolist(), key=lambda x: len(f"{x % 1:.9g}") * (x == round(x, 4)) or 99)[
            :500
        ]:
            unit = common_step([unit, point], point, least) or unit
        return unit

    unit = shared(0.0, breaks, smallest)
    # One age on the grid gains little, and blurs the timing of the breaks beside it.
    if not unit or np.count_nonzero(on_grid(breaks[breaks > 0], unit)) < 2:
        unit = shared(0.0, moments, largest / 2)
    unit = shared(unit, times[::-1], largest / 2)
    return unit / math.ceil(unit / largest - 1e-9) if unit else largest


def _error_shape(
    form: Form, found: _Surveys, obliques: dict[Rate, Obliques], step: float, aligned: bool
) -> tuple[tuple[float, ...], float | None]:
    """The powers of h in the error, and the order of any erratic part, as far as oblique breaks and cusps decide."""
    powers, orders = set(EVEN), []
    if form.starts_with_newlyweds and any("duration" in rate.variables for rate in form.streams):
        powers.update(_ALL_POWERS)
    for each in found:
        for power in each.cusp_powers:
            # A pole of a death rate, as in 1/(max_age − age), leaves a survival that falls along a line.
            first = 1 + power if power > -1 else 2.0
            powers.update(first * times + k for times in (1, 2) for k in range(4))
            orders += [] if on_grid(each.cusps, step).all() else [first]
    for rate, oblique in obliques.items():
        # A cohort that a jump splits for good would need both of its rates, and not their mean.
        splits = oblique.jumps and rate not in form.matches and rate not in form.start.pairs()
        splits = splits and any(not sum(line.slopes.values()) for line in oblique.lines)
        if oblique.curved:
            orders.append(1.0 if oblique.jumps else 2.0)
        if oblique.lines and not aligned:
            orders.append(1.0 if splits or (oblique.jumps and oblique.axis is None) else 2.0)
        elif oblique.jumps and oblique.split_cohorts() and (splits or "t" in rate.variables):
            powers.update(_ALL_POWERS)
    distinct = merged(sorted(powers), apart=2e-3)
    return tuple(distinct[:7].tolist()), min(orders) if orders and min(orders) < 8 else None


def _edges_meet(form: Form, ranges: Ranges, times: Array, moments: Array, step: float) -> bool:
    """Whether, off the grid and just at an output time, a jump of a density passes a jump of births or marriages."""

    def jumps(rates: list[Rate], *names: str) -> Array:
        return merged(*(survey(rates, name, ranges).jumps for name in names))

    densities, slack = [*form.start.people(), *form.start.pairs()], 1e-9 * form.max_age
    youngest = [0.0, form.model.maturity_age] if form.start.pairs() else [0.0]
    flows = [*form.streams, *(form.matches if form.start.married_included else ())]
    for of_densities, of_rates in (
        (merged(jumps(densities, "age", *WEDDING), youngest, -moments), jumps(flows, *WEDDING)),
        (merged(jumps(densities, "duration"), [0.0], -moments), jumps(flows, "duration")),
    ):
        for edge in of_densities[:300] if len(of_rates) else ():
            reached = edge + times[times >= -edge]
            after = np.minimum(np.searchsorted(of_rates, reached - slack), len(of_rates) - 1)
            meet = np.abs(of_rates[after] - reached) < 2 * slack
            if (meet & ~(on_grid(reached, step) & on_grid(edge, step))).any():
                return True
    return False
