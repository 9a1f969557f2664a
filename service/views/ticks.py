"""The numbers along an axis."""

from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, NullFormatter


def _fits(value: float) -> bool:
    """Whether it fits a margin when written out."""
    return value == 0 or 1e-4 <= abs(value) < 1e6


def _label(value: float, written_out: bool, digits: int = 6) -> str:
    if written_out or value == 0:
        text = f"{value:,.{digits}g}" if abs(value) >= 1e4 else f"{value + 0.0:.{digits}g}"
    else:
        leading, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{leading.rstrip('0').rstrip('.')}e{int(exponent)}"
    return text.replace("-", "−")


class Ticks(Formatter):
    """Labels that need no power of ten in a corner, where it would be missed. `mirrored` ones have no sign."""

    def __init__(self, mirrored: bool = False, log: bool = False) -> None:
        self._log = log
        self._mirrored = mirrored

    def __call__(self, value: float, pos: int | None = None) -> str:
        return self.format_ticks([value])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        # The tick at zero may be a rounding error away from it.
        trace = 0 if self._log else 1e-9 * max(map(abs, values), default=0)
        shown = [0.0 if abs(value) < trace else abs(value) if self._mirrored else value for value in values]
        written_out = all(map(_fits, shown))
        labels = [_label(value, written_out) for value in shown]
        if self._mirrored or len(set(labels)) == len(labels):
            return labels
        return [_label(value, written_out, 14) for value in shown]


def logarithmic(axis: Axis) -> None:
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_formatter(Ticks(log=True))
    axis.set_minor_formatter(NullFormatter())
