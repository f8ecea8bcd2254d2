"""STAMP packets against Scapy's codec, and a reflector that is safe to leave running."""

import socket
import subprocess
import time
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.contrib.stamp import ErrorEstimate
from scapy.contrib.stamp import STAMPSessionReflectorTestUnauthenticated as Reply
from scapy.contrib.stamp import STAMPSessionSenderTestUnauthenticated as Request

from daq_probe import icmp, stamp
from daq_probe.exchange import Exchange
from daq_probe.reflector import RequestFilter
from daq_probe.sockets import Datagram
from tests.support import DAQ, daq_here, free_port, running

NTP_TO_UNIX = 2_208_988_800
NEW_YEAR = int(datetime(2026, 1, 1, tzinfo=UTC).timestamp())
NOW_NS = NEW_YEAR * 10**9
WRAP_NS = int(datetime(2036, 2, 7, 6, 28, 16, tzinfo=UTC).timestamp()) * 10**9
MS = 10**6


def reading(request, reply, delay_ms):
    fixed = {"time": 0, "target": "far", "sequence": 7, "interval_s": 1, "wait_s": 2}
    return Exchange(
        method="stamp", request=request, reply=reply, delay_ns=delay_ms * MS, **fixed
    ).to_reading()


def refusal(data, host="127.0.0.1", port=40000, request_filter=None, second=0):
    return (request_filter or RequestFilter(1)).find_refusal(
        Datagram(data, (host, port), NOW_NS, 64), second
    )


@pytest.fixture
def sender(reflector_port):
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(30)
        sock.connect(("127.0.0.1", reflector_port))
        yield sock


def test_scapy_reads_our_request():
    packet = stamp.build_request(7, NOW_NS + 500 * MS)
    parsed = Request(packet)
    assert (len(packet), parsed.seq, parsed.mbz) == (44, 7, 0)
    assert parsed.ts == NEW_YEAR + NTP_TO_UNIX + 0.5
    assert (parsed.err_estimate.S, parsed.err_estimate.Z) == (0, 0)
    assert parsed.err_estimate.multiplier > 0


def test_scapy_reads_a_large_requests_padding():
    (padding,) = Request(stamp.build_request(7, NOW_NS, 1000)).tlv_objects[:1]
    assert (padding.type, padding.len) == (1, 1000 - 44 - 4)


@pytest.mark.parametrize("size", [38, 41, 44])
def test_we_read_scapys_reply_and_leave_out_the_reflectors_time(size):
    start = NEW_YEAR + NTP_TO_UNIX
    reply = Reply(seq=99, seq_sender=7, ts_sender=start + 0.5, ts_rx=start + 0.625, ts=start + 0.75)
    probe = reading(stamp.build_request(7, NOW_NS + 500 * MS), bytes(reply)[:size], 150)
    assert (probe.rtt_ms, probe.reflector_ms) == (25, 125)


def test_scapy_reads_the_reflectors_reply_to_its_own_request(sender):
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 37)
    estimate = ErrorEstimate(S=1, scale=3, multiplier=5)
    before = time.time() + NTP_TO_UNIX
    sender.send(bytes(Request(seq=7, ssid=513, ts=3_000_000_000.25, err_estimate=estimate)))
    reply = Reply(sender.recv(100))
    assert (reply.seq, reply.seq_sender, reply.ssid, reply.ttl_sender) == (7, 7, 513, 37)
    assert (reply.ts_sender, reply.mbz1, reply.mbz2) == (3_000_000_000.25, 0, 0)
    assert bytes(reply.err_estimate_sender)[:2] == bytes(estimate)
    assert before - 1 < reply.ts_rx <= reply.ts < time.time() + NTP_TO_UNIX + 1


def test_the_wrap_of_2036_in_mid_reflection():
    request = stamp.build_request(7, WRAP_NS - 10 * MS)
    reply = stamp.build_reply(request, WRAP_NS - 2 * MS, WRAP_NS + 3 * MS, 64)
    assert (reply[16:20], reply[4:8]) == (b"\xff" * 4, bytes(4))
    assert reading(request, reply, 25).rtt_ms == 20


