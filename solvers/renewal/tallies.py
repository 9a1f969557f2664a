"""Sums over the panels of a life. Each panel's integrals are relative to the survival at its start."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.jit import int64, kernel, kernel_with_sums
from solvers.numerics.elementary import exp
from solvers.renewal.lifeline import (
    AGE,
    AGES,
    BIRTHS,
    BORN,
    BORN_DOUBT,
    DECAY,
    FALL,
    FALL_DOUBT,
    LIVED,
    ORDER,
    PLACE,
)

_EPS = 2.0**-52


@kernel
def shares(panels: Array, column: int, log_total: float) -> Array:
    """Each panel's part of the integral in a column."""
    parts = np.zeros(len(panels))
    for p in range(len(panels)):
        if panels[p, column] > 0:
            parts[p] = math.exp(math.log(panels[p, column]) - panels[p, DECAY] - log_total)
    return parts


@kernel
def totals(panels: Array) -> tuple[float, float, float, float, float]:
    """The logarithms of ∫l, ∫β·l and ∫w·l; the mean age of the births; and the relative error of their sum."""
    sums, logs = np.zeros(3), np.full(3, -math.inf)
    for panel in panels:
        for k in range(3):
            if panel[LIVED + k] > 0:
                logs[k] = max(logs[k], math.log(panel[LIVED + k]) - panel[DECAY])
    moment, doubt = 0.0, 0.0
    for p in range(len(panels) - 1, -1, -1):
        panel = panels[p]
        for k in range(3):
            if panel[LIVED + k] > 0:
                sums[k] += math.exp(math.log(panel[LIVED + k]) - panel[DECAY] - logs[k])
        if panel[BORN] > 0:
            share = math.exp(math.log(panel[BORN]) - panel[DECAY] - logs[1])
            doubt += share * (panel[BORN_DOUBT] / panel[BORN])
            for i in range(ORDER):
                moment += share * (panel[BIRTHS + i] / panel[BORN]) * panel[AGES + i]
        doubt += sums[1] * panel[FALL_DOUBT]
    for k in range(3):
        logs[k] += math.log(sums[k])
    return logs[0], logs[1], logs[2], moment / sums[1], doubt / sums[1] + 16 * _EPS


@kernel_with_sums
def shift_to_root(panels: Array, log_births: float, step: float) -> float:
    """The change of λ at which the panels' own points solve Lotka's equation, by Newton's method from `step`."""
    parts = shares(panels, int64(BORN), log_births)
    for _ in range(8):
        total, moment = 0.0, 0.0
        for p in range(len(panels)):
            if parts[p] > 0:
                panel, scale = panels[p], parts[p] / panels[p, BORN]
                for i in range(ORDER):
                    term = scale * panel[BIRTHS + i] * exp(-step * panel[AGES + i])
                    total, moment = total + term, moment + term * panel[AGES + i]
        miss = log_births + math.log(total)
        step += miss * total / moment
        if not abs(miss) > 1e-8:
            break
    return step


@kernel
def last_birth(panels: Array, log_births: float) -> float:
    """The age past which births are negligible."""
    parts, after = shares(panels, int64(BORN), log_births), len(panels)
    while after > 1 and not parts[after - 1] > 1e-18:
        after -= 1
    return float(panels[after, AGE] if after < len(panels) else panels[-1, BIRTHS - 1])


@kernel
def points_of_birth(panels: Array, log_births: float) -> tuple[Array, Array]:
    """The age of every point, and its share of the births."""
    parts = shares(panels, int64(BORN), log_births)
    ages, births = np.empty(ORDER * len(panels)), np.zeros(ORDER * len(panels))
    for p in range(len(panels)):
        for i in range(ORDER):
            ages[ORDER * p + i] = panels[p, AGES + i]
            if parts[p] > 0:
                births[ORDER * p + i] = parts[p] * (panels[p, BIRTHS + i] / panels[p, BORN])
    return ages, births


@kernel
def group_shares(panels: Array, log_years: float, edges: Array) -> Array:
    """The share of all years that is lived in each group. Panels end at the `edges`."""
    parts, groups, passed = shares(panels, int64(LIVED), log_years), np.zeros(len(edges) - 1), 0
    for p in range(len(panels)):
        place = panels[p, PLACE]
        while passed < len(edges) and edges[passed] - 1e-13 * abs(edges[passed]) <= place:
            passed += 1
        # Whoever has all but reached the largest size belongs to the last group.
        if passed > 0 and (passed < len(edges) or place < edges[-1]):
            groups[min(passed, len(groups)) - 1] += parts[p]
    return groups


@kernel
def births_ahead(panels: Array, edges: Array, end: float) -> tuple[Array, Array]:
    """The edges that a life reaches, and the discounted births still to come for one who is alive at each.

    Past the last panel, those up to `end` are reached.
    """
    ahead = np.zeros(len(panels) + 1)
    for p in range(len(panels) - 1, -1, -1):
        ahead[p] = panels[p, BORN] + math.exp(-panels[p, FALL]) * ahead[p + 1]
    reached, values, count, p = np.empty(len(edges)), np.empty(len(edges)), 0, 0
    for edge in edges:
        while p < len(panels) and panels[p, PLACE] < edge - 1e-13 * abs(edge):
            p += 1
        if edge >= panels[0, PLACE] and (p < len(panels) or edge <= end):
            reached[count], values[count], count = edge, ahead[p], count + 1
    return reached[:count], values[:count]
