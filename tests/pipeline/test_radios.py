"""What the core does for the source of any plugin."""

import asyncio

import pytest

from daq.api import (
    Device,
    Instant,
    Radio,
    RadioLink,
    Sample,
    SerialSettings,
    Source,
    SourceSettings,
)
from daq.config.links import LinkSettings
from daq.config.station import Config, DeviceTable
from daq.pipeline.chain import Chain
from daq.pipeline.clock import Clock
from daq.pipeline.replay import replay
from daq.pipeline.stamping import ReplayStamper, Stamper
from daq.pipeline.supervisor import Supervisor
from daq.processors import make_built_in_processors


class Listing(Source):
    interval = 7

    async def read(self):
        return [
            Radio(family="f"),
            RadioLink(peer="a", up=True),
            RadioLink(peer="b", up=True, interval_s=60),
        ]


def make_device():
    return Device("d", lambda: 0, lambda point: {})


async def test_a_poll_gets_the_interval_that_was_scheduled_unless_it_has_its_own():
    device = make_device()
    source = Listing(SourceSettings(), device)
    batches = asyncio.Queue()
    stamper = Stamper(device, Clock())
    supervisor = Supervisor(device, DeviceTable(plugin="x"), lambda _: source, stamper, batches.put)
    task = asyncio.create_task(supervisor.run())
    batch = await batches.get()
    task.cancel()
    assert [reading.data.interval_s for reading in batch.readings] == [7, 7, 60]


@pytest.mark.parametrize(
    ("given", "spelt"),
    [
        ("02:00:5E:00:00:CD", "02:00:5e:00:00:cd"),
        ("02-00-5E-00-00-CD", "02:00:5e:00:00:cd"),
        ("0200.5e00.00cd", "02:00:5e:00:00:cd"),
        ("2:0:5e:0:0:cd", "02:00:5e:00:00:cd"),
        ("192.168.100.200", "192.168.100.200"),
        ("Mast North", "Mast North"),
    ],
)
def test_a_peer_is_spelt_alike_in_a_reading_and_in_a_table(given, spelt):
    [reading] = Stamper(make_device(), Clock()).stamp([RadioLink(peer=given, up=True)]).readings
    assert reading.data.peer == LinkSettings(radio="d", peer=given).peer == spelt


def test_a_counter_at_its_top_is_warned_of():
    device = make_device()
    polls = [Radio(family="f", rx_bytes=count) for count in (5, 2**32 - 1, 2**31 - 1)]
    Stamper(device, Clock()).stamp(polls)
    assert device.rejected == {"byte counter is stuck at its top": 2}


def test_an_inherited_timeout_is_the_deadline_and_a_plugins_own_is_not():
    class PerRequest(SourceSettings):
        timeout: float = 2

    assert Listing(SerialSettings(port="/dev/null", timeout=2), make_device()).deadline == 2
    assert Listing(PerRequest(), make_device()).deadline == 30


@pytest.mark.parametrize(("interval_s", "assumed"), [(None, True), (10, False)])
def test_a_recording_with_no_interval_gives_windows_that_say_so(interval_s, assumed):
    start = Instant(1.7e9, 1.7e9, "device")
    stamper = ReplayStamper(make_device(), start)
    link = RadioLink(peer="a", up=True, interval_s=interval_s)
    batches = [stamper.stamp([Sample(link, start.time + 10 * n)]) for n in range(3)]
    chain = Chain(make_built_in_processors(Config(station="s")))
    windows = [r.data for r in replay([batches], chain, 3) if r.data.kind == "link_qos"]
    notes = [note for window in windows for note in window.assumptions or ()]
    assert windows
    assert ("the polls give no interval, so each stands for 10 s" in notes) == assumed
