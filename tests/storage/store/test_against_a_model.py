"""Random writes, acknowledgements, evictions, crashes and restarts, against a simple model."""

import asyncio
import json
import shutil
import tempfile
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from daq.config.mqtt import MqttSettings
from daq.history.station import StationHistory
from daq.mqtt.connection import BrokerError
from daq.mqtt.messages import Topics
from daq.station.uplink.backfill import Backfill
from daq.station.uplink.budget import DailyBudget
from daq.station.uplink.flow import Freshness
from daq.station.uplink.sender import Sender, UplinkState
from daq.storage.store.buffer import Buffer
from tests.station.parts import NOW, identities, lasting, named_lost, open_store, sample
from tests.support import LONG

CAP = 1_000_000


class Wire:
    """Stands for a connection whose messages arrive, and are acknowledged, when the test says."""

    connack_properties = None

    def __init__(self, loop):
        self.ended = loop.create_future()
        self.pending = []

    def send(self, topic, payload, retain):
        self.pending.append((json.loads(payload), self.ended.get_loop().create_future()))
        return self.pending[-1][1]


class Station(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.loop = asyncio.new_event_loop()
        self.wait = self.loop.run_until_complete
        self.committed = {}
        self.delivered = {}
        self.written = 0
        self.durable = 0
        self.start()

    def start(self):
        self.buffer = Buffer(open_store(self.folder, CAP), lambda: NOW)
        self.memory = UplinkState(Freshness(self.buffer.log.high, 0), DailyBudget(), Backfill(0))
        self.buffer.on_commit = self.on_commit
        self.written = self.buffer.log.read_state("n").get("", 0)
        assert self.written == self.durable
        self.connect()

    def on_commit(self):
        self.memory.freshness.committed(self.buffer.log.high)
        for _, line in self.buffer.log.lines([(len(self.committed) + 1, 2**60)], 10**9):
            reading = json.loads(line)
            assert reading["seq"] == len(self.committed) + 1
            self.committed[reading["stream"], reading["seq"]] = reading

    @rule()
    def connect(self):
        self.wire = Wire(self.loop)
        settings = MqttSettings(url="mqtt://127.0.0.1")
        topics = Topics("daq", "test-1")
        self.sender = Sender(
            self.wire, settings, topics, self.buffer, self.memory, lambda: NOW, lambda: None
        )

    @rule(samples=st.sampled_from([0, 1, 7, 200]), events=st.sampled_from([0, 0, 1, 100]))
    def write(self, samples, events):
        self.written += 1
        entries = [sample(1, 1000) for _ in range(samples)] + [lasting(1000) for _ in range(events)]
        self.buffer.add(entries, {"n": str(self.written)})

    @rule()
    def commit(self):
        self.wait(self.buffer.commit(final=True))
        self.durable = self.written

    @rule()
    def write_much(self):
        self.write(200, 1)
        self.commit()

    @rule()
    def send(self):
        try:
            self.wait(self.sender.pump())
        except BrokerError:
            self.connect()

    @precondition(lambda self: self.wire.pending)
    @rule(which=st.integers(0, 20), fate=st.sampled_from(["ack", "ack", "ack lost", "refused"]))
    def land(self, which, fate):
        readings, outcome = self.wire.pending.pop(which % len(self.wire.pending))
        for reading in readings if fate != "refused" else ():
            identity = reading["stream"], reading["seq"]
            assert reading == self.committed[identity]
            self.delivered[identity] = reading
        outcome.set_result(None if fate == "ack" else BrokerError(fate))
        self.wait(asyncio.sleep(0))

    @rule()
    def crash(self):
        self.buffer.store.close()
        self.start()

    @rule()
    def restart(self):
        self.wait(self.buffer.close())
        self.durable = self.written
        self.start()

    @invariant()
    def the_files_are_under_the_cap(self):
        assert self.buffer.store.space.used() <= CAP

    @invariant()
    def the_backlog_is_counted_right(self):
        log = self.buffer.log
        assert log.backlog == len(log.unsent_lines((1, log.high), [], 10**9))

    def teardown(self):
        try:
            self.connect()
            self.commit()
            while self.buffer.backlog:
                self.send()
                assert self.wire.pending
                while self.wire.pending:
                    self.land(0, "ack")
                self.commit()
            arrived = list(self.delivered.values())
            assert identities(arrived) | named_lost(arrived) == self.committed.keys()
            with StationHistory(self.folder) as history:
                assert all(self.committed[r["stream"], r["seq"]] == r for r in history.readings())
        finally:
            self.wait(self.buffer.close())
            self.loop.close()
            shutil.rmtree(self.folder)


TestEveryCommittedReadingIsDeliveredOrNamed = Station.TestCase
TestEveryCommittedReadingIsDeliveredOrNamed.settings = settings(
    max_examples=25 if LONG else 5, stateful_step_count=40
)
