"""The requests of the kind `one_sex`."""

from solvers.boxcar.spec import Boxcar
from solvers.renewal.spec import Initial
from solvers.spec import GrowthRequest, Model, Number, RateSpec, SimulateRequest


class OneSex(Model, kw_only=True, tag="one_sex"):
    """One sex, by age. Rates may use age, the weighted population N and, in a run, t."""

    mortality: RateSpec
    fertility: RateSpec
    crowding_weight: RateSpec = 1.0
    max_age: Number | None = None


class OneSexGrowth(GrowthRequest, kw_only=True):
    model: OneSex


class OneSexSimulate(SimulateRequest, kw_only=True):
    model: OneSex
    initial: Initial
    method: Boxcar | None = None
