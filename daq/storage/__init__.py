"""Where readings are kept: a station's `store` and a collector's `database`."""
