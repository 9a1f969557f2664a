"""The cohorts of men, women and couples, and their ODEs (30)-(32).

Cohort 0 is the boundary cohort. Cohort i spans one step of age from its edge, (i − 1)·step plus the time since
the last cohort was opened. First moments are taken from the edges, which move with everyone, so only births and
marriages change them. `persons[:, sex, i]` are mass and moment; `couples[:, i, j]` are mass and both moments.
"""

from typing import NamedTuple

import numpy as np

from solvers.boxcar.journey import Array, Flags, Snapshot, breakdown, occupied
from solvers.boxcar.runge_kutta import MAX_HAZARD, SLOPE_SPAN, TIMES, WEIGHTS
from solvers.rates import Rate
from solvers.results import Cohorts
from solvers.two_sex.boxcar_marriages import Singles, add_marriages, singles

#: How many values of Θ are taken at once, so that they stay in the cache.
_BLOCK = 32_768


class Course(NamedTuple):
    """The rates, by sex where they come in pairs. Along each age Θ has `breaks`, and is taken at so many `nodes`."""

    mortality: tuple[Rate, Rate]
    eligibility: tuple[Rate, Rate]
    births: tuple[Rate, Rate]
    couple_loss: Rate
    marriage_rate: Rate
    breaks: tuple[Array, Array]
    nodes: tuple[int, int]
    gamma: float
    max_age: float
    step: float
    substeps: int


class _Living(NamedTuple):
    """Mean ages and masses by sex, the spouses' own mean ages, and the couples. Past `max_age` the masses are 0."""

    edges: Array
    ages: Array
    masses: Array
    spouses: Array
    couples: Array


