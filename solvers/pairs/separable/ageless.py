"""Rates that do not depend on age, and life without an end: the singles of a class are one number.

What a wedding brings is a Laplace transform over the duration of the marriage, and for constant rates a
quotient: this is section 4 of Skakauskas's paper, for rates that may differ by sex and community.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.limits import Cost
from solvers.pairs.separable.equations import Flows, State, System
from solvers.pairs.separable.lags import Lags
from solvers.pairs.separable.mesh import Indices
from solvers.pairs.separable.outline import Outline
from solvers.pairs.separable.terms import ONE, ZERO, total
from solvers.rates import Rate


class Ageless(System):
    """`lags` is the rule for the transforms, where a rate uses duration."""

    resolution = 1e-7

    def __init__(self, outline: Outline, lags: Lags | None) -> None:
        model, count = outline.model, outline.model.count
        self.count, self.maturity_age, self.maturing = count, model.maturity_age, outline.childhood.maturing
        self.years, self.weights, self.entry, self.ageing = np.zeros(1), np.ones(1), np.ones(1), np.zeros((1, 1))
        self.mortality = np.array([[rate.constant] for rate in outline.mortality])
        self.eligibility = np.array([[rate.constant] for rate in outline.eligibility])
        self.marriage = np.zeros((count, count))
        self.lags, self.lifespans = lags, outline.lifespans

        # Each flow of each pair is a multiple of one of a few rows: husbands' returns, wives', then births by class.
        rows: dict[tuple[Rate, ...], int] = {(ONE, ZERO): 0}
        self._row = np.zeros((2 + 2 * count, count, count), int)
        self._multiple = np.zeros(self._row.shape)
        for i, j in np.ndindex(count, count):
            for band in outline.bands[i][j]:
                self.marriage[i, j], loss = band.marriage.constant, model.couple_loss[i][j]
                for sex, rates in enumerate(band.returning):
                    self._row[sex, i, j], self._multiple[sex, i, j] = rows.setdefault((loss, *rates), len(rows)), 1.0
                for rate, shares in band.children:
                    self._row[2:, i, j][shares > 0] = rows.setdefault((loss, rate), len(rows))
                    self._multiple[2:, i, j] += shares
        durations = np.zeros(1) if lags is None else lags.nodes
        self._rates = np.array([total(rates).values(duration=durations) + 0 * durations for _, *rates in rows])
        hazards = {loss: _hazard(loss, lags) for loss in {loss for loss, *_ in rows}}
        self._hazards = np.array([hazards[loss] for loss, *_ in rows])
        self._rates = np.nan_to_num(self._rates, nan=0.0, posinf=0.0)
        #: The rate at which each pair's couples end, in the long run.
        self.last_loss = (self._hazards[:, -1] / (1.0 if lags is None else lags.nodes[-1]))[self._row[0]]
        self.most_births = float((self._multiple * self._rates.max(axis=1)[self._row])[2:].sum(axis=0).max())
        self.returns_positive = bool(self._rates.min() >= 0)
        born = self._multiple[2:] * (self._rates.max(axis=1) > 0)[self._row[2:]]
        self.bears = (born > 0) & (self.marriage > 0) & (self.maturing > 1e-200)[:, None, None]

    def transforms(self, z: Array | complex) -> Array:
        """What one wedding brings, and the derivative of that with respect to z, as [2, ..., flow, i, j]."""
        at = np.asarray(z)[..., None]
        if self.lags is None:
            lasts = 1 / (at + self._hazards[:, 0])
            lasts[~np.isfinite(lasts)] = 1e150
            rows = self._rates[:, 0] * np.array([lasts, -lasts * lasts])
        else:
            exponent = -self._hazards - at[..., None] * self.lags.nodes
            exponent.real.clip(-700.0, 300.0, out=exponent.real)
            brought = self._rates * np.exp(exponent)
            rows = np.array([brought @ self.lags.weights, brought @ (-self.lags.weights * self.lags.nodes)])
        return np.asarray(self._multiple * rows[..., self._row])

    def flows(self, state: State, z: complex, crossed: bool = True) -> Flows:
        count, classes = self.count, state.classes
        singles = np.zeros(2 * count)
        singles[classes] = state.singles[:, 0]
        men, women = singles[:count], singles[count:]
        brought, slopes = self.transforms(z) * self.marriage
        of_men, of_women = self.marriage - brought[0], self.marriage - brought[1]
        other = np.zeros((2 * count, 2 * count), brought.dtype)
        other[:count, count:], other[count:, :count] = of_men * men[:, None], (of_women * women).T
        own = np.concatenate([of_men @ women, men @ of_women])
        births = np.hstack([brought[2:] @ women, men @ brought[2:]])
        slopes *= men[:, None] * women
        by_growth = np.column_stack([slopes[2:].sum(axis=(1, 2)), -np.append(slopes[0].sum(1), slopes[1].sum(0))])
        other = other[classes][:, None, classes, None]
        return Flows(own[classes, None, None], other, births[:, classes, None], by_growth[classes])

    def _pole(self, men: Indices, women: Indices) -> float:
        pairs = np.ix_(men, women)
        return -float(self.last_loss[pairs].min(where=self.marriage[pairs] > 0, initial=math.inf))

    def floor(self, classes: Indices) -> float:
        men, women = classes[classes < self.count], classes[classes >= self.count] - self.count
        return max(self._pole(men, women), self.lifespans.floor(classes))

    def outlasts(self, state: State) -> bool:
        present = np.flatnonzero(state.values[:, 0])
        everyone, men, women = np.arange(self.count), present[present < self.count], present[present >= self.count]
        if state.growth <= max(self._pole(men, everyone), self._pole(everyone, women - self.count)):
            return True
        return bool(self.life_tables(state.classes, state.growth, self.flows(state, state.growth).own).min() < 0)

    def cost(self, classes: Indices) -> Cost:
        size = 2 * len(classes)
        return Cost(3e5 + 30 * self._row.size + 60 * self._rates.size + size**3 / 20, 40 * self._rates.size + 1e6)


def _hazard(loss: Rate, lags: Lags | None) -> Array:
    """The cumulative hazard at each lag; without lags, the rate itself."""
    if lags is None:
        return np.array([loss.constant])
    return lags.integral(np.minimum(np.nan_to_num(loss.values(duration=lags.nodes), nan=1e100), 1e100))
