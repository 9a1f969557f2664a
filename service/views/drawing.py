"""Draws a `Picture` with Matplotlib. Every word is set as plain text, whoever wrote it."""

import dataclasses
import io
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Iterable, Sequence
from functools import singledispatch
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter

from service.views.charts import Bars, Chart, Curves, Map, Note, Picture, Pyramid

# After Okabe and Ito's palette, which readers with colour blindness can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#777777")
_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
_INK, _FAINT = "#22303c", "#e3e8ec"
_PANEL_INCHES = (4.8, 3.5)
#: Groups beyond this many are joined by a line; fewer are drawn as the steps they are.
_MOST_STEPS = 16
#: Points beyond this many go into the file as an image.
_MOST_MARKS = 1500
#: The share of the peak below which the far end of a profile is left out.
_NEGLIGIBLE = 1e-3
#: The axes whose far end may be left out.
_TAILED = ("age", "male age", "female age", "duration", "size")
#: Matplotlib overflows as it scales axes near the largest float.
_LARGEST = 1e300
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "lotka",
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.edgecolor": "#8795a1",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.09,
    "grid.color": _FAINT,
    "legend.fontsize": 8.5,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.7,
    "xtick.color": "#8795a1",
    "ytick.color": "#8795a1",
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"], _INK),
}
# With no date in it, a picture has the same bytes each time.
_METADATA: dict[str, dict[str, Any]] = {
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "pdf": {"CreationDate": None},
}
_NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Matplotlib's settings are global.
_settings = threading.Lock()


def render(picture: Picture, format: str = "svg", columns: int | None = None) -> bytes:
    count = len(picture.charts)
    columns = min(count, columns or (2 if count in (2, 4) else 3))
    rows = math.ceil(count / columns)
    title = _plain(picture.title, 50 * columns, lines=3)
    size = (_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows + 0.25 * len(title.splitlines()))
    with _settings, mpl.style.context(["default", _STYLE]), warnings.catch_warnings(), np.errstate(all="ignore"):
        # The reader's fonts set the text, so a glyph that Matplotlib's font lacks does no harm.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(figsize=size, layout="constrained")
        if title:
            figure.suptitle(title, x=0.01, ha="left", fontsize=11, fontweight="bold")
        for n, chart in enumerate(picture.charts):
            axes = figure.add_subplot(rows, columns, n + 1)
            axes.set_title(_plain(chart.title, 48, lines=2))
            axes.set(xlabel=_plain(chart.x_label), ylabel=_plain(chart.y_label))
            drawable = _magnitude(chart) < _LARGEST
            _draw(chart if drawable else Note("", "These numbers are too large to draw. The table has them."), axes)
        file = io.BytesIO()
        figure.savefig(file, format=format, dpi=110, metadata=_METADATA.get(format))
    return file.getvalue()


def _magnitude(part: Any) -> float:
    """The size of the largest number anywhere in a chart."""
    if isinstance(part, np.ndarray | float):
        return float(np.nan_to_num(np.abs(part)).max(initial=0))
    if dataclasses.is_dataclass(part):
        part = [getattr(part, field.name) for field in dataclasses.fields(part)]
    return max(map(_magnitude, part), default=0) if isinstance(part, list | tuple) else 0


def _plain(text: str, width: int = 36, lines: int = 1) -> str:
    """`text` cut to fit, without the characters that XML cannot hold."""
    text = _NOT_XML.sub(" ", text[: 2 * width * lines])
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 1] + "…"]
    return "\n".join(wrapped)


def _legend(axes: Axes, entries: Sequence[tuple[str, Artist]], **options: Any) -> None:
    if entries:
        legend = axes.legend([handle for _, handle in entries], ["-"] * len(entries), **options)
        # Set afterwards, since Matplotlib drops a label that starts with an underscore.
        for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(_plain(label))


def _logarithmic(axis: Axis) -> None:
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _reach(ends: np.ndarray, profiles: Iterable[np.ndarray]) -> float:
    """The end of the last group in which any of `profiles` can be seen."""
    heights = np.nan_to_num(np.abs(np.array(list(profiles)))).max(axis=0)
    seen = np.flatnonzero(heights > _NEGLIGIBLE * heights.max())
    return float(ends[min(seen[-1] + 1, len(ends) - 1)] if len(seen) else ends[-1])


