"""Late answers, restarts, pulled cables and other programs on the port."""

import asyncio
import fcntl
import io
import os
import termios

import pytest

from daq.api import Refused, Search, Unreachable
from daq.api.at import NoAnswer, engine, open_at
from daq.config.setup import Setup
from daq.pipeline.live import run_devices
from daq_modem.source import Modem
from tests.plugins.modem import samples
from tests.plugins.modem.samples import CSI, ICCID, IMEI, IMSI, QUECTEL, SERVING, lte
from tests.support import until


@pytest.mark.parametrize("echo", [True, False])
async def test_a_late_answer_is_not_credited_to_the_next_command(plug_in, device, echo):
    given_up = asyncio.Event()

    async def late():
        await given_up.wait()
        return "+CSQ: 1,99\nOK"

    modem = plug_in({"AT+CSQ": [late, "+CSQ: 2,99\nOK"]}, echo=echo)
    async with open_at(str(modem.port.path), device) as port:
        with pytest.raises(NoAnswer, match=r"no answer to AT\+CSQ"):
            await port.ask("AT+CSQ", timeout_s=0.05)
        given_up.set()
        assert (await port.ask("AT+CSQ")).lines == ("+CSQ: 2,99",)


async def test_a_cancelled_command_leaves_no_answer_behind(plug_in, device):
    cancelled = asyncio.Event()

    async def late():
        await cancelled.wait()
        return "OK"

    modem = plug_in({"AT+SLOW": late, "AT+CGMM": "M1\nOK"}, echo=False)
    async with open_at(str(modem.port.path), device) as port:
        asking = asyncio.create_task(port.ask("AT+SLOW"))
        await until(lambda: "AT+SLOW" in modem.received)
        asking.cancel()
        cancelled.set()
        assert (await port.ask("AT+CGMM")).lines == ("M1",)


async def test_stale_bytes_in_the_modem_do_not_fail_the_first_command(plug_in, device):
    modem = plug_in({"AT": ["RDY\nCOMMAND NOT SUPPORT", "OK"], "AT+CGMM": "M1\nOK"})
    async with open_at(str(modem.port.path), device) as port:
        assert (await port.ask("AT+CGMM")).lines == ("M1",)


async def test_a_restart_ends_the_connection(plug_in, device):
    modem = plug_in({"AT+CSQ": ["OK", "RDY"]})
    async with open_at(str(modem.port.path), device) as port:
        await port.ask("AT+CSQ")
        with pytest.raises(Unreachable, match="restarted"):
            await port.ask("AT+CSQ")


async def test_a_silent_port_is_a_modem_down(polled, monkeypatch):
    monkeypatch.setattr(engine, "SYNC_TIMEOUT_S", 0.05)
    with pytest.raises(Unreachable, match="does not answer AT"):
        await polled({"AT": ""})


async def test_a_port_held_by_modemmanager_is_left_alone_even_by_root(plug_in, device):
    modem = plug_in(QUECTEL)
    holder = os.open(modem.port.path, os.O_RDWR | os.O_NOCTTY)
    try:
        fcntl.ioctl(holder, termios.TIOCEXCL)
        with pytest.raises(Refused, match="ID_MM_PORT_IGNORE"):
            async with open_at(str(modem.port.path), device):
                pass
    finally:
        os.close(holder)
    assert modem.received == []


async def test_a_query_that_is_never_answered_is_skipped(polled, device, monkeypatch):
    ask = engine.AtPort.ask
    monkeypatch.setattr(
        engine.AtPort, "ask", lambda port, query, s: ask(port, query, 0.01 if query == CSI else s)
    )
    cells, modem = await polled(QUECTEL | {CSI: ""}, polls=5, neighbours=False)
    assert [cell["assumptions"] for cell in cells] == [[f"no answer to {CSI}"]] * 10
    assert modem.received.count(CSI) == device.rejected["query not answered"] == 3


async def test_a_refused_init_command_is_named_without_its_pin(polled):
    with pytest.raises(Refused, match=r"answers AT\+CPIN=\*\*\* with ERROR"):
        await polled(QUECTEL, init=['AT+CPIN="4321"'])


@pytest.mark.parametrize("keep", [False, True])
async def test_identifiers_reach_a_recording_only_if_asked(polled, device, capsys, keep):
    device.recording = io.BytesIO()
    leaky = {
        "AT+CGMM": "ERROR",
        "ATI": f"Model: LM960\nIMEI: {IMEI}\nOK",
        "AT+CPIN=4321": f"+ICCID: {ICCID}\nOK",
    }
    cells, _ = await polled(samples.TELIT | leaky, init=["AT+CPIN=4321"], record_identifiers=keep)
    recorded = device.recording.getvalue().decode()
    shown = f"{cells}{capsys.readouterr()}"
    for number in (IMSI, IMEI, ICCID):
        assert (number in recorded, number in shown) == (keep, False)
    assert "=4321" not in recorded
    assert cells[0]["rsrp_dbm"] == -97


async def test_unplugged_mid_reply_and_back_as_another_tty_it_is_reopened_and_initialised(
    plug_in, tmp_path
):
    modem = plug_in(QUECTEL | {"AT+COPS=3,2": "OK"})
    config = tmp_path / "daq.toml"
    config.write_text(
        f'station = "van"\n[devices.modem]\nplugin = "modem"\nport = "{modem.port.path}"\n'
        'interval = 0.05\ninit = ["AT+COPS=3,2"]\n'
    )
    readings = []
    cut = asyncio.Event()

    def primary_pcis():
        return [each.data.pci for each in readings if getattr(each.data, "role", "") == "pcc"]

    async def half_a_reply():
        modem.port.write(lte(pci=303).encode()[:80])
        cut.set()
        await asyncio.Future()

    setup = Setup.load(config)
    async with run_devices(
        setup, ["modem"], lambda batch: readings.extend(batch.readings)
    ) as devices:
        health_tracker = devices.supervisors["modem"].health_tracker
        await until(primary_pcis)
        modem.answers[SERVING] = half_a_reply
        await cut.wait()
        old_tty = modem.port.path.readlink()
        lingering = os.open(old_tty, os.O_RDONLY | os.O_NOCTTY)  # keeps its number taken
        try:
            await modem.unplug()
            unplugged = asyncio.get_running_loop().time()
            await until(lambda: health_tracker.health().failures >= 4)
            down_s = asyncio.get_running_loop().time() - unplugged
            assert health_tracker.health().state == "down"
            assert down_s >= 0.1, "it retries without a pause"
            modem.answers |= {SERVING: lte(pci=202), "AT+QCAINFO": samples.aggregation(202)}
            modem.plug()
        finally:
            os.close(lingering)
        assert modem.port.path.readlink() != old_tty
        await until(lambda: 202 in primary_pcis())
        assert health_tracker.health().state == "up"
    assert set(primary_pcis()) == {101, 202}
    assert modem.received.count("AT+COPS=3,2") == 2
    assert "no_service" not in {each.data.kind for each in readings}


async def test_discovery_finds_modems_and_asks_only_for_the_model(plug_in, tmp_path):
    modem = plug_in(QUECTEL)
    dial_up = plug_in({}, "dial-up")
    ports = [str(path) for path in (dial_up.port.path, modem.port.path, tmp_path / "gone")]
    assert await Modem.discover(Search(ports)) == [{"port": str(modem.port.path)}]
    assert set(modem.received) == {"AT", "AT+CGMM"}
