"""The record of accepted jobs, and of who holds each.

A job belongs to at most one node (a server or a worker), for as long as that node renews its lease.
Cancelling a job deletes its row; the node that runs it notices, and stops.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Double, bindparam, case, cast, delete, extract, func, literal, or_, select, update

import solvers
from service.problems import Cancelled, Problem
from service.store import results
from service.store.tables import jobs, nodes
from service.work import Job, Lane, Outcome, Pending, Work
from solvers.limits import Limits

#: Hands a job's key to the cluster's queue, within the connection's transaction.
Enqueue = Callable[[Connection, str, str, Lane], None]

#: The channel on which PostgreSQL tells every node that some job has ended.
ENDED = "lotka_job_ended"

_KEY = jobs.c.key == bindparam("key")
_ADMIT = {name: dialect.insert(jobs).on_conflict_do_nothing() for name, dialect in results.DIALECTS.items()}
_COUNT = select(func.count()).where(jobs.c.parent.is_(None), jobs.c.lane != "background")
_PENDING = select(jobs.c.key, jobs.c.state, jobs.c.progress, jobs.c.error, jobs.c.attempts).where(_KEY)
_END = delete(jobs).where(_KEY)
_FINISH = _END.where(jobs.c.owner == bindparam("owner"))
_WAITING = {"state": "queued", "progress": 0.0, "error": None}
#: A job that was running when its node vanished may be what killed it.
_TAKEN_OVER = {**_WAITING, "attempts": jobs.c.attempts + case((jobs.c.state == "running", 1), else_=0)}


def _now(connection: Connection) -> Any:
    """The database's own time, as the clocks of machines differ."""
    if connection.dialect.name == "sqlite":
        return literal(time.time())
    return cast(extract("epoch", func.clock_timestamp()), Double)


def _live(connection: Connection, column: Any) -> Any:
    return select(column).where(nodes.c.expires > _now(connection))


def _announce_end(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"NOTIFY {ENDED}")


def _job(row: Any) -> Job:
    work = Work(row.operation, row.key, row.request)
    return Job(work, Limits(row.max_work, row.max_memory), row.lane, row.parent, row.attempts)


def look(connection: Connection, key: str) -> Outcome | Pending | None:
    if outcome := results.outcome(connection, key):
        return outcome
    if row := connection.execute(_PENDING, {"key": key}).first():
        return Pending(*row)
    # It may have finished between the two queries.
    return results.outcome(connection, key)


def admit(
    connection: Connection, job: Job, owner: str | None, room: int, enqueue: Enqueue | None = None
) -> Outcome | bool:
    """Record a job. Returns its outcome if it has one after all, or else whether it is new."""
    # The lock keeps a part from slipping in while its parent is being cancelled.
    if (
        job.parent
        and not connection.execute(_PENDING.with_for_update(read=True, key_share=True), {"key": job.parent}).first()
    ):
        raise Cancelled
    row = {
        "key": job.key,
        "operation": job.work.operation,
        "request": job.work.request,
        "fingerprint": solvers.fingerprint(),
        "lane": job.lane,
        "parent": job.parent,
        "owner": owner,
        "attempts": 0,
        "max_work": job.limits.work,
        "max_memory": job.limits.memory,
        "created": time.time(),
        **_WAITING,
    }
    if not connection.execute(
        _ADMIT[connection.dialect.name], row, execution_options={"preserve_rowcount": True}
    ).rowcount:
        return False
    if stored := results.outcome(connection, job.key):
        if stored.holds(job.limits):
            connection.execute(_END, {"key": job.key})
            return stored
        results.discard(connection, job.key)
    if job.parent is None and job.lane != "background" and connection.execute(_COUNT).scalar_one() > room:
        detail = f"{room} jobs are waiting already. Send the request again shortly."
        raise Problem(503, detail, "queue-full", headers={"Retry-After": "5"})
    if enqueue:
        enqueue(connection, job.key, job.work.operation, job.lane)
    return True


def make_durable(connection: Connection, key: str) -> None:
    """See that a job survives a loss of power too. SQLite's other commits do not wait for the disk."""
    connection.exec_driver_sql("PRAGMA synchronous = FULL")
    try:
        connection.execute(update(jobs).where(jobs.c.key == key).values(created=time.time()))
        connection.connection.commit()
    finally:
        connection.connection.rollback()
        connection.exec_driver_sql("PRAGMA synchronous = NORMAL")


def claim(connection: Connection, key: str, owner: str) -> Job | None:
    """Take a job, unless it has ended, needs other solvers, or is held by another node that is alive."""
    free = or_(jobs.c.owner.is_(None), jobs.c.owner == owner, jobs.c.owner.not_in(_live(connection, nodes.c.id)))
    ours = jobs.c.fingerprint == solvers.fingerprint()
    taking = update(jobs).where(jobs.c.key == key, ours, free).values(owner=owner, **_TAKEN_OVER)
    row = connection.execute(taking.returning(jobs)).first()
    return _job(row) if row else None


def hand_back(connection: Connection, work: Work, owner: str, attempts: int, enqueue: Enqueue) -> None:
    """Give up a job to the long lane of the cluster's queue."""
    held = update(jobs).where(jobs.c.key == work.key, jobs.c.owner == owner)
    if connection.execute(held.values(owner=None, lane="long", attempts=attempts, **_WAITING)).rowcount:
        enqueue(connection, work.key, work.operation, "long")


