"""The requests of the kind `size_structured`."""

from solvers.boxcar.spec import Boxcar
from solvers.renewal.spec import Initial
from solvers.spec import GrowthRequest, Model, Number, RateSpec, SimulateRequest


class SizeStructured(Model, kw_only=True, tag="size_structured"):
    """One sex, by size. Rates may use size, the weighted population N and, in a run, t."""

    growth: RateSpec
    mortality: RateSpec
    fertility: RateSpec
    crowding_weight: RateSpec = 1.0
    birth_size: Number = 0.0
    max_size: Number | None = None


class SizeStructuredGrowth(GrowthRequest, kw_only=True):
    model: SizeStructured


class SizeStructuredSimulate(SimulateRequest, kw_only=True):
    model: SizeStructured
    initial: Initial
    method: Boxcar | None = None
