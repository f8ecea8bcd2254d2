"""The readings that a pilot's devices give, working or failing."""

import random
from itertools import accumulate, count, takewhile
from typing import NamedTuple

from daq.readings.probe import Probe, SpeedTest
from daq.readings.radio import Radio, RadioLink
from tests.reports.pilots.world import (
    DIRECTIONS,
    DURATION_S,
    JITTER_MS,
    RATES_MBPS,
    RECONNECTIONS,
    TEST_S,
)

_PEER = "02:00:00:00:00:01"
_WAIT_S = 2
_GRACE_S = 10
_HEADERS = 1.04
_OLD_S = 50_000
"""For how long the radio had been connected when the pilot began."""


class Sample(NamedTuple):
    """Readings that are dated `time_s`, and that the station has at `known_s`."""

    known_s: float
    time_s: float
    device: str
    data: list


class Devices:
    """`is_stopped` tells for a second whether the station was, and so ran no speed test."""

    def __init__(self, world, damage, is_stopped):
        self._world = world
        self._equipment = world.equipment
        self._damage = damage
        self._is_stopped = is_stopped
        self._test_bps = {direction: [0] * DURATION_S for direction in DIRECTIONS}

    def list_samples(self):
        """In the order in which the station has them."""
        equipment = self._equipment
        samples = [sample for direction in DIRECTIONS for sample in self._run_tests(direction)]
        if equipment.poll_interval_s:
            samples += self._poll()
        if equipment.probe_interval_s:
            samples += self._probe("ping", "good")
            if equipment.other_target:
                samples += self._probe("ping2", equipment.other_target)
        return sorted(samples, key=lambda sample: sample.known_s)

    def _suffers(self, spoiler, time_s):
        damage = self._damage
        return damage is not None and damage.spoiler == spoiler and damage.covers(time_s)

    def _is_bypassed(self, time_s):
        if not self._suffers("another way", time_s):
            return False
        return self._world.is_down(time_s) and self._world.at(time_s).kind != "beyond the radio"

    def _is_filled(self, time_s):
        kind = self._world.at(time_s).kind
        return kind == "customer" or (kind == "calm" and self._suffers("customer's load", time_s))

    def _customer_bps(self, time_s, direction):
        rate_bps = self._world.rate_bps(time_s, direction)
        if self._is_filled(time_s) and direction in self._world.customer_fills:
            return rate_bps - self._test_bps[direction][int(time_s)]
        return 0.01 * rate_bps

    def _run_tests(self, direction):
        for second in self._equipment.list_tests(direction):
            if self._suffers("tests fail", second) or self._is_stopped(second):
                continue
            fields = {"target": "far", "protocol": "tcp", "direction": direction}
            fields["offered_bps"] = 2e6 * RATES_MBPS[direction]
            if self._suffers("capped tests", second):
                fields["offered_bps"] = 0.5e6 * RATES_MBPS[direction]
            start_s = second + 0.4
            running = SpeedTest(status="running", deadline_s=TEST_S + _GRACE_S + 2, **fields)
            yield Sample(start_s, start_s, "iperf", [running])
            took_s, result = self._transfer(second, direction, fields["offered_bps"])
            end_s = start_s + took_s
            if not any(map(self._is_stopped, range(second, int(end_s) + 1))):
                yield Sample(end_s, end_s, "iperf", [SpeedTest(**fields, **result)])

    def _transfer(self, start, direction, cap_bps):
        """How long a test takes, and the fields of its result."""
        world = self._world
        if self._suffers("busy server", start):
            return 0.1, {"status": "not_measured", "reason": "the server is busy"}
        if world.is_down(start) and not self._is_bypassed(start):
            return 5, {"status": "not_measured", "reason": "the server does not answer"}

        took_s = TEST_S + 0.1
        result = {"status": "measured", "duration_s": TEST_S}
        bits = 0
        for second in range(start, start + TEST_S):
            rate_bps = world.rate_bps(second, direction)
            if self._is_bypassed(second):
                bits += cap_bps * 0.8
                continue
            if not rate_bps:
                took_s = TEST_S + _GRACE_S
                result["reason"] = "the link stopped carrying the test"
                break
            self._test_bps[direction][second] = min(
                rate_bps * (0.3 if self._is_filled(second) else 0.98), cap_bps
            )
            bits += self._test_bps[direction][second]
            if self._is_filled(second) and self._equipment.sees_customer:
                result["other_traffic_bps"] = self._customer_bps(second, world.customer_fills[0])
        return took_s, result | {
            "throughput_bps": bits / TEST_S,
            "transferred_bytes": int(bits / 8),
        }

    def _poll(self):
        world = self._world
        interval_s = self._equipment.poll_interval_s
        rx, tx = DIRECTIONS if self._equipment.radio_role == "station" else DIRECTIONS[::-1]
        counters = {direction: self._count_bytes(direction) for direction in DIRECTIONS}
        for second in range(0, DURATION_S, interval_s):
            spell = world.at(second)
            if second < (spell.booted or 0) or self._suffers("radio fails", second):
                continue
            time_s = second + 0.2
            past = [each for each in world.spells if each.start <= second]
            booted = max((each.booted for each in past if each.booted), default=-2 * _OLD_S)
            shared = {"uptime_s": time_s - booted, "interval_s": interval_s}
            links = []
            if spell.kind not in RECONNECTIONS:
                ends = (each.end for each in past if each.kind in RECONNECTIONS)
                connected = max(ends, default=-_OLD_S)
                link = RadioLink(
                    peer=_PEER,
                    up=True,
                    connected_s=time_s - connected,
                    rx_signal_dbm=-55,
                    rx_capacity_bps=world.capacity_bps(second, rx),
                    tx_capacity_bps=world.capacity_bps(second, tx),
                    rx_bytes=counters[rx][second] - counters[rx][max(connected, 0)],
                    tx_bytes=counters[tx][second] - counters[tx][max(connected, 0)],
                    **shared,
                )
                if self._damage and self._damage.spoiler == "no connection time":
                    link.connected_s = None
                links.append(link)
            radio = Radio(
                family="generated",
                role=self._equipment.radio_role,
                peers=len(links),
                links=len(links),
                ethernet_up=spell.kind != "port",
                **shared,
            )
            yield Sample(time_s, time_s, "radio", [radio, *links])

    def _count_bytes(self, direction):
        """The bytes that had crossed the air by the start of each second."""
        rates_bps = (
            self._customer_bps(second, direction) + self._test_bps[direction][second]
            for second in range(DURATION_S)
        )
        return list(accumulate((int(_HEADERS * rate / 8) for rate in rates_bps), initial=0))

    def _probe(self, device, target):
        rng = random.Random(f"{self._world.seed} {device}")
        interval_s = self._equipment.probe_interval_s
        if self._damage and self._damage.spoiler == "sparse probes":
            interval_s = 5
        known_s = 0
        times = takewhile(lambda time_s: time_s < DURATION_S, count(0.1, interval_s))
        for sequence, time_s in enumerate(times):
            rtt_ms = self._send(rng, time_s, target)
            if self._suffers("probes fail", time_s):
                continue
            known_s = max(known_s, time_s + (_WAIT_S if rtt_ms is None else rtt_ms / 1000))
            probe = Probe(
                method="stamp",
                target=device,
                sequence=sequence,
                interval_s=interval_s,
                wait_s=_WAIT_S,
                lost=rtt_ms is None,
                rtt_ms=rtt_ms,
            )
            yield Sample(known_s, time_s, device, [probe])

    def _send(self, rng, time_s, target):
        """The round trip of one packet, or None if it is lost."""
        loss = 0 if self._is_bypassed(time_s) else self._world.loss_at(time_s)
        kind = self._world.at(time_s).kind
        rtt_ms = 10 + rng.uniform(0, 4 * JITTER_MS if kind == "jitter" else 1)
        rtt_ms += 100 * (kind == "delay") + 80 * (target == "far")
        # A test starts 0.4 s into its second, and its queue takes a little time to drain.
        second = int(time_s - 0.5)
        if any(rates_bps[second] for rates_bps in self._test_bps.values()):
            loss = max(loss, self._equipment.test_loss)
            rtt_ms += rng.uniform(100, 300)
        elif self._is_filled(time_s):
            loss = max(loss, 0.02)
            rtt_ms += 150
        loss = max(loss, {"dead": 1, "lossy": 0.15}.get(target, 0))
        return None if rng.random() < loss else round(rtt_ms, 3)
