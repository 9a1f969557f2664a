"""The jobs that this process holds: it solves them, stores their outcomes, and tells the database how they stand."""

import asyncio
import time
from collections.abc import Awaitable, Callable

from structlog.contextvars import bind_contextvars

from service import metrics
from service.jobs.run import Run, crashed, internal_error
from service.jobs.sweeps import BatchRun, run_sweep
from service.logs import log
from service.pool import tasks
from service.pool.lanes import Outgrown, Pool
from service.problems import Problem
from service.settings import Settings
from service.store import ledger
from service.store.database import Database
from service.work import Job, Outcome


class Runner:
    """`solve` gets a sweep's batches solved; `ended` hears of each stored outcome."""

    def __init__(
        self,
        node: str,
        settings: Settings,
        database: Database,
        solve: Callable[[Job], Awaitable[Outcome]],
        ended: Callable[[Outcome], None],
    ) -> None:
        self.pool = Pool(settings)
        self.runs: dict[str, Run] = {}
        #: The cores that solve for this version, on all machines.
        self.cores = settings.workers
        #: In a cluster, where to put a job that proves long while this machine's long lane is full.
        self.enqueue: ledger.Enqueue | None = None
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._node = node
        self._settings = settings
        self._database = database
        self._solve = solve
        self._ended = ended

    def start(self, job: Job) -> asyncio.Task[None]:
        """Run a job that this node holds, unless it runs already."""
        if job.key not in self.runs:
            self.runs[job.key] = run = Run(job, self.pool, self._settings)
            self._tasks[job.key] = asyncio.create_task(self._see_through(run))
        return self._tasks[job.key]

    def stop(self, key: str) -> None:
        if self.runs.pop(key, None):
            self._tasks.pop(key).cancel()

    async def close(self) -> None:
        running = list(self._tasks.values())
        for key in list(self.runs):
            self.stop(key)
        await asyncio.gather(*running, return_exceptions=True)
        self.pool.close()

    async def reconcile(self) -> set[str]:
        """Stop what was cancelled or taken over elsewhere. Returns what this node holds but does not run."""
        runs = dict(self.runs)
        held = await self._database.read(ledger.held_by, self._node)
        for key, run in runs.items():
            if key not in held and self.runs.get(key) is run and not run.storing:
                log.info("job stopped", key=key)
                self.stop(key)
        return held - runs.keys() - self.runs.keys()

    async def report(self) -> None:
        if changed := {run: run.state for run in self.runs.values() if run.state != run.reported}:
            await self._database.write(ledger.report, self._node, list(changed.values()))
            for run, state in changed.items():
                run.reported = state

    async def _see_through(self, run: Run) -> None:
        job, started = run.job, time.monotonic()
        bind_contextvars(key=job.key)
        try:
            outcome = await self._outcome(run)
            run.storing = True
            stored = await self._database.insist(ledger.finish, job.work, outcome, self._node)
        except Outgrown:
            assert self.enqueue
            # Let go first: the queue may hand the job straight back.
            self._release(run)
            await self._database.insist(ledger.hand_back, job.work, self._node, run.state.attempts, self.enqueue)
            return
        finally:
            self._release(run)
        seconds = time.monotonic() - started
        if stored:
            self._ended(stored)
        metrics.JOB_SECONDS.labels(job.work.operation, outcome.status).observe(seconds)
        write = log.debug if job.parent else log.info
        write("job finished", operation=job.work.operation, status=outcome.status, seconds=round(seconds, 4))

    def _release(self, run: Run) -> None:
        if self.runs.get(run.job.key) is run:
            del self.runs[run.job.key], self._tasks[run.job.key]

    async def _outcome(self, run: Run) -> Outcome:
        job = run.job
        try:
            if job.attempts >= self._settings.max_attempts:
                raise crashed(job.attempts)
            if job.work.operation == "sweep":
                return await run_sweep(run, self._solve, self.cores)
            if job.work.operation == "batch":
                return await BatchRun(run, self._database).outcome()
            return await run.call(tasks.solve, job.work, job.limits, may_wait=self.enqueue is None)
        except Problem as problem:
            return Outcome.failing(job.work, problem)
        except Outgrown:
            raise
        except Exception:
            log.exception("a job failed")
            return Outcome.failing(job.work, internal_error())
