"""The flat distance between two measures: Definition 1.2 and section 3.1 of Gwiazda, Kropielnicka and
Marciniak-Czochra's paper on the Escalator Boxcar Train.

    ρ(μ, ν) = sup { ∫ ψ d(μ − ν) : |ψ| ≤ 1, |∇ψ| ≤ 1 }
"""

import numpy as np

from solvers.arrays import Array
from solvers.distance import plane
from solvers.distance.line import distance_on_line
from solvers.distance.spec import DistanceRequest, DistanceResult, Measure
from solvers.errors import ModelError
from solvers.kind import Plan
from solvers.limits import Cost, require_affordable
from solvers.results import Method

_SHAPES = {1: "numbers", 2: "pairs"}


def plan(request: DistanceRequest) -> Plan:
    (points, masses), (other_points, other_masses) = _read(request.first, "/first"), _read(request.second, "/second")
    if len(points) and len(other_points) and points.ndim != other_points.ndim:
        raise ModelError(
            "/second",
            f"The points of the first measure are {_SHAPES[points.ndim]} and those of the second are "
            f"{_SHAPES[other_points.ndim]}. Both must have the same dimension.",
        )
    in_plane = max(points.ndim, other_points.ndim) == 2
    count = int(np.count_nonzero(masses) + np.count_nonzero(other_masses))
    if in_plane and count > plane.MAX_POINTS:
        raise ModelError(
            "",
            f"The measures hold {count:,} points; in two dimensions the limit is {plane.MAX_POINTS:,}. {plane.ADVICE}",
            "limit",
        )
    cost = plane.cost(count) if in_plane else Cost(1e5 + 1e3 * count, 200 * count)
    require_affordable(cost, "", plane.ADVICE)

    def solve() -> DistanceResult:
        flat = np.concatenate((points.ravel(), other_points.ravel()))
        # A complex number stands for a pair, and sorts like one.
        places, place = np.unique(flat.view(complex) if in_plane else flat, return_inverse=True)
        own, other = (
            np.bincount(where, mass, len(places))
            for where, mass in zip(np.split(place, [len(masses)]), (masses, other_masses), strict=True)
        )
        differ = own != other
        places, weights = places[differ], (own - other)[differ]
        if not len(places):
            distance, error = 0.0, 0.0
        elif in_plane:
            distance, error = plane.distance_in_plane(places.view(float).reshape(-1, 2), weights)
        else:
            distance, error = distance_on_line(places, weights)
        # Masses that share a point were added up, with a rounding each.
        additions = np.maximum(np.bincount(place, minlength=len(own)) - (own > 0) - (other > 0), 0)
        return DistanceResult(
            distance=distance,
            error=error + float(np.sum(np.finfo(float).eps * additions * (own + other))),
            dimension=2 if in_plane else 1,
            masses=[masses.sum(), other_masses.sum()],
            method=Method("linear programme" if in_plane else "sweep over sorted points"),
        )

    return Plan(cost, solve)


def _read(measure: Measure, pointer: str) -> tuple[Array, Array]:
    if measure.result is not None:
        raise ModelError(f"{pointer}/result", "Only the service can look up a stored result. Give points and masses.")
    if measure.points is None or measure.masses is None:
        missing = "points" if measure.points is None else "masses"
        raise ModelError(f"{pointer}/{missing}", "Give points and masses, or result and time.")
    for field in ("time", "name", "at", "axes"):
        if getattr(measure, field) is not None:
            raise ModelError(f"{pointer}/{field}", f"`{field}` picks from a stored result; it does not go with points.")
    if len(measure.points) != len(measure.masses):
        raise ModelError(
            f"{pointer}/masses",
            f"There are {len(measure.points)} points and {len(measure.masses)} masses. Give one mass for each point.",
        )
    try:
        points = np.array(measure.points, float)
    except ValueError:
        odd = next(n for n, point in enumerate(measure.points) if np.ndim(point) != np.ndim(measure.points[0]))
        raise ModelError(f"{pointer}/points/{odd}", "The points must be all numbers or all pairs.") from None
    return points, np.array(measure.masses, float)
