"""Meshes of ages and durations that fit a model and its growth rate, and the ever finer ones that follow.

Level 0 is the scout, on which solutions are looked for. Later levels have every break of a rate on an edge, and
raise the order; past the highest, they halve the elements.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from solvers.arrays import Array
from solvers.limits import Cost
from solvers.numerics.grids import merged, subdivide
from solvers.pairs.model import WEDDING
from solvers.pairs.separable.aged import Aged, step_cost
from solvers.pairs.separable.ageless import Ageless
from solvers.pairs.separable.equations import State
from solvers.pairs.separable.lags import Lags
from solvers.pairs.separable.lifespans import DEPTH
from solvers.pairs.separable.mesh import Indices, Mesh
from solvers.pairs.separable.oblique import lines_of
from solvers.pairs.separable.outline import Outline
from solvers.rates import Rate

SCOUT_ORDER = 4
_SCOUT_BREAKS, _FEW_BREAKS, _SOME_BREAKS, _MOST_BREAKS = 12, 12, 45, 240
_MOST_KINKS, _MOST_PANELS = 130, 300
_QUANTILES = np.array([0.02, 0.08, 0.2, 0.4, 0.75])
_NOTHING = np.empty(0)


def _rows(rates: Iterable[Rate], shape: tuple[int, ...], **at: Array) -> Array:
    values = np.array([np.broadcast_to(rate.values(**at), shape) for rate in rates]).reshape(-1, *shape)
    return np.nan_to_num(values, posinf=0.0, neginf=0.0).clip(0.0, 1e30)


def _straightened(outline: Outline, rates: Iterable[Rate]) -> list[Rate]:
    return [each for rate in dict.fromkeys(rates) for each in outline.straightened(rate)]


def _thinned(points: Array, most: int) -> Array:
    return points if len(points) <= most else points[np.linspace(0, len(points) - 1, most).round().astype(int)]


def _fit_durations(outline: Outline, edges: Array, log_weight: Array, young: Array, growth: float) -> Array:
    """Refine `edges` for marriages made `young` years after maturity. `log_weight` is by the lifespans' years."""
    years, ages = edges[-1], outline.model.maturity_age + young[:, None]
    features = outline.features(outline.couple_rates, years, "duration")
    varying = [rate for rate in _straightened(outline, outline.couple_rates) if "duration" in rate.variables]
    losses = _straightened(outline, (rate for row in outline.model.couple_loss for rate in row))

    def sample(lags: Array) -> tuple[Array, Array, Array]:
        at, shape = dict.fromkeys(WEDDING, ages + lags) | {"duration": lags}, (len(ages), len(lags))
        logs = np.interp(lags, outline.lifespans.years, log_weight)
        curves = np.concatenate([_rows(varying, shape, **at), np.ones((1, *shape))])
        return curves, _rows(losses, shape, **at).reshape(-1, len(lags)) + growth, logs

    return features.with_peaks(features.resolved(merged(edges, features.breaks), sample), sample)


def _between_features(durations: Array, ages: Array, breaks: Array) -> Array:
    """A lag that takes one short element to another, or to a break, needs a panel about as short."""
    sharp, widths = np.isin(ages, breaks), np.diff(ages)
    # An element may be short only because a break happens to lie near an edge.
    needed = np.where(sharp[1:] | sharp[:-1], np.inf, widths)
    scales = np.minimum(np.maximum(widths[1:], widths[:-1]), 2 * np.minimum(needed[1:], needed[:-1]))
    places, scales = ages[1:-1][~sharp[1:-1]], scales[~sharp[1:-1]]
    lags = np.abs(np.subtract.outer(np.append(places, breaks), places)).ravel()
    scales = np.maximum.outer(np.append(scales, 0 * breaks), scales).ravel()
    for _ in range(40):
        panel = np.searchsorted(durations[1:-1], lags)
        long = np.unique(panel[np.diff(durations)[panel] > 1.5 * scales])
        if not len(long) or len(durations) > _MOST_PANELS:
            break
        durations = merged(durations, (durations[long] + durations[long + 1]) / 2)
    return durations


