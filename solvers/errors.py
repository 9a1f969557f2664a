"""The one exception that a request can cause."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, Literal

import msgspec

Cause = Literal["invalid", "overflow", "limit", "accuracy"]


class Fault(msgspec.Struct, frozen=True):
    """What is wrong, and a JSON pointer to where in the request."""

    pointer: str
    detail: str


class ModelError(ValueError):
    """A request that has no answer.

    `invalid` and `overflow` follow from the request alone; `limit` and `accuracy` also depend on
    the limits in force. `error_reached` is the best error that an `accuracy` refusal got to.
    """

    def __init__(
        self,
        pointer: str,
        detail: str,
        cause: Cause = "invalid",
        error_reached: float | None = None,
        more: Iterable[Fault] = (),
    ) -> None:
        self.pointer = pointer
        self.detail = detail
        self.cause = cause
        self.error_reached = error_reached
        self.faults = [Fault(pointer, detail), *more]
        super().__init__("; ".join(f"{fault.pointer or 'request'}: {fault.detail}" for fault in self.faults))

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelError, (self.pointer, self.detail, self.cause, self.error_reached, self.faults[1:])


def child(pointer: str, step: str | int) -> str:
    """The JSON pointer (RFC 6901) one step below `pointer`."""
    return f"{pointer}/{str(step).replace('~', '~0').replace('/', '~1')}"


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or else lists them."""
    by_case = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(name.lower()[:100], by_case, n=1):
        return f"Did you mean '{by_case[nearest[0]]}'?"
    return f"The choices are: {', '.join(sorted(by_case.values())[:40]) or 'none'}."
