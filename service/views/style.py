"""The look that all plots share. Every word is set as plain text, whoever wrote it."""

import re
import textwrap
from typing import Any

# After Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#777777")
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
INK, _FAINT = "#22303c", "#e3e8ec"
STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "lotka",
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.edgecolor": "#8795a1",
    "grid.color": _FAINT,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.loc": "upper center",
    "legend.columnspacing": 1.4,
    "legend.handlelength": 1.7,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.7,
    "xtick.color": "#8795a1",
    "ytick.color": "#8795a1",
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"], INK),
}
_NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def plain(text: str, width: int = 36, lines: int = 1) -> str:
    """`text` cut to fit, without the characters that XML cannot hold."""
    text = _NOT_XML.sub(" ", text[: 2 * width * lines])
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 1] + "…"]
    return "\n".join(wrapped)
