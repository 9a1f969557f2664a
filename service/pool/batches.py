"""What solver processes run for a sweep: its division into batches, their points, and its table."""

import math
import time
from collections.abc import Sequence
from typing import Any

import msgspec
from msgspec import Raw, Struct

import solvers
from service.pool.tasks import Tell, answered, is_long, refused
from service.problems import Problem
from service.work import Lane, Outcome, Work, part_of
from solvers.errors import ModelError
from solvers.limits import Limits
from solvers.sweeps import PointAnswer, Sweep

#: A batch holds a seat of the long lane, and all its results in memory, so it is kept within these.
_MAX_POINTS, _MAX_WORK = 1000, 2e9
#: Waking the parent for each point would cost as much as a quick point does.
_GATHER_SECONDS = 0.05


class Point(Struct, gc=False):
    """`answer` is an encoded PointAnswer. `outcome` is left out if it is a result that was stored already."""

    answer: bytes
    valid_for: str
    outcome: Outcome | None


class Batch(Struct):
    answers: list[Raw]
    #: The problem with which every point was refused, if it was one and the same.
    refusal: bytes | None


def split(_tell: Tell, work: Work, limits: Limits, cores: int) -> Outcome | tuple[Lane, list[Work]]:
    """A sweep's refusal, or its batches and their lane. Each batch is itself a sweep over a list of points."""
    try:
        with solvers.running(limits):
            sweep = Sweep.decode(work.request)
            estimate = sweep.estimate()
    except (ModelError, MemoryError) as error:
        return refused(work, error, limits)
    count = len(sweep.points())
    # Enough batches to keep every core busy to the end, but none so short that its bookkeeping counts.
    wanted = max(min(16 * cores, max(estimate / 2e7, count / 20)), count / _MAX_POINTS, estimate / _MAX_WORK)
    requests = [batch.canonical() for batch in sweep.split(math.ceil(count / math.ceil(wanted)))]
    batches = [
        Work("batch", part_of(work.key, b"%d %s" % (index, request)), request) for index, request in enumerate(requests)
    ]
    return "long" if is_long(estimate / cores) or count > _MAX_POINTS else "quick", batches


def points_of(_tell: Tell, batch: Work) -> list[Work]:
    sweep = Sweep.decode(batch.request)
    return [Work(sweep.operation, key, request) for key, request in sweep.keyed()]


def summarise(outcome: Outcome, stored: bool = False, result: dict[str, Any] | None = None) -> Point:
    try:
        answer = PointAnswer.of(outcome.key, result or outcome.result())
    except Problem as problem:
        answer = PointAnswer(outcome.key, problem=problem.details.detail)
    return Point(msgspec.json.encode(answer), outcome.valid_for, None if stored and outcome.status == 200 else outcome)


def _solve_point(sweep: Sweep, index: int, key: str, limits: Limits) -> Point:
    work = Work(sweep.operation, key, b"")
    try:
        result = solvers.solve(sweep.request(sweep.listed[index]))
        return summarise(answered(work, result), result=result)
    except (ModelError, MemoryError) as error:
        return summarise(refused(work, error, limits))


def solve_points(
    tell: Tell, batch: Work, limits: Limits, todo: Sequence[tuple[int, str, Outcome | None]], singly: bool
) -> None:
    """Tell lists of Points, one Point for each (index, key, stored outcome)."""
    sweep, points, told = Sweep.decode(batch.request), [], time.monotonic()
    with solvers.running(limits):
        for index, key, stored in todo:
            points.append(summarise(stored, stored=True) if stored else _solve_point(sweep, index, key, limits))
            if singly or time.monotonic() > told + _GATHER_SECONDS:
                tell(points)
                points, told = [], time.monotonic()
    tell(points)


def tabulate(_tell: Tell, work: Work, limits: Limits, bodies: list[bytes], valid_for: str) -> Outcome:
    """A sweep's table. One whose points are all refused for the same fault is refused as a whole."""
    try:
        sweep = Sweep.decode(work.request)
        batches = [msgspec.json.decode(body, type=Batch) for body in bodies]
        decode = msgspec.json.Decoder(PointAnswer).decode
        answers = [decode(answer) for batch in batches for answer in batch.answers]
        refusals = {batch.refusal for batch in batches}
        if len(answers) > 1 and len(refusals) == 1 and (refusal := refusals.pop()):
            problem = Problem.decode(refusal).below(f"/{sweep.operation}")
            return Outcome.failing(work, problem, valid_for)
        return answered(work, msgspec.structs.asdict(sweep.tabulate(answers)), valid_for)
    except (ModelError, MemoryError) as error:
        return refused(work, error, limits)
