"""Rates on a mesh of ages and a rule for durations. Each is evaluated once, however many pairs share it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from solvers.numerics.grids import Array, Cells, gauss, merged
from solvers.pairs.model import WEDDING
from solvers.pairs.separable import oblique
from solvers.pairs.separable.lags import Lags, Overlaps, Shift
from solvers.pairs.separable.mesh import Mesh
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

    def terms(self, rate: Rate) -> list[Term]:
        return self.outline.terms(rate, self.years)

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
        return np.concatenate(sheets)

    def lasting(self, *hazards: Rate) -> Array:
        """Survival from the wedding under hazards in several variables, by lag and each age at the wedding."""
        lost = np.zeros((1, 1, 1))
        for rate in hazards:
            lost = lost + self._hazard(rate)
        np.negative(lost, out=lost)
        return np.exp(lost.clip(-150.0, 5.0, out=lost), out=lost)

    @_once
    def _hazard(self, rate: Rate) -> Array:
        if oblique.is_lifelong(rate):
            return self.lags.nodes[:, None, None] * self.along_marriages(rate)
        return (
            self._across_breaks(rate) if self.breaks_with_age(rate) else self.lags.integral(self.along_marriages(rate))
        )

    def _across_breaks(self, rate: Rate) -> Array:
        """The integral along each marriage, cut where either spouse comes to a break."""
        men, women = (self.mesh.nodes if name in rate.variables else np.zeros(1) for name in WEDDING)
        his, hers = (self.outline.features([rate], self.years, name).breaks for name in WEDDING)
        nodes, weights = gauss(1 if rate.stepped else 3)
        fixed = merged(self.lags.edges, self.lags.nodes, apart=0.0)
        wanted = np.searchsorted(fixed, self.lags.nodes)
        lost = np.empty((self.lags.size, len(men), len(women)))
        for i, age in enumerate(men):
            shared = np.concatenate([fixed, np.maximum(his - age, 0.0)])
            times = np.hstack([np.tile(shared, (len(women), 1)), np.maximum(hers - women[:, None], 0.0)])
            order = np.argsort(times, axis=1, kind="stable")
            times = np.take_along_axis(times, order, axis=1)
            widths = np.diff(times)
            lag = times[:, :-1, None] + widths[..., None] * nodes
            values = _finite(rate.values(male_age=age + lag, female_age=women[:, None, None] + lag, duration=lag))
            sums = np.zeros(times.shape)
            np.put_along_axis(sums, order[:, 1:], (values @ weights * widths).cumsum(axis=1), axis=1)
            lost[:, i] = sums[:, wanted].T
        return lost
