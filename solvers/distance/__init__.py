"""The flat (bounded Lipschitz) distance between two measures."""

from solvers.distance.flat import plan
from solvers.distance.spec import DistanceRequest, DistanceResult, Measure
from solvers.distance.stored import weighted_points
from solvers.kind import Operation

__all__ = ["DISTANCE", "DistanceRequest", "Measure", "weighted_points"]

DISTANCE = Operation(
    DistanceRequest,
    DistanceResult,
    plan,
    ({"first": {"points": [0, 1], "masses": [1, 2]}, "second": {"points": [0.5, 4], "masses": [2, 0.5]}},),
)
