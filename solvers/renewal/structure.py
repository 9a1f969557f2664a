"""What follows from λ: the stable distribution, the reproductive value and the damping rate."""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.outputs import group_edges, round_edges
from solvers.renewal.damping import slowest_oscillation
from solvers.renewal.lifeline import BORN, LAST_DEATH_RATE, LIVED, PLACE
from solvers.renewal.lotka import Life, LifeTable
from solvers.renewal.tallies import births_ahead, group_shares, last_birth, points_of_birth, shares
from solvers.results import Axis, Profile
from solvers.spec import Profiles


class Structure(NamedTuple):
    """The profile `population` is left out where the stable population is infinite."""

    profiles: dict[str, Profile]
    damping_rate: float | None


def structure(table: LifeTable, growth_rate: float, life: Life, asked: Profiles | None) -> Structure:
    x = table.population.variable
    edges = profile_edges(table, life, asked)
    oldest = last_birth(life.panels, life.log_births)
    fine = table.life(growth_rate, edges=edges, longest=(max(life.mean_age / 2, oldest / 200), oldest))
    reached, values = births_ahead(fine.panels, edges, table.population.end if fine.bounded else -math.inf)
    value = Profile([Axis(x, points=reached.tolist())], values, "value")
    profiles = {"reproductive_value": value} if len(reached) else {}
    if math.isinf(fine.log_years):
        return Structure(profiles, None)

    damping = slowest_oscillation(*points_of_birth(fine.panels, fine.log_births), oldest, life.mean_age)
    if not fine.bounded:  # those who never die of old age are outgrown at their own rate
        damping = min(damping, max(growth_rate + fine.panels[-1, LAST_DEATH_RATE], 0.0))
    return Structure({"population": distribution(x, fine, edges), **profiles}, damping if damping < math.inf else None)


def distribution(variable: str, life: Life, edges: Array, total: float = 1.0) -> Profile:
    """The stable population between `edges`, at which the life's panels end."""
    values = total * group_shares(life.panels, life.log_years, edges)
    return Profile([Axis(variable, edges=edges.tolist())], values, "count")


def profile_edges(table: LifeTable, life: Life, asked: Profiles | None) -> Array:
    """The groups asked for, or round ones. Where life has no end, they hold 99.9 % of the population or more."""
    population = table.population
    start, end = population.start, population.end
    if math.isinf(end):
        column, total = (LIVED, life.log_years) if life.log_years < math.inf else (BORN, life.log_births)
        after = min(int(np.searchsorted(shares(life.panels, column, total).cumsum(), 0.999)) + 1, len(life.panels) - 1)
        reach = min(float(life.panels[after, PLACE]) - start, 1e300) or 1.0
        unit = 10.0 ** math.floor(math.log10(reach)) / 2
        end = start + unit * (math.floor(reach / unit) + 1)
    edges = group_edges(asked, population.variable, start, end)
    return round_edges(start, end) if edges is None else edges
