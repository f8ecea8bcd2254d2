"""The source on real sockets, child processes and terminals, and its recordings."""

import asyncio
import io
import os
import sys
from contextlib import asynccontextmanager

import pytest

from daq.api import Refused, Sample, Unreachable
from daq.api.simulation import Scene, VirtualPort
from daq_scanner.simulator import ScannerSimulator
from tests.plugins.scanner.exports import (
    EXPORTS,
    ROMES_HEADER,
    romes_row,
    romes_rows,
    samples,
    scanner,
)
from tests.support import daq_here, until

SCAN = b'\r\n+QSCAN: "LTE",260,02,1300,77,-96,-11,20,30,1A2B,3C,100,3\r\n\r\nOK\r\n'


async def take(source, count):
    found = []
    while len(found) < count:
        found += [item for item in await source.read() if isinstance(item, Sample)]
    return found


def recording(source):
    source.device.recording = io.BytesIO()
    return source


def replayed(source):
    again = scanner(**source.settings.model_dump())
    return list(again.decode(io.BytesIO(source.device.recording.getvalue())))


def python(code):
    return [sys.executable, "-u", "-c", code]


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:  # noqa: PTH123
            return stat.read().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


async def test_a_socket_is_read_again_after_it_drops_in_the_middle_of_a_line():
    sessions = [romes_rows([0, 1]) + romes_row(2)[:-5], romes_rows([3, 4])]

    def serve(_, writer):
        writer.write((ROMES_HEADER + sessions.pop(0)).encode())
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        source = recording(scanner(port=f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"))
        found = []
        for count in (3, 2):
            async with source.connect():
                found += await take(source, count)
                with pytest.raises(Unreachable):
                    await take(source, 1)
    doubt = found.pop(2)
    assert (doubt.data.detail, doubt.time % 60) == ("last line has no ending", pytest.approx(0.2))
    assert [sample.data.cell_id for sample in found] == [0, 1, 3, 4]
    assert source.device.rejected == {"last line has no ending": 1}
    assert replayed(source) == found


async def test_a_program_that_ends_is_reported_in_its_own_words():
    code = "import sys; print('level\\n-90'); print('x' * 200_000, file=sys.stderr); exit('no SDR')"
    settings = {"columns": {"rsrp_dbm": "level"}, "defaults": {"rat": "lte"}}
    source = recording(scanner(command=python(code), **settings))
    source.device.now = lambda: 1_771_581_600
    async with source.connect():
        [sample] = await take(source, 1)
        with pytest.raises(Unreachable, match=r"ended \(1\): no SDR"):
            await take(source, 1)
    assert (sample.data.rsrp_dbm, sample.time) == (-90, None)
    assert [each.time for each in replayed(source)] == [1_771_581_600]


async def test_a_missing_program_is_named(tmp_path):
    with pytest.raises(Unreachable, match="absent: No such file"):
        async with scanner(command=[str(tmp_path / "absent")]).connect():
            pass


async def test_cancelling_leaves_no_process_even_one_that_floods_and_ignores_the_signal():
    code = f"""
import os, signal
signal.signal(signal.SIGTERM, signal.SIG_IGN)
print({ROMES_HEADER!r})
os.fork()
while True:
    os.write(1, {romes_row(0, time="10:00:00")!r}.replace(";0;", f";{{os.getpid()}};").encode())
"""
    source = scanner(command=python(code))
    pids = set()

    async def run():
        async with source.connect():
            while len(pids) < 2:
                pids.update(sample.data.cell_id for sample in await source.read())
            await asyncio.Event().wait()

    task = asyncio.create_task(run())
    await until(lambda: len(pids) == 2)
    task.cancel()
    await asyncio.wait([task])
    await until(lambda: not any(map(is_running, pids)))
    for pid in pids:
        with pytest.raises(ChildProcessError):
            os.waitpid(pid, os.WNOHANG)


async def test_a_recording_of_several_files_reads_back_as_it_was_read(tmp_path):
    for name in ("nemo", "romes-lte", "gnettrack"):
        (tmp_path / name).write_text(EXPORTS[name], encoding="utf-16")
    source = recording(scanner(path=tmp_path, timeout=60))
    async with source.connect():
        found = await take(source, 9)
        with (tmp_path / "nemo").open("ab") as file:
            file.write(f"{EXPORTS['nemo'].splitlines()[-1]}\n".encode("utf-16-le"))
        found += await take(source, 1)
    assert sorted(replayed(source), key=lambda sample: sample.time) == found


async def test_a_long_recording_goes_on_through_a_later_preamble(tmp_path):
    (tmp_path / "a").write_text(ROMES_HEADER + romes_rows(range(10_001)))
    source = recording(scanner(path=tmp_path))
    async with source.connect():
        await take(source, 10_001)
        (tmp_path / "b").write_text("A title\n" + ROMES_HEADER + romes_row(10_001))
        await take(source, 1)
    assert [sample.data.cell_id for sample in replayed(source)] == list(range(10_002))


@asynccontextmanager
async def modem(path, *answers):
    async def play():
        replies = iter(answers)
        while True:
            command = await port.read()
            port.write(next(replies) if b"AT+QSCAN=3,1" in command else b"\r\nOK\r\n")

    with VirtualPort(path) as port:
        task = asyncio.create_task(play())
        try:
            yield str(path)
        finally:
            task.cancel()
            await asyncio.wait([task])


async def test_a_modem_scans_and_an_empty_scan_is_kept(tmp_path):
    async with modem(tmp_path / "at", SCAN, b"\r\nOK\r\n", b"\r\nERROR\r\n") as port:
        source = recording(scanner(port=port, interval=1, cable_loss_db=2))
        async with source.connect():
            cell, silence = (sample.data for sample in await take(source, 2))
            with pytest.raises(Refused, match="Quectel 5G modem"):
                await source.read()
    assert (cell.plmn, cell.rsrp_dbm, cell.bandwidth_mhz, cell.cable_loss_db) == (
        "26002",
        -96,
        20,
        2,
    )
    assert (silence.kind, silence.source) == ("no_service", "scan")
    assert [(s.data.kind, bool(s.time)) for s in replayed(source)] == [
        ("cell", True),
        ("no_service", True),
    ]


def test_a_long_scan_is_placed_at_its_middle_and_says_so():
    row = SCAN.decode().split("\r\n")[1]
    [sample] = samples(f"[1970-01-02T00:00:00Z] AT+QSCAN=3,1\n{row}\n[1970-01-02T00:01:00Z] OK\n")
    assert sample.time == 86400 + 30
    assert "60 s scan" in sample.data.assumptions[0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("", "exactly one of"),
        ('path = "a"\nport = "b"', "exactly one of"),
        ("command = []", "command"),
    ],
)
def test_one_input_must_be_chosen(tmp_path, lines, cause):
    config = tmp_path / "daq.toml"
    config.write_text(f'station = "van"\n[devices.scan]\nplugin = "scanner"\n{lines}')
    done = daq_here("read", "-c", config, "--duration", 1, check=False)
    assert done.returncode == 2
    assert cause in done.stderr


async def test_the_simulator_is_followed_live(tmp_path):
    async with ScannerSimulator(Scene(Scene.now()), tmp_path).serve() as devices:
        settings = devices["scanner"]
        assert settings.pop("plugin") == "scanner"
        source = scanner(**settings)
        async with source.connect():
            found = await take(source, 6)
    assert {sample.data.plmn for sample in found} == {"00101", "00102", "00103"}
    assert not source.device.rejected


def test_the_simulated_drive_has_its_best_levels_and_its_hole(tmp_path):
    scene = Scene(1_771_581_600)
    history = ScannerSimulator(scene, tmp_path).history(scene.start, scene.start + scene.LAP_S)
    drive = samples(history["scanner"].decode())
    assert len(drive) == 6 * scene.LAP_S
    for arfcn, best in [(1300, (-82, 20)), (6300, (-78, 10))]:
        assert best == max(
            (s.data.rsrp_dbm, s.data.bandwidth_mhz) for s in drive if s.data.arfcn == arfcn
        )
    assert max(s.data.rsrp_dbm for s in drive if 0.13 < scene.lap(s.time) < 0.19) < -135
    assert (drive[600].lat, drive[600].lon) == pytest.approx(
        scene.position(drive[600].time), abs=1e-6
    )