def hurry(connection: Connection, work: Work, enqueue: Enqueue | None) -> None:
    """Someone now waits for a job that may have been left to the background."""
    idling = update(jobs).where(jobs.c.key == work.key, jobs.c.lane == "background", jobs.c.state == "queued")
    if connection.execute(idling.values(lane="quick")).rowcount and enqueue:
        enqueue(connection, work.key, work.operation, "quick")


def report(connection: Connection, owner: str, states: Iterable[Pending]) -> None:
    for state in states:
        # A locked row is on its way out. Waiting for it could deadlock with the cancelling of a sweep.
        row = select(jobs.c.key).where(jobs.c.key == state.key).with_for_update(skip_locked=True, key_share=True)
        held = update(jobs).where(jobs.c.key.in_(row.correlate(None)), jobs.c.owner == owner)
        connection.execute(
            held.values(state=state.state, progress=state.progress, error=state.error, attempts=state.attempts)
        )


def held_by(connection: Connection, owner: str) -> set[str]:
    return set(connection.scalars(select(jobs.c.key).where(jobs.c.owner == owner)))


def ended(connection: Connection, keys: Sequence[str]) -> dict[str, Outcome | None]:
    """The outcome of each of these jobs that has ended; None for one that was cancelled."""
    unfinished = set(connection.scalars(select(jobs.c.key).where(jobs.c.key.in_(keys))))
    return {key: results.outcome(connection, key) for key in keys if key not in unfinished}


def finish(connection: Connection, work: Work, outcome: Outcome, owner: str) -> Outcome | None:
    """End a job that `owner` still holds. Returns what its key now answers: the first answer, if two came."""
    if connection.execute(_FINISH, {"key": work.key, "owner": owner}).rowcount:
        if work.operation == "sweep":
            _drop_parts(connection, work.key)
        _announce_end(connection)
        if results.keep(connection, [(outcome, work.request)]):
            return outcome
    return results.outcome(connection, work.key)


def supersede(connection: Connection, work: Work, outcome: Outcome, fingerprint: str) -> None:
    """End a job that was accepted for other solvers."""
    if connection.execute(_END, {"key": work.key}).rowcount:
        _drop_parts(connection, work.key)
        results.keep(connection, [(outcome, work.request)], fingerprint)


def cancel(connection: Connection, key: str) -> list[str]:
    """Drop a job and its parts. Returns their keys."""
    if not connection.execute(_END, {"key": key}).rowcount:
        return []
    _announce_end(connection)
    return [key, *_drop_parts(connection, key)]


def _drop_parts(connection: Connection, parent: str) -> list[str]:
    keys = list(connection.scalars(delete(jobs).where(jobs.c.parent == parent).returning(jobs.c.key)))
    results.discard_parts(connection, parent)
    return keys


def renew(connection: Connection, node: str, slots: int, lease: float) -> int:
    """Extend a node's lease. Returns the cores of all live nodes that have these solvers."""
    expires = _now(connection) + lease
    if not connection.execute(update(nodes).where(nodes.c.id == node).values(expires=expires)).rowcount:
        connection.execute(delete(nodes).where(nodes.c.expires < _now(connection)))
        connection.execute(
            nodes.insert().values(id=node, fingerprint=solvers.fingerprint(), slots=slots, expires=expires)
        )
    cores = _live(connection, func.sum(nodes.c.slots)).where(nodes.c.fingerprint == solvers.fingerprint())
    return connection.scalar(cores) or 0


def leave(connection: Connection, node: str) -> None:
    """Leave a node's jobs to the others at once, without counting that against the jobs."""
    connection.execute(update(jobs).where(jobs.c.owner == node).values(_WAITING))
    connection.execute(delete(nodes).where(nodes.c.id == node))


def unattended(connection: Connection) -> list[str]:
    """The jobs for these solvers that no live node holds, oldest first."""
    free = or_(jobs.c.owner.is_(None), jobs.c.owner.not_in(_live(connection, nodes.c.id)))
    query = select(jobs.c.key).where(jobs.c.fingerprint == solvers.fingerprint(), free).order_by(jobs.c.created)
    return list(connection.scalars(query))


def requeue_orphans(connection: Connection, enqueue: Enqueue) -> int:
    """Put the jobs of nodes that are gone back in the cluster's queue."""
    lost = jobs.c.owner.is_not(None), jobs.c.owner.not_in(_live(connection, nodes.c.id))
    freeing = update(jobs).where(jobs.c.fingerprint == solvers.fingerprint(), *lost).values(owner=None, **_TAKEN_OVER)
    orphans = connection.execute(freeing.returning(jobs.c.key, jobs.c.operation, jobs.c.lane)).all()
    for key, operation, lane in orphans:
        enqueue(connection, key, operation, lane)
    return len(orphans)


def stranded(connection: Connection) -> list[tuple[Job, str]]:
    """Some jobs whose solvers no live node has, as after an upgrade, each with its fingerprint."""
    gone = (
        jobs.c.fingerprint != solvers.fingerprint(),
        jobs.c.fingerprint.not_in(_live(connection, nodes.c.fingerprint)),
    )
    rows = connection.execute(select(jobs).where(*gone).order_by(jobs.c.created).limit(100))
    return [(_job(row), row.fingerprint) for row in rows]


def census(connection: Connection) -> dict[str, int]:
    counts = connection.execute(select(jobs.c.state, func.count()).group_by(jobs.c.state))
    return {"queued": 0, "running": 0} | dict(counts.all())
