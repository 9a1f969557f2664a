"""The rates of a run at one step, as the arrays that the kernels take. Only what changes with time is made again."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.pairs.run.form import Form
from solvers.pairs.run.grid import Grid, Moment
from solvers.pairs.run.market import trim
from solvers.pairs.run.sampling import Sampler
from solvers.rates import Rate
from solvers.rates.graph import COMPARISONS

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Market:
    """The arguments of `settle`. The wife's cell less the husband's lies within `gaps` at a wedding."""

    eligible: Array
    rate: Array
    by_man: Array
    spans: NDArray[np.int64]
    gaps: tuple[int, int]


@dataclass(frozen=True, slots=True)
class Instant:
    """`living` is the survival of singles over half a step, by sex, community and cell."""

    living: Array
    market: Market
    of_couples: Array


def _steps_in_time(rate: Rate) -> bool:
    """Whether a rate is the same at all times between two of its breaks."""
    moves = {}
    for node in rate.nodes:
        steps = node.op == "table" and not node.value.linear and all(arg.op == "variable" for arg in node.args)
        if steps or (node.op in COMPARISONS and node.variables == {"t"}):
            moves[node] = False
        else:
            moves[node] = node.value == "t" if node.op == "variable" else any(moves[arg] for arg in node.args)
    return not moves[rate.node]


class _Memo(Generic[T]):
    """Something made from rates, which is kept for as long as they stay the same."""

    def __init__(self, make: Callable[[Moment], T], rates: list[Rate], breaks: Array) -> None:
        timed = [rate for rate in rates if "t" in rate.variables]
        self._make, self._timed, self._breaks = make, bool(timed), breaks
        self._stepped = all(map(_steps_in_time, timed))
        self._kept: tuple[Hashable, T] | None = None

    def __call__(self, moment: Moment) -> T:
        key: Hashable = moment if self._timed else None
        if self._timed and self._stepped and len(moment.points) == 1:
            t = moment.points[0]
            key = (
                t > 0,
                *self._breaks.searchsorted([t * (1 - 1e-12), t * (1 + 1e-12)]).tolist(),
                t >= self._breaks[-1],
            )
        if self._kept is None or self._kept[0] != key:
            self._kept = key, self._make(moment)
        return self._kept[1]


class Coefficients:
    """`ending` and `streams` are the places of the rates of couples, as `solvers.pairs.run.sweep` describes them."""

    def __init__(self, form: Form, grid: Grid) -> None:
        self.form, self.grid, self.sample = form, grid, Sampler(grid)
        model, cells = form.model, grid.adults.size
        self._breaks = np.union1d(grid.layout.times, [grid.layout.horizon])
        self._mortality = [*model.male_mortality, *model.female_mortality]
        self._eligibility = [*model.male_eligibility, *model.female_eligibility]
        self._fields = [(rate, True) for rate in form.ending_rates] + [(r, False) for r in dict.fromkeys(form.streams)]
        places, self._ends, offset = {}, [], 0
        for rate, ends in self._fields:
            his, hers = "male_age" in rate.variables, "female_age" in rate.variables or "male_age" not in rate.variables
            durations = grid.durations.size if "duration" in rate.variables else 1
            shape = durations, cells + 1 if his else 1, cells + 1 if hers else 1
            places[rate, ends] = offset, shape[1] * shape[2] * (durations > 1), shape[2] * his, int(hers)
            self._ends.append((offset, shape))
            offset += durations * shape[1] * shape[2]
        self._size = offset
        ending = [[places[rate, True] for rate in (rates * 3)[:3]] for rates in form.endings]
        self.ending = np.array(ending, np.int64).reshape(model.count, model.count, 3, 4)
        self.streams = np.array([places[rate, False] for rate in form.streams], np.int64).reshape(-1, 4)
        self._samples: dict[tuple[Rate, str], _Memo[Array]] = {}
        self._living = _Memo(self._make_living, self._mortality, self._breaks)
        self._market = _Memo(self._make_market, form.matches + self._eligibility, self._breaks)
        self._of_couples = _Memo(self._make_of_couples, form.couple_rates, self._breaks)

    def at(self, moment: Moment) -> Instant:
        return Instant(self._living(moment), self._market(moment), self._of_couples(moment))

    def _values(self, rate: Rate, use: str, moment: Moment) -> Array:
        """A rate's sample, or for `singles` and `ending` the survival that it leaves over half a step."""
        if "t" not in rate.variables and not self.form.timed:
            return self._make_values(rate, use, moment)
        if (rate, use) not in self._samples:
            self._samples[rate, use] = _Memo(lambda at: self._make_values(rate, use, at), [rate], self._breaks)
        return self._samples[rate, use](moment)

    def _make_values(self, rate: Rate, use: str, moment: Moment) -> Array:
        values = self.sample(rate, moment, self.grid.ages if use == "singles" else None)
        return np.exp(values * (-self.grid.step / 2)) if use in ("singles", "ending") else values

    def _make_living(self, moment: Moment) -> Array:
        living = np.zeros((len(self._mortality), self.grid.ages.size + 1))
        for row, rate in zip(living, self._mortality, strict=True):
            row[:-1] = self._values(rate, "singles", moment)
        return living.reshape(2, self.form.model.count, -1)

    def _make_market(self, moment: Moment) -> Market:
        form, cells = self.form, self.grid.adults.size
        eligible = np.empty((2, form.model.count, cells))
        for row, each in zip(eligible.reshape(-1, cells), self._eligibility, strict=True):
            row[:] = self._values(each, "rate", moment) * self.grid.mature
        if form.match_trends:
            trends = np.array([[self.sample.trend(trend, moment)] for trend, _ in form.match_trends])
            if not (trends.min() >= 0 and trends.max() < np.inf):
                for rate in form.matches:
                    self.sample(rate, moment)  # raises, but for rounding and past the last time
                trends = np.where((trends >= 0) & (trends < np.inf), trends, 0.0)
            return replace(self._steady_market, eligible=eligible, by_man=self._steady_market.by_man * trends)
        if factors := form.match_factors:
            return self._market_of(eligible, [self.sample.factors(rate, factors[rate], moment) for rate in factors], 1)
        return self._market_of(eligible, [(1.0, self._values(rate, "rate", moment)) for rate in form.matches], cells)

    @cached_property
    def _steady_market(self) -> Market:
        """The market but for its trends, which then cost no pass over all pairs of ages."""
        sheets = [(1.0, self.sample(rest)) for _, rest in self.form.match_trends]
        return self._market_of(np.empty(0), sheets, self.grid.adults.size)

    def _market_of(self, eligible: Array, matches: Sequence[tuple[Array | float, Array]], rows: int) -> Market:
        mature, cells = self.grid.mature, self.grid.adults.size
        by_man, rate = np.empty((len(matches), cells)), np.empty((len(matches), rows, cells))
        for k, (his, rest) in enumerate(matches):
            by_man[k], rate[k] = his * mature, rest
        young = np.count_nonzero(mature[:3] < 1)
        rate[..., :young] *= mature[:young]
        spans = np.empty((cells, 2), np.int64)
        return Market(eligible, rate, by_man, spans, trim(rate, by_man, spans))

    def _make_of_couples(self, moment: Moment) -> Array:
        flat, cells = np.zeros(self._size), self.grid.adults.size
        for (rate, ends), (offset, shape) in zip(self._fields, self._ends, strict=True):
            field = flat[offset : offset + shape[0] * shape[1] * shape[2]].reshape(shape)
            field[:, :cells, :cells] = self._values(rate, "ending" if ends else "rate", moment)
        return flat
