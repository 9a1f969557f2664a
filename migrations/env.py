"""Alembic's entry. The service passes its own connection, which already holds the lock against other replicas."""

from alembic import context

from service.store.database import VERSION_TABLE
from service.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    version_table=VERSION_TABLE,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
