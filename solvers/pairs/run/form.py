"""What the rates of a model depend on, which decides how couples are held."""

from enum import Enum, auto
from functools import cache, cached_property

import numpy as np

from solvers.numerics.grids import merged
from solvers.pairs.model import PairModel
from solvers.pairs.run.start import Start, require_max_age
from solvers.pairs.run.sweep import AS_SINGLES, OWN_RATES, WHOLE_LOSS
from solvers.rates import Rate, survey
from solvers.rates.multiples import multiples

Factors = tuple[Rate, Rate]


class Holding(Enum):
    """How layers of couples by duration are held, from the dearest way to the cheapest."""

    SHEETS = auto()
    SCALED = auto()
    PRODUCTS = auto()


class Form:
    """The distinct rates of a run, arranged as the kernels take them.

    `matches` are the marriage rates times both eligibilities, and `table[a, b]` picks one for each pair of
    communities. `endings[a][b]` are what ends a couple besides the deaths of singles. A pair has the `streams` of
    births from `spans[a, b, 0]` to `spans[a, b, 1]`, which `shares[sex, community, stream]` deals out.
    """

    def __init__(self, model: PairModel, start: Start, by_duration: bool) -> None:
        self.model, self.start, self.max_age = model, start, require_max_age(model)
        self.pairs = [(a, b) for a in range(model.count) for b in range(model.count)]
        self._arrange_marriages()
        self._arrange_endings()
        self._arrange_births()
        self.person_rates = list(dict.fromkeys(model.person_rates()))
        self.ending_rates = list(dict.fromkeys(rate for rates in self.endings for rate in rates))
        self.couple_rates = list(dict.fromkeys((*self.ending_rates, *self.streams)))
        self.rates = [*self.person_rates, *self.matches, *self.couple_rates]
        self.timed = [rate for rate in self.rates if "t" in rate.variables]
        #: Whether couples are held by duration.
        self.lasting = by_duration or any("duration" in rate.variables for rate in self.couple_rates)

    def _arrange_marriages(self) -> None:
        model = self.model

        @cache
        def match(rate: Rate, his: Rate, hers: Rate) -> Rate:
            return rate * his.substitute(age="male_age") * hers.substitute(age="female_age")

        by_pair = [
            match(model.marriage_rate[a][b], model.male_eligibility[a], model.female_eligibility[b])
            for a, b in self.pairs
        ]
        index = {rate: k for k, rate in enumerate(dict.fromkeys(by_pair))}
        self.matches = list(index)
        self.table = np.array([index[rate] for rate in by_pair]).reshape(model.count, model.count)
        self.match_factors = self._factors(self.matches, "male_age")
        #: For each match, a function of time and a rate free of time whose product it is, if all are such products.
        self.match_trends: list[Factors] = []
        if not self.match_factors and any("t" in rate.variables for rate in self.matches):
            self.match_trends = list((self._factors(self.matches, "t") or {}).values())

    def _arrange_endings(self) -> None:
        model = self.model
        if model.divorce is None:
            self.deaths, matrices = WHOLE_LOSS, [model.couple_loss]
        elif all(
            model.husband_mortality[a][b].pointer == model.male_mortality[a].pointer
            and model.wife_mortality[a][b].pointer == model.female_mortality[b].pointer
            for a, b in self.pairs
        ):
            self.deaths, matrices = AS_SINGLES, [model.divorce]
        else:
            self.deaths, matrices = OWN_RATES, [model.divorce, model.husband_mortality, model.wife_mortality]
        self.endings = [[matrix[a][b] for matrix in matrices] for a, b in self.pairs]

    def _arrange_births(self) -> None:
        model, product = self.model, cache(Rate.__mul__)
        children = {
            (a, b): [
                (sex, child, product(births, share) if share.variables else births, share.constant or 1.0)
                for sex, births in enumerate((model.male_births[a][b], model.female_births[a][b]))
                for child, share in enumerate(model.transmission[a][b])
                if births.constant != 0 and share.constant != 0
            ]
            for a, b in self.pairs
        }
        alike = multiples(list(dict.fromkeys(rate for each in children.values() for _, _, rate, _ in each)))
        self.streams: list[Rate] = []
        self.spans = np.zeros((model.count, model.count, 2), np.int64)
        dealt = []
        for pair, each in children.items():
            own: dict[Rate, int] = {}
            for sex, child, rate, part in each:
                stream, factor = alike[rate]
                dealt.append((sex, child, len(self.streams) + own.setdefault(stream, len(own)), part * factor))
            self.spans[pair] = len(self.streams), len(self.streams) + len(own)
            self.streams += own
        self.shares = np.zeros((2, model.count, len(self.streams)))
        for sex, child, index, part in dealt:
            self.shares[sex, child, index] = part

    def _factors(self, rates: list[Rate], variable: str) -> dict[Rate, Factors] | None:
        """Each rate as a function of one variable times one of the rest, if all of them are such products."""
        found = {}
        ages = np.linspace(self.model.maturity_age, self.max_age, 17)
        for rate in rates:
            terms = rate.separate((variable,))
            if terms is None or len(terms) != 1:
                return None
            at = {"male_age": ages, "female_age": ages[:, None], "duration": ages - ages[0], "t": 0.0}
            if not all(np.min(values := f.values(**at)) >= 0 and np.max(values) < 1e100 for f in terms[0]):
                return None
            found[rate] = terms[0]
        return found

    @cached_property
    def _spouses_apart(self) -> bool:
        """Whether a product of husbands and wives stays one as it ages."""
        hers = [*self.streams, *(rate for rates in self.endings for rate in rates[::2])]
        his = [rate for rates in self.endings for rate in rates[1:2]]
        mixed = ["male_age" in rate.variables for rate in hers] + ["female_age" in rate.variables for rate in his]
        return self.lasting and not any(mixed)

    @cached_property
    def weddings_held(self) -> Holding:
        if self._spouses_apart and self.match_factors:
            return Holding.PRODUCTS
        steady = self.match_trends or not any("t" in rate.variables for rate in self.matches)
        return Holding.SCALED if self._spouses_apart and self.deaths == AS_SINGLES and steady else Holding.SHEETS

    @property
    def start_held(self) -> Holding:
        return self._start[0]

    @property
    def start_factors(self) -> dict[Rate, Factors]:
        """The factors of the couples at time 0: the first is by the husband's age for products, or else by duration."""
        return self._start[1]

    @cached_property
    def _start(self) -> tuple[Holding, dict[Rate, Factors]]:
        if self._spouses_apart:
            if (factors := self._factors(self.start.pairs(), "male_age")) is not None:
                return Holding.PRODUCTS, factors
            if self.deaths == AS_SINGLES and (factors := self._factors(self.start.pairs(), "duration")):
                return Holding.SCALED, factors
        return Holding.SHEETS, {}

    @cached_property
    def starts_with_durations(self) -> bool:
        return any("duration" in rate.variables for rate in self.start.pairs())

    @cached_property
    def longest_at_start(self) -> float:
        """A duration past which the form of the densities shows that there is no couple at time 0."""
        low, high = self.model.maturity_age, self.max_age
        ranges = {"duration": (0.0, high - low), "male_age": (low, high), "female_age": (low, high)}
        lasting = [density for density in self.start.pairs() if "duration" in density.variables]
        # Nobody has been married for longer than they have been mature.
        return max((min(_extent(density, x, ranges) for x in ranges) for density in lasting), default=0.0)

    @cached_property
    def starts_with_newlyweds(self) -> bool:
        return self.lasting and any("duration" not in rate.variables for rate in self.start.pairs())

    @cached_property
    def wide_streams(self) -> int:
        """How many streams of births use the husband's age."""
        return sum("male_age" in rate.variables for rate in self.streams)


def _extent(density: Rate, variable: str, ranges: dict[str, tuple[float, float]]) -> float:
    """How far into the range of a variable a density reaches, as far as its form shows."""
    low, high = ranges[variable]
    found = survey(density, variable, ranges)
    if found.oblique or not len(found.jumps):
        return high - low
    last = float(found.jumps[-1])
    marks = merged(np.linspace(last, high, 5), found.breaks, found.landmarks)
    tried = merged(found.landmarks, (marks[1:] + marks[:-1]) / 2)
    ends = all(density.substitute(**{variable: x}).constant == 0 for x in tried[tried > last])
    return (last if ends else high) - low
