"""What the requests of `one_sex` and `size_structured` share."""

from typing import Annotated

from msgspec import Meta

from solvers.spec import Number, RateSpec, Spec

MAX_COHORTS = 100_000

Numbers = Annotated[list[Number], Meta(min_length=1, max_length=MAX_COHORTS)]


class PointCohorts(Spec, kw_only=True):
    """`masses[i]` individuals, all of the age or size `points[i]`."""

    points: Numbers
    masses: Numbers


class Initial(Spec, kw_only=True):
    """The population at time 0: a `density`, `cohorts`, or the sum of both."""

    density: RateSpec | None = None
    cohorts: PointCohorts | None = None
