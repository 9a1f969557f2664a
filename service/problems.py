"""Every error as an RFC 9457 problem."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Annotated, Any, Self

import msgspec
from msgspec import Meta, Struct

from solvers.errors import Fault, ModelError

MEDIA_TYPE = "application/problem+json"

_TYPE = "urn:lotka:problem:"
_TITLES = {
    "invalid": "The request is not valid",
    "overflow": "The solution overflows",
    "limit": "The request is past a limit",
    "accuracy": "The tolerance cannot be met",
    "cancelled": "The job was cancelled",
    "crashed": "The job kept killing its worker",
    "superseded": "The job has a new key",
    "queue-full": "The queue is full",
    "database": "The database is unavailable",
}


class ProblemDetails(Struct, kw_only=True, omit_defaults=True):
    """Why a request has no answer (RFC 9457)."""

    type: str
    title: str
    status: int
    detail: str
    errors: Annotated[list[Fault], Meta(description="Each fault, with a JSON pointer into the request.")] = []
    error_reached: Annotated[float | None, Meta(description="The best error of a tolerance out of reach.")] = None
    location: Annotated[str | None, Meta(description="Where a job that has a new key is to be found.")] = None


class Problem(Exception):
    """Raise it anywhere below a route. Without a `cause`, the status says all that there is to say."""

    def __init__(
        self,
        status: int,
        detail: str,
        cause: str | None = None,
        *,
        errors: Iterable[Fault] = (),
        headers: Mapping[str, str] | None = None,
        **more: Any,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.cause = cause
        self.headers = dict(headers or {})
        self.details = ProblemDetails(
            type=_TYPE + cause if cause else "about:blank",
            title=_TITLES[cause] if cause else HTTPStatus(status).phrase,
            status=status,
            detail=detail,
            errors=list(errors),
            **more,
        )

    @classmethod
    def refusing(cls, error: ModelError) -> Self:
        reached = None if error.error_reached is None else float(error.error_reached)
        return cls(422, str(error), error.cause, errors=error.faults, error_reached=reached)

    @classmethod
    def decode(cls, body: bytes) -> Self:
        details = msgspec.json.decode(body, type=ProblemDetails)
        problem = cls(
            details.status, details.detail, headers={"Location": details.location} if details.location else {}
        )
        problem.details = details
        return problem

    def below(self, pointer: str) -> Self:
        """Make this the problem of a request in which the refused one stands at `pointer`."""
        self.details.errors = [Fault(pointer + fault.pointer, fault.detail) for fault in self.details.errors]
        self.details.detail = "; ".join(f"{fault.pointer}: {fault.detail}" for fault in self.details.errors)
        return self

    def encode(self) -> bytes:
        return msgspec.json.encode(self.details)


class Unavailable(Problem):
    """The database cannot be reached or written, for now."""

    def __init__(self) -> None:
        detail = "The database cannot be reached or cannot be written. Send the request again shortly."
        super().__init__(503, detail, "database", headers={"Retry-After": "2"})


class Cancelled(Problem):
    def __init__(self) -> None:
        super().__init__(409, "The job was cancelled before it finished. Send it again to start afresh.", "cancelled")
