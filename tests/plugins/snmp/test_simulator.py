"""The demo's radio, live and in its history."""

import asyncio
from dataclasses import dataclass

import pytest

from daq.api.simulation import Scene
from daq_snmp.simulator import DropSimulator
from tests.plugins.snmp.radios import decoded, read_once, source_for


@dataclass(frozen=True)
class Still(Scene):
    @staticmethod
    def now():
        return 1000.0


async def test_the_simulated_drop_reads_live_as_in_its_history(tmp_path):
    simulator = DropSimulator(Still(1000), tmp_path)
    async with asyncio.timeout(60), simulator.serve() as tables:
        live = await read_once(source_for(port=tables["drop"]["port"], interval=5))
    assert live == decoded(simulator.history(1000, 1001)["drop"])
    radio, link = live
    assert (radio["family"], radio["role"]) == ("af60", "station")
    assert (link["frequency_mhz"], link["distance_m"]) == (Scene.DROP_MHZ, Scene.DROP_M)


def test_the_simulated_drop_follows_the_scene(tmp_path):
    scene = Scene(1.7e9)
    links = decoded(DropSimulator(scene, tmp_path).history(1.7e9, 1.7e9 + 300)["drop"])[1::2]
    assert len(links) == 60
    for n, link in enumerate(links):
        at = 1.7e9 + 5 * n
        assert link["up"] == scene.drop_up(at)
        if link["up"]:
            expected = scene.CLEAR_SIGNAL_DBM - scene.rain_loss_db(at)
            assert link["rx_signal_dbm"] == pytest.approx(expected, abs=1.2)
    for old, new in zip(links, links[1:], strict=False):  # noqa: RUF007
        if old["up"] and new["up"]:
            assert 0 < 8 * (new["rx_bytes"] - old["rx_bytes"]) / 5 < new["rx_capacity_bps"]
