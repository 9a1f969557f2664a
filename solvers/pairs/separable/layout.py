"""Meshes of ages and durations that fit a model and its growth rate, and the ever finer ones that follow.

Level 0 is the scout, on which solutions are looked for. Later levels have every break of a rate on an edge, and
raise the order; past the highest, they halve the elements.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from solvers.limits import Cost
from solvers.numerics.grids import Array, merged, subdivide
from solvers.pairs.model import WEDDING
from solvers.pairs.separable.aged import Aged, step_cost
from solvers.pairs.separable.ageless import Ageless
from solvers.pairs.separable.equations import State
from solvers.pairs.separable.features import MISFIT, SCOUT_ORDER
from solvers.pairs.separable.lags import Lags
from solvers.pairs.separable.lifespans import DEPTH
from solvers.pairs.separable.mesh import Indices, Mesh
from solvers.pairs.separable.outline import Outline
from solvers.rates import Rate

_SCOUT_BREAKS, _FEW_BREAKS, _SOME_BREAKS, _MOST_BREAKS = 8, 12, 30, 240
_MOST_KINKS = 300
_QUANTILES = np.array([0.02, 0.08, 0.2, 0.4, 0.75])
_NOTHING = np.empty(0)
#: Death rates may be vast where nobody is left, so they count as hazards and not as curves.
_MORTALITIES = ("/model/male_mortality", "/model/female_mortality")


def _rows(rates: Iterable[Rate], shape: tuple[int, ...], **at: Array) -> Array:
    values = np.array([np.broadcast_to(rate.values(**at), shape) for rate in rates]).reshape(-1, *shape)
    return np.nan_to_num(values, posinf=0.0, neginf=0.0).clip(0.0, 1e30)


def _thinned(points: Array, most: int) -> Array:
    return points if len(points) <= most else points[np.linspace(0, len(points) - 1, most).round().astype(int)]


def _fit_durations(outline: Outline, edges: Array, log_weight: Array, young: Array, growth: float) -> Array:
    """Refine `edges` for marriages made `young` years after maturity. `log_weight` is by the lifespans' years."""
    years, ages = edges[-1], outline.model.maturity_age + young[:, None]
    features = outline.features(outline.couple_rates, years, "duration")
    varying = [rate for rate in outline.couple_rates if "duration" in rate.variables]

    def sample(lags: Array) -> tuple[Array, Array, Array]:
        at, shape = dict.fromkeys(WEDDING, ages + lags) | {"duration": lags}, (len(ages), len(lags))
        weight = np.exp(np.interp(lags, outline.lifespans.years, log_weight))
        curves = np.concatenate([_rows(varying, shape, **at), np.ones((1, *shape))]) * weight
        hazards = _rows(outline.losses, shape, **at).reshape(-1, len(lags))
        return curves, np.vstack([hazards, np.full(len(lags), max(growth, 0.0))]), -min(growth, 0.0) * lags

    return features.with_peaks(features.resolved(merged(edges, features.breaks), sample), sample)


class AgelessLayout:
    """Durations out to where no couples are left at any growth rate, where a rate uses duration."""

    def __init__(self, outline: Outline) -> None:
        self.outline, self.systems = outline, dict[int, Ageless]()
        self.exact, self.durations = not outline.model.uses("duration"), _NOTHING
        if not self.exact:
            lifespans, typical = outline.lifespans, outline.typical["duration"][1]
            edges = np.append(0.0, typical * 2.0 ** np.arange(-6, 16))
            losses = {rate for row in outline.model.couple_loss for rate in row}
            hazard = _rows(losses, edges.shape, duration=edges).min(axis=0) - lifespans.last_rates[1].max()
            gone = np.cumsum(np.minimum(hazard[1:], hazard[:-1]) * np.diff(edges)) > DEPTH + 10
            edges = edges[: 2 + np.argmax(gone)] if gone.any() else edges
            log_weight = lifespans.log_density(outline.everyone, outline.guess)
            self.durations = _fit_durations(outline, edges, log_weight, np.zeros(1), outline.guess)

    def lags(self, level: int) -> Lags:
        order, edges = 8 + 2 * min(level, 4), subdivide(self.durations, 2 ** max(level - 4, 0))
        features = self.outline.features(self.outline.couple_rates, self.durations[-1], "duration")
        return Lags(features.sharp(edges, order), _NOTHING, order)

    def system(self, level: int) -> Ageless:
        if level not in self.systems:
            self.systems[level] = Ageless(self.outline, None if self.exact else self.lags(level))
        return self.systems[level]

    def cost(self, level: int, classes: Indices) -> Cost:
        step, finer = self.system(0).cost(classes), 2 ** max(level - 3, 1)
        return Cost(4 * step.work * finer, step.memory * finer)

    def moved_to(self, outline: Outline) -> "AgelessLayout":
        return AgelessLayout(outline)


