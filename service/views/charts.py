"""What a plot shows, as plain data. `drawing` decides how it looks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, slots=True)
class Curve:
    """With `edges`, `y` holds a mean for each group. `label` names the colour and `dash` the style of line."""

    label: str
    x: np.ndarray
    y: np.ndarray
    edges: np.ndarray | None = None
    colour: int = 0
    dash: str = ""
    joined: bool = True


@dataclass(frozen=True, slots=True)
class Chart:
    title: str
    x_label: str = field(default="", kw_only=True)
    y_label: str = field(default="", kw_only=True)


@dataclass(frozen=True, slots=True)
class Curves(Chart):
    """`ordered` colours run from light to dark, as for successive times. `baseline` marks y = 0.

    `limits` are those of x, and `scale` those of y.
    """

    curves: Sequence[Curve]
    ordered: bool = False
    baseline: bool = False
    limits: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    scale: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Wing:
    """One side of a pyramid: layers stacked outwards from the axis, and an earlier outline."""

    label: str
    layers: Sequence[tuple[str, np.ndarray]]
    outline: np.ndarray | None = None


@dataclass(frozen=True, slots=True)
class Pyramid(Chart):
    """One wing, or a left and a right one."""

    edges: np.ndarray
    wings: Sequence[Wing]
    outline_label: str = ""


@dataclass(frozen=True, slots=True)
class Map(Chart):
    """`values[i, j]` at `x[i]`, `y[j]`, which are edges if one longer. All flat, they are scattered points.

    A `signed` map has a colour for each sign, and a line where the values cross zero. A `population` map is pale
    where there is nobody. `scale` is the range of the colours, for maps that share one.
    """

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    value_label: str
    signed: bool = False
    log_x: bool = False
    log_y: bool = False
    population: bool = False
    scale: tuple[float, float] | None = None
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Bars(Chart):
    labels: Sequence[str]
    values: Sequence[float]


@dataclass(frozen=True, slots=True)
class Note(Chart):
    """Words, where there is nothing to draw."""

    text: str


@dataclass(frozen=True, slots=True)
class Picture:
    title: str
    charts: Sequence[Chart]
