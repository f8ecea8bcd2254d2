"""A probe reports what the link did, and nothing that the station did."""

import asyncio
import socket
import statistics
import time
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest

from daq.api import DeviceError, Refused, Sample, Unreachable
from daq_probe import pinger, resolver, stamp
from daq_probe.clock import ClockPair, delay_ns
from daq_probe.state import ProbeState
from tests.plugins.probe.driving import measure, probe, stamp_probe, take
from tests.plugins.probe.relay import Relay, reflector
from tests.support import free_port, until


@asynccontextmanager
async def far_end(behave):
    """A reflector that calls `behave(sequence, reply, send)` in place of answering."""

    class Protocol(asyncio.DatagramProtocol):
        def datagram_received(self, data, origin):
            reply = stamp.build_reply(data, time.time_ns(), time.time_ns(), 64)
            behave(int.from_bytes(data[:4]), reply, lambda d, via=transport: via.sendto(d, origin))

    loop = asyncio.get_running_loop()
    transport, _ = await loop.create_datagram_endpoint(Protocol, local_addr=("127.0.0.1", 0))
    try:
        yield transport.get_extra_info("sockname")[1]
    finally:
        transport.close()


async def test_the_delay_and_exactly_the_dropped_packets_are_reported(reflector_port):
    with Relay(reflector_port, delay_s=0.02, loss=0.05) as relay:
        source = stamp_probe(relay.port, interval=0.01)
        async with source.connect():
            reading = asyncio.create_task(take(source, 250))
            await until(lambda: len(relay.packets) >= 100)
            relay.cut = True
            await until(lambda: sum(packet.cut for packet in relay.packets) >= 50)
            relay.cut = False
            probes = await reading
    assert [p.sequence for p in probes] == list(range(len(probes)))
    lost = [p.sequence for p in probes if p.lost]
    assert lost == [n for n in relay.dropped if n < len(probes)]
    assert len(lost) > sum(packet.cut for packet in relay.packets)
    assert all(p.rtt_ms is None for p in probes if p.lost)
    assert 20 <= min(p.rtt_ms for p in probes if not p.lost) < 22


async def test_a_reading_has_the_time_of_sending_and_silence_does_not_slow_it(reflector_port):
    with Relay(reflector_port, loss=1) as relay:
        source = stamp_probe(relay.port, interval=0.05, wait=0.5)
        times = []
        async with source.connect():
            while len(times) < 11:
                items = await source.read()
                times += [time.time() - s.age_s for s in items if isinstance(s, Sample)]
    errors = [abs(at - packet.time) for at, packet in zip(times, relay.packets, strict=False)]
    assert statistics.median(errors) < 0.1
    assert statistics.median(b - a for a, b in pairwise(times)) < 0.25


async def test_a_stalled_loop_adds_no_delay_no_loss_and_no_burst(reflector_port):
    with Relay(reflector_port, delay_s=0.3) as relay:
        source = stamp_probe(relay.port, interval=0.05)
        async with source.connect():
            reading = asyncio.create_task(take(source, 12))
            await until(lambda: len(relay.packets) >= 5)
            time.sleep(1.5)
            in_flight = len(relay.packets)
            probes = await reading
    assert not any(p.lost for p in probes)
    assert 300 <= min(p.rtt_ms for p in probes[in_flight - 3 : in_flight]) < 400
    after = relay.packets[in_flight:]
    assert after[6].time - after[0].time > 0.1


async def test_packets_in_flight_at_a_stop_are_not_lost_later(reflector_port):
    with Relay(reflector_port, loss=1) as relay:
        source = stamp_probe(relay.port)
        tasks = asyncio.all_tasks()
        measuring = asyncio.create_task(measure(source, 1000))
        await until(lambda: len(relay.packets) >= 3)
        measuring.cancel()
        await until(lambda: asyncio.all_tasks() == tasks)
        relay.loss = 0
        probes = await measure(source, 5)
    assert probes[0].sequence >= 3
    assert not any(p.lost for p in probes[:5])


async def test_duplicate_overtaken_late_stale_and_foreign_replies():
    held = {}

    def behave(sequence, reply, send):
        held[sequence] = reply
        stale = reply[:28] + bytes(8) + reply[36:]
        replies = {
            0: [reply, reply, reply],
            1: [],
            2: [reply, held.get(1)],
            3: [stale, b"", b"junk" * 20, reply[:37]],
            4: [],
            5: [reply[:38]],
        }
        for each in replies.get(sequence, [reply]):
            send(each)
        if sequence == 4:
            send(reply, via=stranger)
            asyncio.get_running_loop().call_later(1.05, send, reply)

    with socket.socket(type=socket.SOCK_DGRAM) as stranger:
        async with far_end(behave) as port:
            source = stamp_probe(port)
            probes = await measure(source, 15)
    assert [(p.lost, p.duplicates, p.reordered) for p in probes[:6]] == [
        (False, 2, False),
        (False, 0, True),
        (False, 0, False),
        (True, None, None),
        (True, None, None),
        (False, 0, False),
    ]
    assert source.device.rejected["reply from another address"] == 1