class AgelessLayout:
    """Durations out to where no couples are left at any growth rate, where a rate uses duration."""

    rough = None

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
        self.reaches_end = years == outline.lifespans.years[-1]
        self.systems: dict[int, Aged] = {}
        self._grids: dict[int, tuple[Mesh, Lags]] = {}
        self._shown: dict[tuple[int, bytes], Aged] = {}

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
        hazards = _straightened(outline, outline.mortality + outline.losses + outline.marriage_rates)
        steady = sorted({rate.constant for rate in hazards if rate.constant})
        # Where life has no end, no rate but the death rates makes up for a falling population.
        lowest = -np.inf if np.isinf(outline.lifespans.floor(outline.everyone)) else 0.0
        rates = _straightened(outline, outline.rates)
        # Death rates may be vast where nobody is left, so their curves level off.
        levelling = (
            np.array([rate.pointer.partition("_")[2].startswith("mortality") for rate in rates]) * young[-1] / 20
        )

        def sample(points: Array) -> tuple[Array, Array, Array]:
            shape, logs = (len(young), len(points)), np.interp(points - start, outline.lifespans.years, log_weight)
            curves, lost = [np.ones((1, *shape))], [np.repeat(steady, len(points)).reshape(-1, len(points))]
            for name in WEDDING:
                at = dict.fromkeys(WEDDING, start + young[:, None]) | {name: points, "duration": young[:, None] / 4}
                used = [k for k, rate in enumerate(rates) if name in rate.variables]
                values = _rows((rates[k] for k in used), shape, **at)
                curves.append(values / (1 + values * levelling[used, None, None]))
                lost.append(_rows((rate for rate in hazards if name in rate.variables), shape, **at).max(axis=1))
            return np.concatenate(curves), np.maximum(np.vstack(lost) + growth, lowest), logs

        # The error of projecting an oblique break is of order q, not 2q, so it calls for more elements.
        oblique = any(len(outline.straightened(rate)) > 1 for rate in outline.marriage_rates)
        return outline.features(outline.rates, years, *WEDDING).resolved(ages, sample, 0.3 if oblique else 1.0)

    def suits(self, classes: Indices, growth: float) -> bool:
        lifespans = self.outline.lifespans
        log_density = lifespans.log_density(classes, growth)
        missed = min(abs(growth - fitted) for fitted in self.growths) * lifespans.reach(log_density, 2.0)
        return missed < 2.5 and lifespans.reach(log_density, DEPTH - 4) <= self.years

    def lacks(self, state: State) -> tuple[Array, bool]:
        """The edges that the singles of a solution on the scout call for, and whether they outlive the mesh."""
        mesh = self.system(0).mesh
        shares = state.singles / (state.singles @ mesh.weights)[:, None]
        rough = mesh.roughness(shares).max(axis=0) > 0.03
        least, most = (rates[state.classes] for rates in self.outline.lifespans.last_rates)
        late = np.abs(shares[least < 0.99 * most] @ (mesh.weights * (mesh.nodes > mesh.edges[-1] - self.years / 2)))
        outlive = np.isfinite(self.outline.lifespans.floor(state.classes)) and (late > 1e-5).any()
        return np.setdiff1d(self.features.split(self.ages, rough), self.ages), bool(outlive)

    @cached_property
    def rough(self) -> float | None:
        """The order of what no mesh aligns with. A loss that breaks in both ages leaves kinks along age gaps."""
        parts = (part for rate in self.outline.losses for part in self.outline.summands(rate, self.years))
        crossed = any(
            all(len(self.outline.features([part], self.years, name).breaks) for name in WEDDING) for part in parts
        )
        return self.outline.rough or (2.0 if crossed else None)

    def orders(self) -> tuple[int, ...]:
        count = len(self.features.breaks)
        if count > _MOST_BREAKS:
            return 2, 3
        if count > _FEW_BREAKS:
            return (2, 3, 4, 5, 6, 8) if count > _SOME_BREAKS else (3, 4, 5, 6, 8, 10)
        return (6, 9, 12) if self.rough else (5, 6, 8, 10, 12)

    def grid(self, level: int) -> tuple[Mesh, Lags]:
        if level in self._grids:
            return self._grids[level]
        orders, breaks, ages, durations = self.orders(), self.features.breaks, self.ages, self.durations
        order = orders[min(level, len(orders)) - 1] if level else SCOUT_ORDER
        if level:
            whole = np.diff(np.searchsorted(breaks, ages)) <= 1
            ages = self.features.split(ages, whole) if orders[0] < 3 else ages
            ages = merged(ages, _thinned(breaks, _MOST_BREAKS), self._echoes())
            durations = subdivide(durations, 2 ** (max(level - len(orders), 0)) * (1 + (orders[0] < 3)))
            for _ in range(level - len(orders)):
                ages = self.features.split(ages, np.ones(len(ages) - 1, bool))
        durations = merged(durations, (ages - ages[0]).clip(0.0, self.years), apart=1e-12)
        sharp = np.append(breaks[np.isin(breaks, ages)], ages[-1:] if self.reaches_end else [])
        durations = _between_features(durations, self.ages, sharp)
        durations = self.outline.features(self.outline.couple_rates, self.years, "duration").sharp(durations, order)
        kinks = self._kinks(ages, _MOST_KINKS if level else 10)
        return self._grids.setdefault(level, (Mesh(ages, order), Lags(durations, kinks, order)))

    def _corners(self) -> Iterator[Array]:
        """The ages at the wedding that lead to a break in age just as a loss breaks in duration."""
        for part in (part for rate in self.outline.losses for part in self.outline.summands(rate, self.years)):
            if len(part.variables) > 1 and "duration" in part.variables:
                ages, lags = (
                    self.outline.features([part], self.years, *names).breaks for names in (WEDDING, ["duration"])
                )
                yield np.subtract.outer(ages, lags)

    def _echoes(self) -> Array:
        """Where an oblique break of a marriage rate meets a straight one, the other sex's singles have a kink."""
        rates, start = self.outline.marriage_rates, self.ages[0]
        slopes, offsets = np.vstack([lines_of(rate, self.years) for rate in rates] or [np.empty((0, 2))]).T
        men, women = (
            np.append(start, self.outline.features(rates, self.years, name).breaks)[:, None] for name in WEDDING
        )
        ages = merged(men * slopes + offsets, (women - offsets) / slopes, *self._corners())
        return ages[(ages > start) & (ages < self.ages[-1])] if len(ages) <= 24 else _NOTHING

    def _kinks(self, ages: Array, most: int) -> Array:
        """What couples bring has a kink wherever a lag takes one break to another. The marriage rate's matter most.

        So has what they bring to one element, where a lag takes a jump of the weddings to its edge. Those kinks all
        but cancel in λ, and leave an error of up to about 1e-8 that no higher order removes.
        """
        outline, kinks = self.outline, []
        for name in WEDDING:
            every, wedding, later = (
                np.intersect1d(outline.features(rates, self.years, name).breaks, ages)
                for rates in (outline.rates, outline.marriage_rates, outline.marriage_rates + outline.birth_rates)
            )
            for first, second in ((every, every), (wedding, every), (wedding, later), (_NOTHING, _NOTHING)):
                lags = np.subtract.outer(second, first)
                if len(lags := merged(lags[lags > 0], apart=1e-12)) <= most:
                    break
            if len(wedding) * len(ages) <= most:
                lags = np.append(lags, np.subtract.outer(ages, wedding))
            kinks += [lags, ages[-1] - _thinned(every, most) if self.reaches_end else _NOTHING]
        return np.concatenate(kinks)

    def system(self, level: int) -> Aged:
        if level not in self.systems:
            self.systems[level] = Aged(self.outline, self.years, *self.grid(level))
        return self.systems[level]

    def showing(self, level: int, groups: Array) -> Aged:
        """A level with elements no wider than a few `groups`. Couples by both ages are a ridge that λ does not see."""
        if (key := (level, groups.tobytes())) not in self._shown:
            (mesh, lags), widest = self.grid(level), max(4 * np.diff(groups).min(), (groups[-1] - groups[0]) / 12)
            parts = np.where(mesh.edges[1:] <= groups[-1], np.ceil(mesh.widths / widest - 0.2).clip(1, 12), 1).astype(
                int
            )
            if parts.max() == 1:
                return self.system(level)
            ages = subdivide(mesh.edges, parts)
            lags = Lags(merged(self.durations, ages - ages[0], apart=1e-12), lags.edges, mesh.order)
            self._shown[key] = Aged(self.outline, self.years, Mesh(ages, mesh.order), lags)
        return self._shown[key]

    def cost(self, level: int, classes: Indices) -> Cost:
        step = step_cost(self.outline, self.years, *self.grid(level), len(classes))
        return Cost(5 * step.work, 1.5 * step.memory)

    def moved_to(self, outline: Outline) -> "Layout":
        """The like layout for a model that differs a little."""
        start, longest = outline.model.maturity_age, float(outline.lifespans.years[-1])
        years = longest if self.reaches_end else min(self.years, longest)
        before = np.concatenate([self.ages[:1], self.features.breaks, self.ages[-1:]])
        after = np.concatenate([[start], outline.features(outline.rates, years, *WEDDING).breaks, [start + years]])
        if len(before) != len(after):
            before, after = before[[0, -1]], after[[0, -1]]
        ages = np.interp(self.ages, before, after)
        return Layout(outline, years, ages, np.interp(self.durations, before - before[0], after - start), self.growths)
