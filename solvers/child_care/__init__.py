"""One sex with child care, in one place or with diffusion.

After Repšys and Skakauskas (2007), Modelling of a one-sex age-structured population dynamics with child
care, whose equation numbers are used throughout.
"""

from solvers.child_care import growth, simulate
from solvers.child_care.spec import ChildCareGrowth, ChildCareGrowthResult, ChildCareSimulate
from solvers.kind import Kind, Operation
from solvers.results import SimulateResult

_MODEL = {
    "kind": "child_care",
    "care_period": 1,
    "maturity_age": 2,
    "last_birth_age": 5,
    "max_age": 10,
    "mortality": "0.02 + 0.002*age^2",
    "litters": [{"birth_rate": 0.3, "falls_to": [0.2]}, {"birth_rate": 0.4, "falls_to": [0.1, 0.2]}],
    "crowding": "0.01*N",
}
_RUN = {"model": _MODEL, "initial": {"singles": "exp(-age/2)"}, "times": [2, 5], "tolerance": 1e-4}

CHILD_CARE = Kind(
    "child_care",
    growth=Operation(ChildCareGrowth, ChildCareGrowthResult, growth.plan, ({"model": _MODEL},)),
    simulate=Operation(
        ChildCareSimulate, SimulateResult, simulate.plan, (_RUN, _RUN | {"method": {"name": "direct", "step": 0.5}})
    ),
)
