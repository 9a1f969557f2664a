"""Connections, migrations, and the threads that keep both off the event loop."""

import asyncio
import sqlite3
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, inspect, make_url, text

from service import metrics
from service.logs import log
from service.problems import Unavailable
from service.settings import SetupError

P = ParamSpec("P")
T = TypeVar("T")

VERSION_TABLE = "lotka_version"

_PACKAGE = Path(__file__).parents[1]
#: Inside the package when installed from a wheel, and beside it in a checkout.
MIGRATIONS = _PACKAGE / "migrations" if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parent / "migrations"

_SCHEMA_LOCK = 0x6C6F746B61
_THREADS = 4
_PATIENCE_SECONDS = 20
#: So that a server which vanishes without a word is noticed.
_POSTGRES_DEFAULTS = {
    "application_name": "lotka",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "tcp_user_timeout": "10000",
}


def lock_schema(connection: Connection) -> None:
    """Until the transaction ends, make any other replica that would change the schema wait."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": _SCHEMA_LOCK})


def _prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    # The change of mode does not wait for another process that is making it, and a read-only file cannot make it.
    for _ in range(50):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                break
            time.sleep(0.1)
    connection.execute("PRAGMA synchronous = NORMAL")


class Database:
    """Runs functions of a connection, each in a transaction of its own. A failure raises Unavailable."""

    def __init__(self, url: str) -> None:
        try:
            self.url = make_url(url)
        except (exc.ArgumentError, ValueError):
            raise SetupError("LOTKA_DATABASE_URL is not a URL such as sqlite:///lotka.sqlite3.") from None
        backend = self.url.get_backend_name()
        if backend not in ("sqlite", "postgresql", "postgres"):
            raise SetupError(f"LOTKA_DATABASE_URL must name SQLite or PostgreSQL, not {backend}.")
        self.postgres = backend != "sqlite"
        self.engine = self._open_postgres() if self.postgres else self._open_sqlite()
        self.migrated = False
        self._complained = 0.0
        self._readers = ThreadPoolExecutor(_THREADS, "lotka-read")
        # SQLite has one writer at a time, and a second one sleeps rather than queues.
        self._writers = ThreadPoolExecutor(_THREADS if self.postgres else 1, "lotka-write")

    def _open_postgres(self) -> Engine:
        self.url = self.url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **self.url.query})
        try:
            return create_engine(self.url, pool_size=2 * _THREADS, pool_pre_ping=True, hide_parameters=True)
        except ImportError:
            raise SetupError("PostgreSQL needs the `cluster` extra: install Lotka with it.") from None

    def _open_sqlite(self) -> Engine:
        path = self.url.database or ":memory:"
        if path == ":memory:":
            # A database in memory cannot be shared among threads; a temporary file is as fleeting.
            self._scratch = tempfile.TemporaryDirectory(prefix="lotka-", ignore_cleanup_errors=True)
            path = f"{self._scratch.name}/lotka.sqlite3"
        if "uri" not in self.url.query:
            path = str(Path(path).expanduser())
            with suppress(OSError):
                Path(path).parent.mkdir(parents=True, exist_ok=True)
        self.url = URL.create("sqlite", database=path, query=self.url.query)
        engine = create_engine(self.url, pool_size=_THREADS + 1, hide_parameters=True, connect_args={"timeout": 10})
        event.listen(engine, "connect", _prepare_sqlite)
        return engine

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def migrate(self, more: Callable[[Connection], None] | None = None) -> None:
        """Bring the tables up to date, and let `more` add its own.

        Raises SetupError, or Unavailable where waiting may help.
        """
        try:
            with self.engine.begin() as connection:
                self._upgrade(connection)
                if more:
                    more(connection)
        except exc.DBAPIError as error:
            if self.postgres and isinstance(error, exc.OperationalError):
                raise self._failed(error) from error
            raise SetupError(f"The database {self} cannot be used: {error.orig}.") from None
        self.migrated = True

    def _upgrade(self, connection: Connection) -> None:
        from alembic import command
        from alembic.config import Config
        from alembic.script import ScriptDirectory

        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
        present = inspect(connection).has_table(VERSION_TABLE)
        version = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}")) if present else None
        if version is not None and version not in known:
            raise SetupError(f"The database {self} has format {version}, from a newer Lotka. Upgrade this one.")
        if version != known[0]:
            lock_schema(connection)
            command.upgrade(config, "head")

    async def read(self, function: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._run(self._readers, lambda connection: function(connection, *args, **kwargs))

    async def write(self, function: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._run(self._writers, lambda connection: function(connection, *args, **kwargs))

    async def insist(self, function: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Write, however long the database is away. `function` must bear being run twice."""
        while True:
            with suppress(Unavailable):
                return await self.write(function, *args, **kwargs)
            await asyncio.sleep(0.5)

    async def _run(self, threads: ThreadPoolExecutor, function: Callable[[Connection], T]) -> T:
        def transact() -> T:
            with self.engine.begin() as connection:
                return function(connection)

        if not self.migrated:
            raise Unavailable
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                return await asyncio.get_running_loop().run_in_executor(threads, transact)
        except (exc.DBAPIError, exc.TimeoutError, sqlite3.Error, OSError) as error:
            raise self._failed(error) from error

    def _failed(self, error: Exception) -> Unavailable:
        metrics.DATABASE_ERRORS.inc()
        if time.monotonic() > self._complained + 5:
            self._complained = time.monotonic()
            log.error("database unavailable", database=str(self), cause=str(getattr(error, "orig", error)) or "timeout")
        return Unavailable()

    def close(self) -> None:
        for threads in (self._readers, self._writers):
            threads.shutdown(wait=False, cancel_futures=True)
        self.engine.dispose()
