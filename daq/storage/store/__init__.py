"""The crash-safe log of a station's readings.

Inside the store every reading has a *position*, which counts from 1 through all of its streams.
A reading's `seq` is its position less its stream's base. A *span* is a range of positions,
and `low` and `high` are its first and last. Readings are kept in compressed *blocks*, each of which
is a row of one of two tables, the *tiers*.

`Buffer` queues what is to be written. `Store` opens and repairs the files, and `Log` commits.
"""
