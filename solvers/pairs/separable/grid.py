"""Rates on a mesh of ages and a rule for durations. Each is evaluated once, however many pairs share it."""

from collections.abc import Callable, Iterator
from functools import reduce, wraps
from typing import Any, TypeVar, cast

import numpy as np

from solvers.arrays import Array
from solvers.numerics.grids import Cells, gauss
from solvers.pairs.model import WEDDING
from solvers.pairs.separable import oblique
from solvers.pairs.separable.lags import Lags, Overlaps, Shift
from solvers.pairs.separable.mesh import Mesh, lagrange
from solvers.pairs.separable.outline import Outline
from solvers.pairs.separable.terms import Term, total
from solvers.rates import Rate

F = TypeVar("F", bound=Callable[..., Any])

_CHUNK = 400_000


def _once(method: F) -> F:
    @wraps(method)
    def remembered(self: "Grid", *arguments: Any) -> Any:
        if (key := (method, *arguments)) not in self.known:
            self.known[key] = method(self, *arguments)
        return self.known[key]

    return cast(F, remembered)


def _finite(values: Any) -> Array:
    """An element may reach past what a couple can be, as to a duration above an age, where a rate need not exist."""
    return np.asarray(values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0.0, neginf=0.0))


class Grid:
    """`years` is the length of the mesh, as the outline knows it."""

    def __init__(self, outline: Outline, years: float, mesh: Mesh, lags: Lags) -> None:
        self.outline, self.years, self.mesh, self.lags = outline, years, mesh, lags
        self.known: dict[tuple[Any, ...], Any] = {}
        self.overlaps = Overlaps(mesh, lags)
        self.cuts = outline.features(outline.rates, years, *WEDDING).cuts(mesh.edges, mesh.order)
        self.points, self.projection = mesh.projection(self.cuts)

    def terms(self, rate: Rate) -> Iterator[tuple[Term, Rate]]:
        """Each term of a rate, and its product."""
        return zip(self.outline.terms(rate, self.years), self.outline.summands(rate, self.years), strict=True)

    @_once
    def summands(self, rate: Rate) -> list[Rate]:
        """A hazard as a sum of parts in fewer variables, if none of them is negative."""
        if len(rate.variables) > 1:
            parts = self.outline.summands(rate, self.years)
            at = dict.fromkeys(WEDDING, self.points) | {"duration": self.lags.nodes}
            if all(len(part.variables) > 1 or np.min(part.values(**at)) >= 0 for part in parts):
                return parts
        return [rate]

    @_once
    def by_age(self, rate: Rate) -> Array:
        values = np.broadcast_to(_finite(rate.values(**dict.fromkeys(WEDDING, self.points))), self.points.shape)
        return np.array(values) if self.projection is None else self.projection @ values

    def by_lag(self, rate: Rate) -> Array:
        return np.broadcast_to(_finite(rate.values(duration=self.lags.nodes)), self.lags.size)

    @_once
    def kept(self, *hazards: Rate) -> Array:
        """Survival under hazards in duration alone, as a column by lag."""
        return np.exp(-self.lags.integral(self.by_lag(total(list(hazards)))))[:, None]

    @_once
    def shift(self, variable: str, *hazards: Rate) -> Shift:
        if not hazards:
            return (
                self.shift(WEDDING[0]) if variable != WEDDING[0] else Shift(self.overlaps, np.zeros(self.mesh.size + 1))
            )
        cells = Cells(np.concatenate([self.mesh.edges[:1], self.mesh.nodes, self.mesh.edges[-1:]]), self.cuts, 5)
        return Shift(
            self.overlaps, cells.integral(_finite(total(list(hazards)).values(**{variable: cells.points}))).cumsum()
        )

    def _cuts(self, rates: list[Rate]) -> tuple[Array, Array]:
        men, women = (self.outline.features(rates, self.years, name) for name in WEDDING)
        return men.cuts(self.mesh.edges, self.mesh.order), women.cuts(self.mesh.edges, self.mesh.order)

    def _projected(self, rate: Rate, cuts: tuple[Array, Array]) -> Array:
        """By lag, where the rate uses duration, and by both ages."""
        (men, of_men), (women, of_women) = map(self.mesh.projection, cuts)
        sheets = []
        for lag in self.lags.nodes if "duration" in rate.variables else [0.0]:
            values = _finite(rate.values(male_age=men[:, None], female_age=women, duration=lag))
            values = np.broadcast_to(values, (len(men), len(women)))
            values = values if of_men is None else of_men @ values
            sheets.append(values if of_women is None else values @ of_women.T)
        return np.array(sheets)

    @_once
    def marriage(self, rate: Rate) -> Array:
        """The rate is projected as a whole, so that its jumps need lie on no edge."""
        if not rate.variables:
            return np.full((self.mesh.size,) * 2, rate.constant)
        cuts, lines = self._cuts(self.outline.marriage_rates), oblique.lines_of(rate, self.years)
        values = oblique.projected(rate, self.mesh, cuts, lines) if len(lines) else self._projected(rate, cuts)[0]
        # The far tails of a bell would make subnormal numbers, which are slow.
        return np.where(np.abs(values) > 1e-60 * np.abs(values).max(), values, 0.0)

    def breaks_with_age(self, rate: Rate) -> bool:
        return not oblique.is_lifelong(rate) and any(
            len(self.outline.features([rate], self.years, name).breaks) for name in WEDDING
        )

    @_once
    def factors(self, term: Term) -> list[tuple[Array | None, Array | None]]:
        """Functions of lag and each present age, whose products sum to a term."""
        rate = term.whole
        if len(ages := [name for name in WEDDING if name in rate.variables]) == 1:
            values = _finite(rate.values(**{ages[0]: self.points, "duration": self.lags.nodes[:, None]}))
            values = values if self.projection is None else values @ self.projection.T
            return [(values, None) if ages[0] == WEDDING[0] else (None, values)]
        men, sizes, women = np.linalg.svd(self._projected(rate, self._cuts([rate])))
        rank = int((sizes > 1e-13 * sizes.max()).sum(axis=1).max())
        return [(men[:, :, k] * sizes[:, k, None], women[:, k]) for k in range(rank)]

    @_once
    def along_marriages(self, rate: Rate) -> Array:
        """By lag and by each age at the wedding; an axis that the rate does not use has length 1."""
        lags, nodes, sheets = self.lags.nodes[:, None, None], self.mesh.nodes, []
        lags = lags[:1] if oblique.is_lifelong(rate) else lags
        for lag in np.array_split(lags, min(len(lags), len(lags) * len(nodes) ** 2 // _CHUNK + 1)):
            sheets.append(_finite(rate.values(male_age=nodes[:, None] + lag, female_age=nodes + lag, duration=lag)))
        values = np.concatenate(sheets)
        if self.breaks_with_age(rate):
            self._project_across_breaks(rate, values)
        return values

    def _project_across_breaks(self, rate: Rate, values: Array) -> None:
        """In each panel of lags in which a spouse comes to a break, put the nearest polynomial in place of the rate."""
        breaks = [self.outline.features([rate], self.years, name).breaks for name in WEDDING]
        ages = [self.mesh.nodes[:size] for size in values.shape[1:]]
        for panel, (order, start, width) in enumerate(
            zip(self.lags.orders, self.lags.edges, self.lags.widths, strict=False)
        ):
            his, hers = (_crossings(each + start, width, points) for each, points in zip(ages, breaks, strict=True))
            alive = [each + start < self.mesh.edges[-1] + self.mesh.widths.max() for each in ages]
            men, women = np.nonzero(
                np.logical_or.outer((his < 1).any(axis=1), (hers < 1).any(axis=1)) & np.outer(*alive)
            )
            cuts = np.sort(np.hstack([his[men], hers[women], np.tile([0.0, 1.0], (len(men), 1))]))
            (nodes, weights), lengths = gauss(order), np.diff(cuts)[..., None]
            through = cuts[:, :-1, None] + lengths * nodes
            lag = start + width * through
            met = rate.values(
                male_age=ages[0][men, None, None] + lag, female_age=ages[1][women, None, None] + lag, duration=lag
            )
            moments = np.einsum("lpg,lpgk->kl", _finite(met) * lengths * weights, lagrange(through, order))
            values[np.flatnonzero(self.lags.panel == panel)[:, None], men, women] = moments / weights[:, None]

    @_once
    def lasting(self, *hazards: Rate) -> Array:
        """Survival from the wedding under hazards in several variables, by lag and each age at the wedding."""
        lost = reduce(np.add, map(self._hazard, hazards)) if hazards else np.zeros((1, 1, 1))
        return np.exp(np.negative(lost, out=lost).clip(-150.0, 5.0, out=lost), out=lost)

    def _hazard(self, rate: Rate) -> Array:
        values = self.along_marriages(rate)
        return self.lags.nodes[:, None, None] * values if len(values) == 1 else self.lags.integral(values)


def _crossings(ages: Array, width: float, breaks: Array) -> Array:
    """How far through the next `width` years each of `ages` comes to breaks; rows are padded with 1."""
    first, stop = np.searchsorted(breaks, ages, "right"), np.searchsorted(breaks, ages + width)
    met = np.append(breaks, np.inf)[np.minimum(first[:, None] + np.arange((stop - first).max()), len(breaks))]
    return np.asarray(np.minimum((met - ages[:, None]) / width, 1.0))
