"""The stable population (13): who is single, who cares for how many, and how many young there are."""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.child_care.cohort import Cohort, Course
from solvers.child_care.model import Life
from solvers.limits import require_affordable
from solvers.outputs import counts, group_edges, require_printable, round_edges
from solvers.rates import Rate
from solvers.renewal.lotka import LifeTable
from solvers.renewal.model import Population
from solvers.renewal.structure import distribution, profile_edges
from solvers.results import Axis, Profile
from solvers.spec import Profiles


class Stable(NamedTuple):
    """Counts, `offspring` and the rate of `births`, for each independent individual."""

    profiles: dict[str, Profile]
    offspring: float
    births: float


class OldAge:
    """The singles past the end of care, who only die. They make a life table of their own."""

    def __init__(self, life: Life) -> None:
        self.table = None
        if life.max_age > life.last_care * (1 + 1e-12):
            one, none = Rate.of(1.0), Rate.of(0.0)
            ages = ("age", life.last_care, life.max_age)
            self.table = LifeTable(Population("child_care", life.scope, *ages, one, life.mortality, none, one))

    def years(self, course: Course, extra_mortality: float) -> float:
        """The time that a cohort spends here, which may be infinite."""
        if not self.table or not course.last:
            return 0.0
        return float(np.exp(math.log(course.last) + self.table.life(extra_mortality).log_years))

    def shares(self, extra_mortality: float, edges: Array) -> Array:
        if not self.table:
            return np.zeros(len(edges) - 1)
        return np.asarray(distribution("age", self.table.life(extra_mortality, edges=edges), edges).values)

    def oldest(self, life: Life, extra_mortality: float) -> float:
        """The end of life, or an age that few pass."""
        if not self.table or math.isfinite(life.max_age):
            return life.max_age
        return float(math.ceil(profile_edges(self.table, self.table.life(extra_mortality), None)[-1]))


def years_lived(course: Course, old: OldAge, extra_mortality: float) -> float:
    return float(course.singles.sum() + course.carers.sum()) + old.years(course, extra_mortality)


def size_axis(life: Life) -> Axis:
    return Axis("litter_size", labels=[str(k) for k in range(1, life.sizes + 1)])


def stable(cohort: Cohort, old: OldAge, growth_rate: float, asked: Profiles | None) -> Stable | None:
    """None where the old outnumber all others without bound."""
    life = cohort.life
    if old.table and math.isinf(old.table.life(growth_rate).log_years):
        return None
    care, oldest = life.care_period, old.oldest(life, growth_rate)
    ages, litter_ages = group_edges(asked, "age", care, oldest), group_edges(asked, "litter_age", 0.0, care)
    by_litter_age = litter_ages is not None
    carer_ages = round_edges(life.maturity_age, life.last_care, 20) if ages is None else ages
    ages = round_edges(care, oldest) if ages is None else ages
    litter_ages = round_edges(0.0, care, 10) if litter_ages is None else litter_ages
    require_printable(life.sizes * len(carer_ages) * len(litter_ages))
    groups = np.union1d(ages, carer_ages)
    require_affordable(cohort.cost(4, groups, litter_ages, by_litter_age), "/profiles", "Ask for wider groups.")

    def shares(level: int) -> tuple[list[Array], float, float]:
        course = cohort.follow(level, growth_rate, groups, litter_ages, by_litter_age)
        total = years_lived(course, old, growth_rate)
        singles = _gathered(course.singles, course.edges, ages, 0)
        singles += old.years(course, growth_rate) * old.shares(growth_rate, ages)
        young = np.arange(1, life.sizes + 1) @ course.carers.sum(axis=1)
        carers = _gathered(course.carers, course.edges, carer_ages, 1)
        carers = _gathered(carers, course.litter_edges, litter_ages, 2) if by_litter_age else carers.sum(axis=2)
        offspring = _gathered(young, course.litter_edges, litter_ages, 0)
        return [singles / total, carers / total, offspring / total], young.sum() / total, course.born / total

    (fine, offspring, births), (coarse, _, _) = shares(4), shares(2)
    by_age, by_litter = Axis("age", edges=ages.tolist()), Axis("litter_age", edges=litter_ages.tolist())
    axes = {
        "singles": [by_age],
        "carers": [size_axis(life), Axis("age", edges=carer_ages.tolist()), *[by_litter] * by_litter_age],
        "offspring": [by_litter],
    }
    profiles = {
        name: counts(values, float(2 * np.abs(values - other).max() / (values.max() or 1) + 1e-13), *axes[name])
        for name, values, other in zip(axes, fine, coarse, strict=True)
    }
    return Stable(profiles, float(offspring), float(births))


def _gathered(values: Array, edges: Array, groups: Array, axis: int) -> Array:
    """Sums over panels, each of which lies in one group or in none."""
    places = np.searchsorted(groups, (edges[1:] + edges[:-1]) / 2)
    values = np.moveaxis(values, axis, 0)
    sums = np.zeros((len(groups) + 1, *values.shape[1:]))
    np.add.at(sums, places, values)
    return np.moveaxis(sums[1:-1], 0, axis)
