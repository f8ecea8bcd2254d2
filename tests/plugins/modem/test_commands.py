"""`daq read`, `daq record` and `daq decode`, on the simulator and on scripted modems."""

import asyncio
import json
import signal
from contextlib import asynccontextmanager
from dataclasses import dataclass

import pytest

from daq.api import parse_time
from daq.api.simulation import Scene
from daq.config.setup import Setup
from daq.pipeline.live import run_devices
from daq_modem.simulator import ModemSimulator
from tests.plugins.modem import samples
from tests.plugins.modem.samples import SEARCH, SERVING, columns, lte
from tests.support import DAQ, daq, decode, until

START = 1772360100.0


@dataclass(frozen=True)
class Still(Scene):
    at: float = START

    def now(self):
        return self.at


def configure(folder, **ports):
    tables = (
        f'[devices.{name}]\nplugin = "modem"\nport = "{port}"\ninterval = 0.05\n'
        for name, port in ports.items()
    )
    path = folder / "daq.toml"
    path.write_text('station = "van"\n' + "".join(tables))
    return path


@asynccontextmanager
async def command(*arguments):
    process = await asyncio.create_subprocess_exec(*DAQ, *arguments, stdout=asyncio.subprocess.PIPE)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGTERM)
        await process.communicate()
    assert process.returncode == 0


async def test_daq_read_polls_two_modems_at_once(plug_in, tmp_path):
    sierra = plug_in(samples.SIERRA, "sierra")
    seen = {}
    async with ModemSimulator(Still(START), tmp_path).serve() as tables:
        config = configure(tmp_path, one=tables["modem"]["port"], two=sierra.port.path)
        async with command("read", "-c", config) as process:
            while len(seen) < 2:
                reading = json.loads(await process.stdout.readline())
                if reading["data"].get("role") == "pcc":
                    seen[reading["device"]] = reading["data"]
    assert columns([seen["one"], seen["two"]], "plmn rsrp_dbm") == [
        ("00101", -82),
        ("26002", -90.5),
    ]


def test_a_device_that_gave_nothing_fails_the_recording_and_leaves_no_file(tmp_path):
    config = configure(tmp_path, m=tmp_path / "unplugged")
    drive = tmp_path / "drive"
    with config.open("a") as file:
        file.write('[devices.s]\nplugin = "scanner"\npath = "."\n')
    done = daq("record", "-c", config, "-o", drive, "--duration", 0.1, check=False)
    assert (done.returncode, (drive / "m.rec").exists()) == (1, False)


async def test_daq_decode_reads_what_daq_record_saved_and_finds_the_model(plug_in, tmp_path):
    modem = plug_in(dict(samples.QUECTEL))
    path = tmp_path / "modem.rec"
    began = Scene.now()
    async with command("record", "-c", configure(tmp_path, m=modem.port.path), "-o", path):
        await until(lambda: modem.received.count(SERVING) > 2)
    readings = await asyncio.to_thread(decode, "modem", path)
    primaries = [each for each in readings if each["data"].get("role") == "pcc"]
    assert columns([each["data"] for each in primaries[:2]], "sinr_db layers") == [(14, 2)] * 2
    first, second = (parse_time(each["time"]) for each in primaries[:2])
    assert began < first < second < Scene.now()


async def test_a_recording_gives_exactly_the_live_readings(plug_in, tmp_path):
    story = [lte(), lte(), lte(), lte(pci=202), SEARCH, lte(plmn="260,02", state="LIMSRV"), SEARCH]
    modem = plug_in(samples.QUECTEL | {SERVING: story, "AT+QCAINFO": '+QIND: "csq",20\nOK'})
    setup = Setup.load(configure(tmp_path, modem=modem.port.path))
    path = tmp_path / "modem.rec"
    live = []
    with path.open("wb") as file:
        async with run_devices(setup, ["modem"], live.append, {"modem": file}):
            await until(lambda: modem.received.count(SERVING) > 8)
    ours = [r for batch in live for r in batch.readings if r.data.kind in ("cell", "no_service")]
    decoded = (await asyncio.to_thread(decode, "modem", path))[1:]
    assert len(ours) >= 9
    for reading, again in zip(ours, decoded[: len(ours)], strict=True):
        assert json.loads(reading.to_json())["data"] == again["data"]


def test_the_simulated_drive_has_two_carriers_and_a_hole(tmp_path):
    history = ModemSimulator(Scene(START), tmp_path).history(START, START + 76)
    path = tmp_path / "modem.rec"
    path.write_bytes(history["modem"])
    seconds = {}
    for reading in decode("modem", path, neighbours=False)[1:]:
        seconds.setdefault(parse_time(reading["time"]) - START, []).append(reading["data"])
    assert list(seconds) == list(range(76))
    assert columns(seconds[0], "plmn band arfcn bandwidth_mhz rsrp_dbm cqi layers") == [
        ("00101", 3, 1300, 20, -82, 15, 2),
        ("00101", 20, 6300, 10, -78, None, None),
    ]
    assert columns(seconds[75], "rsrp_dbm layers") == [(-118, 1), (-114, None)]
    assert seconds[45] == [{"plmn": "00101", "source": "modem", "reason": "searching"}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_transcript_may_be_saved_by_an_editor(decoded, encoding):
    text = samples.transcript(samples.QUECTEL)
    edited = text.replace("\n", "  \r\n").replace('"LTE"', "“LTE”").replace("-91", "−91")
    edited = edited.replace("+QCAINFO:", "\x1b[32m+QCAINFO:\x1b[0m")
    assert decoded(edited.encode(encoding)) == decoded(text)
