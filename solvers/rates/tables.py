"""A table of a request, checked and turned into a node that looks up rates or densities."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from solvers.arrays import Array
from solvers.errors import ModelError, child
from solvers.rates.graph import Node, Values, apply, number, variable
from solvers.results import Notice
from solvers.spec import VARIABLES, Table

#: Variables that advance with time, so that a group's width is the time spent in it.
CLOCKS = ("age", "male_age", "female_age", "duration", "litter_age")


@dataclass(frozen=True, eq=False)
class Lookup:
    """Values by group, 0 outside the groups. Each axis has one more edge than values; the last may be infinite."""

    edges: tuple[Array, ...]
    values: Array
    linear: bool = False

    def __call__(self, *points: Values) -> Values:
        inside: Values = True
        groups, shares = [], []
        for edges, x in zip(self.edges, points, strict=True):
            last = len(edges) - 2
            group = np.searchsorted(edges[1:-1], x, side="right")
            inside = inside & (x >= edges[0]) & (x <= edges[-1] if self.linear else x < edges[-1])
            groups.append(group)
            if self.linear:
                shares.append(np.where(group < last, (x - edges[group]) / (edges[group + 1] - edges[group]), 0.0))
        if not self.linear:
            return np.where(inside, self.values[tuple(groups)], 0.0)
        total: Values = 0.0
        for corner in product((0, 1), repeat=len(points)):
            weight: Values = 1.0
            for upper, share in zip(corner, shares, strict=True):
                weight = weight * (share if upper else 1.0 - share)
            index = [np.minimum(g + up, n - 1) for g, up, n in zip(groups, corner, self.values.shape, strict=True)]
            total = total + weight * self.values[tuple(index)]
        return np.where(inside, total, 0.0)


def table_node(table: Table, pointer: str, warnings: list[Notice]) -> Node:
    names = [name for name in VARIABLES if getattr(table, name) is not None]
    if not names:
        raise ModelError(pointer, 'A table needs an axis named after its variable, such as "age": [0, 1, 5].')
    values = _values(table, names, child(pointer, "values"))
    edges = [_edges(table, name, count, child(pointer, name)) for name, count in zip(names, values.shape, strict=True)]
    axes = [variable(name) for name in names]
    linear = table.between == "linear"
    if table.holds == "rate":
        return apply("table", *axes, value=Lookup(tuple(edges), values, linear))
    if table.holds == "count":
        if linear:
            raise ModelError(child(pointer, "between"), "Counts belong to whole groups, and cannot be interpolated.")
        return apply("table", *axes, value=_densities(names, edges, values, pointer, warnings))

    clocks = [axis for axis, name in enumerate(names) if name in CLOCKS]
    if len(clocks) != 1:
        detail = f"A table that holds {table.holds} needs exactly one axis of age or duration. Give rates instead."
        raise ModelError(child(pointer, "holds"), detail)
    axis = clocks[0]
    with np.errstate(all="ignore"):
        dying, widths = _dying(table, names[axis], edges[axis], np.moveaxis(values, axis, -1), pointer, warnings)
        rates, slope = -np.log1p(-dying) / widths, dying / widths
    if not linear:
        return apply("table", *axes, value=Lookup(tuple(edges), np.moveaxis(rates, -1, axis)))
    # Survivors fall along a line within each group, which makes the rate s / (1 − s·(age − start)).
    closed = np.isfinite(edges[axis][1:])
    top, bend = (
        apply("table", *axes, value=Lookup(tuple(edges), np.moveaxis(part, -1, axis)))
        for part in (np.where(closed, slope, rates), np.where(closed, slope, 0.0))
    )
    start = apply("table", axes[axis], value=Lookup((edges[axis],), edges[axis][:-1]))
    return apply("/", top, apply("-", number(1), apply("*", bend, apply("-", axes[axis], start))))


def _values(table: Table, names: list[str], pointer: str) -> Array:
    shape = f"one level of lists for each axis ({', '.join(names)})"
    try:
        values = np.array(table.values, dtype=float)
    except ValueError:
        raise ModelError(pointer, f"The rows differ in length or depth. The values need {shape}.") from None
    if values.size == 0:
        raise ModelError(pointer, "The table has no values.")
    if values.ndim != len(names):
        raise ModelError(pointer, f"The values nest {values.ndim} deep, but need {shape}.")
    if table.holds != "rate" and values.min() < 0:
        index = np.argwhere(values < 0)[0]
        detail = f"The value {values[tuple(index)]:g} is negative, in a table that holds {table.holds}."
        raise ModelError("/".join([pointer, *map(str, index)]), detail)
    return values


def _edges(table: Table, name: str, count: int, pointer: str) -> Array:
    starts = np.array(getattr(table, name), dtype=float)
    if len(starts) not in (count, count + 1):
        advice = f"Give {count}, or {count + 1} to end the last group."
        raise ModelError(pointer, f"There are {len(starts)} entries for {count} values. {advice}")
    if len(wrong := np.flatnonzero(starts[1:] <= starts[:-1])):
        i = wrong[0] + 1
        raise ModelError(child(pointer, i), f"The groups must rise, but {starts[i]:g} follows {starts[i - 1]:g}.")
    return starts if len(starts) > count else np.append(starts, np.inf)


def _previous_width(name: str, edges: Array, pointer: str) -> float:
    if len(edges) < 3:
        raise ModelError(child(pointer, name), "The only group has no end, so it has no width. Add where it ends.")
    return float(edges[-2] - edges[-3])


def _densities(names: list[str], edges: list[Array], counts: Array, pointer: str, warnings: list[Notice]) -> Lookup:
    edges = list(edges)
    for axis, name in enumerate(names):
        if name in ("t", "N"):
            continue
        if np.isinf(edges[axis][-1]):
            start = edges[axis][-2]
            end = start + _previous_width(name, edges[axis], pointer)
            edges[axis] = np.append(edges[axis][:-1], end)
            detail = f"The last group has no end, so its count is spread from {start:g} to {end:g}."
            warnings.append(Notice(child(pointer, name), f"{detail} Add an end to choose."))
        with np.errstate(all="ignore"):
            counts = np.moveaxis(np.moveaxis(counts, axis, -1) / np.diff(edges[axis]), -1, axis)
    return Lookup(tuple(edges), counts)


def _dying(
    table: Table, name: str, edges: Array, values: Array, pointer: str, warnings: list[Notice]
) -> tuple[Array, Array]:
    """The probability of dying in each group along the last axis, and the width that it refers to."""
    widths = np.diff(edges)
    endless = np.isinf(widths[-1])
    if table.holds == "survivors":
        if len(widths) < 2:
            raise ModelError(child(pointer, "values"), "Survivors at two ages at least are needed to give a rate.")
        if len(rising := np.argwhere(np.diff(values) > 0)):
            detail = f"Survivors cannot rise, as they do at {name} {edges[rising[0][-1] + 1]:g}."
            raise ModelError(child(pointer, "values"), detail)
        dying = np.ones_like(values)
        np.divide(-np.diff(values), values[..., :-1], out=dying[..., :-1], where=values[..., :-1] > 0)
        unknown = True
    else:
        if len(above := np.argwhere(values > 1)):
            detail = f"The probability {values[tuple(above[0])]:g} at {name} {edges[above[0][-1]]:g} is above 1."
            raise ModelError(child(pointer, "values"), f"{detail} If the table is per 100 or per 1000, divide it.")
        dying = values.copy()
        unknown = bool(endless and (dying[..., -1] == 1).any())
    if endless:
        widths[-1] = _previous_width(name, edges, pointer)
    if unknown:
        dying[..., -1] = -np.expm1(np.log1p(-dying[..., -2]) * widths[-1] / widths[-2])
        detail = f"The table gives no rate from {name} {edges[-2]:g} on, so that of the group before is used."
        warnings.append(
            Notice(
                pointer, f"{detail} Life expectancy and the oldest groups rest on that guess; give rates to avoid it."
            )
        )
    elif endless:
        detail = f"The last group has no end, so its probability is read as that of dying within {widths[-1]:g}."
        warnings.append(Notice(pointer, detail))
    return dying, widths
