"""The life of one cohort up to the end of care, on panels that fit the rates, and the root of (18)."""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.child_care.collocation import follow, rule
from solvers.child_care.forms import crossing_lines, curved_order, where_zero
from solvers.child_care.model import CARER_VARIABLES, Life
from solvers.limits import Cost
from solvers.numerics.grids import gauss, merged, subdivide
from solvers.rates import Rate, Survey
from solvers.rates.program import assemble, work_per_point
from solvers.rates.survey import feature_bounds

#: The Gauss points in a panel at each level. Past the last, the panels are halved.
_ORDERS = (3, 4, 6, 8)
#: Breaks are carried a care period further for as long as they number at most this.
_MOST_ECHOES = 120
_NONE = np.empty(0)


class Course(NamedTuple):
    """A cohort that was weaned at density 1, by panel between `edges`.

    `weaned` are the young whom it raises from its births at `ages`. `singles` and `carers`
    [k − 1, panel, litter panel] are the time that it spends so. `last` is its density at the end,
    and `born` counts the young that it bears.
    """

    edges: Array
    litter_edges: Array
    ages: Array
    weaned: Array
    singles: Array
    carers: Array
    last: float
    born: float

    def growth_rate(self) -> float | None:
        """The root of I(λ) = 1, by Newton's method on the convex log I. None where no young are weaned."""
        raised = self.weaned > 0
        ages, logs, rate = self.ages[raised], np.log(self.weaned[raised]), 0.0
        if not len(ages):
            return None
        for _ in range(100):
            exponents = logs - rate * ages
            shares = np.exp(exponents - exponents.max())
            excess = exponents.max() + math.log(shares.sum())
            rate += excess * shares.sum() / (shares @ ages)
            if not abs(excess) > 1e-9:
                break
        return float(rate)


