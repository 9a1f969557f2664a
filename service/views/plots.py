"""Which pictures a result has. They follow from its shape alone."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from service.views import cubes, structure, sweeps
from service.views.charts import Bars, Chart, Curve, Curves, Map, Note, Picture
from service.views.cubes import Choice, Cube, Dimension, Result, ViewError, spoken
from service.views.structure import titled
from solvers.errors import suggest

Views = dict[str, Callable[[], list[Chart]]]

#: Totals that are no head count, and so do not share an axis with the others.
_NOT_HEAD_COUNTS = ("births", "marriages", "mean")
_MOST_IN_OVERVIEW = 6


def plot_views(result: Result) -> list[str]:
    """The names of the pictures that `result` has. The first is the default."""
    return sweeps.views(result) if "rows" in result else list(_views(result, {})[1])


def picture(result: Result, view: str | None = None, at: Choice | None = None) -> Picture:
    if "rows" in result:
        return sweeps.picture(result, view, at or {})
    title, views = _views(result, at or {})
    return Picture(title, views[cubes.choose_view(view, list(views))]())


def _views(result: Result, at: Choice) -> tuple[str, Views]:
    if "totals" in result:
        return "", _simulation(result, at)
    if result.get("solutions"):
        return _growth(result, at)
    _check_axes(at, [])
    if "solutions" in result:
        return "", {"overview": lambda: [Note("No separable solution", result.get("reason", ""))]}
    figures = {name: value for name, value in cubes.scalars(result).items() if isinstance(value, int | float)}
    text = "\n".join(f"{spoken(name)} = {value:.10g}" for name, value in figures.items())
    return "", {"overview": lambda: [Note("Result", text)]}


def _check_axes(at: Choice, arrays: Iterable[Cube], *more: str) -> None:
    axes = {*more, *(axis for cube in arrays for axis in cube.names)}
    for axis in at:
        if axis not in axes:
            raise ViewError("at", f"This result has no axis '{axis[:100]}'. {suggest(axis, axes)}")


def _structure(profiles: Mapping[str, Cube]) -> Views:
    views: Views = {"pyramid": lambda: [structure.pyramid(profiles)]} if structure.pyramid_names(profiles) else {}
    return views | {name: partial(structure.profile_charts, cube) for name, cube in profiles.items()}


def _structure_in_brief(profiles: Mapping[str, Cube]) -> list[Chart]:
    """The pyramid, and a chart for each profile that the pyramid does not show."""
    wings = structure.pyramid_names(profiles)
    charts: list[Chart] = [structure.pyramid(profiles)] if wings else []
    for name, cube in profiles.items():
        if name.removeprefix("single_").removeprefix("married_") not in wings and name not in wings:
            charts += structure.profile_charts(cube, most=1)
    return charts


def _simulation(result: Result, at: Choice) -> Views:
    totals, profiles = cubes.totals(result), cubes.profiles(result)
    _check_axes(at, [*totals.values(), *profiles.values()])
    now = int(np.argmax(result["times"]))
    if "t" in at:
        now = Dimension("t", np.array(result["times"], dtype=float)).find(at["t"])
    totals = {name: cube.at({axis: at[axis] for axis in at if axis != "t"}) for name, cube in totals.items()}
    profiles = {name: cube.at(at) for name, cube in profiles.items()}

    def each_total() -> list[Chart]:
        return [structure.over(c, "t", titled(spoken(c.name), c.cuts)) for c in totals.values()]

    def overview() -> list[Chart]:
        charts = _structure_in_brief(profiles)
        if not charts:
            return each_total()
        return [*(_head_counts(totals) if len(result["times"]) > 1 else []), *charts][:_MOST_IN_OVERVIEW]

    views: Views = {"overview": overview, "totals": each_total, **_structure(profiles)}
    if result.get("cohorts"):
        views["cohorts"] = partial(_cohorts, result, now)
    return views


def _head_counts(totals: Mapping[str, Cube]) -> list[Chart]:
    counts = [cube for name, cube in totals.items() if name not in _NOT_HEAD_COUNTS]
    parts = [(spoken(cube.name), cube) for cube in counts if not cube.labelled]
    if len(parts) == 1:
        # A lone total has room beside it for its breakdown.
        for cube in [cube for cube in counts if len(cube.labelled) == 1 and len(cube[cube.labelled[0]]) > 1][:1]:
            parts += [(part.cuts[-1], part) for part in cube.slices(cube.labelled, structure.MOST_CURVES - 1)]
    curves = [structure.curve(cube, label, n) for n, (label, cube) in enumerate(parts)]
    title = titled(f"{parts[0][0]} in time") if len(parts) == 1 else "Totals in time"
    return [structure.legible(Curves(title, curves, x_label="t"))] if curves else []


def _cohorts(result: Result, now: int) -> list[Chart]:
    charts: list[Chart] = []
    for name, in_time in result["cohorts"].items():
        points, masses = np.array(in_time[now]["points"], dtype=float), np.array(in_time[now]["masses"], dtype=float)
        title = f"Cohorts of {spoken(name)}, t = {result['times'][now]:.6g}"
        if points.ndim == 2:
            men, women = points.T
            charts.append(
                Map(title, men, women, masses, "mass", population=True, x_label="male age", y_label="female age")
            )
        else:
            charts.append(
                Curves(title, [Curve("", points, masses, joined=False)], x_label="age or size", y_label="mass")
            )
    return charts


def growth_rate(solution: Result) -> str:
    """λ to the digits that its error allows."""
    rate, error = solution["lambda"], solution["error"]
    if error <= 0:
        return f"λ = {rate!r}"
    decimals = int(np.clip(-np.floor(np.log10(error)), 0, 300))
    return f"λ = {repr(round(rate, decimals) + 0.0).removesuffix('.0')} ± {error:.1e}"


def _growth(result: Result, at: Choice) -> tuple[str, Views]:
    solutions = result["solutions"]
    numbers = [str(n) for n in range(len(solutions))]
    number = Dimension("solution", np.arange(len(numbers)), labels=numbers).find(at.get("solution", "0"))
    solution = solutions[number]
    profiles, lists = cubes.profiles(solution), cubes.lists(solution)
    _check_axes(at, [*profiles.values(), *lists.values()], "solution")
    profiles = {name: cube.at(at) for name, cube in profiles.items()}

    def rates() -> list[Chart]:
        stability = {True: ", stable", False: ", unstable", None: ""}
        labels = [f"solution {n}{stability[each.get('stable')]}" for n, each in enumerate(solutions)]
        values = [each["lambda"] for each in solutions]
        return [Bars("Growth rates", labels[: structure.MOST_BARS], values[: structure.MOST_BARS], x_label="λ")]

    extras: Views = {name: partial(structure.profile_charts, cube.at(at)) for name, cube in lists.items()}
    if solution.get("sensitivities"):
        extras["sensitivities"] = partial(_responses, "Sensitivities", "dλ / d parameter", solution["sensitivities"])
    if any(value is not None for value in solution.get("elasticities", {}).values()):
        extras["elasticities"] = partial(_responses, "Elasticities", "elasticity of λ", solution["elasticities"])
    if len(solutions) > 1:
        extras["solutions"] = rates
    steady = [(each, cubes.profiles(each)) for each in result.get("equilibria", []) if each.get("profiles")]
    if steady:
        extras["equilibria"] = lambda: [
            replace(chart, title=f"{chart.title}, steady at N = {each['N']:.4g}")
            for each, arrays in steady[: structure.MOST_PANELS]
            for cube in list(arrays.values())[:2]
            for chart in structure.profile_charts(cube.at(at), most=1)
        ]

    def overview() -> list[Chart]:
        charts = _structure_in_brief(profiles)
        charts += [chart for name in ("solutions", "equilibria") if name in extras for chart in extras[name]()[:1]]
        charts += [chart for name in lists for chart in extras[name]()][: max(0, 4 - len(charts))]
        return charts[:_MOST_IN_OVERVIEW] or rates()

    title = growth_rate(solution) + (f" (solution {number})" if len(solutions) > 1 else "")
    return title, {"overview": overview, **_structure(profiles), **extras}


def _responses(title: str, x_label: str, figures: Mapping[str, float | None]) -> list[Chart]:
    known = sorted(((name, value) for name, value in figures.items() if value is not None), key=lambda x: -abs(x[1]))
    if not known:
        return [Note(title, "None is defined.")]
    if len(known) > structure.MOST_BARS:
        title, known = f"{title} (the largest {structure.MOST_BARS} of {len(known)})", known[: structure.MOST_BARS]
    return [Bars(title, [name for name, _ in known], [value for _, value in known], x_label=x_label)]
