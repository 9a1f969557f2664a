"""What solver processes run. Each function's first argument sends a note to the parent."""

import math
import time
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any

import msgspec
from msgspec import Struct

import solvers
from service.problems import Problem
from service.work import ALWAYS, ONCE, Lane, Outcome, Work, part_of, under, work_for
from solvers.errors import Fault, ModelError
from solvers.limits import Limits, Progress
from solvers.spec import Request
from solvers.sweeps import PointAnswer, Sweep

Tell = Callable[[Any], None]

#: A job that takes longer than this leaves the quick lane.
QUICK_SECONDS = 0.5
_MAX_RESULT_BYTES = 256_000_000
_MAX_BATCH = 250
_PROGRESS_SECONDS = 0.1


class Signal(Enum):
    STARTED = auto()
    #: The plan shows that the task is not quick.
    LONG = auto()


class Point(Struct):
    """One point of a batch. `outcome` is left out if it is a result that was stored already."""

    answer: PointAnswer
    valid_for: str
    outcome: Outcome | None


class Batch(Struct):
    answers: list[PointAnswer]
    #: The problem with which every point was refused, if it was one and the same.
    refusal: bytes | None


def _is_long(work: float) -> bool:
    return work > QUICK_SECONDS * 1e9


def _refusal(work: Work, error: ModelError | MemoryError, limits: Limits) -> Outcome:
    if isinstance(error, MemoryError):
        detail = "The solver ran out of memory. Loosen the tolerance, or ask for fewer times or coarser profiles."
        return Outcome.failing(work, Problem.refusing(ModelError("", detail, "limit")), ONCE)
    valid_for = under(limits) if error.cause in ("limit", "accuracy") else ALWAYS
    return Outcome.failing(work, Problem.refusing(error), valid_for)


def _answer(work: Work, result: dict[str, Any], valid_for: str = ALWAYS) -> Outcome:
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
            return "long" if _is_long(solvers.plan(solvers.decode(work.operation, work.request)).cost.work) else "quick"
    except (ModelError, MemoryError) as error:
        return _refusal(work, error, limits)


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
            if _is_long(plan.cost.work):
                tell(Signal.LONG)
            return _answer(work, solvers.solve(request, plan))
    except (ModelError, MemoryError) as error:
        return _refusal(work, error, limits)


def split(_tell: Tell, work: Work, limits: Limits, cores: int) -> Outcome | tuple[Lane, list[Work]]:
    """A sweep's refusal, or its batches and their lane. Each batch is itself a sweep over a list of points."""
    try:
        with solvers.running(limits):
            sweep = Sweep.decode(work.request)
            estimate = sweep.estimate()
    except (ModelError, MemoryError) as error:
        return _refusal(work, error, limits)
    count = len(sweep.points())
    # Enough batches to keep every core busy to the end, but none so short that its bookkeeping counts.
    wanted = min(8 * cores, math.ceil(max(estimate / 2e7, count / 20)))
    requests = [batch.canonical() for batch in sweep.split(min(_MAX_BATCH, math.ceil(count / wanted)))]
    batches = [
        Work("batch", part_of(work.key, b"%d %s" % (index, request)), request) for index, request in enumerate(requests)
    ]
    return "long" if _is_long(estimate / cores) or count > 1000 else "quick", batches


def points_of(_tell: Tell, batch: Work) -> list[Work]:
    sweep = Sweep.decode(batch.request)
    return [work_for(sweep.operation, sweep.request(point)) for point in sweep.points()]


def summarise(outcome: Outcome, stored: bool = False, result: dict[str, Any] | None = None) -> Point:
    try:
        answer = PointAnswer.of(outcome.key, result or outcome.result())
    except Problem as problem:
        answer = PointAnswer(outcome.key, problem=problem.details.detail)
    return Point(answer, outcome.valid_for, None if stored and outcome.status == 200 else outcome)


def _solve_point(work: Work, request: Request, limits: Limits) -> Point:
    try:
        result = solvers.solve(request)
        return summarise(_answer(work, result), result=result)
    except (ModelError, MemoryError) as error:
        return summarise(_refusal(work, error, limits))


def solve_points(tell: Tell, batch: Work, limits: Limits, todo: Sequence[tuple[int, str, Outcome | None]]) -> None:
    """Tell a Point for each (index, key, stored outcome), as soon as it is done, so that a crash loses only one."""
    sweep = Sweep.decode(batch.request)
    with solvers.running(limits):
        for index, key, stored in todo:
            if stored:
                tell(summarise(stored, stored=True))
            else:
                tell(_solve_point(Work(sweep.operation, key, b""), sweep.request(sweep.listed[index]), limits))


def tabulate(_tell: Tell, work: Work, limits: Limits, bodies: list[bytes], valid_for: str) -> Outcome:
    """A sweep's table. One whose points are all refused for the same fault is refused as a whole."""
    try:
        sweep = Sweep.decode(work.request)
        batches = [msgspec.json.decode(body, type=Batch) for body in bodies]
        refusals = {batch.refusal for batch in batches}
        if len(refusals) == 1 and (refusal := refusals.pop()) and sum(len(batch.answers) for batch in batches) > 1:
            problem = Problem.decode(refusal)
            faults = [Fault(f"/{sweep.operation}{fault.pointer}", fault.detail) for fault in problem.details.errors]
            problem.details.errors = faults
            return Outcome.failing(work, problem, valid_for)
        table = sweep.tabulate([answer for batch in batches for answer in batch.answers])
        return _answer(work, msgspec.structs.asdict(table), valid_for)
    except (ModelError, MemoryError) as error:
        return _refusal(work, error, limits)
