"""What the requests of all kinds have in common. Each kind's own `spec` builds on these structs."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

MAX_EXPRESSION_LENGTH = 20_000
MAX_TIMES = 10_000
MAX_GROUPS = 2_000


class Spec(Struct, kw_only=True, forbid_unknown_fields=True):
    """A part of a request."""


Expression = Annotated[
    str,
    Meta(
        min_length=1,
        max_length=MAX_EXPRESSION_LENGTH,
        description="A formula, such as 0.0005 + 0.00003*exp(0.09*age).",
        extra={"expression": True},
    ),
]
Positive = Annotated[float, Meta(gt=0)]
NonNegative = Annotated[float, Meta(ge=0)]
Starts = Annotated[list[float], Meta(min_length=1)]


class Table(Spec, kw_only=True):
    """Values by group. Each axis lists where its groups start; one more entry ends the last group."""

    t: Starts | None = None
    age: Starts | None = None
    male_age: Starts | None = None
    female_age: Starts | None = None
    size: Starts | None = None
    duration: Starts | None = None
    litter_age: Starts | None = None
    position: Starts | None = None
    N: Starts | None = None
    values: list[float | list[float | list[float | list[float]]]]
    between: Literal["step", "linear"] = "step"
    holds: Literal["rate", "probability", "survivors", "count"] = "rate"


#: The variables, in the order in which a table's values nest.
VARIABLES = ("t", "age", "male_age", "female_age", "size", "duration", "litter_age", "position", "N")

RateSpec = float | Expression | Table
#: A plain number of a model, which may be an expression in its parameters.
Number = float | Expression


class Model(Spec, kw_only=True, tag_field="kind"):
    """A population model. A kind subclasses it with `tag="its_name"`."""

    parameters: dict[str, float] = {}
    definitions: dict[str, RateSpec] = {}


#: The width of equal groups, or the edges of the groups.
Groups = Positive | Annotated[list[float], Meta(min_length=2, max_length=MAX_GROUPS + 1)]


class Profiles(Spec, kw_only=True):
    """The axes by which to break the population down, each as a group width or a list of edges."""

    age: Groups | None = None
    size: Groups | None = None
    duration: Groups | None = None
    litter_age: Groups | None = None
    position: Groups | None = None


class Request(Spec, kw_only=True):
    """Anything that has a key and an answer."""


class GrowthRequest(Request, kw_only=True):
    """Asks for the separable solutions of a model. A kind narrows `model`."""

    model: Model
    tolerance: Annotated[float, Meta(gt=0, le=1, description="The largest absolute error in λ.")] = 1e-8
    sensitivities: bool = False
    profiles: Profiles | None = None


class SimulateRequest(Request, kw_only=True):
    """Asks for a model's solution in time. A kind narrows `model`, and adds `initial` and any `method`."""

    model: Model
    times: Annotated[list[NonNegative], Meta(min_length=1, max_length=MAX_TIMES)]
    tolerance: Annotated[float, Meta(gt=0, le=1, description="The largest relative error in any total.")] = 1e-6
    profiles: Profiles | None = None
