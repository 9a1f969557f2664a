"""The tables, as the newest migration leaves them. Times are seconds since 1970."""

from sqlalchemy import Column, Double, Index, Integer, LargeBinary, MetaData, String, Table

metadata = MetaData()

results = Table(
    "lotka_results",
    metadata,
    Column("key", String(64), primary_key=True),
    Column("operation", String(32), nullable=False),
    Column("fingerprint", String(64), nullable=False),
    Column("status", Integer, nullable=False),
    Column("valid_for", String(128), nullable=False),
    Column("created", Double, nullable=False),
    Column("request", LargeBinary, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

#: Accepted jobs. A row leaves in the transaction that stores its result.
jobs = Table(
    "lotka_jobs",
    metadata,
    Column("key", String(64), primary_key=True),
    Column("operation", String(32), nullable=False),
    Column("fingerprint", String(64), nullable=False),
    Column("lane", String(16), nullable=False),
    Column("parent", String(64)),
    Column("owner", String(32)),
    Column("state", String(16), nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("progress", Double, nullable=False),
    Column("error", Double),
    Column("max_work", Double, nullable=False),
    Column("max_memory", Double, nullable=False),
    Column("created", Double, nullable=False),
    Column("request", LargeBinary, nullable=False),
    Index("lotka_jobs_owner", "owner"),
)

#: Servers and workers. One that has not renewed its row when it `expires` has lost its jobs.
nodes = Table(
    "lotka_nodes",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("fingerprint", String(64), nullable=False),
    Column("slots", Integer, nullable=False),
    Column("expires", Double, nullable=False),
)
