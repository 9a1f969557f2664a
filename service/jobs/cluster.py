"""Many machines: Procrastinate carries the key of each job to a worker.

The job itself stays in the ledger, where a worker must claim it, so a key that is delivered twice is
solved once. Queues are named after the solvers' fingerprint, so other solvers never see it.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress

import psycopg
from procrastinate import App, PsycopgConnector, SyncPsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.schema import SchemaManager
from sqlalchemy import Connection, Text, cast, column, exists, inspect, select, table
from sqlalchemy.dialects.postgresql import JSONB

import solvers
from service.jobs.runner import Runner
from service.logs import log
from service.problems import Unavailable
from service.settings import Settings
from service.store import ledger
from service.store.database import Database, lock_schema
from service.store.tables import jobs
from service.work import Lane

_TASK = "lotka.solve"
_RETRY_SECONDS = 1.0
#: A sweep only waits for its batches, so a worker can hold many.
_SWEEPS_AT_ONCE = 16

_deliveries = table("procrastinate_jobs", column("id"), column("task_name"), column("status"), column("args", JSONB))


def _queue(name: str) -> str:
    return f"{solvers.fingerprint()[:24]}-{name}"


class Cluster:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings = settings
        self._database = database
        arguments = database.engine.dialect.create_connect_args(database.url)[1]
        self._conninfo = psycopg.conninfo.make_conninfo(**{k: v for k, v in arguments.items() if k != "context"})
        # Never opened: it writes through the ledger's own connection.
        self._sender = App(connector=SyncPsycopgConnector())
        self._consumers: list[asyncio.Task[None]] = []
        self._closing = False

    def create_schema(self, connection: Connection) -> None:
        if not inspect(connection).has_table("procrastinate_jobs"):
            lock_schema(connection)
            if not inspect(connection).has_table("procrastinate_jobs"):
                connection.exec_driver_sql(SchemaManager.get_schema().replace("%", "%%"))

    def enqueue(self, connection: Connection, key: str, operation: str, lane: Lane) -> None:
        sending = self._sender.configure_task(
            _TASK,
            queue=_queue("sweeps" if operation == "sweep" else lane),
            connection=connection.connection.driver_connection,
        )
        try:
            sending.defer(key=key)
        except ConnectorException as error:
            raise ConnectionError(str(error.__cause__ or error)) from error

    async def listen(self, ended: Callable[[], None]) -> None:
        """Call `ended` whenever any node ends a job. Waiters also poll, so nothing is lost while this is down."""
        while True:
            with suppress(psycopg.Error):
                async with await psycopg.AsyncConnection.connect(self._conninfo, autocommit=True) as connection:
                    await connection.execute(f"LISTEN {ledger.ENDED}")
                    async for _ in connection.notifies():
                        ended()
            await asyncio.sleep(_RETRY_SECONDS)

    def take_no_more(self) -> None:
        self._closing = True
        for consumer in self._consumers:
            consumer.cancel()

    async def work(self, node: str, runner: Runner) -> None:
        """Solve until cancelled."""
        while not (self._database.migrated and runner.pool.warm):
            await asyncio.sleep(0.1)
        app = App(connector=PsycopgConnector(conninfo=self._conninfo, min_size=0, max_size=4, timeout=5))

        @app.task(name=_TASK)
        async def solve(key: str) -> None:
            if key in runner.runs:
                # Delivered twice, or else cancelled and sent again.
                with suppress(Unavailable):
                    await runner.reconcile()
            if key not in runner.runs and (job := await self._database.insist(ledger.claim, key, node)):
                # Only the runner stops a job: it goes on even if the queue's connection fails.
                await asyncio.wait([runner.start(job)])

        cores = self._settings.workers
        async with app.open_async():
            if self._closing:
                return
            # A quick job that proves long keeps its place here, though not its core.
            for name, places in {"quick": 2 * cores, "long": cores, "background": 1, "sweeps": _SWEEPS_AT_ONCE}.items():
                self._consumers.append(asyncio.create_task(self._consume(app, name, places)))
            log.info("taking jobs", cores=cores)
            try:
                await self._retry_stalled(app)
            finally:
                await asyncio.wait(self._consumers, timeout=2)

    async def _consume(self, app: App, name: str, places: int) -> None:
        """Procrastinate's worker stops when it loses its connection, so it is started again."""
        while not self._closing:
            try:
                await app.run_worker_async(
                    queues=[_queue(name)],
                    name=name,
                    concurrency=places,
                    delete_jobs="always",
                    install_signal_handlers=False,
                    fetch_job_polling_interval=_RETRY_SECONDS,
                    update_heartbeat_interval=self._settings.lease_seconds / 5,
                    stalled_worker_timeout=3 * self._settings.lease_seconds,
                    shutdown_graceful_timeout=0.5,
                )
            except Exception as error:
                log.warning("the queue is out of reach", queue=name, cause=str(error.__cause__ or error))
            if not self._closing:
                await asyncio.sleep(_RETRY_SECONDS)

    async def _retry_stalled(self, app: App) -> None:
        """Deliver again what a dead worker had fetched. The ledger counts the attempts, and caps them."""
        while True:
            with suppress(ConnectorException, Unavailable):
                lease = self._settings.lease_seconds
                for job in await app.job_manager.get_stalled_jobs(task_name=_TASK, seconds_since_heartbeat=lease):
                    await app.job_manager.retry_job(job)
                for number in await self._database.write(self._match_ledger):
                    await app.job_manager.cancel_job_by_id_async(number, delete_job=True)
            await asyncio.sleep(_RETRY_SECONDS)

    def _match_ledger(self, connection: Connection) -> list[int]:
        """Send again the keys that were dropped between queue and claim. Returns the deliveries that have no job."""
        open_ = _deliveries.c.task_name == _TASK, cast(_deliveries.c.status, Text).in_(["todo", "doing"])
        matching = _deliveries.c.args["key"].astext == jobs.c.key
        dropped = select(jobs.c.key, jobs.c.operation, jobs.c.lane).where(
            jobs.c.owner.is_(None), jobs.c.fingerprint == solvers.fingerprint(), ~exists().where(*open_, matching)
        )
        for key, operation, lane in connection.execute(dropped).all():
            self.enqueue(connection, key, operation, lane)
        return list(connection.scalars(select(_deliveries.c.id).where(*open_, ~exists().where(matching))))