async def test_a_reply_that_found_the_socket_full_is_not_loss():
    def behave(sequence, reply, send):
        for _ in range(5000 * (sequence == 2)):
            send(bytes(44))
        send(reply)

    async with far_end(behave) as port:
        source = stamp_probe(port)
        probes = await measure(source, 5)
    assert 2 not in [p.sequence for p in probes]
    assert not any(p.lost for p in probes)
    assert source.device.rejected["packet's fate unknown"]


async def test_a_reply_missed_while_the_machine_slept_is_not_loss(monkeypatch):
    def behave(sequence, reply, send):
        if sequence == 0:
            monkeypatch.setattr(pinger, "suspended_s", lambda: 1e9)
        else:
            send(reply)

    async with far_end(behave) as port:
        probes = await measure(stamp_probe(port), 3)
    assert probes[0].sequence > 0
    assert not any(p.lost for p in probes)


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
async def test_a_reflector_that_is_not_running_is_no_outage(host):
    source = stamp_probe(free_port(), host=host, wait=0.1)
    with pytest.raises(Refused, match="start `daq reflect`"):
        await measure(source, 1)


async def test_ipv6_from_a_named_source_and_interface():
    with reflector(address="::1") as port:
        first, *_ = await measure(stamp_probe(port, host="::1", source="::1", interface="lo"), 1)
    assert (first.target, first.lost) == (f"[::1]:{port}", False)


async def test_packets_leave_from_the_named_source():
    with socket.socket(type=socket.SOCK_DGRAM) as sink:
        sink.bind(("127.0.0.1", 0))
        await measure(stamp_probe(sink.getsockname()[1], source="127.0.0.9", wait=0.05), 1)
        assert sink.recvfrom(100)[1][0] == "127.0.0.9"


async def test_an_interface_that_was_never_there_is_a_mistake_not_an_outage(reflector_port):
    with pytest.raises(DeviceError, match="check interface"):
        await measure(stamp_probe(reflector_port, interface="wwna0"), 1)


@pytest.mark.parametrize(
    ("step_s", "stamped_after_step", "expected_ms"),
    [(0, False, 20), (3600, False, 20), (3600, True, 20), (-5, False, 20), (-5, True, 20),
     (0.005, True, None), (-0.005, False, None)],
)  # fmt: skip
def test_a_clock_step_never_becomes_delay(step_s, stamped_after_step, expected_ms):
    ms = 10**6
    step = round(step_s * 1e9)
    wall = 1_800_000_000 * 10**9
    sent = ClockPair(0, wall)
    read = ClockPair(500 * ms, wall + 500 * ms + step)
    arrived = wall + 20 * ms + step * stamped_after_step
    assert delay_ns(sent, arrived, read) == (expected_ms and expected_ms * ms)


@pytest.fixture
def dns(monkeypatch):
    """Names and their addresses. No real resolver is asked."""

    class Names(dict):
        lookups = 0

        def look_up(self, host, *_):
            self.lookups += 1
            if host not in self:
                raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")
            return [(0, 0, 0, "", (self[host], 0))]

    names = Names()
    monkeypatch.setattr(socket, "getaddrinfo", names.look_up)
    monkeypatch.setattr(resolver, "REFRESH_S", 0.01)
    return names


async def test_dns_failing_with_the_link_hides_no_outage_even_over_a_restart(dns, reflector_port):
    with Relay(reflector_port, loss=1) as relay:
        settings = {"host": "far.test", "wait": 0.1}
        with pytest.raises(Unreachable, match=r"cannot resolve far\.test: Temporary failure"):
            await measure(stamp_probe(relay.port, **settings), 1)
        dns["far.test"] = "127.0.0.1"
        source = stamp_probe(relay.port, **settings)
        async with source.connect():
            probes = await take(source, 1)
            dns.clear()
            dns.lookups = 0
            await until(lambda: dns.lookups > 1)
            probes += await take(source, 10)
        restarted = stamp_probe(relay.port, bookmark=source.device.bookmark, **settings)
        probes += await measure(restarted, 3)
    assert all(p.lost for p in probes)
    assert len(relay.packets) >= len(probes)
    with pytest.raises(Unreachable):
        await measure(stamp_probe(relay.port, bookmark=source.device.bookmark, host="new.test"), 1)


async def test_a_name_is_followed_but_not_to_a_routers_own_address(dns):
    source = probe(host="far.test")
    finder = resolver.Resolver(source.settings, source.device, ProbeState())
    found = []
    for dns["far.test"] in ("100.1.1.1", "192.168.8.1", "100.1.1.2"):
        await finder.resolve()
        found.append(finder.address)
    assert found == ["100.1.1.1", "100.1.1.1", "100.1.1.2"]


async def test_state_from_a_newer_version_is_refused(reflector_port):
    with pytest.raises(DeviceError, match="newer version"):
        await measure(stamp_probe(reflector_port, bookmark={"v": 2}), 1)
