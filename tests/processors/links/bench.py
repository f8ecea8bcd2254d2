"""The real chain of processors on a clock that the test turns, with restarts of every kind."""

import json
from itertools import pairwise

from daq.config.station import Config
from daq.methods.qos import merge_windows
from daq.pipeline.chain import Chain
from daq.processors import make_built_in_processors
from daq.readings import Instant, Reading
from daq.readings.link_qos import LinkQos
from daq.readings.probe import Probe, SpeedTest
from daq.readings.radio import Radio, RadioLink
from daq.util.times import parse_time

START = parse_time("2026-03-01")
PEER = "02:00:00:00:00:01"
DEVICES = {name: {"plugin": "any"} for name in ("radio", "ping", "ping2", "iperf")}


class Bench:
    """`t` is true time in seconds from START. The station's clock is `error_s` ahead of it."""

    def __init__(self, link=None, *, t=0, clock="ntp", error_s=0, **qos):
        self.t, self.clock, self.error_s = t, clock, error_s
        self.boots, self.booted = 1, t - 1000
        self.readings = []
        self._configure(link, qos)
        self.chain = Chain(make_built_in_processors(self.config))

    @property
    def now(self):
        time = START + self.t + self.error_s
        return Instant(time, self.t - self.booted, self.clock, f"boot{self.boots}")

    def give(self, device, *data, age_s=0, simulated=False):
        at = self.now.shifted(-age_s)
        self._keep(self.chain.process([Reading(device, d, at, simulated=simulated) for d in data]))

    def poll(self, *rows, interval_s=1, device="radio", **radio):
        up = sum(row.up for row in rows)
        radio = {"family": "test", "role": "station", "peers": up} | radio
        self.give(device, Radio(interval_s=interval_s, **radio), *rows)

    def probe(self, rtt_ms, *, interval_s=1, device="ping", age_s=0, **more):
        fields = {"method": "stamp", "target": "far", "sequence": 0, "wait_s": 2} | more
        probe = Probe(interval_s=interval_s, lost=rtt_ms is None, rtt_ms=rtt_ms, **fields)
        self.give(device, probe, age_s=age_s)

    def speed_test(self, status, direction="down", **more):
        test = SpeedTest(status=status, target="far", protocol="tcp", direction=direction, **more)
        self.give("iperf", test)

    def wait(self, seconds):
        """One tick, this much later."""
        self.t += seconds
        self._keep(self.chain.tick(self.now))

    def polls(self, seconds, *rows, every=1, **radio):
        for _ in range(seconds // every):
            self.poll(*rows, interval_s=every, **radio)
            self.wait(every)

    def probes(self, seconds, rtt_ms, every=1):
        for _ in range(seconds // every):
            self.probe(rtt_ms, interval_s=every)
            self.wait(every)

    def stop(self):
        self._keep(self.chain.flush(self.now))
        return self

    def snapshots(self):
        return {name: json.loads(text) for name, text in self.chain.snapshots(every=True).items()}

    def restart(self, down_s=0, *, reboot=False, snapshots=None):
        """From the state as it is: a crash, unless `stop` came first."""
        snapshots = snapshots or self.snapshots()
        self.t += down_s
        if reboot:
            self.boots, self.booted = self.boots + 1, self.t - 20
        self.chain = Chain(make_built_in_processors(self.config), snapshots)

    def reload(self, link, **qos):
        self._configure(link, qos)
        self._keep(self.chain.replace(make_built_in_processors(self.config), self.now))

    def windows(self, link=None):
        """Each with its `start` in seconds from START."""
        return [
            reading["data"] | {"start": parse_time(reading["time"]) - START}
            for reading in self.readings
            if reading["kind"] == "link_qos" and link in (None, reading["data"]["link"])
        ]

    def total(self, link=None):
        merged = merge_windows(self.windows(link))
        LinkQos(**merged)
        return merged

    def seconds(self, link=None):
        """Available, degraded, unavailable and unknown."""
        total = self.total(link)
        return tuple(total[f"{n}_s"] for n in ("available", "degraded", "unavailable", "unknown"))

    def events(self, type=None):
        events = [reading["data"] for reading in self.readings if reading["kind"] == "event"]
        return [event for event in events if type in (None, event["type"])]

    def episodes(self, type):
        """The start and end of each, in seconds from START. The end is None while it lasts."""
        found = []
        for event in self.events(type):
            started = parse_time(event["started"]) - START
            if event["phase"] == "start":
                assert not found or found[-1][1] is not None, "started twice"
                found.append((started, None))
            else:
                assert found[-1] == (started, None), "an end without its start"
                found[-1] = (started, parse_time(event["ended"]) - START)
        return found

    def assert_seamless(self, start, end):
        windows = sorted(self.windows(), key=lambda window: window["start"])
        edges = [window["start"] for window in windows] + [end]
        assert edges[0] == start
        assert [b - a for a, b in pairwise(edges)] == [w["duration_s"] for w in windows]

    def _configure(self, link, qos):
        links = {"drop": link} if link else {}
        self.config = Config(station="s", devices=DEVICES, links=links, qos=qos)

    def _keep(self, readings):
        kept = (r for r in readings if r.data.kind in ("link_qos", "event"))
        self.readings += [json.loads(reading.to_json()) for reading in kept]
        if failed := [h.last_error for h in self.chain.health().values() if h.failures]:
            raise AssertionError(failed)


def row(up=True, peer=PEER, **fields):
    return RadioLink(peer=peer, up=up, **fields)
