"""Results, unfinished jobs, and the servers and workers that hold them."""

from alembic import op
from sqlalchemy import Column, Double, Integer, LargeBinary, String

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "lotka_results",
        Column("key", String(64), primary_key=True),
        Column("operation", String(32), nullable=False),
        Column("fingerprint", String(64), nullable=False),
        Column("status", Integer, nullable=False),
        Column("valid_for", String(128), nullable=False),
        Column("created", Double, nullable=False),
        Column("request", LargeBinary, nullable=False),
        Column("body", LargeBinary, nullable=False),
    )
    op.create_table(
        "lotka_jobs",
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
    )
    op.create_index("lotka_jobs_owner", "lotka_jobs", ["owner"])
    op.create_table(
        "lotka_nodes",
        Column("id", String(32), primary_key=True),
        Column("fingerprint", String(64), nullable=False),
        Column("slots", Integer, nullable=False),
        Column("expires", Double, nullable=False),
    )
