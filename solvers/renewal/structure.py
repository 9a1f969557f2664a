"""What follows from λ: the stable distribution, the reproductive value and the damping rate."""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.outputs import counts, group_edges, round_edges
from solvers.renewal.damping import slowest_oscillation
from solvers.renewal.lifeline import AGE, AGES, BIRTHS, BORN, DECAY, LAST_DEATH_RATE, LIVED, PLACE, births_ahead
from solvers.renewal.lotka import Life, LifeTable
from solvers.results import Axis, Profile
from solvers.spec import Profiles


class Structure(NamedTuple):
    """The profile `population` is left out where the stable population is infinite."""

    profiles: dict[str, Profile]
    damping_rate: float | None


def structure(table: LifeTable, growth_rate: float, life: Life, asked: Profiles | None) -> Structure:
    x = table.population.variable
    edges = profile_edges(table, life, asked)
    births = _shares(life, BORN, life.log_births)
    oldest = _start_of_panel(life, AGE, np.flatnonzero(births > 1e-18)[-1] + 1, life.panels[-1, BIRTHS - 1])
    fine = table.life(growth_rate, edges=edges, longest=(max(life.mean_age / 2, oldest / 200), oldest))
    places = fine.panels[:, PLACE]
    first = np.searchsorted(places, edges - 1e-13 * np.abs(edges))
    reached = (edges >= places[0]) & ((first < len(places)) | (fine.bounded & (edges <= table.population.end)))
    value = Profile([Axis(x, points=edges[reached])], births_ahead(fine.panels)[first[reached]], "value")
    profiles = {"reproductive_value": value} if reached.any() else {}
    if math.isinf(fine.log_years):
        return Structure(profiles, None)

    shares = np.exp(np.log(fine.panels[:, BIRTHS:]) - fine.panels[:, DECAY, None] - fine.log_births)
    damping = slowest_oscillation(fine.panels[:, AGES:BIRTHS].ravel(), shares.ravel(), oldest, life.mean_age)
    if not fine.bounded:  # those who never die of old age are outgrown at their own rate
        damping = min(damping, max(growth_rate + fine.panels[-1, LAST_DEATH_RATE], 0.0))
    return Structure({"population": distribution(x, fine, edges), **profiles}, damping if damping < math.inf else None)


def distribution(variable: str, life: Life, edges: Array, total: float = 1.0) -> Profile:
    """The stable population between `edges`, at which the life's panels end."""
    groups = np.searchsorted(edges - 1e-13 * np.abs(edges), life.panels[:, PLACE], side="right")
    # Whoever has all but reached the largest size belongs to the last group.
    groups[(groups == len(edges)) & (life.panels[:, PLACE] < edges[-1])] -= 1
    values = np.bincount(groups, _shares(life, LIVED, life.log_years), len(edges) + 1)[1:-1]
    return counts(total * values, None, Axis(variable, edges=edges))  # type: ignore[arg-type]


def profile_edges(table: LifeTable, life: Life, asked: Profiles | None) -> Array:
    """The groups asked for, or round ones. Where life has no end, they hold 99.9 % of the population or more."""
    population = table.population
    start, end = population.start, population.end
    if math.isinf(end):
        column, total = (LIVED, life.log_years) if life.log_years < math.inf else (BORN, life.log_births)
        last = np.searchsorted(_shares(life, column, total).cumsum(), 0.999) + 1
        reach = min(_start_of_panel(life, PLACE, last, life.panels[-1, PLACE]) - start, 1e300) or 1.0
        unit = 10.0 ** math.floor(math.log10(reach)) / 2
        end = start + unit * (math.floor(reach / unit) + 1)
    edges = group_edges(asked, population.variable, start, end)
    return round_edges(start, end) if edges is None else edges


def _shares(life: Life, column: int, log_total: float) -> Array:
    return np.exp(np.log(life.panels[:, column]) - life.panels[:, DECAY] - log_total)


def _start_of_panel(life: Life, column: int, index: int | np.intp, otherwise: float) -> float:
    return float(life.panels[index, column] if index < len(life.panels) else otherwise)