@singledispatch
def _draw(chart: Chart, axes: Axes) -> None:
    raise TypeError(f"No way to draw {type(chart).__name__}")


@_draw.register
def _curves(chart: Curves, axes: Axes) -> None:
    shades = mpl.colormaps["viridis"](np.linspace(0.8, 0, max(curve.colour for curve in chart.curves) + 1))
    dashes = list(dict.fromkeys(curve.dash for curve in chart.curves))
    by_colour: dict[str, Artist] = {}
    seen = []
    for curve in chart.curves:
        colour = shades[curve.colour] if chart.ordered else _COLOURS[curve.colour % len(_COLOURS)]
        lap = 0 if chart.ordered else curve.colour // len(_COLOURS)
        dash = _DASHES[(dashes.index(curve.dash) + lap) % len(_DASHES)]
        x, y = curve.x, curve.y
        if curve.edges is not None and len(y) <= _MOST_STEPS:
            x, y = np.repeat(curve.edges, 2)[1:-1], np.repeat(y, 2)
        seen.append(y if chart.limits is None else y[(x >= chart.limits[0]) & (x <= chart.limits[1])])
        if curve.joined:
            marker = "o" if len(y) <= 12 and curve.edges is None else ""
            axes.plot(x, y, color=colour, linestyle=dash, marker=marker, markersize=4)
            key = Line2D([], [], color=colour, linestyle=_DASHES[lap])
        else:
            (key,) = axes.plot(x, y, "o", color=colour, markersize=3, mew=0, rasterized=len(y) > _MOST_MARKS)
        by_colour.setdefault(curve.label, key)
    axes.grid(True)
    if chart.log_x:
        _logarithmic(axes.xaxis)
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
        _logarithmic(axes.yaxis)
    elif len(heights) and chart.baseline:
        if heights.min() <= 0 <= heights.max():
            axes.axhline(0, color=_INK, linewidth=0.8)
    elif len(heights) and heights.max() > 0 and heights.min() >= -1e-6 * heights.max():
        axes.set_ylim(0, 1.06 * heights.max())
    entries = list(by_colour.items()) if len(by_colour) > 1 else []
    if len(dashes) > 1:
        styles = zip(dashes, _DASHES, strict=False)
        entries += [(label, Line2D([], [], color=_INK, linestyle=dash, linewidth=1.2)) for label, dash in styles]
    _legend(axes, entries, loc="best", ncols=1 + (len(entries) > 7))


def _tint(colour: str, strength: float) -> tuple[float, float, float]:
    red, green, blue = (1 - strength * (1 - channel) for channel in to_rgb(colour))
    return red, green, blue


@_draw.register
def _pyramid(chart: Pyramid, axes: Axes) -> None:
    labels = [label for label, _ in chart.wings[0].layers]
    strengths = np.linspace(0.9, 0.4, len(labels))
    outermost = []
    for n, wing in enumerate(chart.wings):
        side = -1 if n < len(chart.wings) - 1 else 1
        inner = np.zeros(len(chart.edges) - 1)
        for (_, layer), strength in zip(wing.layers, strengths, strict=False):
            outer = inner + np.nan_to_num(layer)
            colour = _tint(_COLOURS[n], strength)
            axes.stairs(
                side * outer, chart.edges, baseline=side * inner, orientation="horizontal", fill=True, color=colour
            )
            inner = outer
        outermost.append(inner)
        if wing.outline is not None:
            outermost.append(np.nan_to_num(wing.outline))
            axes.stairs(side * outermost[-1], chart.edges, orientation="horizontal", color=_INK, linewidth=0.9)
        if len(chart.wings) > 1:
            place: dict[str, Any] = {"transform": axes.transAxes, "ha": "left" if side < 0 else "right", "va": "top"}
            axes.text(0.5 + side * 0.48, 0.98, _plain(wing.label), color=_COLOURS[n], fontweight="bold", **place)
    widest = 1.05 * float(np.max(outermost)) or 1.0
    top = _reach(chart.edges[1:], outermost)
    if np.searchsorted(chart.edges, top) <= 40:
        axes.hlines(chart.edges[1:-1], -widest, widest, color="white", linewidth=0.6, zorder=1)
    axes.set_xlim(-widest if len(chart.wings) > 1 else 0, widest)
    axes.set_ylim(chart.edges[0], top + 0.04 * (top - chart.edges[0]))
    axes.axvline(0, color="white", linewidth=0.8)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):.4g}"))
    axes.locator_params(axis="x", nbins=6)
    entries: list[tuple[str, Artist]] = []
    if len(labels) > 1:
        entries = [
            (label, Patch(color=_tint(_COLOURS[len(chart.wings) - 1], strength)))
            for label, strength in zip(labels, strengths, strict=True)
        ]
    if chart.outline_label:
        entries.append((chart.outline_label, Line2D([], [], color=_INK, linewidth=0.9)))
    _legend(axes, entries, loc="upper right", bbox_to_anchor=(1, 0.93), handlelength=1.2)


