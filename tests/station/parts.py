"""Pieces of configuration, and of stores, for the core's tests."""

import os

from daq.readings import Instant, Reading
from daq.readings.station import Event
from daq.storage.store.blocks import PendingReading
from daq.storage.store.log import Commit
from daq.storage.store.store import Store
from tests.devices import Count

NOW = Instant(1_800_000_000, 100, "ntp")
COUNTER = '[devices.c]\nplugin = "counter"\n'


def mqtt(broker, more=""):
    return f'[mqtt]\nurl = "{broker.url}"\n{more}\n'


def counts(subscriber):
    """The distinct numbers that have arrived."""
    return {reading["data"]["n"] for reading in subscriber.readings("count")}


def open_store(folder, cap=100_000_000):
    return Store(folder, "test-1", cap, lambda: NOW)


def sample(n=0, noise_bytes=0, at=NOW):
    return PendingReading.of(
        Reading("old", Count(n=n, noise=os.urandom(noise_bytes).hex() or None), at)
    )


def lasting(noise_bytes=0, at=NOW):
    event = Event(type="trial", message=os.urandom(noise_bytes).hex())
    return PendingReading.of(Reading("old", event, at))


def fill(folder, commits, per_commit=10, noise_bytes=0):
    """A closed store with so many unsent samples."""
    with open_store(folder) as store:
        for _ in range(commits):
            store.commit(Commit([sample(-1, noise_bytes) for _ in range(per_commit)]))


def identities(readings):
    return {(reading["stream"], reading["seq"]) for reading in readings}


def named_lost(readings):
    """The identities that the notices among these readings name."""
    notices = [r["data"]["details"] for r in readings if r["data"].get("type") == "readings_lost"]
    return {
        (notice["stream"], seq)
        for notice in notices
        for first, last in notice["ranges"]
        for seq in range(first, last + 1)
    }


def events(station, kind):
    return [r["data"] for r in station.stored("event") if r["data"]["type"] == kind]
