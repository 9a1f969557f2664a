"""Results and jobs in SQLite or PostgreSQL."""
