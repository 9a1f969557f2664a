"""Draws each kind of chart on Matplotlib's axes."""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize, to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from service.views import legends
from service.views.charts import Bars, Chart, Curves, Map, Note, Pyramid
from service.views.style import COLOURS, DASHES, INK, plain
from service.views.ticks import Ticks, logarithmic

BAR_LABEL_LETTERS = 24
_FROM_WHITE = LinearSegmentedColormap.from_list("", ["white", "#c9e7d2", "#41b6c4", "#225ea8", "#081d58"])
#: Groups beyond this many are joined by a line; fewer are drawn as the steps they are.
_MOST_STEPS = 16
#: Points beyond this many go into the file as an image.
_MOST_MARKS = 1500
#: The share of the peak below which the far end of a profile is left out.
_NEGLIGIBLE = 1e-3
#: The axes whose far end may be left out.
_TAILED = ("age", "male age", "female age", "duration", "size")


def _reach(ends: np.ndarray, profiles: Iterable[np.ndarray]) -> float:
    """A little past the end of the last group in which any of `profiles` can be seen."""
    heights = np.nan_to_num(np.abs(np.array(list(profiles)))).max(axis=0)
    seen = np.flatnonzero(heights > _NEGLIGIBLE * heights.max())
    if not len(seen) or seen[-1] == len(ends) - 1:
        return float(ends[-1])
    last, following = ends[seen[-1] : seen[-1] + 2]
    return float(min(following, last + 0.1 * abs(last)) if last else following)


@singledispatch
def draw(chart: Chart, axes: Axes) -> None:
    raise TypeError(f"No way to draw {type(chart).__name__}")


@draw.register
def _curves(chart: Curves, axes: Axes) -> None:
    shades = mpl.colormaps["viridis"](np.linspace(0.8, 0, max(curve.colour for curve in chart.curves) + 1))
    dashes = list(dict.fromkeys(curve.dash for curve in chart.curves))
    by_colour: dict[str, Artist] = {}
    seen = []
    for curve in chart.curves:
        colour = shades[curve.colour] if chart.ordered else COLOURS[curve.colour % len(COLOURS)]
        lap = 0 if chart.ordered else curve.colour // len(COLOURS)
        dash = DASHES[(dashes.index(curve.dash) + lap) % len(DASHES)]
        x, y = curve.x, curve.y
        if curve.edges is not None and len(y) <= _MOST_STEPS:
            x, y = np.repeat(curve.edges, 2)[1:-1], np.repeat(y, 2)
        seen.append(y if chart.limits is None else y[(x >= chart.limits[0]) & (x <= chart.limits[1])])
        if curve.joined:
            marker = "o" if len(y) <= 12 and curve.edges is None else ""
            axes.plot(x, y, color=colour, linestyle=dash, marker=marker, markersize=4)
            key = Line2D([], [], color=colour, linestyle=DASHES[lap])
        else:
            (key,) = axes.plot(x, y, "o", color=colour, markersize=3, mew=0, rasterized=len(y) > _MOST_MARKS)
        by_colour.setdefault(curve.label, key)
    axes.grid(True)
    axes.locator_params(axis="y", nbins=7)
    if chart.log_x:
        logarithmic(axes.xaxis)
    else:
        axes.locator_params(axis="x", nbins=7)
    if chart.limits:
        axes.set_xlim(chart.limits)
    elif chart.x_label in _TAILED and all(curve.joined and len(curve.x) > 1 for curve in chart.curves):
        spans = [(curve.x if curve.edges is None else curve.edges, curve.y) for curve in chart.curves]
        axes.set_xlim(min(x[0] for x, _ in spans), max(_reach(x[-len(y) :], [y]) for x, y in spans))
    else:
        axes.margins(x=0.02)
    heights = np.concatenate(seen)
    heights = heights[np.isfinite(heights)]
    if chart.log_y:
        logarithmic(axes.yaxis)
        if chart.scale:
            axes.set_ylim(chart.scale[0], 1.5 * chart.scale[1])
    elif len(heights) and chart.baseline:
        if heights.min() <= 0 <= heights.max():
            axes.axhline(0, color=INK, linewidth=0.8)
    elif len(heights) and heights.max() > 0 and heights.min() >= -1e-6 * heights.max():
        axes.set_ylim(0, 1.06 * (chart.scale[1] if chart.scale else heights.max()))
    marks = list(by_colour.values()) if len(by_colour) > 1 else []
    if len(dashes) > 1:
        marks += [Line2D([], [], color=INK, linestyle=DASHES[n % len(DASHES)], lw=1.2) for n in range(len(dashes))]
    legends.draw(chart, axes, marks)


def _tint(colour: str, strength: float) -> tuple[float, float, float]:
    red, green, blue = (1 - strength * (1 - channel) for channel in to_rgb(colour))
    return red, green, blue