def _cell_edges(places: np.ndarray, count: int, log: bool) -> np.ndarray:
    if len(places) > count:
        return places
    if count == 1:
        return places[0] + np.array([-0.5, 0.5])
    middles = np.sqrt(places[:-1]) * np.sqrt(places[1:]) if log else places[:-1] / 2 + places[1:] / 2
    return np.concatenate([places[:1], middles, places[-1:]])


@_draw.register
def _map(chart: Map, axes: Axes) -> None:
    known = chart.values[np.isfinite(chart.values)]
    low, high = chart.scale or ((known.min(), known.max()) if len(known) else (0, 1))
    crosses = chart.signed and low < 0 < high
    # White is nobody on a map of a population; on a sweep's it is a failed point, so no value may look like it.
    scheme = "RdBu" if crosses else "YlGnBu" if chart.population else "viridis"
    norm = CenteredNorm(halfrange=max(-low, high)) if crosses else Normalize(0 if chart.population else low, high)
    colours: dict[str, Any] = {"cmap": scheme, "norm": norm}
    for axis, log in ((axes.xaxis, chart.log_x), (axes.yaxis, chart.log_y)):
        if log:
            _logarithmic(axis)
    if chart.values.ndim == 1:
        many = len(chart.values) > _MOST_MARKS
        colours |= {"edgecolors": "#8795a1", "linewidths": 0 if many else 0.4, "rasterized": many}
        marks: Any = axes.scatter(chart.x, chart.y, 6 if many else 28, chart.values, **colours)
    else:
        x, y = (
            _cell_edges(chart.x, len(chart.values), chart.log_x),
            _cell_edges(chart.y, len(chart.values.T), chart.log_y),
        )
        marks = axes.pcolormesh(x, y, chart.values.T, rasterized=True, **colours)
        if crosses:
            axes.set_facecolor("#b8c0c7")
            axes.contour(chart.x, chart.y, chart.values.T, [0], colors=_INK, linewidths=1.2)
        if chart.population and chart.x_label in _TAILED:
            axes.set_xlim(x[0], _reach(x[1:], chart.values.T))
        if chart.population and chart.y_label in _TAILED:
            axes.set_ylim(y[0], _reach(y[1:], chart.values))
    if chart.limits:
        axes.set_xlim(chart.limits)
    bar = axes.figure.colorbar(marks, ax=axes, label=_plain(chart.value_label), aspect=25)
    bar.outline.set_visible(False)
    if crosses:
        bar.ax.set_ylim(low, high)
        bar.ax.axhline(0, color=_INK, linewidth=1.2)


@_draw.register
def _bars(chart: Bars, axes: Axes) -> None:
    places = range(len(chart.values))
    drawn = axes.barh(places, chart.values, 0.6, color=[_COLOURS[value < 0] for value in chart.values])
    size = 9.5 if len(places) <= 15 else 6
    axes.bar_label(drawn, [f"{value:.4g}" for value in chart.values], padding=3, fontsize=size - 1)
    axes.set_yticks(places, [_plain(label, 28) for label in chart.labels], fontsize=size)
    axes.set_ylim(max(len(places), 3) - 0.5, -0.5)
    low, high = min(0, *chart.values), max(0, *chart.values)
    room = 0.4 * (high - low) or 1.0
    axes.set_xlim(low - room * (low < 0), high + room * (high > 0 or low == 0))
    axes.locator_params(axis="x", nbins=4)
    axes.axvline(0, color=_INK, linewidth=0.8)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


@_draw.register
def _note(chart: Note, axes: Axes) -> None:
    axes.set_axis_off()
    text = "\n".join(_plain(line, 58, lines=12) for line in chart.text.splitlines()[:12])
    axes.text(0, 0.95, text, va="top", linespacing=1.5, transform=axes.transAxes)
