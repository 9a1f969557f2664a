"""What a model provides in order to be listed in `solvers.kinds`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from msgspec import Struct

from solvers.limits import Cost
from solvers.spec import Request


@dataclass(frozen=True, slots=True)
class Plan:
    """A request that has been checked and sized, in milliseconds, but not yet solved.

    `cost` is the least that an answer will take. Whoever makes a plan has already refused a cost
    past the limits.
    """

    cost: Cost
    solve: Callable[[], Struct]


@dataclass(frozen=True, slots=True)
class Operation:
    """One question that can be asked of one kind.

    `examples` are small, quick requests that between them call every kernel of the operation.
    They warm the workers, and the first stands in the OpenAPI document.
    """

    request: type[Request]
    result: type[Struct]
    plan: Callable[[Any], Plan]
    examples: tuple[dict[str, Any], ...]


@dataclass(frozen=True, slots=True)
class Kind:
    name: str
    growth: Operation
    simulate: Operation
