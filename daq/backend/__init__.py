"""The backend: from a broker into a database, exactly once, with an account of what is missing."""
