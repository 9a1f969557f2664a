"""One sex by size: individuals grow, die and give birth at rates in t, size and N."""

from functools import partial

from solvers.kind import Kind, Operation
from solvers.renewal import growth, simulate
from solvers.results import GrowthResult, SimulateResult
from solvers.size_structured.model import resolve
from solvers.size_structured.spec import SizeStructuredGrowth, SizeStructuredSimulate

_MODEL = {
    "kind": "size_structured",
    "growth": "0.3*(1 - size)",
    "mortality": 0.15,
    "fertility": "0.8*size^3",
    "birth_size": 0.1,
    "max_size": 1,
}
_RUN = {"model": _MODEL, "initial": {"density": "1 - size"}, "times": [5, 10], "profiles": {"size": 0.1}}

SIZE_STRUCTURED = Kind(
    "size_structured",
    Operation(SizeStructuredGrowth, GrowthResult, partial(growth.plan, resolve=resolve), ({"model": _MODEL},)),
    Operation(
        SizeStructuredSimulate,
        SimulateResult,
        partial(simulate.plan, resolve=resolve),
        (_RUN, _RUN | {"method": {"name": "ebt", "step": 1}}),
    ),
)
