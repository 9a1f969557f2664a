"""Pictures of a sweep: curves over one parameter, maps over two, and a scatter against each of more."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from service.views import cubes
from service.views.charts import Chart, Curve, Curves, Map, Note, Picture
from service.views.cubes import Choice, Result, ViewError, spoken
from service.views.structure import MOST_CURVES, MOST_TIMES, titled
from solvers.errors import suggest

_MOST_PARAMETERS = 9
_MOST_LAYERS = 6


@dataclass(frozen=True, slots=True)
class _Points:
    """The rows that have a value: where each lies, the value, and to which solution it belongs."""

    places: dict[str, np.ndarray]
    values: np.ndarray
    branches: np.ndarray

    def where(self, keep: np.ndarray) -> "_Points":
        return _Points({k: v[keep] for k, v in self.places.items()}, self.values[keep], self.branches[keep])


def _figures(result: Result) -> dict[str, list[Any]]:
    """The columns after the parameters, whose names may repeat a parameter's."""
    first = len(result["parameters"])
    return {name: [row[n] for row in result["rows"]] for n, name in enumerate(result["columns"]) if n >= first}


def _views(figures: Mapping[str, Sequence[Any]]) -> list[str]:
    if "total" in figures:
        names = [name for name in dict.fromkeys(figures["total"]) if name is not None]
    else:
        names = [name for name, column in figures.items() if any(isinstance(value, float) for value in column)]
    return names or ["overview"]


def views(result: Result) -> list[str]:
    return _views(_figures(result))


def picture(result: Result, view: str | None, at: Choice) -> Picture:
    figures = _figures(result)
    view = cubes.choose_view(view, _views(figures))
    problems = [problem for problem in figures.get("problem", []) if problem]
    note = f"Points that failed, left blank: {len(problems)}" if problems else ""
    if view == "overview":
        why = problems[0] if problems else "No point has a solution."
        return Picture(note, [Note("Nothing to draw", why["detail"] if isinstance(why, dict) else why)])

    rows = result["rows"]
    places = {name: np.array([row[n] for row in rows], dtype=float) for n, name in enumerate(result["parameters"])}
    # A failed point stays, as a gap, so that no curve is drawn across it.
    if "total" in figures:
        places["t"] = np.array(figures["t"], dtype=float)
        values, keep = figures["value"], np.array([total in (view, None) for total in figures["total"]])
    else:
        values, keep = figures[view], np.full(len(rows), True)
    branches = np.array([branch or 0 for branch in figures.get("solution", [0] * len(rows))], dtype=int)
    points = _Points(places, np.array(values, dtype=float), branches).where(keep)

    cuts = []
    for axis, value in at.items():
        points, cut = _fix(points, axis, value)
        cuts.append(cut)
    return Picture(note, _charts(points, view, cuts))


def _distinct(values: np.ndarray) -> np.ndarray:
    return np.unique(values[~np.isnan(values)])


def _fix(points: _Points, axis: str, value: float | str) -> tuple[_Points, str]:
    """The points at the value of `axis` that is nearest to `value`."""
    columns = {"solution": points.branches.astype(float), **points.places}
    if axis not in columns:
        raise ViewError("at", f"This sweep has no axis '{axis[:100]}'. {suggest(axis, columns)}")
    distinct = _distinct(columns[axis])
    if not len(distinct):
        raise ViewError("at", f"No point there has a value of {axis}.")
    chosen = distinct[cubes.Dimension(axis, distinct).find(value)]
    return points.where((columns[axis] == chosen) | np.isnan(columns[axis])), f"{axis} = {chosen:.6g}"


def _geometric(distinct: np.ndarray) -> bool:
    """Whether the values are spaced more evenly on a log scale, over at least a factor of 20."""
    if len(distinct) < 3 or distinct[0] <= 0 or distinct[-1] / 20 < distinct[0]:
        return False
    gaps, ratios = np.diff(distinct), np.diff(np.log(distinct))
    return bool(ratios.max() / ratios.sum() < gaps.max() / gaps.sum())


