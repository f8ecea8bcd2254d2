"""A station must stay within the collector's reach."""

import asyncio
import json

from daq.config.setup import Setup
from daq.mqtt.connection import Connection
from daq.station.daemon import Daemon
from tests.harness import Station
from tests.support import until


async def test_a_refused_subscription_to_backfill_is_tried_again(
    tmp_path, broker, subscriber, monkeypatch
):
    listen = Connection.listen
    outcomes = []

    async def refuse_twice(connection, topic):
        outcomes.append(len(outcomes) >= 2 and await listen(connection, topic))
        return outcomes[-1]

    monkeypatch.setattr(Connection, "listen", refuse_twice)
    station = Station(tmp_path, f'[mqtt]\nurl = "{broker.url}"\nstatus_interval = 0.1')
    stop = asyncio.Event()
    request = {"stream": "unknown", "ranges": [[1, 2]]}
    daemon = asyncio.create_task(Daemon(Setup.load(station.config)).run(stop))
    try:
        await until(lambda: any(outcomes), "the subscription")
        subscriber.publish("daq/test-1/backfill", json.dumps(request))
        assert await until(lambda: subscriber.payloads("/gone")) == [request]
    finally:
        stop.set()
        await daemon
