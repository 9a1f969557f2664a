"""One request over many values of its parameters: the points, and the tidy table of their answers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from itertools import product
from typing import Annotated, Any, Literal, Self

import msgspec
import numpy as np
from msgspec import Meta, Struct, field
from msgspec.structs import replace

import solvers
from solvers.decoding import convert, parse_json
from solvers.errors import Fault, ModelError, child, suggest
from solvers.limits import Cost, current_limits, require_affordable
from solvers.results import Notice
from solvers.spec import Spec

MAX_POINTS = 200_000
#: A sweep may take as much work as this many single requests.
WORK_ALLOWANCE = 100
_MAX_WARNINGS = 20
#: A row of the table at its peak, as Python objects.
_ROW_BYTES = 1000

Row = dict[str, Any]


class Range(Spec, kw_only=True):
    """`count` values from `from` to `to`, both included, at equal differences or (`log`) equal ratios."""

    start: float = field(name="from")
    stop: float = field(name="to")
    count: Annotated[int, Meta(ge=2, le=MAX_POINTS)]
    scale: Literal["linear", "log"] = "linear"


Values = Annotated[list[float], Meta(min_length=1, max_length=MAX_POINTS)]


class SweepRequest(Spec, kw_only=True):
    """One of `growth` and `simulate`, over one of `grid` (every combination) and `points`."""

    growth: dict[str, Any] | None = None
    simulate: dict[str, Any] | None = None
    grid: Annotated[dict[str, Values | Range], Meta(min_length=1)] | None = None
    points: Annotated[list[dict[str, float]], Meta(min_length=1, max_length=MAX_POINTS)] | None = None


class SweepResult(Struct):
    """A tidy table. Its first columns are the `parameters`, and its last says why a point has no answer."""

    parameters: list[str]
    columns: list[str]
    rows: list[list[float | str | bool | None]]
    warnings: list[Notice]


EXAMPLE = {
    "growth": {"model": {"kind": "one_sex", "parameters": {"b": 0.05}, "mortality": 0.02, "fertility": "b"}},
    "grid": {"b": {"from": 0.01, "to": 0.05, "count": 5}},
}


@contextmanager
def within(pointer: str) -> Iterator[None]:
    """Make the pointers of a part's errors start from the whole request."""
    try:
        yield
    except ModelError as error:
        first, *more = (Fault(pointer + fault.pointer, fault.detail) for fault in error.faults)
        raise ModelError(first.pointer, first.detail, error.cause, error.error_reached, more) from None


def _values(axis: list[float] | Range, pointer: str) -> list[float]:
    if isinstance(axis, list):
        return [value + 0.0 for value in axis]
    if axis.scale == "log" and not (min(axis.start, axis.stop) > 0 or max(axis.start, axis.stop) < 0):
        raise ModelError(pointer, "A log scale needs `from` and `to` of one sign, and neither of them 0.")
    if not math.isfinite(2 * (abs(axis.stop) + abs(axis.start))):
        raise ModelError(pointer, "`from` and `to` are too large to divide into steps.")
    values = (np.geomspace if axis.scale == "log" else np.linspace)(axis.start, axis.stop, axis.count)[1:-1]
    # To 15 digits, so that the third of 0.1, 0.2, … is the 0.3 that a caller would write, and has its key.
    widest = max(abs(axis.start), abs(axis.stop))
    if axis.scale == "log" or widest == 0:
        inner = [float(f"{value:.15g}") for value in values.tolist()]
    else:
        inner = [round(value, 14 - math.floor(math.log10(widest))) for value in values.tolist()]
    return [value + 0.0 for value in (axis.start, *inner, axis.stop)]


def _require_parameters(names: Iterable[str], known: dict[str, float], pointer: str) -> None:
    for name in names:
        if name not in known:
            advice = suggest(name, known) if known else "Name it in the model's `parameters`, and use it in a rate."
            raise ModelError(child(pointer, name), f"The model has no parameter '{name}'. {advice}")


