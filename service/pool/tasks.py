"""What solver processes run. Each function's first argument sends a note to the parent."""

import time
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

import solvers
from service.problems import Problem
from service.work import ALWAYS, ONCE, Lane, Outcome, Work, under
from solvers.errors import ModelError
from solvers.limits import Limits, Progress
from solvers.sweeps import Sweep

Tell = Callable[[Any], None]

#: A job that takes longer than this leaves the quick lane.
QUICK_SECONDS = 0.5
_MAX_RESULT_BYTES = 256_000_000
_PROGRESS_SECONDS = 0.1


class Signal(Enum):
    STARTED = auto()
    #: The plan shows that the task is not quick.
    LONG = auto()


def is_long(work: float) -> bool:
    return work > QUICK_SECONDS * 1e9


def refused(work: Work, error: ModelError | MemoryError, limits: Limits) -> Outcome:
    if isinstance(error, MemoryError):
        detail = "The solver ran out of memory. Loosen the tolerance, or ask for fewer times or coarser profiles."
        return Outcome.failing(work, Problem.refusing(ModelError("", detail, "limit")), ONCE)
    valid_for = under(limits) if error.cause in ("limit", "accuracy") else ALWAYS
    return Outcome.failing(work, Problem.refusing(error), valid_for)


def answered(work: Work, result: dict[str, Any], valid_for: str = ALWAYS) -> Outcome:
    outcome = Outcome.answering(work, result, valid_for)
    if len(outcome.body) > _MAX_RESULT_BYTES:
        excess = (
            f"The answer takes {len(outcome.body) / 1e6:.0f} MB, and the limit is {_MAX_RESULT_BYTES / 1e6:.0f} MB."
        )
        raise ModelError("", f"{excess} Ask for fewer times or points, or for coarser profiles.", "limit")
    return outcome


def check(_tell: Tell, work: Work, limits: Limits) -> Outcome | Lane:
    """Size a request without solving it. Returns its refusal, or the lane that suits it."""
    try:
        with solvers.running(limits):
            if work.operation == "sweep":
                Sweep.decode(work.request).estimate()
                return "quick"
            return "long" if is_long(solvers.plan(solvers.decode(work.operation, work.request)).cost.work) else "quick"
    except (ModelError, MemoryError) as error:
        return refused(work, error, limits)


def solve(tell: Tell, work: Work, limits: Limits) -> Outcome:
    told = time.monotonic()

    def listen(progress: Progress) -> None:
        nonlocal told
        if time.monotonic() > told + _PROGRESS_SECONDS:
            told = time.monotonic()
            tell(progress)

    try:
        with solvers.running(limits, listen):
            request = solvers.decode(work.operation, work.request)
            plan = solvers.plan(request)
            if is_long(plan.cost.work):
                tell(Signal.LONG)
            return answered(work, solvers.solve(request, plan))
    except (ModelError, MemoryError) as error:
        return refused(work, error, limits)
