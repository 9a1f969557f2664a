"""The shapes of answers. They describe themselves, so that tables and plots need not know the kind.

Solvers may put NumPy arrays and scalars wherever a list or a float is declared.
"""

from typing import Annotated, Any, Literal

from msgspec import UNSET, Meta, Struct, UnsetType, field

#: Numbers in nested lists, one level for each axis.
Nested = Annotated[Any, Meta(extra_json_schema={"type": "array", "items": {}})]


class Notice(Struct, frozen=True):
    """Something legal but suspect, and a JSON pointer to where in the request."""

    pointer: str
    detail: str


class Axis(Struct, omit_defaults=True):
    """One axis of a profile: groups between `edges`, or `points`, or `labels`."""

    name: str
    edges: list[float] | None = None
    points: list[float] | None = None
    labels: list[str] | None = None


class Profile(Struct, omit_defaults=True):
    """A quantity over some axes, in whose order `values` nests.

    It holds a `count` for each group, a `density` at each point, or some other `value`.
    `error` is estimated relative to the largest entry (at each time).
    """

    axes: list[Axis]
    values: Nested
    holds: Literal["count", "density", "value"]
    error: float | None = None


class Method(Struct, omit_defaults=True):
    """How an answer was made: the scheme, the steps it ran at, and the order seen between them."""

    name: str
    steps: list[float] | None = None
    observed_order: float | None = None


class Equilibrium(Struct, omit_defaults=True):
    """A steady population. `stable` is null where it could not be decided."""

    N: float
    error: float
    population: float | None
    births: float | None
    stable: bool | None
    profiles: dict[str, Profile] = {}


class Solution(Struct, kw_only=True):
    """A separable solution: a structure that keeps its shape and grows as e^{λt}.

    A figure is left out where it does not apply, and null where it is infinite or undefined.
    A kind subclasses this for figures of its own.
    """

    growth_rate: float = field(name="lambda")
    error: float
    finite_rate: float | None
    stable: bool | None
    net_reproduction: float | UnsetType | None = UNSET
    generation_time: float | UnsetType | None = UNSET
    life_expectancy: float | UnsetType | None = UNSET
    damping_rate: float | UnsetType | None = UNSET
    sensitivities: dict[str, float | None] | UnsetType = UNSET
    elasticities: dict[str, float | None] | UnsetType = UNSET
    profiles: dict[str, Profile] = {}


class GrowthResult(Struct, kw_only=True):
    """Every separable solution found, largest λ first. A kind subclasses this to narrow `solutions`."""

    kind: str
    solutions: list[Solution]
    reason: str | UnsetType = UNSET
    equilibria: list[Equilibrium] | UnsetType = UNSET
    method: Method
    warnings: list[Notice] = []


class Cohorts(Struct):
    """Weighted points at one time. A point is a number, or a pair of ages for couples."""

    points: Nested
    masses: list[float]


class SimulateResult(Struct, kw_only=True):
    """A solution in time.

    `totals[name][n]` is at `times[n]`; `total_axes` labels the totals that are lists. The first axis
    of every profile is `t`. `cohorts[name][n]` are a paper's scheme's own cohorts at `times[n]`.
    """

    kind: str
    times: list[float]
    totals: dict[str, Nested]
    total_axes: dict[str, list[Axis]] = {}
    error: float
    profiles: dict[str, Profile] = {}
    cohorts: dict[str, list[Cohorts]] | UnsetType = UNSET
    method: Method
    warnings: list[Notice] = []
