"""The coarsest step of a run, and what its error will look like.

If every break and every time asked for falls on a grid, the error has an expansion in powers of the
step. If not, the averages of `grid` still make the erratic part of the error one of third order.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.child_care.forms import curved_order
from solvers.child_care.grid import Cuts, graded
from solvers.child_care.model import Life
from solvers.child_care.start import Start
from solvers.numerics.grids import common_step, merged
from solvers.rates import Survey, survey

#: Odd powers come from the nodes at which a rate jumps, such as T₁.
_POWERS = (2.0, 3.0, 4.0, 5.0, 6.0, 7.0)


class Steps(NamedTuple):
    """`care` steps make up T. They are `fineness` times shorter than the rates' pace asks."""

    care: int
    powers: tuple[float, ...]
    rough: float | None
    fineness: float


class Layout:
    """What the rates and the initial data ask of a grid.

    `time_breaks` are the vital rates' breaks in t. The totals have kinks at the times `kinks`, and N
    has more at `departures`, when a jump in the density reaches max_age with some still alive.
    So have the carers, where they live to that age.
    """

    def __init__(self, life: Life, start: Start) -> None:
        self.life, self.start = life, start
        care, ranges = life.care_period, life.ranges(life.care_period, life.max_age)
        singles = life.single_features(life.max_age), start.single_features
        caring = life.birth_features, life.carer_features, start.birth_features
        litters = life.litter_features, start.litter_features
        self.in_time = survey(life.vital_rates, "t", ranges)
        self.crowding_in_time = survey(life.crowding, "t", {"t": ranges["t"], "N": (0.0, 100.0)})
        self.surveys = (*singles, *caring, *litters, self.in_time)
        self.ends = np.array([care, life.maturity_age, life.max_age, *(mothers.oldest for mothers in life.mothers)])
        self.cuts = Cuts(
            merged(*(graded(each, care, life.max_age) for each in singles), apart=0.0),
            merged(self.ends, *(graded(each, life.maturity_age, life.last_care) for each in caring), apart=0.0),
            merged(*(graded(each, 0.0, care) for each in litters), apart=0.0),
        )
        self.time_breaks = graded(self.in_time, 0.0, life.horizon) if life.changes else np.empty(0)
        weanings = care - np.append(0.0, start.litter_features.jumps)
        self.kinks = merged(weanings, self.in_time.jumps, [life.horizon] * life.changes)
        fronts = np.append(start.single_features.jumps, care - np.append(weanings, 0.0))
        ages = np.linspace(care, life.max_age, 65)
        deaths = life.mortality.values(age=(ages[1:] + ages[:-1]) / 2, t=np.array([[0.0], [life.horizon]]))
        ahead = np.append(np.cumsum((np.diff(ages) * (deaths + np.zeros((2, 1))).min(axis=0))[::-1])[::-1], 0.0)
        self.departures = life.max_age - fronts[~(np.interp(fronts, ages, ahead) > 25)]

    def steps(self, times: Array, groups: list[Array], tolerance: float, cap: float | None) -> Steps:
        """Of the grids that hold all breaks, the jumps alone or none, the one that promises to be cheapest.

        `groups` are the edges of profiles, which a grid should resolve and may hold.
        `cap` is the order of an erratic error from elsewhere.
        """
        care, width = self.life.care_period, min(each.width for each in self.surveys)
        natural = self._natural_step()
        largest = min(natural, max(2 * width, natural / 8))
        largest = min([largest, *(max(2 * np.diff(edges).min(), natural / 4) for edges in groups)])
        caps = [cap, self._erratic_order(), 2.0 if 2 * width < largest else None]
        cusps = sorted({power + 3 for each in self.surveys for power in each.cusp_powers if power < 2})
        caps += [max(cusps[0], 1.0)] if cusps and cusps[0] <= 3 else []
        cap = min((order for order in caps if order), default=None)
        offsets = [
            line.offset / line.slopes["age"] for each in self.surveys for line in each.lines if "age" in line.slopes
        ]
        jumps = np.concatenate([self.ends, offsets, *(each.jumps for each in self.surveys)])
        everything = np.concatenate([jumps, times, *(_felt(each, tolerance) for each in self.surveys)])

        def rough(step: float, order: float) -> tuple[float, Steps]:
            finest = min(step / 8, largest * (10 * tolerance) ** (1 / order))
            return finest, Steps(round(care / step), _POWERS, min(order, cap or order), largest / step)

        # A time is interpolated from between two kinks only where six steps fit there, as they should from level 4 on.
        room = np.diff(np.append(0.0, self.kinks))[np.searchsorted(self.kinks, times[times < self.kinks[-1]])]
        coarsest = min(2 * largest, max(0.6 * room.min(initial=math.inf), largest / 2))
        choices = [rough(care / math.ceil(care / coarsest - 1e-9), 2.0 if self._off_grid_is_rougher() else 3.0)]
        if step := common_step(jumps, 2 * largest, largest / 16):
            choices.append(rough(step, min([4.0, *cusps])))
        if not cap and (step := common_step(everything, largest, largest / 32)):
            step = common_step(np.concatenate([everything, *groups]), largest, min(step, largest / 4)) or step
            finest = min(step / 3, largest * (100 * tolerance) ** (1 / 8) / 2)
            choices.append((finest, Steps(round(care / step), tuple(sorted({*_POWERS, *cusps})), None, largest / step)))
        return max(choices[::-1], key=lambda choice: choice[0])[1]

    def _natural_step(self) -> float:
        """A step that is short beside the periods of life and the times in which the rates act."""
        life = self.life
        span = life.last_birth - life.maturity_age
        at = {"age": life.maturity_age + span * np.linspace(0.01, 0.99, 24), "litter_age": life.care_period / 2}
        at["t"] = np.array([[0.01], [0.37], [0.99]]) * life.horizon
        singles, carers = (
            [np.nan_to_num(rate.values(**at), posinf=0.0) + np.zeros((3, 24)) for rate in group]
            for group in ((life.mortality, *life.birth_rates), {rate.node: rate for rate in life.carer_rates}.values())
        )
        rates = np.sum(singles, axis=0) + 2 * np.max(carers, axis=0)
        step = min(life.care_period, life.maturity_age / 6, max(span / 6, life.care_period / 16))
        return min(step, max(1 / (np.median(rates) + 1e-300), step / 16))

    def _off_grid_is_rougher(self) -> bool:
        """Whether a rate jumps in time, or life ends just where bearing or care does."""
        life = self.life
        gap = abs(life.max_age - life.last_birth_age - life.care_period)
        return bool(len(self.in_time.jumps)) or gap < 0.02 * life.care_period or life.max_age == life.last_birth

    def _erratic_order(self) -> float | None:
        """The order of the error from breaks that no grid holds."""
        life, start = self.life, self.start
        orders = []
        for found in (self.in_time, start.single_features):
            if found.oblique or found.oblique_kinks:
                orders.append(1.0 if found.oblique else 2.0)
        for found, rates in ((life.litter_features, life.carer_rates), (start.litter_features, start.carers)):
            if found.oblique or found.oblique_kinks:
                orders.append(curved_order(rates) or 3.0)
        return min(orders, default=None)


def _felt(found: Survey, tolerance: float) -> Array:
    """The breaks that must be on a grid. Off it, a cusp like that of (27) leaves only a faint error of order 4.5."""
    if tolerance < 1e-6 or min(found.cusp_powers, default=0.0) < 1.5:
        return found.breaks
    return found.breaks[np.abs(found.breaks[:, None] - found.cusps).min(axis=1) > 1e-9]


def time_marks(found: Survey, horizon: float) -> Array:
    """Times at which steps must end for a rate to be smooth within them."""
    marks = graded(found, 0.0, horizon)
    if found.width < horizon:
        marks = merged(marks, np.linspace(0.0, horizon, int(min(horizon / found.width, 20_000)) + 1))
    return marks
