"""A figure that sets several results side by side, as a scenario describes it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from msgspec import Struct

from service.views import cubes, plots, structure
from service.views.charts import Chart, Curves, Map, Picture
from service.views.cubes import Cube, Result, ViewError, spoken

#: Results, each with the label of its request.
Labelled = Sequence[tuple[str, Result]]

_MOST_PANELS = 6
_SHARED_SPAN = 8


class Panel(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """Some `totals` in time, or a `profile` along `x` (a map, with `y`), or a `view` of each result.

    There is a curve for each request and each value of the axes that `at` and `sum` leave.
    """

    title: str = ""
    totals: list[str] = []
    profile: str | None = None
    view: str | None = None
    x: str = "t"
    y: str | None = None
    at: dict[str, float | str] = {}
    sum: list[str] = []
    requests: list[str] | None = None
    limits: tuple[float, float] | None = None
    y_label: str | None = None


def figure(title: str, panels: Sequence[Panel], results: Labelled) -> Picture:
    """The picture of `panels` from `results`. Without panels, each result shows what it has."""
    if panels:
        drawn = [((panel.profile, panel.x, panel.y), chart) for panel in panels for chart in _charts(panel, results)]
        alike = {subject: [chart for other, chart in drawn if other == subject] for subject, _ in drawn}
        return Picture(title, [_scaled(chart, alike[subject]) if subject[0] else chart for subject, chart in drawn])
    pictures = [plots.picture(result).charts for _, result in results]
    share = max(1, min(_MOST_PANELS // len(results), *map(len, pictures)))
    charts = [
        replace(chart, title=f"{label}: {chart.title[:1].lower()}{chart.title[1:]}") if len(results) > 1 else chart
        for (label, _), shown in zip(results, pictures, strict=True)
        for chart in shown[:share]
    ]
    return Picture(title, charts[:_MOST_PANELS])


def _scaled(chart: Chart, alike: Sequence[Chart]) -> Chart:
    """Panels of one profile share a scale, so that they compare, unless that would flatten one of them."""
    arrays = [[each.values] if isinstance(each, Map) else [c.y for c in getattr(each, "curves", [])] for each in alike]
    peaks = [max((float(values.max()) for values in each), default=0) for each in arrays]
    if isinstance(chart, Map | Curves) and not chart.scale and min(peaks) > max(peaks) / _SHARED_SPAN:
        return replace(chart, scale=(0, max(peaks)))
    return chart


def _arrays(panel: Panel, results: Labelled) -> Iterator[tuple[str, Cube]]:
    for label, result in results:
        if panel.profile is None:
            found = cubes.totals(result) if "totals" in result else {}
        else:
            found = cubes.profiles(next(iter(result.get("solutions", [])), result))
        for name in panel.totals if panel.profile is None else [panel.profile]:
            if name in found:
                for axis in (panel.x, panel.y, *panel.sum):
                    if axis is not None and axis not in found[name].names:
                        raise ViewError("figure", f"{name} has no axis '{axis}', only {', '.join(found[name].names)}.")
                yield label, found[name].total(panel.sum).density().at(panel.at)


def _charts(panel: Panel, results: Labelled) -> list[Chart]:
    if panel.requests is not None:
        results = [(label, result) for label, result in results if label in panel.requests]
    if panel.view is not None:
        return [
            replace(chart, title=panel.title or chart.title)
            for _, result in results
            for chart in plots.picture(result, panel.view, panel.at).charts
        ]
    arrays = list(_arrays(panel, results))
    if not arrays:
        raise ViewError("figure", f"No result has {panel.profile or ', '.join(panel.totals)}.")
    several_requests, several_names = (len(set(x)) > 1 for x in zip(*((k, c.name) for k, c in arrays), strict=True))

    parts: list[tuple[str, str, Cube]] = []
    for label, cube in arrays:
        others = [axis for axis in cube.names if axis not in (panel.x, panel.y)]
        for axis in [axis for axis in others if len(cube[axis]) == 1]:
            cube = cube.take(axis, 0)
            others.remove(axis)
        for part in replace(cube, cuts=()).slices(others, structure.MOST_TIMES):
            rest = [spoken(cube.name)] * several_names + list(part.cuts)
            parts.append((label if several_requests else "", ", ".join(rest), part))

    if panel.y is not None:
        titles = [_joined(panel.title, label, rest) + structure.caution(part) for label, rest, part in parts]
        return [
            replace(structure.surface(part, panel.x, panel.y, title), limits=panel.limits)
            for title, (_, _, part) in zip(titles, parts, strict=True)
        ]
    return [_curves(panel, parts)]


def _joined(*words: str) -> str:
    return ", ".join(word for word in words if word)


def _curves(panel: Panel, parts: Sequence[tuple[str, str, Cube]]) -> Curves:
    """Colour tells the requests apart, and dashes the rest; a single request has the colours for the rest."""
    if not parts[0][0]:
        split = [(*rest.rpartition(", ")[::2], part) for _, rest, part in parts]
        parts = [(first, last, part) if first else (last, "", part) for first, last, part in split]
    colours = list(dict.fromkeys(label for label, _, _ in parts))
    curves = [structure.curve(part, label, colours.index(label), rest) for label, rest, part in parts]
    y_label = panel.y_label
    if y_label is None:
        y_label = structure.quantity(parts[0][2]) if panel.profile else ""
    ordered = all(label.startswith("t = ") for label in colours) and len(colours) > 1
    title = panel.title + structure.caution(*(part for _, _, part in parts))
    chart = Curves(title, curves, ordered, limits=panel.limits, x_label=spoken(panel.x), y_label=y_label)
    return structure.legible(chart)