class Layout:
    """`ages` and `durations` are the scout's edges, up to so many `years` after maturity."""

    exact = False

    def __init__(self, outline: Outline, years: float, ages: Array, durations: Array, growths: Sequence[float]) -> None:
        self.outline, self.years, self.ages, self.durations, self.growths = outline, years, ages, durations, growths
        self.features = outline.features(outline.rates, years, *WEDDING)
        self.systems: dict[int, Aged] = {}
        self._grids: dict[int, tuple[Mesh, Lags]] = {}

    @classmethod
    def fit(
        cls, outline: Outline, classes: Indices, growths: Sequence[float], more: Array = _NOTHING, caution: float = 8.0
    ) -> "Layout":
        """For populations of these classes that grow at these rates, with `more` edges among the ages."""
        lifespans, start = outline.lifespans, outline.model.maturity_age
        years = lifespans.reach(lifespans.log_density(classes, min(growths), caution))
        outline.check(years)
        features = outline.features(outline.rates, years, *WEDDING)
        breaks = features.breaks
        if len(breaks) > _SCOUT_BREAKS:
            groups = outline.marriage_rates, outline.birth_rates
            breaks = merged(*(_thinned(outline.features(rates, years, *WEDDING).breaks, 2) for rates in groups))
        ages, durations = merged([start, start + years], breaks, more[more < start + years]), np.array([0.0, years])
        for growth in sorted({min(growths), max(growths)}):
            log_weight = lifespans.log_density(classes, growth, caution)
            mass = np.cumsum(np.exp(log_weight) * np.gradient(lifespans.years) * (lifespans.years <= years))
            young = np.interp(_QUANTILES * mass[-1], mass, lifespans.years)
            ages = cls._fit_ages(outline, years, ages, log_weight, young, growth)
            durations = _fit_durations(outline, merged(durations, ages - start), log_weight, young, growth)
        return cls(outline, years, ages, durations, growths)

    @staticmethod
    def _fit_ages(outline: Outline, years: float, ages: Array, log_weight: Array, young: Array, growth: float) -> Array:
        start = outline.model.maturity_age
        hazards = list(dict.fromkeys(outline.mortality + outline.losses + outline.marriage_rates))
        others = [rate for rate in outline.rates if not rate.pointer.startswith(_MORTALITIES)]

        def sample(points: Array) -> tuple[Array, Array, Array]:
            shape, weight = (
                (len(young), len(points)),
                np.exp(np.interp(points - start, outline.lifespans.years, log_weight)),
            )
            curves, lost = [np.ones((1, *shape))], []
            for name in WEDDING:
                at = dict.fromkeys(WEDDING, start + young[:, None]) | {name: points, "duration": young[:, None] / 4}
                curves.append(_rows((rate for rate in others if name in rate.variables), shape, **at))
                lost.append(
                    _rows(
                        (rate for rate in hazards if rate.variables >= {name} or not rate.variables), shape, **at
                    ).max(axis=1)
                )
            return np.concatenate(curves) * weight, np.vstack(lost), np.minimum(-growth * (points - start), 30.0)

        return outline.features(outline.rates, years, *WEDDING).resolved(ages, sample)

    def suits(self, classes: Indices, growth: float) -> bool:
        lifespans = self.outline.lifespans
        log_density = lifespans.log_density(classes, growth)
        missed = min(abs(growth - fitted) for fitted in self.growths) * lifespans.reach(log_density, 2.0)
        return missed < 2.5 and lifespans.reach(log_density, DEPTH - 8) <= self.years

    def lacks(self, state: State) -> tuple[Array, bool]:
        """The edges that the singles of a solution on the scout call for, and whether they outlive the mesh."""
        mesh = self.system(0).mesh
        shares = state.singles / (state.singles @ mesh.weights)[:, None]
        rough = mesh.roughness(shares).max(axis=0) > 10 * MISFIT
        cut_short = self.years < self.outline.lifespans.years[-1]
        outlive = cut_short and np.abs(shares @ mesh.at(mesh.edges[-1:])[0]).max() * self.years > 1e-7
        return np.setdiff1d(self.features.split(self.ages, rough), self.ages), bool(outlive)

    def orders(self) -> tuple[int, ...]:
        count = len(self.features.breaks)
        if count > _MOST_BREAKS:
            return 2, 3
        if count > _FEW_BREAKS:
            return (2, 3, 4, 5, 6, 8) if count > _SOME_BREAKS else (3, 4, 5, 6, 8, 10)
        return (6, 9, 12) if self.outline.rough else (5, 6, 8, 10, 12)

    def grid(self, level: int) -> tuple[Mesh, Lags]:
        if level in self._grids:
            return self._grids[level]
        orders, breaks, ages, durations = self.orders(), self.features.breaks, self.ages, self.durations
        order = orders[min(level, len(orders)) - 1] if level else SCOUT_ORDER
        if level:
            whole = np.diff(np.searchsorted(breaks, ages)) <= 1
            ages = self.features.split(ages, whole) if orders[0] < SCOUT_ORDER else ages
            ages = merged(ages, _thinned(breaks, _MOST_BREAKS))
            durations = subdivide(durations, 2 ** (max(level - len(orders), 0)) * (1 + (orders[0] < 3)))
            for _ in range(level - len(orders)):
                ages = self.features.split(ages, np.ones(len(ages) - 1, bool))
        # What couples bring has a kink wherever a lag takes one break to another.
        start, kinks = ages[0], []
        for name in WEDDING:
            own = self.outline.features(self.outline.rates, self.years, name).breaks
            own = _thinned(own[np.isin(own, ages)], _MOST_BREAKS)
            kinks.append(ages[-1] - own)
            between = merged(np.abs(np.subtract.outer(ages if len(own) < 3 else own, own)), apart=1e-12)
            kinks.append(_thinned(between, _MOST_KINKS) if level else _NOTHING)
        features = self.outline.features(self.outline.couple_rates, self.years, "duration")
        durations = features.sharp(merged(durations, (ages - start).clip(0.0, self.years), apart=1e-12), order)
        return self._grids.setdefault(level, (Mesh(ages, order), Lags(durations, np.concatenate(kinks), order)))

    def system(self, level: int) -> Aged:
        if level not in self.systems:
            self.systems[level] = Aged(self.outline, self.years, *self.grid(level))
        return self.systems[level]

    def cost(self, level: int, classes: Indices) -> Cost:
        step = step_cost(self.outline, self.years, *self.grid(level), len(classes))
        return Cost(5 * step.work, 2 * step.memory)

    def moved_to(self, outline: Outline) -> "Layout":
        """The like layout for a model that differs a little."""
        start, reached_end = outline.model.maturity_age, self.years == self.outline.lifespans.years[-1]
        years = float(outline.lifespans.years[-1]) if reached_end else min(self.years, outline.lifespans.years[-1])
        before = np.concatenate([self.ages[:1], self.features.breaks, self.ages[-1:]])
        after = np.concatenate([[start], outline.features(outline.rates, years, *WEDDING).breaks, [start + years]])
        if len(before) != len(after):
            before, after = before[[0, -1]], after[[0, -1]]
        ages = np.interp(self.ages, before, after)
        return Layout(outline, years, ages, np.interp(self.durations, before - before[0], after - start), self.growths)
