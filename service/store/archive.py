"""The stored results as a whole: counted, pruned, and carried to another database as JSON lines."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Raw, Struct
from sqlalchemy import Connection, delete, func, select

from service.store.results import upsert
from service.store.tables import results

_SIZE = func.length(results.c.request) + func.length(results.c.body)
_AT_ONCE = 100


class Entry(Struct, kw_only=True):
    """One line of an archive. `request` and `body` are the stored bytes themselves."""

    format: Literal[1]
    key: Annotated[str, Meta(pattern=r"^[0-9a-f]{64}\Z")]
    operation: Annotated[str, Meta(pattern=r"^\w{1,32}\Z")]
    fingerprint: Annotated[str, Meta(pattern=r"^\w{1,64}\Z")]
    status: Annotated[int, Meta(ge=200, le=599)]
    valid_for: Annotated[str, Meta(pattern=r"^[ -~]{1,128}\Z")]
    created: float
    request: Raw
    body: Raw


class Group(Struct):
    fingerprint: str
    operation: str
    refused: bool
    count: int
    size: int


def survey(connection: Connection, conditions: Iterable[Any] = ()) -> list[Group]:
    refused = (results.c.status != 200).label("refused")
    by = results.c.fingerprint, results.c.operation, refused
    query = select(*by, func.count(), func.sum(_SIZE)).where(*conditions).group_by(*by).order_by(*by)
    return [Group(*row) for row in connection.execute(query)]


def prune(connection: Connection, conditions: Iterable[Any]) -> int:
    return connection.execute(delete(results).where(*conditions)).rowcount


def export(connection: Connection, conditions: Iterable[Any] = ()) -> Iterator[bytes]:
    query = select(results).where(results.c.operation != "batch", *conditions).order_by(results.c.key)
    for row in connection.execute(query, execution_options={"yield_per": _AT_ONCE}).mappings():
        fields: dict[str, Any] = {**row, "request": Raw(row["request"]), "body": Raw(row["body"])}
        yield msgspec.json.encode(Entry(format=1, **fields)) + b"\n"


def _rows(lines: Iterable[bytes]) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            entry = msgspec.json.decode(line, type=Entry)
            body = msgspec.json.decode(entry.body, type=dict)
        except (ValueError, RecursionError, msgspec.DecodeError) as error:
            raise ValueError(f"line {number} is not from `lotka cache export`: {error}") from None
        if (body.get("key") != entry.key) if entry.status == 200 else (body.get("status") != entry.status):
            raise ValueError(f"line {number} holds an answer that belongs to another key")
        row = {name: getattr(entry, name) for name in results.c.keys()}  # noqa: SIM118
        yield row | {"request": bytes(entry.request), "body": bytes(entry.body)}


def restore(connection: Connection, lines: Iterable[bytes]) -> tuple[int, int]:
    """Returns how many entries were read, and how many were new. Raises ValueError at a bad line."""
    count = select(func.count()).select_from(results)
    before, read, rows = connection.execute(count).scalar_one(), 0, _rows(lines)
    while some := list(islice(rows, _AT_ONCE)):
        upsert(connection, some)
        read += len(some)
    return read, connection.execute(count).scalar_one() - before
