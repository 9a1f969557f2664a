"""One sex by age: the McKendrick–von Foerster equation, with rates in t, age and N."""

from functools import partial

from solvers.kind import Kind, Operation
from solvers.one_sex.model import resolve
from solvers.one_sex.spec import OneSexGrowth, OneSexSimulate
from solvers.renewal import growth, simulate
from solvers.results import GrowthResult, SimulateResult

_MODEL = {
    "kind": "one_sex",
    "mortality": "0.0005 + 0.00003*exp(0.09*age)",
    "fertility": {"age": [15, 25, 35, 45], "values": [0.03, 0.06, 0.02]},
    "max_age": 110,
}
_RUN = {"model": _MODEL, "initial": {"density": "exp(-(age/45)^4)"}, "times": [10, 50], "profiles": {"age": 10}}

ONE_SEX = Kind(
    "one_sex",
    Operation(OneSexGrowth, GrowthResult, partial(growth.plan, resolve=resolve), ({"model": _MODEL},)),
    Operation(
        OneSexSimulate,
        SimulateResult,
        partial(simulate.plan, resolve=resolve),
        (_RUN, _RUN | {"method": {"name": "ebt", "step": 5}}),
    ),
)
