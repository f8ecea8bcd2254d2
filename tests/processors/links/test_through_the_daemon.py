"""The running daemon, with real packets through a relay whose faults are known."""

import time
from statistics import median_low

from pytest import approx

from daq.methods.qos import merge_windows
from daq.util.times import parse_time
from tests.harness import Mosquitto, Station, Subscriber
from tests.plugins.probe.relay import Relay, reflector
from tests.support import long, wait_for

pytestmark = long

CONFIG = """
[mqtt]
url = "{url}"

[devices.far]
plugin = "probe"
method = "stamp"
host = "127.0.0.1"
port = {port}
interval = 0.05

[links.drop]
probes = ["far"]

[qos]
window = 5
"""


def test_delay_loss_and_a_cut_are_reported_as_they_were(tmp_path):
    with (
        reflector() as far_port,
        Relay(far_port, delay_s=0.04, loss=0.05) as relay,
        Mosquitto(tmp_path) as broker,
        Subscriber(broker) as subscriber,
        Station(tmp_path, CONFIG.format(url=broker.url, port=relay.port)) as station,
    ):

        def outages():
            return [
                r["data"] for r in subscriber.readings("event") if r["data"]["type"] == "outage"
            ]

        wait_for(lambda: len(relay.packets) > 40, "the first probes")
        relay.cut, cut_at = True, time.time()
        wait_for(lambda: time.time() > cut_at + 15, "the end of the cut")
        relay.cut, mended_at = False, time.time()
        wait_for(lambda: time.time() > mended_at + 10, "ten good seconds")
        relay.loss = 0  # so that nothing lost is still awaited at the stop
        wait_for(lambda: len(outages()) == 2, "the end of the outage")
        assert station.stop() == 0

    total = merge_windows(reading["data"] for reading in station.stored("link_qos"))
    # A busy machine delays the relay too, so only the quickest probe shows its 40 ms.
    assert total["rtt_ms"]["min"] == approx(40, abs=2)
    probes = (reading["data"] for reading in station.stored("probe"))
    median_ms = median_low(probe["rtt_ms"] for probe in probes if "rtt_ms" in probe)
    assert total["rtt_p50_ms"] == approx(median_ms, rel=0.011)
    assert total["probes_lost"] == len(relay.dropped) > sum(p.cut for p in relay.packets)
    assert total["probes_sent"] == len(station.stored("probe"))
    assert total["unavailable_s"] == approx(mended_at - cut_at, abs=1.1)
    assert parse_time(outages()[1]["started"]) == approx(cut_at, abs=1)
    assert parse_time(outages()[1]["ended"]) == approx(mended_at, abs=1)
