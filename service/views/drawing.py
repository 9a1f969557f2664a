"""Lays a `Picture` out as a file.

Margins are fixed. Measuring the text would take longer than all the drawing, and would make the axes jump as a
parameter moves.
"""

import dataclasses
import io
import math
import threading
import warnings
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from service.views import legends, panels
from service.views.charts import Bars, Chart, Map, Note, Picture, Pyramid
from service.views.style import STYLE, plain
from service.views.ticks import Ticks

#: Lengths are in inches. The height is that of the axes and their title.
_WIDTH, _HEIGHT, _LEFT, _LINE = 4.8, 2.85, 0.92, 0.2
#: Matplotlib overflows as it scales axes near the largest float.
_LARGEST = 1e300
# With no date in it, a picture has the same bytes each time.
_METADATA: dict[str, dict[str, Any]] = {
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "pdf": {"CreationDate": None},
}
# Matplotlib's settings are global.
_settings = threading.Lock()


def render(picture: Picture, format: str = "svg", columns: int | None = None) -> bytes:
    too_large = "These numbers are too large to draw. The table has them."
    charts = [chart if _magnitude(chart) < _LARGEST else Note(chart.title, too_large) for chart in picture.charts]
    columns = min(len(charts), columns or (2 if len(charts) in (2, 4) else 3))
    rows = math.ceil(len(charts) / columns)
    title = plain(picture.title, 46 * columns, lines=3)
    titles = [plain(chart.title, 44, lines=2) for chart in charts]
    top = 0.17 + _LINE * max(len(text.splitlines()) for text in titles)
    bottoms = [0.55 + _LINE * max(map(legends.rows, charts[n * columns :][:columns])) for n in range(rows)]
    up = _HEIGHT - top
    width = _WIDTH * columns
    height = _HEIGHT * rows + sum(bottoms) + (0.1 + _LINE * len(title.splitlines()) if title else 0)
    with _settings, mpl.style.context(["default", STYLE]), warnings.catch_warnings(), np.errstate(all="ignore"):
        # The reader's fonts set the text, so a glyph that Matplotlib's font lacks does no harm.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(figsize=(width, height))
        figure.text(0.1 / width, 1 - 0.1 / height, title, va="top", fontsize=11, fontweight="bold")
        for n, chart in enumerate(charts):
            left, right = _margins(chart)
            row, column = divmod(n, columns)
            x, y = _WIDTH * column + left, _HEIGHT * (rows - 1 - row) + sum(bottoms[row:])
            across = _WIDTH - left - right
            axes = figure.add_axes((x / width, y / height, across / width, up / height))
            axes.set_title(titles[n], x=min(0, (_LEFT - left) / across), pad=8)
            axes.set(xlabel=plain(chart.x_label), ylabel=plain(chart.y_label))
            axes.xaxis.set_major_formatter(Ticks())
            axes.yaxis.set_major_formatter(Ticks())
            axes.xaxis.set_label_coords(0.5, -0.28 / up)
            axes.yaxis.set_label_coords((0.24 - left) / across, 0.5)
            panels.draw(chart, axes)
        file = io.BytesIO()
        figure.savefig(file, format=format, dpi=110, metadata=_METADATA.get(format))
    return file.getvalue()


def _margins(chart: Chart) -> tuple[float, float]:
    """To the left and the right of a chart's axes."""
    if isinstance(chart, Bars):
        letters = min(max(map(len, chart.labels)), panels.BAR_LABEL_LETTERS)
        return max(_LEFT, 0.25 + 0.078 * letters), 0.2
    return {Map: (0.72, 1.1), Pyramid: (0.66, 0.25), Note: (0.3, 0.2)}.get(type(chart), (_LEFT, 0.2))


def _magnitude(part: Any) -> float:
    """The size of the largest number anywhere in a chart."""
    if isinstance(part, np.ndarray | float):
        return float(np.nan_to_num(np.abs(part)).max(initial=0))
    if dataclasses.is_dataclass(part):
        part = [getattr(part, field.name) for field in dataclasses.fields(part)]
    return max(map(_magnitude, part), default=0) if isinstance(part, list | tuple) else 0
