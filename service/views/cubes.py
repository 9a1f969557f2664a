"""The arrays of a result, with named axes, and the ways to cut them down to what can be shown."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.errors import suggest

Result = Mapping[str, Any]
#: A value for each of some axes: a number, or a label.
Choice = Mapping[str, float | str]


class ViewError(ValueError):
    """A view that the result does not have. `parameter` names the option at fault."""

    def __init__(self, parameter: str, detail: str) -> None:
        super().__init__(parameter, detail)
        self.parameter = parameter
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


def choose_view(view: str | None, views: Sequence[str]) -> str:
    """`view` if the result has it, and the first of `views` if none is named."""
    if view is None:
        return views[0]
    if view not in views:
        hint = ""
        if view == "pyramid":
            hint = ' A pyramid needs a profile by age: add "profiles": {"age": 5} to the request.'
        raise ViewError("view", f"This result has no view '{view[:100]}'. Its views are: {', '.join(views)}.{hint}")
    return view


def parse_choice(at: Iterable[str]) -> dict[str, str]:
    """["t:50"] as {"t": "50"}."""
    choice = {}
    for item in at:
        axis, colon, value = item.partition(":")
        if not colon:
            raise ViewError("at", f"'{item[:100]}' should be an axis and a value, such as t:50.")
        choice[axis.strip()] = value
    return choice


def spoken(name: str) -> str:
    """The name of a field as it reads in a title."""
    return {"lambda": "λ"}.get(name, name.replace("_", " "))


@dataclass(frozen=True, slots=True)
class Dimension:
    """An axis. `points` are the middles of the groups where there are `edges`, and indices where `labels`."""

    name: str
    points: np.ndarray
    edges: np.ndarray | None = None
    labels: Sequence[str] | None = None

    @classmethod
    def read(cls, axis: Result) -> "Dimension":
        if axis.get("labels") is not None:
            return cls(axis["name"], np.arange(len(axis["labels"])), labels=axis["labels"])
        if axis.get("edges") is not None:
            edges = np.array(axis["edges"], dtype=float)
            return cls(axis["name"], edges[:-1] / 2 + edges[1:] / 2, edges)
        return cls(axis["name"], np.array(axis["points"], dtype=float))

    def __len__(self) -> int:
        return len(self.points)

    def describe(self, index: int) -> str:
        if self.labels is not None:
            label = self.labels[index]
            return label if self.name == "community" else f"{spoken(self.name).removesuffix(' community')} {label}"
        if self.edges is not None:
            return f"{spoken(self.name)} {self.edges[index]:.6g}–{self.edges[index + 1]:.6g}"
        return f"{spoken(self.name)} = {self.points[index]:.6g}"

    def find(self, value: float | str) -> int:
        """The index of a label, of a time, of the group that holds `value`, or of the point nearest to it."""
        if self.labels is not None:
            label = value if isinstance(value, str) else f"{value:g}"
            if label not in self.labels:
                raise ViewError("at", f"There is no {self.name} '{label[:100]}'. {suggest(label, self.labels)}")
            return self.labels.index(label)
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise ViewError("at", f"{self.name} takes a number, not '{str(value)[:100]}'.")
        nearest = int(np.argmin(np.abs(self.points - number)))
        if self.name == "t":
            if not math.isclose(self.points[nearest], number, rel_tol=1e-6):
                raise ViewError("at", f"The result has no t = {number:g}. The nearest is {self.points[nearest]:.9g}.")
            return nearest
        span = self.points if self.edges is None else self.edges
        if not span.min() <= number <= span.max():
            raise ViewError("at", f"{self.name} runs from {span.min():g} to {span.max():g}, not to {number:g}.")
        if self.edges is None:
            return nearest
        return min(int(np.searchsorted(self.edges, number, side="right")) - 1, len(self) - 1)


@dataclass(frozen=True, slots=True)
class Cube:
    """A quantity over some axes. `cuts` says at which values other axes were fixed."""

    name: str
    dimensions: tuple[Dimension, ...]
    values: np.ndarray
    holds: str = "value"
    error: float | None = None
    cuts: tuple[str, ...] = ()

    @classmethod
    def read(cls, name: str, profile: Result) -> "Cube":
        dimensions = tuple(Dimension.read(axis) for axis in profile["axes"])
        values = np.array(profile["values"], dtype=float).reshape([len(d) for d in dimensions])
        return cls(name, dimensions, values, profile["holds"], profile.get("error"))

    @property
    def names(self) -> list[str]:
        return [dimension.name for dimension in self.dimensions]

    @property
    def continuous(self) -> list[str]:
        """The axes other than time along which a curve can be drawn."""
        return [d.name for d in self.dimensions if d.labels is None and d.name != "t"]

    @property
    def labelled(self) -> list[str]:
        return [d.name for d in self.dimensions if d.labels is not None]

    def __getitem__(self, axis: str) -> Dimension:
        return self.dimensions[self.names.index(axis)]

    def _without(self, axis: str, values: np.ndarray, cuts: tuple[str, ...] = ()) -> "Cube":
        rest = tuple(d for d in self.dimensions if d.name != axis)
        return replace(self, dimensions=rest, values=values, cuts=self.cuts + cuts)

    def take(self, axis: str, index: int) -> "Cube":
        values = np.take(self.values, index, self.names.index(axis))
        return self._without(axis, values, (self[axis].describe(index),))

    def at(self, choice: Choice) -> "Cube":
        """Fixed at the values of `choice`, for those of its axes that this cube has."""
        cube = self
        for axis, value in choice.items():
            if axis in cube.names:
                cube = cube.take(axis, cube[axis].find(value))
        return cube

    def latest(self) -> "Cube":
        return self.take("t", int(np.argmax(self["t"].points))) if "t" in self.names else self

    def total(self, axes: Iterable[str]) -> "Cube":
        """Added up over `axes`. What cannot be added, such as a reproductive value, is taken at their middle."""
        cube = self
        for axis in axes:
            dimension, position = cube[axis], cube.names.index(axis)
            if cube.holds == "value":
                cube = cube.take(axis, len(dimension) // 2)
            elif dimension.labels is not None or (dimension.edges is not None and cube.holds == "count"):
                cube = cube._without(axis, cube.values.sum(position))
            elif dimension.edges is not None:
                cube = cube._without(axis, np.tensordot(cube.values, np.diff(dimension.edges), (position, 0)))
            else:
                cube = cube._without(axis, np.trapezoid(cube.values, dimension.points, axis=position))
        return cube

    def density(self) -> "Cube":
        """Counts per unit of each grouped axis, so that groups of unequal width compare."""
        if self.holds != "count":
            return self
        values = self.values
        for position, dimension in enumerate(self.dimensions):
            if dimension.edges is not None:
                widths = np.diff(dimension.edges).reshape([-1] + [1] * (values.ndim - position - 1))
                values = values / np.where(widths > 0, widths, np.nan)
        return replace(self, values=values, holds="density")

    def slices(self, axes: Sequence[str], most: int) -> Iterator["Cube"]:
        """A cube for each combination of values of `axes`, of which each gives at most `most`, evenly spread."""
        for indices in itertools.product(*(spread(len(self[axis]), most) for axis in axes)):
            cube = self
            for axis, index in zip(axes, indices, strict=True):
                cube = cube.take(axis, index)
            yield cube


def spread(count: int, most: int) -> list[int]:
    """At most `most` of the indices below `count`, the first and the last among them."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def profiles(holder: Result) -> dict[str, Cube]:
    """The profiles of a simulation, a solution or an equilibrium."""
    cubes = (Cube.read(name, profile) for name, profile in holder.get("profiles", {}).items())
    return {cube.name: cube for cube in cubes if cube.values.size}


