"""The request for a flat distance, and its answer."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from solvers.results import Method, Notice
from solvers.spec import NonNegative, Request, Spec

MAX_POINTS = 1_000_000

Coordinate = Annotated[float, Meta(ge=-1e100, le=1e100)]
Point = Coordinate | Annotated[list[Coordinate], Meta(min_length=2, max_length=2)]
Mass = Annotated[float, Meta(ge=0, le=1e300)]


class Measure(Spec, kw_only=True):
    """Weighted points (`points` and `masses`), or a stored run (`result` and `time`).

    Of a run, `name` picks the cohorts or the profile. Of a profile, `at` picks labels, and `axes` names
    the one or two axes to keep; the others are summed.
    """

    points: Annotated[list[Point], Meta(max_length=MAX_POINTS)] | None = None
    masses: Annotated[list[Mass], Meta(max_length=MAX_POINTS)] | None = None
    result: Annotated[str, Meta(pattern="^[0-9a-f]{64}$", max_length=64, description="The key of a run.")] | None = None
    time: NonNegative | None = None
    name: str | None = None
    at: dict[str, str] | None = None
    axes: Annotated[list[str], Meta(min_length=1, max_length=2)] | None = None


class DistanceRequest(Request, kw_only=True):
    """Asks for the flat (bounded Lipschitz) distance between two measures."""

    first: Measure
    second: Measure


class DistanceResult(Struct, kw_only=True):
    """`error` bounds the absolute error in `distance`. `masses` are the totals of the two measures."""

    distance: float
    error: float
    dimension: Literal[1, 2]
    masses: list[float]
    method: Method
    warnings: list[Notice] = []
