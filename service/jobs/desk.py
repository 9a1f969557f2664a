"""Where requests come in: answered from the cache, or recorded as jobs and waited for."""

import asyncio
from contextlib import suppress
from typing import Any, Self
from uuid import uuid4

import msgspec
from msgspec.structs import replace

from service import metrics
from service.jobs.memory import Recent
from service.jobs.runner import Runner
from service.jobs.upkeep import Upkeep
from service.jobs.waiting import Waiting
from service.pool import tasks
from service.pool.lanes import Outgrown, Overdue
from service.pool.process import Died, Raised
from service.problems import Problem
from service.settings import Settings
from service.store import ledger, results
from service.store.database import Database
from service.work import ALWAYS, ONCE, Job, Outcome, Pending, Work, prepare

_CHECK_SECONDS = 1.0


class Jobs:
    """One node: a server, or (`worker`) a worker of a cluster. Use it as an asynchronous context manager.

    Making one opens and migrates the database, and raises SetupError if that can never work.
    """

    def __init__(self, settings: Settings, worker: bool = False) -> None:
        self.settings = settings
        self.limits = settings.limits
        self.node = uuid4().hex
        self.database = Database(settings.database_url)
        self.runner = Runner(self.node, settings, self.database, self._until_done, self._ended)
        self.waiting = Waiting(self.database, self.runner.runs)
        self.upkeep = Upkeep(self.node, settings, self.database, self.runner, self.waiting, self._start, worker)
        self._memory: Recent[str, Outcome] = Recent(settings.memory_cache_mb * 1e6)

    async def __aenter__(self) -> Self:
        await self.upkeep.start()
        return self

    async def __aexit__(self, *_exception: object) -> None:
        await self.upkeep.stop()

    def remembered(self, key: str) -> Outcome | None:
        """A cache hit that needs no database."""
        if outcome := self._memory.get(key):
            metrics.CACHE_HITS.inc()
        return outcome

    async def submit(self, work: Work, wait: float = 0, background: bool = False) -> Outcome | Pending:
        """The outcome, if it is stored or comes within `wait` seconds. Otherwise the job is accepted for good."""
        if outcome := self.remembered(work.key) or await self._stored(work.key):
            return outcome
        metrics.CACHE_MISSES.inc()
        job = Job(work, self.limits, "background" if background else "quick")
        # A job that this process solves while its caller waits is checked as it starts.
        if not background and (wait == 0 or self.upkeep.enqueue) and work.key not in self.runner.runs:
            verdict = await self._check(job)
            if isinstance(verdict, Outcome):
                await self.database.write(results.keep, [(verdict, work.request)])
                return replace(verdict, fresh=True)
            job = replace(job, lane=verdict)
        if outcome := await self._start(job) or await self.wait(work.key, wait):
            return outcome
        if not self.database.postgres:
            await self.database.write(ledger.make_durable, work.key)
        run = self.runner.runs.get(work.key)
        state = run.state if run else await self.database.read(ledger.look, work.key)
        return state if isinstance(state, Pending) else Pending(work.key)

    async def solve(self, work: Work, background: bool = False) -> Outcome:
        """Wait for the outcome however long it takes."""
        if outcome := self.remembered(work.key) or await self._stored(work.key):
            return outcome
        metrics.CACHE_MISSES.inc()
        return await self._until_done(Job(work, self.limits, "background" if background else "quick"))

    async def wait(self, key: str, seconds: float | None) -> Outcome | None:
        """The outcome of an accepted job, or None if the time or this process runs out. Raises Cancelled."""
        if seconds == 0:
            return None
        outcome = self._memory.get(key) or await self.waiting.until_ended(key, seconds)
        if outcome:
            self._remember(outcome)
            return replace(outcome, fresh=True)
        return None

    async def look(self, key: str) -> Outcome | Pending | None:
        """How a key stands. A refusal made under other limits is put back to work."""
        if outcome := self._memory.get(key):
            return outcome
        if run := self.runner.runs.get(key):
            return run.state
        state = await self.database.read(ledger.look, key)
        if not isinstance(state, Outcome):
            return state
        if state.valid_for != ONCE and not state.holds(self.limits):
            work = await self.database.read(results.work, key)
            if work and (again := await asyncio.to_thread(_prepare_again, work)) and again.key == key:
                return await self._start(Job(again, self.limits)) or Pending(key)
            # Other solvers made it. Their table stands, but their refusal says nothing about today's limits.
            return state if state.status == 200 else None
        self._remember(state)
        return state

    async def request(self, key: str) -> dict[str, Any] | None:
        """The canonical request of a stored outcome."""
        work = await self.database.read(results.work, key)
        return msgspec.json.decode(work.request) if work else None

    async def cancel(self, key: str) -> bool:
        """Whether there was a job to cancel."""
        keys = await self.database.write(ledger.cancel, key)
        for cancelled in keys:
            self.runner.stop(cancelled)
            self.waiting.end(cancelled, None)
        return key in keys

    async def _stored(self, key: str) -> Outcome | None:
        outcome = await self.database.read(results.outcome, key)
        if outcome is None or not outcome.holds(self.limits):
            return None
        metrics.CACHE_HITS.inc()
        self._remember(outcome)
        return outcome

    async def _check(self, job: Job) -> Any:
        """The job's refusal or its lane. If that cannot be had at once, whoever solves it will find out."""
        if self.runner.pool.warm:
            with suppress(TimeoutError, Died, Raised, Outgrown, Overdue):
                async with asyncio.timeout(_CHECK_SECONDS):
                    return await self.runner.pool.run("quick", tasks.check, job.work, job.limits)
        return job.lane

    async def _start(self, job: Job) -> Outcome | None:
        """Record a job and set it going, unless an equal one is under way. Returns its outcome if it has one."""
        enqueue = self.upkeep.enqueue
        run = self.runner.runs.get(job.key)
        if run and run.lane != "background":
            return None
        owner = None if enqueue else self.node
        admitted = await self.database.write(ledger.admit, job, owner, self.settings.max_queue, enqueue)
        if isinstance(admitted, Outcome):
            return admitted
        if admitted and not enqueue:
            self.runner.start(job)
        elif not admitted and job.lane != "background":
            await self.database.write(ledger.hurry, job.work, enqueue)
            run = self.runner.runs.get(job.key)
            if run and run.lane == "background" and run.state.state == "queued" and not enqueue:
                self.runner.stop(job.key)
                self.runner.start(job)
        return None

    async def _until_done(self, job: Job) -> Outcome:
        if outcome := await self._start(job) or await self.wait(job.key, None):
            return outcome
        raise Problem(503, "The service is stopping. Send the request again shortly.", headers={"Retry-After": "2"})

    def _ended(self, outcome: Outcome) -> None:
        self._remember(outcome)
        self.waiting.end(outcome.key, outcome)

    def _remember(self, outcome: Outcome) -> None:
        if outcome.valid_for == ALWAYS and outcome.operation != "batch":
            self._memory.put(outcome.key, outcome, len(outcome.body))


def _prepare_again(work: Work) -> Work | None:
    with suppress(ValueError):
        return prepare(work.operation, work.request)
    return None
