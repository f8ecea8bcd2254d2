"""Real recordings, through the real daemon, to a real broker that fails meanwhile."""

import asyncio
import time
from itertools import cycle

from daq.api.simulation import VirtualPort
from tests.harness import Mosquitto, Station, Subscriber
from tests.plugins.snmp.servers import snmpsim
from tests.support import captures, wait_for

WALKS = {
    "ltu": "ubnt-ltu-af5xhd-1.4.0.snmprec",
    "af60": "ubnt-af60lr-2.6.0.snmprec",
    "cnwave": "cambium-cnwave-v3000-1.2.2.1.snmprec",
}
OUTAGE_S = 10


async def test_every_seq_arrives_despite_a_stopped_broker_and_a_killed_daemon(tmp_path):
    lines = (captures("gnss") / "quectel-l76k-nmea.log").read_bytes().splitlines(keepends=True)

    async def play(receiver):
        for line in cycle(lines):
            receiver.write(line)
            await asyncio.sleep(0.02)

    with VirtualPort(tmp_path / "gps") as receiver:
        player = asyncio.create_task(play(receiver))
        try:
            stored, received = await asyncio.to_thread(run_station, tmp_path, receiver.path)
        finally:
            player.cancel()

    assert [reading["seq"] for reading in stored] == list(range(1, len(stored) + 1))
    assert all(received[reading["seq"]] == reading for reading in stored)
    links = [reading for reading in stored if reading["kind"] == "radio_link"]
    signals = {(link["device"], link["data"]["rx_signal_dbm"]) for link in links}
    assert signals == {("ltu", -47.5), ("af60", -55), ("cnwave", -64)}
    assert any("lat" in link for link in links)


def run_station(folder, gps):
    """What the station stored, and what the subscriber got by `seq`."""
    walks = {name: captures("snmp") / file for name, file in WALKS.items()}
    with snmpsim(folder, walks) as port, Mosquitto(folder) as broker, Subscriber(broker) as backend:
        config = f'[mqtt]\nurl = "{broker.url}"\n[devices.gps]\nplugin = "gps"\nport = "{gps}"\n'
        for name in WALKS:
            config += f'[devices.{name}]\nplugin = "snmp"\nhost = "127.0.0.1"\nport = {port}\n'
            config += f'community = "{name}"\ninterval = 1\n'

        def heard_all(readings, after=0):
            fresh = (r for r in readings if r["seq"] > after)
            measured = {r["device"] for r in fresh if r["kind"] in ("position", "radio_link")}
            return measured == {"gps", *WALKS}

        with Station(folder, config) as station:
            wait_for(lambda: heard_all(backend.readings()), "every device")
            broker.stop()
            back_at = time.monotonic() + OUTAGE_S
            before = len(station.stored())
            wait_for(lambda: heard_all(station.stored(), before), "readings in the outage")
            station.kill()
            station.start()
            wait_for(lambda: time.monotonic() > back_at, "the outage's end")
            broker.start()
            before = len(station.stored())
            wait_for(lambda: heard_all(backend.readings(), before), "fresh readings")
            stored = station.stored()
            [stream] = backend.seqs()
            wait_for(lambda: backend.seqs()[stream] >= {r["seq"] for r in stored}, "every seq")
        return stored, {reading["seq"]: reading for reading in backend.readings()}
