"""Stored outcomes. One that is valid always is never changed."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, bindparam, delete, select
from sqlalchemy.dialects import postgresql, sqlite

import solvers
from service.store.tables import results
from service.work import ALWAYS, FAMILY_DIGITS, Outcome, Work

#: The dialects, for their INSERT ... ON CONFLICT.
DIALECTS: dict[str, Any] = {"sqlite": sqlite, "postgresql": postgresql}

_OUTCOMES = select(results.c.key, results.c.operation, results.c.status, results.c.body, results.c.valid_for)
_ONE = _OUTCOMES.where(results.c.key == bindparam("key"))
_MANY = _OUTCOMES.where(results.c.key.in_(bindparam("keys", expanding=True)))


def _upsert(dialect: Any) -> Any:
    insert = dialect.insert(results)
    replacement = {column.name: insert.excluded[column.name] for column in results.c if not column.primary_key}
    return insert.on_conflict_do_update(index_elements=["key"], set_=replacement, where=results.c.valid_for != ALWAYS)


_UPSERT = {name: _upsert(dialect) for name, dialect in DIALECTS.items()}


def outcome(connection: Connection, key: str) -> Outcome | None:
    row = connection.execute(_ONE, {"key": key}).first()
    return Outcome(*row) if row else None


def outcomes(connection: Connection, keys: Sequence[str]) -> list[Outcome]:
    return [Outcome(*row) for row in connection.execute(_MANY, {"keys": keys})]


def work(connection: Connection, key: str) -> Work | None:
    query = select(results.c.operation, results.c.key, results.c.request).where(results.c.key == key)
    row = connection.execute(query).first()
    return Work(*row) if row else None


def discard(connection: Connection, key: str) -> None:
    connection.execute(delete(results).where(results.c.key == key))


def discard_parts(connection: Connection, parent: str) -> None:
    first, last = (parent[:FAMILY_DIGITS].ljust(64, digit) for digit in "0f")
    connection.execute(delete(results).where(results.c.key.between(first, last), results.c.operation == "batch"))


def keep(connection: Connection, finished: Iterable[tuple[Outcome, bytes]], fingerprint: str | None = None) -> int:
    """Store outcomes, each with its request. For a single one, returns 0 if its key already had a final answer."""
    shared = {"fingerprint": fingerprint or solvers.fingerprint(), "created": time.time()}
    rows = [
        {
            "key": outcome.key,
            "operation": outcome.operation,
            "status": outcome.status,
            "valid_for": outcome.valid_for,
            "request": request,
            "body": outcome.body,
            **shared,
        }
        # In one order, so that two sweeps with points in common cannot deadlock.
        for outcome, request in sorted(finished, key=lambda pair: pair[0].key)
    ]
    return upsert(connection, rows) if rows else 0


def upsert(connection: Connection, rows: list[dict[str, Any]]) -> int:
    statement = _UPSERT[connection.dialect.name]
    return connection.execute(statement, rows, execution_options={"preserve_rowcount": True}).rowcount
