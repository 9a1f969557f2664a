"""`formats/` keeps a dump of a database of each format, made by the version that brought it in.

Each holds results, a refusal, and a job whose server died. Beside the dumps (`.dump` of sqlite3, and
`pg_dump --inserts`) are their `lotka cache export` and the job's key. Add to the folder; change nothing in it.
"""

import json
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from service.settings import SetupError
from service.store.database import MIGRATIONS, VERSION_TABLE, Database
from service.store.tables import metadata
from tests.service.processes import ending, eventually

FORMATS = Path(__file__).with_name("formats")
VERSIONS = sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def test_the_migrations_make_the_tables_that_the_code_uses(call):
    def differences(connection):
        return compare_metadata(MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE}), metadata)

    assert call(differences) == []


def test_a_newer_format_is_left_alone(database, call):
    call(lambda connection: connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    with pytest.raises(SetupError, match="from a newer Lotka"):
        database.migrate()


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("Not a database. " * 100)
    with pytest.raises(SetupError, match="not a database"):
        Database(f"sqlite:///{notes}").migrate()
    assert notes.read_text() == "Not a database. " * 100


@pytest.mark.parametrize("version", VERSIONS)
def test_every_format_is_opened_and_its_job_finished(version, database, database_url, start):
    dump = (FORMATS / f"{version}.{database.engine.dialect.name}.sql").read_text(encoding="utf-8")
    with database.engine.begin() as connection:
        driver = connection.connection.driver_connection
        driver.execute(dump) if database.postgres else driver.executescript(dump)
    client = start(database_url=database_url, queue="local").ready().client

    for line in (FORMATS / f"{version}.jsonl").read_bytes().splitlines():
        entry = json.loads(line)
        reply = client.get(f"/v1/results/{entry['key']}")
        assert reply.status_code == entry["status"]
        assert line.endswith(b'"body":%s}' % reply.content)

    # The job is the growth rate of mortality 0.02 and fertility 0.07.
    location = f"/v1/results/{(FORMATS / f'{version}.job').read_text().strip()}"
    reply = eventually(lambda: (each := client.get(location)).status_code != 202 and each)
    reply = ending(client, reply.headers.get("location", location))
    assert reply.json()["solutions"][0]["lambda"] == pytest.approx(0.05, abs=1e-8)


def test_servers_may_start_at_once(start, database_url):
    nodes = [start(database_url=database_url, queue="local") for _ in range(2)]
    assert [node.ready().stop() for node in nodes] == [0, 0]
