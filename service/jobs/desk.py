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
from service.problems import Problem, Unavailable
from service.settings import Settings
from service.store import ledger, results
from service.store.database import Database
from service.work import ALWAYS, Job, Outcome, Pending, Work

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
        return (await self.submit_or_join(work, wait, background))[0]

    async def submit_or_join(self, work: Work, wait: float, background: bool = False) -> tuple[Outcome | Pending, bool]:
        """What `submit` gives, and whether an equal job was under way already."""
        if outcome := self.remembered(work.key) or await self._stored(work.key):
            return outcome, False
        metrics.CACHE_MISSES.inc()
        job = Job(work, self.limits, "background" if background else "quick")
        # A job that this process solves while its caller waits is checked as it starts.
        if not background and (wait == 0 or self.upkeep.enqueue) and work.key not in self.runner.runs:
            verdict = await self._check(job)
            if isinstance(verdict, Outcome):
                await self.database.write(results.keep, [(verdict, work.request)])
                return replace(verdict, fresh=True), False
            job = replace(job, lane=verdict)
        new = await self._start(job)
        if isinstance(new, Outcome):
            return new, False
        return await self.wait(work.key, wait) or await self._promise(work.key), not new

    async def _promise(self, key: str) -> Pending:
        """The body of a 202. The job is recorded already, so a database that is away changes nothing."""
        with suppress(Unavailable):
            if not self.database.postgres:
                await self.database.write(ledger.make_durable, key)
            if isinstance(state := await self.look(key), Pending):
                return state
        return Pending(key)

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
        if outcome := self._memory.get(key):
            return outcome
        if run := self.runner.runs.get(key):
            return run.state
        state = await self.database.read(ledger.look, key)
        if isinstance(state, Outcome):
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

    async def _start(self, job: Job) -> Outcome | bool:
        """Record a job and set it going. Returns its outcome if it has one, or else whether it is new."""
        enqueue = self.upkeep.enqueue
        run = self.runner.runs.get(job.key)
        if run and run.lane != "background":
            return False
        owner = None if enqueue else self.node
        admitted = await self.database.write(ledger.admit, job, owner, self.settings.max_queue, enqueue)
        if admitted is True and not enqueue:
            self.runner.start(job)
        elif admitted is False and job.lane != "background":
            await self.database.write(ledger.hurry, job.work, enqueue)
            run = self.runner.runs.get(job.key)
            if run and run.lane == "background" and run.state.state == "queued" and not enqueue:
                self.runner.stop(job.key)
                self.runner.start(job)
        return admitted

    async def _until_done(self, job: Job) -> Outcome:
        started = await self._start(job)
        if outcome := started if isinstance(started, Outcome) else await self.wait(job.key, None):
            return outcome
        if job.parent:
            # This node is stopping. The sweep has not failed: it is left as it is, for the next node.
            await asyncio.Future()
        raise Problem(503, "The service is stopping. Send the request again shortly.", headers={"Retry-After": "2"})

    def _ended(self, outcome: Outcome) -> None:
        self._remember(outcome)
        self.waiting.end(outcome.key, outcome)

    def _remember(self, outcome: Outcome) -> None:
        if outcome.valid_for == ALWAYS and outcome.operation != "batch":
            self._memory.put(outcome.key, outcome, len(outcome.body))