def _charts(points: _Points, view: str, cuts: list[str]) -> list[Chart]:
    moved = [name for name, column in points.places.items() if name != "t" and len(_distinct(column)) > 1]
    times = _distinct(points.places.get("t", np.empty(0)))
    quantity, signed = spoken(view), view == "lambda"
    subject = "growth rate" if signed else quantity
    if len(times) > 1 and len(moved) == 1:
        x = moved[0]
        if len(times) > len(_distinct(points.places[x])):
            return [_curves(points, "t", x, titled(subject, cuts), quantity, signed)]
        return [_curves(points, x, "t", titled(subject, cuts), quantity, signed)]
    if len(times) > 1 and not moved:
        moved = ["t"]
    elif len(times) and not any(cut.startswith("t = ") for cut in cuts):
        points, cut = _fix(points, "t", times[-1])
        cuts = [*cuts, cut]
    counts = {name: len(_distinct(points.places[name])) for name in moved}
    # A parameter with few values, beside others with more, is shown by a curve or a map for each value.
    few = min(counts, key=counts.__getitem__, default="")
    others = [name for name in moved if name != few]
    layered = bool(others) and counts[few] <= _MOST_LAYERS and counts[few] < max(counts.values())
    if len(moved) == 2 or (len(moved) == 3 and layered):
        if len(np.unique(points.branches)) > 1:
            points, cuts = points.where(points.branches == 0), [*cuts, "largest λ"]
        if not layered:
            return [_map(points, moved[0], moved[1], titled(subject, cuts), quantity, signed)]
        if len(moved) == 2:
            return [_curves(points, others[0], few, titled(subject, cuts), quantity, signed)]
        known = _distinct(points.values)
        scale = (known[0], known[-1]) if len(known) else None
        layers = (_fix(points, few, value) for value in _distinct(points.places[few]))
        return [
            replace(_map(layer, others[0], others[1], titled(subject, [*cuts, cut]), quantity, signed), scale=scale)
            for layer, cut in layers
        ]
    if not points.places:
        return [Note(titled(subject, cuts), ", ".join(f"{value:.10g}" for value in points.values[:MOST_CURVES]))]
    title = titled(subject, cuts)
    axes = moved[:_MOST_PARAMETERS] or list(points.places)[:1]
    return [_curves(points, x, None, title, quantity, signed, joined=len(axes) == 1) for x in axes]


def _curves(
    points: _Points, x: str, by: str | None, title: str, quantity: str, signed: bool, joined: bool = True
) -> Curves:
    if by is None:
        branches = np.unique(points.branches)[:MOST_CURVES]
        groups = [(f"solution {n}" if len(branches) > 1 else "", points.branches == n) for n in branches]
    else:
        column, distinct = points.places[by], _distinct(points.places[by])
        chosen = distinct[cubes.spread(len(distinct), MOST_TIMES)]
        groups = [(f"{by} = {value:.6g}", (column == value) | np.isnan(column)) for value in chosen]
    # Solutions are numbered by rank, so where there are several a line would jump from one to another.
    joined = joined and (by is not None or len(groups) == 1)
    curves = []
    for n, (label, keep) in enumerate(groups):
        order = np.argsort(points.places[x][keep], kind="stable")
        curves.append(Curve(label, points.places[x][keep][order], points.values[keep][order], colour=n, joined=joined))
    log_x = x != "t" and _geometric(_distinct(points.places[x]))
    return Curves(title, curves, by is not None, signed, log_x=log_x, x_label=x, y_label=quantity)


def _map(points: _Points, x: str, y: str, title: str, quantity: str, signed: bool) -> Map:
    (xs, i), (ys, j) = (np.unique(points.places[axis], return_inverse=True) for axis in (x, y))
    log_x, log_y = _geometric(xs), _geometric(ys)
    if len(xs) * len(ys) <= 2 * len(points.values):
        values = np.full((len(xs), len(ys)), math.nan)
        values[i, j] = points.values
    else:
        xs, ys, values = points.places[x], points.places[y], points.values
    return Map(title, xs, ys, values, quantity, signed, log_x, log_y, x_label=x, y_label=y)
