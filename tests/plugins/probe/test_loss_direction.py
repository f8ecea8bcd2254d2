"""A lost packet gets the right direction, or none."""

import asyncio
import io
import random
import subprocess

import pytest

from daq_probe import reflector, stamp
from daq_probe.loss_direction import LossDirections
from daq_probe.reflector import SessionNumbers
from daq_probe.sockets import Datagram
from tests.plugins.probe.driving import measure, stamp_probe
from tests.plugins.probe.network import namespace
from tests.plugins.probe.relay import Relay
from tests.plugins.probe.relay import reflector as running_reflector
from tests.plugins.probe.test_delay_and_loss import far_end
from tests.support import DAQ


def directions_of(probes):
    return {probe["sequence"]: probe.get("lost_direction") for probe in probes if probe["lost"]}


def test_real_losses_are_attributed_by_a_stateful_reflector_only():
    options = {4861: [], 862: ["--stateful"], 4862: ["--stateful", "--max-rate", 10]}
    with namespace() as station:
        for port, extra in options.items():
            command = [*DAQ, "reflect", "--bind", "127.0.0.1", "--port", port, *extra]
            station.start(*command, stderr=subprocess.STDOUT, ready="reflecting")
        # The sender's sequence number is at byte 0 of a request, and at byte 24 of a reply.
        station.drop("udp dport { 862, 4861 } @th,64,32 { 8, 15, 16, 25 }")
        station.drop("udp sport { 862, 4861 } @th,256,32 { 3, 20, 21, 26 }")
        table = {"method": "stamp", "interval": 0.02, "wait": 1}
        results = station.measure({port: table | {"port": port} for port in options}, count=70)
    up = dict.fromkeys([8, 15, 16], "up")
    down = dict.fromkeys([3, 20, 21], "down")
    assert directions_of(results["862"]) == up | down | {25: None, 26: None}
    assert directions_of(results["4861"]) == dict.fromkeys([*up, *down, 25, 26])
    assert set(directions_of(results["4862"]).values()) == {None}, "the reflector dropped these"


async def test_a_recording_keeps_direction_size_and_dscp():
    file = io.BytesIO()
    with running_reflector("--stateful") as port, Relay(port, loss=0.2) as relay:
        source = stamp_probe(relay.port, size_bytes=1400, dscp=8, recording=file)
        live = await measure(source, 20)
    assert "up" in {probe.lost_direction for probe in live}
    assert [sample.data for sample in source.decode(io.BytesIO(file.getvalue()))] == live
    assert max(map(len, file.getvalue().splitlines())) < 1400


async def test_a_late_reply_was_not_lost_coming_down():
    def behave(sequence, reply, send):
        numbered = (sequence + 500).to_bytes(4) + reply[4:]
        # A queue holds packets 2 and 3 until the wait for packet 2 is over.
        delay_s = {2: 0.65, 3: 0.26}.get(sequence, 0)
        asyncio.get_running_loop().call_later(delay_s, send, numbered)

    async with far_end(behave) as port:
        probes = await measure(stamp_probe(port, interval=0.4, wait=0.6), 3)
    assert (probes[2].lost, probes[2].lost_direction) == (True, None)


def attribute(replies, count):
    directions = LossDirections()
    for sequence, number in replies:
        directions.add_reply(sequence, number)
    found = {sequence: directions.pop_direction(sequence) for sequence in range(count)}
    return {sequence: direction for sequence, direction in found.items() if direction}


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        ([(5, 5), (7, 6), (9, 8)], {6: "up", 8: "down"}),
        ([(5, 5), (7, 7)], {}),
        ([(5, 2**32 - 1), (8, 2), (9, 3), (11, 4)], {10: "up"}),
        ([(1, 0), (5, 1)], {}),
        ([(5, 50), (8, 53), (7, 52)], {}),
        ([(5, 50), (8, 51), (7, 52)], {}),
        ([(5, 50), (6, 52), (8, 54)], {}),
        ([(5, 50), (5, 51), (7, 53)], {}),
    ],
    ids=[
        "from 0",
        "stateless",
        "wrap",
        "restart",
        "overtaken down",
        "overtaken up",
        "shared",
        "copy",
    ],
)
def test_only_numbers_with_one_explanation_give_a_direction(replies, expected):
    assert attribute(replies, 12) == expected


@pytest.mark.parametrize("seed", range(5))
def test_no_direction_is_wrong_whatever_the_losses_and_restarts(seed):
    dice = random.Random(seed)
    truth = {}
    found = {}
    directions = LossDirections()
    number = 0
    for sequence in range(20_000):
        if dice.random() < 0.001:
            number = 0
        if dice.random() < 0.1:
            truth[sequence] = "up"
        elif dice.random() < 0.1:
            truth[sequence] = "down"
            number += 1
        else:
            directions.add_reply(sequence, number)
            number += 1
        if direction := directions.pop_direction(sequence - 3):
            found[sequence - 3] = direction
    assert found.items() <= truth.items()
    assert len(found) > len(truth) / 2


def test_the_reflector_counts_each_session_and_forgets_the_oldest(monkeypatch):
    monkeypatch.setattr(reflector, "MAX_SESSIONS", 2)
    sessions = SessionNumbers()
    request = stamp.build_request(0, 0)

    def number(port, data=request):
        return sessions.take_number(Datagram(data, ("127.0.0.1", port), 0, 64))

    assert number(1) + 1 != number(1, request[:14] + b"id" + request[16:])
    twamp = [request[:14] + bytes([padding]) * 27 for padding in (1, 2)]
    assert number(1, twamp[0]) + 1 == number(1, twamp[1])
    kept = number(2)
    forgotten = number(3)
    assert number(2) == kept + 1
    number(4)
    assert number(2) == kept + 2
    assert number(3) != forgotten + 1
