import pytest

from service.store.database import Database


@pytest.fixture
def database(database_url):
    """Empty, and not yet migrated. Every test that uses it runs on SQLite and on PostgreSQL."""
    opened = Database(database_url)
    yield opened
    opened.close()


@pytest.fixture
def call(database):
    """Calls a function of the store in a transaction of its own."""
    database.migrate()

    def transact(function, *arguments):
        with database.engine.begin() as connection:
            return function(connection, *arguments)

    return transact
