"""The numbers along an axis."""

from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, FuncFormatter, NullFormatter


def _short(value: float) -> str:
    """A tick's label, without the zeros that would push it out of the margin."""
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return f"{value:g}".replace("-", "−")
    digits, exponent = f"{value:e}".split("e")
    return f"{float(digits):g}e{int(exponent)}".replace("-", "−")


class Ticks(Formatter):
    """Labels that need no power of ten in a corner, where it would be missed."""

    def __init__(self, mirrored: bool = False) -> None:
        self._mirrored = mirrored

    def __call__(self, value: float, pos: int | None = None) -> str:
        return _short(abs(value) if self._mirrored else value)

    def format_ticks(self, values: list[float]) -> list[str]:
        # The tick at zero may be a rounding error away from it.
        trace = 1e-9 * max(map(abs, values), default=0)
        labels = [self(value if abs(value) > trace else 0) for value in values]
        return labels if self._mirrored or len(set(labels)) == len(labels) else [f"{value:.12g}" for value in values]


def logarithmic(axis: Axis) -> None:
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_formatter(FuncFormatter(lambda value, _: _short(value)))
    axis.set_minor_formatter(NullFormatter())
