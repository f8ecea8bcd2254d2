"""Runs a pilot's readings through the real processors, on a clock that it turns."""

import json
from collections import deque
from functools import lru_cache
from itertools import groupby, pairwise
from operator import attrgetter

from structlog.testing import capture_logs

from daq.config.station import Config
from daq.pipeline.chain import Chain
from daq.processors import make_built_in_processors
from daq.readings import Instant, Reading
from daq.util.times import format_time
from tests.reports.campaigns.scanner import START
from tests.reports.pilots.devices import Devices
from tests.reports.pilots.spoilers import STOPS
from tests.reports.pilots.world import DURATION_S

_RAW_KINDS = ("probe", "radio", "radio_link", "traffic")
_RAW_EVERY_S = 30
"""The report reads no raw samples. A few are stored, since they bound a collector's gaps."""


@lru_cache(maxsize=1)
def run_clean_station(world):
    return run_station(world, None)


@capture_logs()
def run_station(world, damage):
    """The readings that the station stores, in their order."""
    config = _make_config(world, damage)
    stops = damage is not None and damage.spoiler in STOPS

    def is_stopped(second):
        return stops and damage.covers(second)

    samples = deque(Devices(world, damage, is_stopped).list_samples())
    stored = []
    chain = None
    snapshots = {}
    boots = 0
    started = 0

    def at(time_s):
        return Instant(START + time_s, time_s - started + 20, "ntp", f"boot{boots}")

    edges = [edge for span in damage.spans for edge in span] if stops else []
    # Fewer ticks are quicker, but a poll must not seem late for want of one.
    tick_s = 1 if world.equipment.poll_interval_s == 2 else 2
    for second, end in pairwise(sorted({*range(0, DURATION_S, tick_s), *edges, DURATION_S})):
        due = []
        while samples and samples[0].known_s < end:
            due.append(samples.popleft())
        if is_stopped(second):
            if chain:
                stored += chain.flush(at(second)) if damage.spoiler == "stopped" else []
                snapshots = _save(chain)
                chain = None
            continue
        if chain is None:
            boots += 1
            started = second
            chain = Chain(_make_processors(config), snapshots)
        made = []
        for device, batch in groupby(due, attrgetter("device")):
            readings = [
                Reading(device, data, at(sample.time_s))
                for sample in batch
                if sample.time_s >= started
                for data in sample.data
            ]
            made += chain.process(readings)
        for reading in made + chain.tick(at(end)):
            if second % _RAW_EVERY_S == 0 or reading.data.kind not in _RAW_KINDS:
                stored.append(reading)
    if chain:
        stored += chain.flush(at(DURATION_S))
        _save(chain)
    return stored


def _save(chain):
    """The state of a chain that ends, in which nothing may have failed."""
    errors = [health.last_error for health in chain.health().values() if health.failures]
    assert not errors, errors
    return {name: json.loads(text) for name, text in chain.snapshots(every=True).items()}


def _make_processors(config):
    processors = make_built_in_processors(config)
    return {name: processors[name] for name in ("traffic", "links")}


def _make_config(world, damage):
    equipment = world.equipment
    link = {"declared": world.declared, "station_end": "customer"}
    if equipment.poll_interval_s:
        link["radio"] = "radio"
    if equipment.probe_interval_s:
        link["probes"] = ["ping", "ping2"] if equipment.other_target else ["ping"]
    if equipment.first_test_s:
        link["speed_tests"] = ["iperf"]
    if damage and damage.spoiler == "planned maintenance":
        link["maintenance"] = [
            {"start": format_time(START + start), "end": format_time(START + end)}
            for start, end in damage.spans
        ]
    devices = {name: {"plugin": "any"} for name in ("radio", "ping", "ping2", "iperf")}
    return Config(station="roof", devices=devices, links={"drop": link})
