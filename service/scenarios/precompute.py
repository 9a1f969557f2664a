"""Solves the scenarios ahead, so that looking one up is a cache hit."""

import asyncio

from service.jobs import Jobs, Outcome
from service.logs import log
from service.problems import Problem
from service.scenarios import catalogue, work_of
from solvers.errors import ModelError

_RETRY_SECONDS = 5


async def solve(jobs: Jobs, name: str) -> list[Outcome]:
    """A scenario's results, solved one at a time and behind every caller's work. Raises the first problem."""
    try:
        requests = await asyncio.to_thread(work_of, name)
    except ModelError as error:
        raise Problem.refusing(error) from None
    outcomes = [await jobs.solve(work, background=True) for work in requests]
    for outcome in outcomes:
        if outcome.status != 200:
            raise Problem.decode(outcome.body)
    return outcomes


async def in_background(jobs: Jobs) -> None:
    waiting = list(await asyncio.to_thread(catalogue))
    while waiting:
        try:
            await solve(jobs, waiting[0])
        except Problem as problem:
            # A full queue or an absent database passes. A refusal does not, and a cancelled job stays cancelled.
            if problem.status == 503:
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            log.warning("a scenario was not computed", scenario=waiting[0], cause=str(problem))
        del waiting[0]
    log.info("finished computing the scenarios")
