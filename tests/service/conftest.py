import os
import signal
from functools import partial
from itertools import count
from uuid import uuid4

import pytest
from sqlalchemy import create_engine, make_url

from tests.service.processes import PATIENCE, Node
from tests.service.scripted import Script

SCRIPTED = "tests.service.scripted"


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real server on a new database. Kernels load on first use, and a POST waits for that."""
    folder = tmp_path_factory.mktemp("server")
    node = Node(folder / "log", database_url=f"sqlite:///{folder}/lotka.sqlite3", wait_seconds=PATIENCE)
    try:
        yield node.ready()
    finally:
        node.stop(signal.SIGKILL)


@pytest.fixture(scope="session")
def client(server):
    return server.client


@pytest.fixture
def start(tmp_path):
    """Starts a server, or another command, without waiting for it. By default all share one new SQLite database."""
    nodes, numbers = [], count()

    def start_node(*command, **settings):
        defaults = {"database_url": f"sqlite:///{tmp_path}/lotka.sqlite3", "wait_seconds": PATIENCE}
        nodes.append(Node(tmp_path / f"node-{next(numbers)}.log", *command, **defaults | settings))
        return nodes[-1]

    yield start_node
    for node in nodes:
        node.stop(signal.SIGKILL)
        print(node.log_path.name, node.log_path.read_text()[-4000:], sep="\n")


@pytest.fixture
def launch(start):
    """Starts a server with settings of its own, and waits until it is ready."""
    return lambda **settings: start(**settings).ready()


@pytest.fixture
def start_scripted(start):
    """As `start`, with the kind `scripted` and a short lease."""
    return partial(start, module=SCRIPTED, lease_seconds=2)


@pytest.fixture(scope="session")
def scripted(tmp_path_factory):
    """A shared server that has the kind `scripted`. A test leaves no job unfinished on it."""
    folder = tmp_path_factory.mktemp("scripted")
    url = f"sqlite:///{folder}/lotka.sqlite3"
    node = Node(
        folder / "log", module=SCRIPTED, database_url=url, wait_seconds=PATIENCE, max_attempts=3, worker_memory_mb=500
    )
    try:
        yield node.ready()
    finally:
        node.stop(signal.SIGKILL)


@pytest.fixture
def script(tmp_path):
    """Makes jobs whose solver does as the test says."""
    numbers = count()
    made = []

    def make(*orders, **fields):
        made.append(Script(tmp_path / f"job-{next(numbers)}", *orders, **fields))
        return made[-1]

    yield make
    for job in made:
        job.release()


@pytest.fixture
def postgres_admin():
    if not (url := os.environ.get("LOTKA_TEST_POSTGRES_URL")):
        required = os.environ.get("LOTKA_REQUIRE_POSTGRES") == "1"
        (pytest.fail if required else pytest.skip)("LOTKA_TEST_POSTGRES_URL is not set")
    engine = create_engine(make_url(url).set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        yield connection
    engine.dispose()


@pytest.fixture
def postgres_url(postgres_admin):
    """A new database, dropped afterwards."""
    name = f"lotka_test_{uuid4().hex}"
    postgres_admin.exec_driver_sql(f"CREATE DATABASE {name}")
    yield postgres_admin.engine.url.set(database=name).render_as_string(hide_password=False)
    postgres_admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    return (
        request.getfixturevalue("postgres_url") if request.param == "postgres" else f"sqlite:///{tmp_path}/db.sqlite3"
    )


@pytest.fixture
def alter_database(postgres_admin, postgres_url):
    """Changes the test's own database, and drops every connection to it."""
    name = make_url(postgres_url).database

    def alter(how):
        postgres_admin.exec_driver_sql(f"ALTER DATABASE {name} {how}")
        postgres_admin.exec_driver_sql(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )

    return alter
