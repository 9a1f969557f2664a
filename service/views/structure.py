"""Charts of a population's structure, chosen from the axes of its profiles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from service.views.charts import Bars, Chart, Curve, Curves, Map, Pyramid, Wing
from service.views.cubes import Cube, Dimension, spoken

MOST_TIMES = 6
MOST_CURVES = 12
MOST_PANELS = 4
MOST_BARS = 30
_VISIBLE_ERROR = 0.02
_LOG_SPAN = 1000


def titled(subject: str, cuts: Sequence[str] = ()) -> str:
    return ", ".join([subject if subject.startswith("λ") else subject[:1].upper() + subject[1:], *cuts])


def caution(*cubes: Cube) -> str:
    """Words for a title, if an error is large enough to see. A tolerance does not bind the profiles."""
    error = max(cube.error or 0 for cube in cubes)
    return f" (error up to {100 * error:.0f} %)" if error > _VISIBLE_ERROR else ""


def quantity(cube: Cube) -> str:
    """What the values of `cube.density()` are."""
    if not cube.continuous:
        return ""
    if cube.holds == "value":
        return spoken(cube.name)
    return f"per unit of {' and '.join(map(spoken, cube.continuous))}" if len(cube.continuous) == 1 else "density"


def curve(cube: Cube, label: str, colour: int = 0, dash: str = "") -> Curve:
    """The curve of a cube that has one axis left."""
    (axis,) = cube.dimensions
    order = np.argsort(axis.points, kind="stable")
    return Curve(label, axis.points[order], cube.values[order], axis.edges, colour, dash)


def surface(cube: Cube, x: str, y: str, title: str) -> Map:
    """The map of a cube that has two axes left."""
    values = cube.values if cube.names == [x, y] else cube.values.T
    x_at, y_at = (axis.points if axis.edges is None else axis.edges for axis in (cube[x], cube[y]))
    return Map(title, x_at, y_at, values, quantity(cube), population=True, x_label=spoken(x), y_label=spoken(y))


def over(cube: Cube, x: str, title: str) -> Curves:
    """A curve along `x` for each value of the other axes."""
    others = [axis for axis in cube.names if axis != x]
    parts = replace(cube, cuts=()).slices(others, MOST_TIMES if others == ["t"] else MOST_CURVES)
    curves = [curve(part, ", ".join(part.cuts), n) for n, part in zip(range(MOST_CURVES), parts, strict=False)]
    count = math.prod(len(cube[axis]) for axis in others)
    if others != ["t"] and count > MOST_CURVES:
        title += f" ({len(curves)} of {count})"
    return legible(Curves(title, curves, ordered=others == ["t"], x_label=spoken(x), y_label=quantity(cube)))


def legible(chart: Curves) -> Curves:
    """On a log scale if a linear one would flatten a total's start, or a profile's first times, to nothing."""
    if chart.ordered:
        peaks = [float(curve.y.max()) for curve in chart.curves]
        if not 0 < min(peaks) < max(peaks) / _LOG_SPAN:
            return chart
        chart = replace(chart, scale=(min(peaks) / 30, max(peaks)))
    else:
        spans = [(curve.y.min(), curve.y.max()) for curve in chart.curves if chart.x_label == "t"]
        if not (all(low > 0 for low, _ in spans) and any(high / _LOG_SPAN > low for low, high in spans)):
            return chart
    return replace(chart, log_y=True, y_label=f"{chart.y_label} (log scale)".strip())


def profile_charts(cube: Cube, most: int = MOST_PANELS) -> list[Chart]:
    """Maps of a profile with two continuous axes, curves of one with one, and else bars; at most `most` of them."""
    cube = cube.total([axis for axis in cube.continuous if len(cube[axis]) == 1 and len(cube.continuous) > 1])
    if cube.continuous:
        cube = replace(cube.total([axis for axis in cube.labelled if len(cube[axis]) == 1]), cuts=cube.cuts)
    if "t" in cube.names and (len(cube["t"]) == 1 or len(cube.continuous) > 1):
        cube = cube.latest()
    cube = cube.total(cube.continuous[2:])
    axes = cube.continuous
    name = spoken(cube.name).partition(" by ")[0]
    subject = f"{name} by {' and '.join(map(spoken, axes))}" if axes else name
    if not axes:
        return [over(cube, "t", titled(subject, cube.cuts)) if "t" in cube.names else bars(cube)]
    panels = math.prod(len(cube[axis]) for axis in cube.labelled)
    if len(axes) == 2:
        parts = (cube if panels <= most else cube.total(cube.labelled)).density()
        subject = name + (" by both ages" if axes == ["male_age", "female_age"] else "")
        return [
            surface(p, axes[0], axes[1], titled(subject, p.cuts) + caution(p))
            for p in parts.slices(parts.labelled, most)
        ]
    if panels > most:
        cube = cube.latest()
    facets = cube.labelled if "t" in cube.names else []
    return [over(p, axes[0], titled(subject, p.cuts) + caution(p)) for p in cube.density().slices(facets, most)]


def bars(cube: Cube) -> Bars:
    parts = list(replace(cube, cuts=()).slices(cube.names, MOST_BARS))[:MOST_BARS]
    labels, values = [", ".join(part.cuts) for part in parts], [float(part.values) for part in parts]
    return Bars(titled(spoken(cube.name), cube.cuts), labels, values)


def pyramid_names(cubes: Mapping[str, Cube]) -> list[str]:
    """The profiles that make the wings of a pyramid, if any do."""
    for names in (["males", "females"], ["single_males", "single_females"], ["population"]):
        if all(name in cubes and "age" in cubes[name].names and cubes[name].holds != "value" for name in names):
            return names
    return []


def pyramid(cubes: Mapping[str, Cube]) -> Pyramid:
    """The latest structure by age, over the outline of the earliest."""
    wings, outline_label = [], ""
    for name in pyramid_names(cubes):
        cube = cubes[name]
        single = cubes.get(f"single_{name}")
        by_age = _by_age(cube, [])
        now = by_age.latest()
        if len(cube.labelled) == 1 and 1 < len(cube[cube.labelled[0]]) <= MOST_CURVES:
            parts = _by_age(cube, cube.labelled).latest().slices(cube.labelled, MOST_CURVES)
            layers = [(part.cuts[-1], part.values) for part in parts]
        elif single is not None and single.values.shape == cube.values.shape:
            singles = _by_age(single, []).latest().values
            layers = [("single", singles), ("in a couple", now.values - singles)]
        else:
            layers = [("", now.values)]
        outline = None
        if "t" in by_age.names and len(by_age["t"]) > 1:
            earliest = by_age.take("t", int(np.argmin(by_age["t"].points)))
            outline, outline_label = earliest.values, earliest.cuts[-1]
        wings.append(Wing(spoken(name), layers, outline))
    title = titled("age pyramid", now.cuts) + caution(*(cubes[name] for name in pyramid_names(cubes)))
    return Pyramid(title, _edges(now["age"]), wings, outline_label, x_label="per unit of age", y_label="age")


def _by_age(cube: Cube, keep: Sequence[str]) -> Cube:
    return cube.total([axis for axis in cube.names if axis not in ("t", "age", *keep)]).density()


def _edges(axis: Dimension) -> np.ndarray:
    if axis.edges is not None:
        return axis.edges
    return np.concatenate([axis.points[:1], axis.points[:-1] / 2 + axis.points[1:] / 2, axis.points[-1:]])
