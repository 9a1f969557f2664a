"""A node's life: its start, its lease, the jobs that it takes over from others, and its end."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from service import metrics
from service.jobs.runner import Runner
from service.jobs.waiting import Waiting
from service.logs import log
from service.problems import Problem, Unavailable
from service.settings import Settings, SetupError
from service.store import ledger
from service.store.database import Database
from service.work import Job, Outcome, prepare
from solvers.errors import ModelError

if TYPE_CHECKING:
    from service.jobs.cluster import Cluster

_REPORT_SECONDS = 0.25


def _join_cluster(settings: Settings, database: Database, worker: bool) -> "Cluster | None":
    possible = database.postgres and find_spec("procrastinate") is not None
    if (worker or settings.queue == "cluster") and not possible:
        raise SetupError("A cluster needs the `cluster` extra, and a PostgreSQL URL in LOTKA_DATABASE_URL.")
    if worker and settings.queue == "local":
        raise SetupError("A worker has no use with LOTKA_QUEUE=local, where each server solves for itself.")
    if not possible or settings.queue == "local":
        return None
    from service.jobs.cluster import Cluster

    return Cluster(settings, database)


class Upkeep:
    def __init__(
        self,
        node: str,
        settings: Settings,
        database: Database,
        runner: Runner,
        waiting: Waiting,
        start: Callable[[Job], Awaitable[object]],
        worker: bool,
    ) -> None:
        self._node = node
        self._settings = settings
        self._database = database
        self._runner = runner
        self._waiting = waiting
        self._start = start
        self._worker = worker
        self._cluster = _join_cluster(settings, database, worker)
        self.enqueue = runner.enqueue = self._cluster.enqueue if self._cluster else None
        self._tasks: list[asyncio.Task[None]] = []
        self._drain: asyncio.Task[None] | None = None
        self._leased = False
        self._trusts_leases_from = 0.0
        self._warned_of_no_workers = 0.0
        with suppress(Unavailable):
            self._migrate()

    def _migrate(self) -> None:
        self._database.migrate(self._cluster.create_schema if self._cluster else None)

    async def start(self) -> None:
        await self._attempt(self._renew)
        beat = min(self._settings.lease_seconds / 5, 1.0)
        self.spawn(self._runner.pool.fill())
        self.spawn(self._waiting.watch())
        self.spawn(self._repeat(self._renew, beat))
        self.spawn(self._repeat(self._recover, beat))
        self.spawn(self._repeat(self._report, _REPORT_SECONDS))
        if self._cluster:
            self.spawn(self._cluster.listen(self._waiting.wake))
            if self._worker:
                self.spawn(self._cluster.work(self._node, self._runner))

    def spawn(self, coroutine: Coroutine[Any, Any, None]) -> None:
        """Run something beside the requests, until the node stops."""

        def log_failure(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and task.exception():
                log.error("a background task failed", exc_info=task.exception())

        self._tasks.append(asyncio.create_task(coroutine))
        self._tasks[-1].add_done_callback(log_failure)

    async def hindrance(self) -> str | None:
        """Why this node should be sent no requests, if there is a reason."""
        if self._drain:
            return "The service is stopping."
        with suppress(Unavailable):
            await self._database.read(ledger.held_by, "")
            if self._leased:
                return (
                    None if self._runner.pool.warm else "The kernels are being loaded. The first start compiles them."
                )
        return "The database cannot be reached or cannot be written."

    def drain(self) -> asyncio.Task[None]:
        """Give running jobs a while to finish; then whoever still waits is told to ask again."""

        async def let_jobs_finish() -> None:
            if self._cluster:
                self._cluster.take_no_more()
            deadline = time.monotonic() + self._settings.drain_seconds
            while time.monotonic() < deadline and any(run.lane != "background" for run in self._runner.runs.values()):
                await asyncio.sleep(0.05)
            self._waiting.dismiss()

        self._drain = self._drain or asyncio.create_task(let_jobs_finish())
        return self._drain

    async def stop(self) -> None:
        await self.drain()
        for task in self._tasks:
            task.cancel()
        await self._runner.close()
        await asyncio.wait(self._tasks, timeout=3)
        with suppress(Unavailable):
            await self._database.write(ledger.leave, self._node)
        self._database.close()

    async def _attempt(self, chore: Callable[[], Awaitable[None]]) -> None:
        try:
            await chore()
        except Problem:
            pass  # The database is away, which is logged, or the queue is full. There is always a next time.
        except Exception:
            log.exception("upkeep failed")

    async def _repeat(self, chore: Callable[[], Awaitable[None]], seconds: float) -> None:
        while True:
            await self._attempt(chore)
            await asyncio.sleep(seconds)

    async def _renew(self) -> None:
        slots = self._settings.workers if self._worker or not self._cluster else 0
        try:
            if not self._database.migrated:
                await asyncio.to_thread(self._migrate)
            cores = await self._database.write(ledger.renew, self._node, slots, self._settings.lease_seconds)
        except Unavailable:
            # The others could not renew their leases either: they are not gone, and get time to show it.
            self._leased, self._trusts_leases_from = False, time.monotonic() + self._settings.lease_seconds
            raise
        self._leased = True
        metrics.SOLVER_SLOTS.set(cores)
        if self._cluster:
            self._runner.cores = max(cores, 1)
            if not cores and time.monotonic() > self._warned_of_no_workers:
                self._warned_of_no_workers = time.monotonic() + 60
                log.warning("no worker is running: start `lotka worker`, or set LOTKA_QUEUE=local to solve here")

    async def _report(self) -> None:
        if self._runner.runs:
            await self._runner.reconcile()
            await self._runner.report()

    async def _recover(self) -> None:
        if self._drain or not self._leased or time.monotonic() < self._trusts_leases_from:
            return
        if self._cluster:
            recovered = await self._database.write(ledger.requeue_orphans, self._cluster.enqueue)
        else:
            recovered = 0
            # A job can be recorded for this node by a write that was reported as failed.
            for key in [*await self._database.read(ledger.unattended), *await self._runner.reconcile()]:
                if key not in self._runner.runs and (job := await self._database.write(ledger.claim, key, self._node)):
                    self._runner.start(job)
                    recovered += 1
        if recovered:
            metrics.RECOVERED.inc(recovered)
            log.info("jobs taken over", count=recovered)
        if not self._worker:
            for job, fingerprint in await self._database.read(ledger.stranded):
                await self._forward(job, fingerprint)

    async def _forward(self, job: Job, fingerprint: str) -> None:
        """These solvers may not answer for another's key. They solve under their own, and the old key points there."""
        if job.parent:
            await self._database.write(ledger.cancel, job.key)
            return
        try:
            work = await asyncio.to_thread(prepare, job.work.operation, job.work.request)
        except ModelError as error:
            problem = Problem.refusing(error)
        else:
            await self._start(replace(job, work=work, limits=self._settings.limits, attempts=0))
            detail = "The solvers were upgraded before this job finished. It goes on under a new key."
            problem = Problem(307, detail, "superseded", location=f"/v1/results/{work.key}")
        await self._database.write(ledger.supersede, job.work, Outcome.failing(job.work, problem), fingerprint)
