"""The `method` of a request that asks for the Escalator Boxcar Train."""

from typing import Annotated, Literal

from msgspec import Meta

from solvers.spec import Spec


class Boxcar(Spec, kw_only=True):
    """The Escalator Boxcar Train at a fixed step, in place of the default method and its tolerance."""

    name: Literal["ebt"]
    step: Annotated[float, Meta(gt=0, description="The time from one new boundary cohort to the next.")]
