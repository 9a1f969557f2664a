"""The requests and answers of the kind `child_care`, after Repšys and Skakauskas (2007)."""

from typing import Annotated, Literal

from msgspec import UNSET, Meta, UnsetType

from solvers.results import GrowthResult, Solution
from solvers.spec import GrowthRequest, Model, Number, Positive, RateSpec, SimulateRequest, Spec

MAX_LITTER = 50


class Litter(Spec, kw_only=True):
    """The rates that belong to litters of one size k."""

    birth_rate: Annotated[RateSpec, Meta(description="αₖ(age): the rate at which a single bears k young.")]
    carer_mortality: Annotated[
        RateSpec | None, Meta(description="νₖ(age, litter_age). Left out, carers die at the rate of singles.")
    ] = None
    falls_to: Annotated[
        list[RateSpec] | None,
        Meta(description="νₖ₀ … νₖ,ₖ₋₁(age, litter_age): the k rates at which the litter falls to 0 … k − 1 young."),
    ] = None


class ChildCare(Model, kw_only=True, tag="child_care"):
    """One sex, whose young stay with their mother for `care_period` and die if she does."""

    care_period: Number
    maturity_age: Number
    last_birth_age: Number
    mortality: RateSpec
    litters: Annotated[list[Litter], Meta(min_length=1, max_length=MAX_LITTER)]
    crowding: RateSpec = 0.0
    diffusion: Number = 0.0
    max_age: Number | None = None


class ChildCareInitial(Spec, kw_only=True):
    """Densities at t = 0: of singles, and of carers for each size of litter."""

    singles: RateSpec
    carers: list[RateSpec] | RateSpec = 0.0
    compatible: Annotated[
        Annotated[str, Meta(min_length=1, max_length=100)] | None,
        Meta(
            description="A parameter of the initial data, which is solved for at each position so that "
            "the youngest singles match the young being weaned: β₂ of equation (30)."
        ),
    ] = None


class Direct(Spec, kw_only=True):
    """The paper's direct scheme. `position_step` is the mesh width in (0, 1); left out, it follows `step`."""

    name: Literal["direct"]
    step: Positive
    position_step: Annotated[float, Meta(gt=0, le=0.25)] | None = None


class ChildCareGrowth(GrowthRequest, kw_only=True):
    model: ChildCare


class ChildCareSimulate(SimulateRequest, kw_only=True):
    model: ChildCare
    initial: ChildCareInitial
    method: Direct | None = None


class ChildCareSolution(Solution, kw_only=True):
    """With diffusion, `lambda` is `lambda_without_diffusion` − κπ², and is above 0 for κ below `critical_diffusion`."""

    lambda_without_diffusion: float | UnsetType = UNSET
    critical_diffusion: float | UnsetType = UNSET


class ChildCareGrowthResult(GrowthResult, kw_only=True):
    solutions: list[ChildCareSolution]  # type: ignore[assignment]