class Cohort:
    """Panels on each of which the rates are integrated to `precision`."""

    def __init__(self, life: Life, precision: float) -> None:
        self.life = life
        care, first, last = life.care_period, life.maturity_age, life.last_care
        (mothers,) = life.mothers
        by_size = [
            ((size, left), rate)
            for size in range(life.sizes, 0, -1)
            for left in range(-1, size)
            if (rate := mothers.mortalities[size - 1] if left < 0 else mothers.falls.get((size, left)))
        ]
        self.moves, self.rates = np.array([move for move, _ in by_size]), [rate for _, rate in by_size]
        self.program = assemble(self.rates, CARER_VARIABLES)

        litter, found = life.litter_features, (life.single_features(last), life.birth_features, life.carer_features)
        self.lines, birth_breaks = _crossings(litter, care, life.carer_features.breaks)
        #: The order of the error where a rate breaks along a curve, which no panel follows.
        self.rough = curved_order(self.rates) if litter.oblique or litter.oblique_kinks else None
        carer_total, birth_total = reduce(Rate.__add__, self.rates), reduce(Rate.__add__, life.birth_rates)
        # The carers' rates are probed at one age and at one litter age, which any oblique break crosses.
        middle, early, oblique = (first + life.last_birth) / 2, 0.37 * care, crossing_lines(litter)
        carer_total *= 0.0 if self.rough else 1 / life.sizes
        in_life = np.array([where_zero(line, "age", litter_age=early) for line in oblique])
        in_care = np.array([where_zero(line, "litter_age", age=middle) for line in oblique])

        def along_care(litter_age: Array) -> Array:
            return _probe(carer_total, age=middle + 0 * litter_age, litter_age=litter_age)

        def along_life(age: Array) -> Array:
            caring = _probe(carer_total, age=age, litter_age=np.array(early))
            bearing = _probe(birth_total, age=age) * (age < life.last_birth)
            return life.mortality(age=age) + (age > first) * (bearing + caring)

        self.delays = merged(litter.breaks, [care])
        self.breaks = merged(
            [first, life.last_birth, last, last - care], birth_breaks, *(each.breaks for each in found)
        )
        peaks = merged(*(feature_bounds(each, care, last) for each in found), np.linspace(first, life.last_birth, 3))
        echoes = self._echoes(self.breaks, 4, self.delays), self._echoes(self.breaks, 5, np.array([care]))
        fitted = _fitted(self._inside(*echoes, peaks, in_life), along_life, precision)
        # A litter's fate changes fast with the age at its birth where a peak in age lies at either end of care.
        caring = feature_bounds(life.carer_features, first, last)
        self.edges = self._inside(fitted, caring - care)
        self.litter_edges = _fitted(
            merged(feature_bounds(litter, 0.0, care), in_care.clip(0, care), apart=0.0), along_care, precision
        )

    def _inside(self, *ages: Array) -> Array:
        start, end = self.life.care_period, self.life.last_care
        inner = merged(*ages)
        return np.concatenate([[start], inner[(inner > start * (1 + 1e-12)) & (inner < end * (1 - 1e-12))], [end]])

    def _echoes(self, breaks: Array, generations: int, delays: Array) -> Array:
        """The breaks, and the weaker ones that they cause `delays` earlier and later."""
        shifts = np.concatenate([-delays, delays])
        for generation in range(generations):
            more = (breaks[:, None] + shifts).ravel()
            more = merged(breaks, more[(more > self.life.maturity_age) & (more < self.life.last_care)], apart=1e-12)
            if generation and len(more) > _MOST_ECHOES:
                break
            breaks = more
        return breaks

    def _resolution(self, level: int) -> tuple[int, int]:
        """The points in a panel and the parts of each panel, at a level 1, 2, 4, …"""
        if self.rough:
            return 3, 4 * level
        doublings = level.bit_length() - 1
        return _ORDERS[min(doublings, len(_ORDERS) - 1)], 1 << max(doublings - len(_ORDERS) + 1, 0)

    def cost(self, level: int, groups: Array = _NONE, litter_groups: Array = _NONE, crossed: bool = False) -> Cost:
        order, parts = self._resolution(level)
        edges, litter_edges = self._panels(groups, litter_groups, crossed)
        life, fertile = self.life, edges[(edges >= self.life.maturity_age) & (edges < self.life.last_birth)]
        ahead = np.searchsorted(edges, fertile + life.care_period) - np.searchsorted(edges, fertile)
        pieces = float((ahead + len(litter_edges) + len(self.lines)).sum()) * parts**2 * order
        each = work_per_point(self.program) + 2 * len(self.moves) + 4 * order + life.sizes * (10 + order * order / 2)
        bins = len(edges) * parts * life.sizes * (len(litter_edges) * parts if len(litter_groups) else 1)
        sums = pieces * life.sizes * (len(litter_edges) * parts if len(litter_groups) else 1)
        memory = 8 * order * (2 * bins + (len(edges) + len(litter_edges)) * parts * (order + len(self.moves) + 30))
        return Cost(3e5 + 2 * pieces * order * each + sums, memory)

    def _panels(self, groups: Array, litter_groups: Array, crossed: bool) -> tuple[Array, Array]:
        if not len(groups):
            return self.edges, self.litter_edges
        care = self.life.care_period
        inner = litter_groups[(litter_groups > 0) & (litter_groups < care * (1 - 1e-12))]
        ages = groups[(groups > self.life.maturity_age) & (groups < self.life.last_care)]
        echoes = self._echoes(ages, 1, np.append(inner[: crossed * (2000 // max(len(ages), 1))], care))
        return self._inside(self.edges, groups, echoes), np.union1d(self.litter_edges, inner)

    def follow(
        self,
        level: int,
        extra_mortality: float,
        groups: Array = _NONE,
        litter_groups: Array = _NONE,
        crossed: bool = False,
    ) -> Course:
        """Panels also end at the edges of `groups` and `litter_groups`, which are `crossed` for counts by both."""
        life, (order, parts) = self.life, self._resolution(level)
        edges, litter_edges = (subdivide(each, parts) for each in self._panels(groups, litter_groups, crossed))
        scheme, widths = rule(order), np.diff(edges)[:, None]
        ages = edges[:-1, None] + widths * scheme.nodes
        middles = ages.mean(axis=1)
        fertile = (middles > life.maturity_age) & (middles < life.last_birth)
        births = np.zeros((*ages.shape, life.sizes))
        for k, rate in enumerate(life.birth_rates):
            births[fertile, :, k] = rate(age=ages[fertile])
        exits = life.mortality(age=ages) + births.sum(axis=2)
        singles, weaned, fault = np.zeros(ages.shape), np.zeros(ages.shape), np.full(4, -1.0)
        carers = np.zeros((life.sizes, len(ages), len(litter_edges) - 1 if len(litter_groups) else 1))
        rates = (exits, births, self.program, self.moves, float(extra_mortality))
        last = follow(scheme, edges, litter_edges, self.lines, *rates, singles, weaned, carers, fault)
        if fault[0] >= 0:
            raise self.rates[int(fault[0])].fault(fault[1], dict(zip(CARER_VARIABLES, fault[2:], strict=True)))
        lived = singles * widths * scheme.weights
        born = float(np.sum(lived * (births @ np.arange(1.0, life.sizes + 1))))
        return Course(
            edges, litter_edges, ages.ravel(), weaned.ravel(), lived.sum(axis=1), carers, max(last, 0.0), born
        )


def _probe(rate: Rate, **at: Array) -> Array:
    """The size of a rate, at points that may lie outside its domain."""
    values = np.abs(rate.values(**at)) + 0 * at["age"]
    return np.where(values < math.inf, values, 0.0)


def _crossings(litter: Survey, care: float, age_breaks: Array) -> tuple[Array, Array]:
    """Where oblique breaks cross a characteristic, as (offset, slope) in the age at birth, and breaks in that age."""
    lines, breaks = [], [_NONE]
    for line in litter.lines:
        by_age, along = line.slopes.get("age", 0.0), sum(line.slopes.values())
        if abs(along) > 1e-12 * abs(by_age):
            lines.append((-line.offset / along, -by_age / along))
        if by_age:
            breaks.append(-(line.offset + along * merged([0.0, care], litter.breaks)) / by_age)
        if by_litter := line.slopes.get("litter_age"):
            breaks.append(age_breaks + (line.offset + by_age * age_breaks) / by_litter)
    return np.array(lines).reshape(-1, 2), np.concatenate(breaks)


def _fitted(edges: Array, rate: Callable[[Array], Array], precision: float) -> Array:
    """Halve panels until Gauss's rule integrates `rate` to `precision`, and a few times more where it is large."""
    nodes, weights = gauss(7)
    points = np.concatenate([nodes, nodes / 2, (1 + nodes) / 2])
    starts, widths, found = edges[:-1], np.diff(edges), [edges]
    for depth in range(100):
        values = rate(starts[:, None] + widths[:, None] * points) * widths[:, None]
        whole, left, right = (values.reshape(-1, 3, len(nodes)) @ weights).T
        split = np.abs(whole - (left + right) / 2) > precision + 1e-14 * whole
        split = (split | ((whole > 4) & (depth < 5))) & (widths > 1e-11 * starts)
        if not split.any() or sum(map(len, found)) > 20_000:
            break
        starts, widths = starts[split], widths[split] / 2
        found.append(starts + widths)
        starts, widths = np.append(starts, starts + widths), np.append(widths, widths)
    return np.unique(np.concatenate(found))
