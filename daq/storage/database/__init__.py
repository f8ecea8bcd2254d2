"""A collector's database, in SQLite or PostgreSQL."""
