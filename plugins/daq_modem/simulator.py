"""A Quectel RM520N-GL in the demo's van, with a SIM of the test network 00101."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from daq.api import LineFramer
from daq.api.at import Reply, transcribe
from daq.api.simulation import Simulator, VirtualPort
from daq_modem.replay import CONNECTED, POLL

BEST_PRIMARY_DBM = -82  # band 3, EARFCN 1300, 20 MHz
BEST_SECONDARY_DBM = -78  # band 20, EARFCN 6300, 10 MHz

_SERVING = 'AT+QENG="servingcell"'
_IDENTITY = {"AT+CGMI": "Quectel", "AT+CGMM": "RM520N-GL", "AT+CGMR": "SIMULATED"}
_STATUS = {"AT+COPS?": "+COPS: 0", "AT+CFUN?": "+CFUN: 1", "AT+CPIN?": "+CPIN: READY"}


class ModemSimulator(Simulator):
    """Two aggregated LTE carriers that follow the scene's first operator."""

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[dict[str, dict[str, Any]]]:
        with VirtualPort(self.folder / "modem") as port:
            task = asyncio.create_task(self._answer_forever(port))
            try:
                yield {"modem": {"plugin": "modem", "port": str(port.path)}}
            finally:
                task.cancel()
                await asyncio.wait([task])

    def history(self, start: float, end: float) -> dict[str, bytes]:
        parts = [_section(CONNECTED, _IDENTITY, start)]
        for second in range(math.ceil(end - start)):
            parts.append(_section(POLL, self._poll(start + second), start + second))
        return {"modem": b"".join(parts)}

    async def _answer_forever(self, port: VirtualPort) -> None:
        framer = LineFramer(lambda reason: None)
        while True:
            for line in framer.feed(await port.read()):
                command = line.decode(errors="replace")
                known = {"AT": ""} | _IDENTITY | _STATUS | self._poll(self.scene.now())
                answer = next((a for c, a in known.items() if c.upper() == command.upper()), None)
                lines = ["ERROR"] if answer is None else [*answer.splitlines(), "", "OK"]
                port.write("\r\n".join([f"{command}\r", *lines, ""]).encode())

    def _poll(self, at: float) -> dict[str, str]:
        """The answers at one moment, in the order in which the plugin asks."""
        level_db = self.scene.cell_level_db(at, 0)
        if level_db is None:
            return {_SERVING: '+QENG: "servingcell","SEARCH"'} | _STATUS
        rsrp, second_rsrp = (round(b + level_db) for b in (BEST_PRIMARY_DBM, BEST_SECONDARY_DBM))
        sinr_db, rsrq = 2 * round(12 + level_db / 2.6), round(-8 + level_db / 4)
        cqi, layers = round(15 + level_db / 3), 2 if sinr_db >= 6 else 1
        return {
            _SERVING: (
                '+QENG: "servingcell","NOCONN","LTE","FDD",001,01,1A2B01,101,1300,3,5,5,2A,'
                f"{rsrp},{rsrq},{rsrp + 20 - rsrq},{(sinr_db + 20) // 2},{cqi},100,-"
            ),
            'AT+QNWCFG="lte_csi"': f'+QNWCFG: "lte_csi",{2 * cqi - 3},{layers},{cqi},0',
            'AT+QENG="neighbourcell"': (
                f'+QENG: "neighbourcell intra","LTE",1300,202,{rsrq - 3},{rsrp - 7},-,-,-,-,-,-,-'
            ),
            "AT+QCAINFO": (
                f'+QCAINFO: "PCC",1300,100,"LTE BAND 3",1,101,{rsrp},{rsrq},'
                f"{rsrp + 20 - rsrq},{sinr_db}\n"
                f'+QCAINFO: "SCC",6300,50,"LTE BAND 20",2,102,{second_rsrp},{rsrq},'
                f"{second_rsrp + 17 - rsrq},{sinr_db},0,-,-"
            ),
        }


def _section(heading: str, answers: dict[str, str], at: float) -> bytes:
    replies = (Reply(query, tuple(text.splitlines()), "OK", at) for query, text in answers.items())
    return f"## {heading}\n".encode() + b"".join(map(transcribe, replies))