def test_ptp_timestamps_count_nanoseconds():
    request = stamp.build_request(7, NOW_NS)
    t2 = (5 << 32 | 999 * MS).to_bytes(8)
    t3 = (6 << 32 | 4 * MS).to_bytes(8)
    reply = bytes(4) + t3 + bytes(ErrorEstimate(Z=1)) + bytes(2) + t2 + request[:14]
    assert reading(request, reply, 25).rtt_ms == 20


@pytest.mark.parametrize("held_ms", [-1000, 26])
def test_an_impossible_reflector_time_is_not_subtracted(held_ms):
    request = stamp.build_request(7, NOW_NS)
    probe = reading(request, stamp.build_reply(request, NOW_NS, NOW_NS + held_ms * MS, 64), 25)
    assert (probe.rtt_ms, probe.reflector_ms) == (25, None)


def test_a_reply_is_44_bytes_or_the_requests_size_and_never_answered(sender):
    sizes = []
    for size in (0, 13, 14, 41, 9001, 44, 45, 1400):
        sender.send(stamp.build_request(size, time.time_ns()).ljust(size, b"\0")[:size])
    for _ in range(5):
        reply = sender.recv(65535)
        sizes.append((int.from_bytes(reply[24:28]), len(reply)))
    assert sizes == [(14, 44), (41, 44), (44, 44), (45, 45), (1400, 1400)]
    sender.send(reply)
    sender.send(stamp.build_request(1, time.time_ns()))
    assert sender.recv(65535)[:4] == (1).to_bytes(4)


@pytest.mark.parametrize("its_clock", [NEW_YEAR + NTP_TO_UNIX, 12345, 0])
@pytest.mark.parametrize("size", [38, 44])
def test_no_loop_with_another_reflector_whatever_its_clock(its_clock, size):
    ours = Request(
        stamp.build_reply(stamp.build_request(1, 0), NOW_NS, NOW_NS, 64)[:14] + bytes(30)
    )
    theirs = Reply(seq_sender=ours.seq, ts_sender=ours.ts, ts_rx=its_clock, ts=its_clock)
    assert refusal(bytes(theirs)[:size]) == "a reflector's reply"


def test_random_padding_is_answered_but_a_service_port_is_not():
    request = stamp.build_request(1, NOW_NS)[:14] + bytes(range(100, 127))
    assert [bool(refusal(request, port=port)) for port in (40000, 862, 19)] == [0, 0, 1]


def test_one_sender_cannot_use_up_the_rate_of_the_others():
    request_filter = RequestFilter(3)
    request = stamp.build_request(1, NOW_NS)
    answers = [
        sum(not refusal(request, f"127.0.0.{n}", request_filter=request_filter) for _ in range(50))
        for n in range(12)
    ]
    assert answers == [3] * 10 + [0, 0]
    assert not refusal(request, request_filter=request_filter, second=1)


@given(st.binary(max_size=80))
def test_any_bytes_are_safe_to_receive(data):
    icmp.reply_key(data)
    if stamp.reply_key(data):
        assert 0 <= reading(data[24:36], data, 25).rtt_ms <= 25
    if not refusal(data):
        reply = stamp.build_reply(data, NOW_NS, NOW_NS, 64)
        assert len(reply) == max(len(data), 44)
        assert refusal(reply)


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "::ffff:0.0.0.0", "224.0.0.1", "", "far"])
def test_the_reflector_needs_one_named_address(address):
    done = daq_here("reflect", "--bind", address, check=False)
    assert (done.returncode, "--bind" in done.stderr) == (2, True)


def test_a_port_in_use_is_explained(reflector_port):
    done = daq_here("reflect", "--bind", "127.0.0.1", "--port", reflector_port, check=False)
    assert (done.returncode, "another --port" in done.stderr) == (1, True)


def test_the_reflector_stops_cleanly():
    command = [*DAQ, "reflect", "--bind", "127.0.0.1", "--port", free_port()]
    with running(command, stderr=subprocess.PIPE) as process:
        assert b"reflecting" in process.stderr.readline()
        process.terminate()
        assert process.wait(30) == 0
