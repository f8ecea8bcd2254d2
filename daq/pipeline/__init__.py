"""From a source to finished readings: supervision, time, place and the processors.

The station runs it on live devices. `daq import` and the reports run it on recordings.
"""
