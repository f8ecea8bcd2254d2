"""Recordings give back what was measured, the simulator tells the scene, mistakes are named."""

import asyncio
import io
import statistics
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.api import NotUnderstood, UsageError, parse_time, validate
from daq.api.simulation import Scene
from daq_probe.settings import ProbeSettings
from daq_probe.simulator import ProbeSimulator
from tests.plugins.probe.driving import measure, probe, stamp_probe
from tests.plugins.probe.relay import Relay
from tests.support import daq_here, decode

START = parse_time("2026-03-01T10:00")


def history(seconds):
    return ProbeSimulator(Scene(START), None).history(START, START + seconds)["drop-probe"]


async def test_a_recording_decodes_to_the_live_readings_at_their_times(reflector_port, tmp_path):
    with Relay(reflector_port, loss=0.3) as relay, (tmp_path / "p.rec").open("wb") as file:
        live = await measure(stamp_probe(relay.port, recording=file), 10)
    decoded = await asyncio.to_thread(decode, "probe", tmp_path / "p.rec")
    assert [r["data"] for r in decoded] == [p.model_dump(exclude_none=True) for p in live]
    assert parse_time(decoded[0]["time"]) == pytest.approx(relay.packets[0].time, abs=0.5)


def test_damaged_lines_are_counted_and_the_rest_is_read():
    first, second, third, fourth = history(4).splitlines(keepends=True)
    swapped = third.replace(b'"request":"00000002', b'"request":"00000009')
    source = probe()
    samples = list(source.decode(io.BytesIO(first + b"\xff\n" + second + swapped + fourth[:-9])))
    assert [sample.data.sequence for sample in samples] == [0, 1]
    assert source.device.rejected == {"line not understood": 3}


def test_another_kind_of_file_is_refused(tmp_path):
    (tmp_path / "ping.txt").write_text("64 bytes from 127.0.0.1: icmp_seq=1 time=0.03 ms\n")
    done = daq_here("decode", "probe", tmp_path / "ping.txt", check=False)
    assert (done.returncode, "not what `daq record` saves" in done.stderr) == (1, True)


@given(st.integers(4, 700))
def test_any_split_gives_the_same_readings(size):
    class Trickle(io.BytesIO):
        def read(self, _):
            return super().read(size)

    whole = list(probe().decode(io.BytesIO(history(3))))
    assert len(whole) == 3
    assert list(probe().decode(Trickle(history(3)))) == whole


@given(st.integers(0, 400), st.integers(0, 9), st.binary(max_size=20))
def test_no_damage_raises_anything_else(at, length, damage):
    line = history(1)
    try:
        samples = list(probe().decode(io.BytesIO(line[:at] + damage + line[at + length :])))
    except NotUnderstood:
        return
    assert all(sample.data.lost or sample.data.rtt_ms >= 0 for sample in samples)


def test_the_simulated_history_follows_the_scene():
    scene = Scene(START)
    samples = list(probe().decode(io.BytesIO(history(300))))
    assert [sample.time - START for sample in samples] == list(range(300))
    assert [s.data.lost for s in samples if not scene.drop_up(s.time)] == [True] * 15
    clear = [s.data.rtt_ms for s in samples if not scene.rain_loss_db(s.time)]
    rain = [s.data for s in samples if scene.drop_up(s.time) and scene.rain_loss_db(s.time) > 10]
    assert 0 < sum(p.lost for p in rain) < len(rain) / 2
    assert statistics.median(p.rtt_ms for p in rain if not p.lost) > 2 * max(clear)


@pytest.mark.parametrize(("into_scene_s", "lost"), [(150, False), (44, True)])
async def test_the_simulator_speaks_stamp(tmp_path, into_scene_s, lost):
    async with ProbeSimulator(Scene(time.time() - into_scene_s), tmp_path).serve() as tables:
        assert tables["drop-probe"].pop("plugin") == "probe"
        first, *_ = await measure(probe(**tables["drop-probe"]), 1)
    assert first.lost == lost


SPEED = {"method": "iperf3", "daily_budget": "20 GB"}


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ({"host": "far.test:862"}, "no port"),
        ({"host": "10.1.1"}, "name or IP address"),
        ({"host": "--help"}, "name or IP address"),
        ({"host": "0.0.0.0"}, "one host"),
        ({"port": 862}, "port is for method stamp or iperf3"),
        ({"loads": "modem"}, "loads is for method iperf3"),
        ({"source": "::1"}, "all IPv4 or all IPv6"),
        ({"interval": 0.001}, "0.01"),
        ({"interface": "a name that is too long"}, "ip link"),
        ({"method": "iperf3"}, "need a daily_budget"),
        (SPEED | {"protocol": "udp"}, "needs max_bps"),
        (SPEED | {"duration": 180}, "more than the daily_budget"),
        ({"size_bytes": 64}, "104"),
        ({"dscp": 184}, "63"),
        ({"streams": 4}, "streams is for method iperf3"),
        (SPEED | {"size_bytes": 1500}, "size_bytes is for method icmp or stamp"),
        (SPEED | {"streams": 4, "max_bps": 300_000}, "lower streams"),
        (SPEED | {"interval": 15}, "takes 20 s"),
    ],
)
def test_a_wrong_setting_is_explained(table, advice):
    with pytest.raises(UsageError, match=advice):
        validate(ProbeSettings, {"host": "127.0.0.1"} | table, origin="daq.toml")
