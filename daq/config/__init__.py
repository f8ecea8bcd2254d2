"""The configuration: its tables, and how they are loaded."""