@dataclass(frozen=True, slots=True)
class Sweep:
    """A checked sweep. `names` are in alphabetical order; `axes` is set for a grid, and `listed` for points."""

    operation: str
    base: Any
    names: list[str]
    axes: list[list[float]] | None = None
    listed: Sequence[Sequence[float]] = ()

    @classmethod
    def decode(cls, data: Any) -> Self:
        """From JSON bytes or builtins. A point that leaves a parameter out has the model's own value."""
        spec = convert(parse_json(data) if isinstance(data, bytes) else data, SweepRequest)
        if (spec.growth is None) == (spec.simulate is None):
            raise ModelError("", "Give exactly one of `growth` and `simulate`: the request to repeat at each point.")
        if (spec.grid is None) == (spec.points is None):
            raise ModelError("", "Give exactly one of `grid` and `points`: the values of the parameters.")
        operation = "simulate" if spec.growth is None else "growth"
        with within(f"/{operation}"):
            base: Any = solvers.decode(operation, getattr(spec, operation))
        known = base.model.parameters
        if spec.points is not None:
            for index, point in enumerate(spec.points):
                _require_parameters(point, known, f"/points/{index}")
            names = sorted({name for point in spec.points for name in point})
            require_affordable(Cost(0, 100 * len(names) * len(spec.points)), "/points", "Sweep fewer points.")
            listed = [[point.get(name, known[name]) + 0.0 for name in names] for point in spec.points]
            return cls(operation, base, names, listed=listed)
        grid = spec.grid or {}
        _require_parameters(grid, known, "/grid")
        if math.prod(len(axis) if isinstance(axis, list) else axis.count for axis in grid.values()) > MAX_POINTS:
            raise ModelError("/grid", f"The grid has more than {MAX_POINTS:,} points. Use fewer values.", "limit")
        names = sorted(grid)
        return cls(operation, base, names, [_values(grid[name], child("/grid", name)) for name in names])

    def canonical(self) -> bytes:
        """JSON that decodes to the same sweep, and is the same for equal sweeps."""
        where: dict[str, Any]
        if self.axes is None:
            where = {"points": [dict(zip(self.names, point, strict=True)) for point in self.listed]}
        else:
            where = {"grid": dict(zip(self.names, self.axes, strict=True))}
        return msgspec.json.encode({self.operation: msgspec.Raw(solvers.canonical(self.base)), **where})

    def points(self) -> Sequence[Sequence[float]]:
        """On a grid, the last parameter varies fastest."""
        return self.listed if self.axes is None else list(product(*self.axes))

    def request(self, point: Sequence[float]) -> Any:
        """The request that this point would be alone."""
        parameters = self.base.model.parameters | dict(zip(self.names, point, strict=True))
        return replace(self.base, model=replace(self.base.model, parameters=parameters))

    def keyed(self) -> Iterator[tuple[str, bytes]]:
        """The key and canonical form of each point's `request`, without normalising the model for each."""
        plain, salt = msgspec.json.decode(solvers.canonical(self.base)), solvers.fingerprint().encode()
        for point in self.points():
            plain["model"]["parameters"].update(zip(self.names, point, strict=True))
            canonical = msgspec.json.encode(plain)
            yield sha256(salt + canonical).hexdigest(), canonical

    def split(self, size: int) -> list["Sweep"]:
        points = self.points()
        return [
            Sweep(self.operation, self.base, self.names, listed=points[start : start + size])
            for start in range(0, len(points), size)
        ]

    def estimate(self) -> float:
        """The least work of the whole, going by one point. Refuses a sweep that is past the limits."""
        count = len(self.listed) if self.axes is None else math.prod(map(len, self.axes))
        pointer = "/points" if self.axes is None else "/grid"
        rows = 4 * len(self.base.times) if self.operation == "simulate" else 1
        each = rows * (_ROW_BYTES + 16 * len(self.names)) + len(solvers.canonical(self.base))
        require_affordable(Cost(0, count * each), pointer, "Sweep fewer points, or ask for fewer times.")
        middle = self.listed[count // 2] if self.axes is None else [axis[len(axis) // 2] for axis in self.axes]
        try:
            work = count * solvers.plan(self.request(middle)).cost.work
        except ModelError:
            return 0.0
        if work > (allowed := WORK_ALLOWANCE * current_limits().work):
            excess = f"This needs about {work / 1e9:.3g} s of work, and the limit for a sweep is {allowed / 1e9:.3g} s."
            raise ModelError(pointer, f"{excess} Sweep fewer points, or loosen the tolerance.", "limit")
        return work

    def tabulate(self, answers: Sequence["PointAnswer"]) -> SweepResult:
        """The table of one answer for each point."""
        leading = ("solution", "lambda", "error") if self.operation == "growth" else ("t", "total", "value", "error")
        figures = list(dict.fromkeys([*leading, *(name for answer in answers for row in answer.rows for name in row)]))
        taken = {"key", "problem", *figures}
        names = [f"parameters.{name}" if name in taken else name for name in self.names]
        rows = [
            [*point, answer.key, *map(row.get, figures), answer.problem]
            for point, answer in zip(self.points(), answers, strict=True)
            for row in answer.rows or [{}]
        ]
        first: dict[str, Notice] = {}
        for answer in answers:
            for notice in answer.warnings:
                first.setdefault(notice.pointer, Notice(f"/{self.operation}{notice.pointer}", notice.detail))
        return SweepResult(names, [*names, "key", *figures, "problem"], rows, list(first.values())[:_MAX_WARNINGS])


class PointAnswer(Struct, array_like=True):
    """What one point adds to the table."""

    key: str
    rows: list[Row] = []
    warnings: list[Notice] = []
    problem: str | None = None

    @classmethod
    def of(cls, key: str, result: dict[str, Any]) -> Self:
        warnings = [Notice(**notice) for notice in result.get("warnings", [])]
        if "solutions" not in result:
            return cls(key, list(_total_rows(result)), warnings)
        rows = [{"solution": index, **_figures(solution)} for index, solution in enumerate(result["solutions"])]
        return cls(key, rows, warnings, None if rows else result.get("reason", "There is no separable solution."))


def _figures(solution: dict[str, Any]) -> Row:
    """Every single number of a solution, with those one level down as `sensitivities.b` or `birth_shares.0`."""
    row = {}
    for name, value in solution.items():
        if isinstance(value, dict | list):
            for part, entry in value.items() if isinstance(value, dict) else enumerate(value):
                if not isinstance(entry, dict | list):
                    row[f"{name}.{part}"] = entry
        else:
            row[name] = value
    return row


def _entries(name: str, value: Any, axes: list[dict[str, Any]]) -> Iterator[tuple[str, Any]]:
    """The numbers of a total that is a list, named as in `couples[north][south]`."""
    if not isinstance(value, list):
        yield name, value
        return
    labels = (axes[0].get("labels") if axes else None) or range(len(value))
    for label, entry in zip(labels, value, strict=True):
        yield from _entries(f"{name}[{label}]", entry, axes[1:])


def _total_rows(result: dict[str, Any]) -> Iterator[Row]:
    for index, time in enumerate(result["times"]):
        for name, values in result["totals"].items():
            for total, value in _entries(name, values[index], result.get("total_axes", {}).get(name, [])):
                yield {"t": time, "total": total, "value": value, "error": result["error"]}