def totals(result: Result) -> dict[str, Cube]:
    """The totals of a simulation, each with time as its first axis."""
    time = Dimension("t", np.array(result["times"], dtype=float))
    cubes = {}
    for name, nested in result["totals"].items():
        values = np.array(nested, dtype=float)
        axes = [Dimension.read(axis) for axis in result.get("total_axes", {}).get(name, [])]
        cubes[name] = Cube(name, (time, *(axes or _numbered(values.shape[1:]))), values, "count", result.get("error"))
    return cubes


def lists(solution: Result) -> dict[str, Cube]:
    """The figures of a solution that are lists of numbers, labelled as its profiles label axes of that shape."""
    labelled = [
        [Dimension.read(axis) for axis in profile["axes"] if axis.get("labels") is not None]
        for profile in solution.get("profiles", {}).values()
    ]
    cubes = {}
    for name, figure in solution.items():
        if isinstance(figure, list) and figure:
            try:
                values = np.array(figure)
            except ValueError:
                continue
            if values.dtype.kind in "if":
                fitting = (axes for axes in labelled if tuple(map(len, axes)) == values.shape)
                cubes[name] = Cube(name, tuple(next(fitting, _numbered(values.shape))), values.astype(float))
    return cubes


def _numbered(shape: tuple[int, ...]) -> list[Dimension]:
    names = ["index"] if len(shape) == 1 else [f"index_{n + 1}" for n in range(len(shape))]
    return [
        Dimension(name, np.arange(size), labels=[str(i) for i in range(size)])
        for name, size in zip(names, shape, strict=True)
    ]


def scalars(holder: Result) -> dict[str, Any]:
    return {name: value for name, value in holder.items() if not isinstance(value, list | dict)}
