"""A chart's legend stands below it, where it hides nothing."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from service.views.charts import Chart, Curves, Pyramid
from service.views.style import plain

#: The room in a row, and that of an entry's mark, in letters.
_ROW, _MARK = 64, 7
_LONGEST = 36


def labels(chart: Chart) -> list[str]:
    """The colours that need telling apart, and then the styles of line."""
    if isinstance(chart, Curves):
        groups = [dict.fromkeys(getattr(curve, part) for curve in chart.curves) for part in ("label", "dash")]
        return [label for group in groups if len(group) > 1 for label in group]
    if isinstance(chart, Pyramid):
        layers = [label for label, _ in chart.wings[0].layers]
        return (layers if len(layers) > 1 else []) + ([chart.outline_label] if chart.outline_label else [])
    return []


def rows(chart: Chart) -> int:
    texts = labels(chart)
    longest = min(max(map(len, texts), default=0), _LONGEST)
    return math.ceil(len(texts) / (_ROW // (longest + _MARK)))


def draw(chart: Chart, axes: Axes, marks: Sequence[Artist]) -> None:
    """`marks` go with `labels(chart)`."""
    if texts := labels(chart):
        below = axes.transAxes + ScaledTranslation(-0.2, -0.42, axes.figure.dpi_scale_trans)
        columns = math.ceil(len(texts) / rows(chart))
        legend = axes.legend(marks, ["-"] * len(texts), bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns)
        # Set afterwards, since Matplotlib drops a label that starts with an underscore.
        for text, label in zip(legend.get_texts(), texts, strict=True):
            text.set_text(plain(label, _LONGEST))
