"""What passes between routes, jobs, solver processes and the store."""

from hashlib import sha256
from typing import Annotated, Any, Literal, Self

import msgspec
from msgspec import Meta, Struct

import solvers
from service.problems import Problem
from solvers.limits import Limits
from solvers.spec import Request
from solvers.sweeps import Sweep

#: `quick` jobs become `long` if they take a while. `background` jobs run one at a time, beside the others.
Lane = Literal["quick", "long", "background"]

#: What an outcome is valid for, if it follows from the request alone, and if a passing fault had a part in it.
ALWAYS, ONCE = "always", "once"

FAMILY_DIGITS = 32


def under(limits: Limits) -> str:
    """What an outcome is valid for, if the limits had a part in it."""
    return f"work {limits.work:.17g}, memory {limits.memory:.17g}"


class Work(Struct, frozen=True):
    """A checked request, in its canonical form."""

    operation: str
    key: str
    request: bytes


def prepare(operation: str, data: Any) -> Work:
    """Decode JSON bytes or builtins, or raise ModelError."""
    if operation == "sweep":
        request = Sweep.decode(data).canonical()
        return Work(operation, sha256(f"{solvers.fingerprint()} sweep ".encode() + request).hexdigest(), request)
    return work_for(operation, solvers.decode(operation, data))


def work_for(operation: str, request: Request) -> Work:
    return Work(operation, solvers.key(request), solvers.canonical(request))


def part_of(parent: str, name: bytes) -> str:
    """The key of a part of a job. It starts as its parent's does, by which the parts are found and cleared away."""
    return parent[:FAMILY_DIGITS] + sha256(name).hexdigest()[FAMILY_DIGITS:]


class Job(Struct, frozen=True):
    """Accepted work. It keeps the limits under which it was accepted, whoever solves it."""

    work: Work
    limits: Limits
    lane: Lane = "quick"
    parent: str | None = None
    attempts: int = 0

    @property
    def key(self) -> str:
        return self.work.key


class Pending(Struct, frozen=True):
    """A job that is accepted and not yet finished."""

    key: str
    state: Literal["queued", "running"] = "queued"
    progress: Annotated[float, Meta(description="An estimate of the share that is done, from 0 to 1.")] = 0.0
    error: Annotated[float | None, Meta(description="The error reached so far, where there is one.")] = None
    attempts: Annotated[int, Meta(description="How many workers have died on this job.")] = 0


class Outcome(Struct, frozen=True):
    """How a job ended: the very bytes of its result or its problem. `fresh` is false for a cache hit."""

    key: str
    operation: str
    status: int
    body: bytes
    valid_for: str = ALWAYS
    etag: str = ""
    fresh: bool = False

    def __post_init__(self) -> None:
        if not self.etag:
            msgspec.structs.force_setattr(self, "etag", f'"{sha256(self.body).hexdigest()[:32]}"')

    @classmethod
    def answering(cls, work: Work, result: dict[str, Any], valid_for: str = ALWAYS) -> Self:
        return cls(work.key, work.operation, 200, msgspec.json.encode({"key": work.key, **result}), valid_for)

    @classmethod
    def failing(cls, work: Work, problem: Problem, valid_for: str = ONCE) -> Self:
        return cls(work.key, work.operation, problem.status, problem.encode(), valid_for)

    def holds(self, limits: Limits) -> bool:
        """Whether a new request may be given this, in place of being solved."""
        return self.valid_for == ALWAYS or self.valid_for == under(limits)

    def result(self) -> dict[str, Any]:
        """The result as builtins. Raises the problem, if that is what this is."""
        if self.status != 200:
            raise Problem.decode(self.body)
        return msgspec.json.decode(self.body)