class Train:
    """Its arrays are replaced, never changed in place."""

    def __init__(self, course: Course, persons: Array, couples: Array) -> None:
        self.course, self.persons, self.couples = course, persons, couples
        self.time = self.opened = self.work = 0.0
        self._open()

    def advance(self, stops: Array, opens: Flags) -> None:
        for stop, opening in zip(stops, opens, strict=True):
            length = (stop - self.time) / self.course.substeps
            for k in range(self.course.substeps):
                self._substep(self.time + k * length, length)
            self.time = stop
            mass, moment = self.persons[:, :, 0]
            if (mass < 0).any() or (np.abs(moment - self.course.step / 2 * mass) > self.course.step * mass).any():
                raise breakdown(stop)
            if opening:
                self._open()

    def snapshot(self) -> Snapshot:
        living, time = self._living(self.persons, self.couples, self.time), self.time * (1 + 1e-14)
        totals = {
            "males": living.masses[0].sum(),
            "females": living.masses[1].sum(),
            "couples": living.couples.sum(),
            "births": self._births(living, time).sum(),
            "marriages": self._marriages(living, time)[0].sum(),
        }
        cohorts = {"couples": occupied(living.spouses.reshape(2, -1).T, living.couples.ravel())}
        others: dict[str, Cohorts] = {}
        for sex, name in enumerate(("males", "females")):
            ages, masses, married = living.ages[sex], living.masses[sex], living.couples.sum(axis=1 - sex)
            cohorts[name] = occupied(ages, masses)
            others |= {f"married_{name}": Cohorts(ages, married), f"single_{name}": Cohorts(ages, masses - married)}
        return Snapshot(totals, cohorts, others)

    def _open(self) -> None:
        """Open a boundary cohort, and drop the oldest cohorts where nobody is left."""
        self.opened = self.time
        persons, couples = (
            np.pad(self.persons, ((0, 0), (0, 0), (1, 0))),
            np.pad(self.couples, ((0, 0), (1, 0), (1, 0))),
        )
        living = self._living(persons, couples, self.time)
        count = np.flatnonzero(living.masses.any(axis=0)).max(initial=0) + 1
        self.persons = (persons * (living.masses > 0))[:, :, :count]
        self.couples = (couples * (living.couples > 0))[:, :count, :count]

    def _substep(self, time: float, length: float) -> None:
        """Each array obeys y' = −c·y + source, and so y = (y₀ + ∫ source/survival)·survival."""
        starts = stage = [self.persons, self.couples]
        hazards: list[list[Array]] = [[], []]
        gains: list[list[Array]] = [[], []]
        survival = [np.ones(1), np.ones(1)]
        for moment, weights in zip(TIMES, WEIGHTS[1:], strict=True):
            slopes, stage = self._slopes(stage[0], stage[1], time + moment * length), []
            for n, (loss, source) in enumerate(slopes):
                hazards[n].append(np.minimum(loss * length, MAX_HAZARD))
                gains[n].append(source * (length / survival[n]))
                survival[n] = np.exp(-np.maximum(sum(map(np.multiply, weights, hazards[n])), 0.0))
                stage.append(sum(map(np.multiply, weights, gains[n]), starts[n]) * survival[n])
        self.persons, self.couples = stage

    def _living(self, persons: Array, couples: Array, time: float) -> _Living:
        step, end = self.course.step, self.course.max_age
        edges = step * np.arange(-1, persons.shape[2] - 1) + (time - self.opened)
        ages = edges + _offsets(persons, step)[0]
        alive = ages < end * (1 - 1e-12)
        spouses = np.clip(_offsets(couples, step), 0.0, step)
        spouses[0] += edges[:, None]
        spouses[1] += edges
        return _Living(
            edges,
            np.clip(ages, 0.0, end * (1 - 1e-12)),
            np.maximum(persons[0], 0.0) * alive,
            np.clip(spouses, 0.0, end * (1 - 1e-12)),
            np.maximum(couples[0], 0.0) * np.outer(*alive),
        )

    def _slopes(self, persons: Array, couples: Array, time: float) -> tuple[tuple[Array, Array], ...]:
        """The rate of loss and the source, for persons and for couples."""
        course, living = self.course, self._living(persons, couples, time)
        span = SLOPE_SPAN * course.max_age
        deaths, newborn = np.empty_like(living.ages), np.zeros_like(persons)
        for sex, births in enumerate(self._births(living, time)):
            deaths[sex] = course.mortality[sex](t=time, age=living.ages[sex])
            deaths[sex, 0], near, far = course.mortality[sex](t=time, age=span * np.arange(3) + 1e-300)
            slope = (4 * (near - deaths[sex, 0]) - (far - deaths[sex, 0])) / (2 * span)
            gain = births - slope * (persons[1, sex, 0] + living.edges[0] * persons[0, sex, 0])
            newborn[:, sex, 0] = gain, -living.edges[0] * gain
        loss = course.couple_loss(t=time, male_age=living.spouses[0], female_age=living.spouses[1])
        return (deaths, newborn), (loss, self._marriages(living, time))

    def _births(self, living: _Living, time: float) -> Array:
        at = {"t": time, "male_age": living.spouses[0], "female_age": living.spouses[1]}
        return np.array([np.vdot(rate(**at), living.couples) for rate in self.course.births])

    def _marriages(self, living: _Living, time: float) -> Array:
        """N/D and N̄/D. Marriages are not negative, and the spouses' mean ages lie in their cohorts: hence (33)."""
        course = self.course
        men, women = (self._singles(living, sex, time) for sex in range(2))
        sums = np.zeros((3, *living.couples.shape))
        if not (len(men.ages) and len(women.ages)):
            return sums
        eligible = course.gamma + men.weights.sum() + women.weights.sum()
        women = Singles(women.cohort, women.ages, women.weights / eligible, women.moments / eligible)
        rows = _BLOCK // len(women.ages) + 1
        for first in range(0, len(men.ages), rows):
            some = Singles._make(column[first : first + rows] for column in men)
            rate = course.marriage_rate(t=time, male_age=some.ages[:, None], female_age=women.ages)
            add_marriages(rate, some, women, sums)
        np.maximum(sums, 0.0, out=sums)
        np.minimum(sums[1:], course.step * sums[0], out=sums[1:])
        return sums

    def _singles(self, living: _Living, sex: int, time: float) -> Singles:
        spouses, couples = (each.T if sex else each for each in (living.spouses[sex], living.couples))
        ages, weights = np.empty((2, len(couples), len(couples) + 1))
        ages[:, 0], ages[:, 1:] = living.ages[sex], spouses
        weights[:, 0], weights[:, 1:] = living.masses[sex], -couples
        weights *= self.course.eligibility[sex](t=time, age=ages)
        return singles(ages, weights, living.edges, self.course.breaks[sex], self.course.nodes[sex])


def _offsets(cohorts: Array, step: float) -> Array:
    """How far each mean lies from its cohort's edge. An empty cohort's is taken to be its middle."""
    return np.divide(cohorts[1:], cohorts[0], out=np.full_like(cohorts[1:], step / 2), where=cohorts[0] > 0)