@draw.register
def _pyramid(chart: Pyramid, axes: Axes) -> None:
    strengths = np.linspace(0.9, 0.4, len(chart.wings[0].layers))
    outermost = []
    for n, wing in enumerate(chart.wings):
        side = -1 if n < len(chart.wings) - 1 else 1
        inner = np.zeros(len(chart.edges) - 1)
        for (_, layer), strength in zip(wing.layers, strengths, strict=False):
            outer = inner + np.nan_to_num(layer)
            tint = _tint(COLOURS[n], strength)
            axes.stairs(
                side * outer, chart.edges, baseline=side * inner, orientation="horizontal", fill=True, color=tint
            )
            inner = outer
        outermost.append(inner)
        if wing.outline is not None:
            outermost.append(np.nan_to_num(wing.outline))
            axes.stairs(side * outermost[-1], chart.edges, orientation="horizontal", color=INK, linewidth=0.9, zorder=2)
        if len(chart.wings) > 1:
            place: dict[str, Any] = {"transform": axes.transAxes, "ha": "left" if side < 0 else "right", "va": "top"}
            axes.text(0.5 + side * 0.48, 0.98, plain(wing.label), color=COLOURS[n], fontweight="bold", **place)
    widest = 1.05 * float(np.max(outermost)) or 1.0
    top = _reach(chart.edges[1:], outermost)
    if np.searchsorted(chart.edges, top) <= 40:
        axes.hlines(chart.edges[1:-1], -widest, widest, color="white", linewidth=0.6, zorder=1)
    axes.set_xlim(-widest if len(chart.wings) > 1 else 0, widest)
    axes.set_ylim(chart.edges[0], top + 0.04 * (top - chart.edges[0]))
    axes.axvline(0, color="white", linewidth=0.8)
    axes.xaxis.set_major_formatter(Ticks(mirrored=True))
    axes.locator_params(axis="x", nbins=6)
    axes.locator_params(axis="y", nbins=7, steps=[1, 2, 5, 10])
    colour = COLOURS[len(chart.wings) - 1]
    marks: list[Artist] = [Patch(color=_tint(colour, strength)) for strength in strengths if len(strengths) > 1]
    if chart.outline_label:
        marks.append(Line2D([], [], color=INK, linewidth=0.9))
    legends.draw(chart, axes, marks)


def _cell_edges(places: np.ndarray, count: int, log: bool) -> np.ndarray:
    if len(places) > count:
        return places
    if count == 1:
        return places[0] + np.array([-0.5, 0.5])
    middles = np.sqrt(places[:-1]) * np.sqrt(places[1:]) if log else places[:-1] / 2 + places[1:] / 2
    return np.concatenate([places[:1], middles, places[-1:]])


@draw.register
def _map(chart: Map, axes: Axes) -> None:
    known = chart.values[np.isfinite(chart.values)]
    low, high = chart.scale or ((known.min(), known.max()) if len(known) else (0, 1))
    crosses = chart.signed and low < 0 < high
    # White is nobody on a map of a population; on a sweep's it is a failed point, so no value may look like it.
    scheme = "RdBu" if crosses else _FROM_WHITE if chart.population else "viridis"
    norm = CenteredNorm(halfrange=max(-low, high)) if crosses else Normalize(0 if chart.population else low, high)
    colours: dict[str, Any] = {"cmap": scheme, "norm": norm}
    for axis, log in ((axes.xaxis, chart.log_x), (axes.yaxis, chart.log_y)):
        if log:
            logarithmic(axis)
    if chart.values.ndim == 1:
        many = len(chart.values) > _MOST_MARKS
        colours |= {"edgecolors": "#8795a1", "linewidths": 0 if many or chart.population else 0.4, "rasterized": many}
        marks: Any = axes.scatter(chart.x, chart.y, 6 if many else 28, chart.values, **colours)
    else:
        x, y = (
            _cell_edges(chart.x, len(chart.values), chart.log_x),
            _cell_edges(chart.y, len(chart.values.T), chart.log_y),
        )
        marks = axes.pcolormesh(x, y, chart.values.T, rasterized=True, **colours)
        if crosses:
            axes.set_facecolor("#b8c0c7")
            axes.contour(chart.x, chart.y, chart.values.T, [0], colors=INK, linewidths=1.2)
        if chart.population and chart.x_label in _TAILED:
            axes.set_xlim(x[0], _reach(x[1:], chart.values.T))
        if chart.population and chart.y_label in _TAILED:
            axes.set_ylim(y[0], _reach(y[1:], chart.values))
    if chart.limits:
        axes.set_xlim(chart.limits)
    bar = axes.figure.colorbar(marks, axes.inset_axes((1.03, 0, 0.04, 1)), label=plain(chart.value_label))
    bar.locator, bar.formatter = MaxNLocator(5, steps=[1, 2, 5, 10]), Ticks()
    bar.outline.set_visible(False)
    if crosses:
        bar.ax.set_ylim(low, high)
        bar.ax.axhline(0, color=INK, linewidth=1.2)


@draw.register
def _bars(chart: Bars, axes: Axes) -> None:
    places = range(len(chart.values))
    drawn = axes.barh(places, chart.values, 0.6, color=[COLOURS[value < 0] for value in chart.values])
    size = 9.5 if len(places) <= 15 else 6
    axes.bar_label(drawn, [f"{value:.4g}" for value in chart.values], padding=3, fontsize=size - 1)
    axes.set_yticks(places, [plain(label, BAR_LABEL_LETTERS) for label in chart.labels], fontsize=size)
    axes.set_ylim(max(len(places), 3) - 0.5, -0.5)
    low, high = min(0, *chart.values), max(0, *chart.values)
    room = 0.4 * (high - low) or 1.0
    axes.set_xlim(low - room * (low < 0), high + room * (high > 0 or low == 0))
    axes.locator_params(axis="x", nbins=4)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


@draw.register
def _note(chart: Note, axes: Axes) -> None:
    axes.set_axis_off()
    text = "\n".join(plain(line, 58, lines=12) for line in chart.text.splitlines()[:12])
    axes.text(0, 0.95, text, va="top", linespacing=1.5, transform=axes.transAxes)
