"""The crash-safe log of a station's readings.

Inside the store every reading has a *position*, which counts from 1 through all of its streams.
A reading's `seq` is its position less its stream's base.
"""
