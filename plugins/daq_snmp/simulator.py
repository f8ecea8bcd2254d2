"""The station end of an airFiber 60 link, for `daq demo`."""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from daq.api.simulation import Simulator
from daq.api.snmp_agent import Counter64, ObjectId, SnmpAgent, TimeTicks, Value
from daq_snmp.poll import SYS_DESCR, SYS_OBJECT_ID, Raw
from daq_snmp.recording import write_poll

INTERVAL_S = 1
HISTORY_INTERVAL_S = 5

_AF60 = "1.3.6.1.4.1.41112.1.11.1"
_PEER = bytes.fromhex("02005e006001")
_NOISE_DBM = -72
_CAPACITY_MBPS = (190, 385, 580, 770, 960, 1150, 1350, 1540, 1800)
_BOOTED_S = 30 * 86400
"""Before the scene's start."""
_DOWNLOAD_BPS, _UPLOAD_BPS, _SWING, _SWING_S = 240e6, 30e6, 0.4, 75


class DropSimulator(Simulator):
    """The shower lowers signal, modulation and capacity, until the peer leaves the table."""

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[dict[str, dict[str, Any]]]:
        async with SnmpAgent(refresh=lambda: self._values(self.scene.now())) as agent:
            table = {"plugin": "snmp", "host": agent.host, "port": agent.port}
            yield {"drop": table | {"interval": INTERVAL_S}}

    def history(self, start: float, end: float) -> dict[str, bytes]:
        polls = math.ceil((end - start) / HISTORY_INTERVAL_S)
        times = (start + n * HISTORY_INTERVAL_S for n in range(polls))
        return {"drop": b"".join(write_poll(t, HISTORY_INTERVAL_S, self._raw(t)) for t in times)}

    def _raw(self, at: float) -> dict[str, Raw]:
        values = self._values(at).items()
        return {oid: value for oid, value in values if isinstance(value, int | bytes | str)}

    def _values(self, at: float) -> dict[str, Value]:
        scene = self.scene
        uptime_s = max(at - scene.start + _BOOTED_S, 0)
        values: dict[str, Value] = {
            SYS_DESCR: b"Linux (simulated)",
            SYS_OBJECT_ID: ObjectId("1.3.6.1.4.1.10002.1"),
            f"{_AF60}.1.1.1": 1,
            f"{_AF60}.1.2.1": round(scene.DROP_MHZ),
            f"{_AF60}.1.3.1": 2160,
            f"{_AF60}.2.2.1": b"AF60 (simulated)",
            f"{_AF60}.2.4.1": b"v2.6.0",
            f"{_AF60}.2.7.1": TimeTicks(uptime_s * 100),
        }
        if scene.drop_up(at):
            index = ".".join(map(str, (*_PEER, 1)))
            row = self._station(at, uptime_s).items()
            values |= {f"{_AF60}.3.1.{column}.{index}": value for column, value in row}
        return values

    def _station(self, at: float, uptime_s: float) -> dict[int, Value]:
        signal_dbm = self.scene.CLEAR_SIGNAL_DBM - self.scene.rain_loss_db(at)
        here, there = (round(signal_dbm + 0.6 * math.sin(at / period)) for period in (2.3, 3.1))
        rx_mcs, tx_mcs = (min(max((dbm - _NOISE_DBM - 2) // 2, 1), 9) for dbm in (here, there))
        # The integral of a load that swings about its mean.
        busy_s = uptime_s + _SWING * _SWING_S / math.tau * math.sin(math.tau * uptime_s / _SWING_S)
        return {
            1: _PEER,
            2: b"main",
            3: here,
            4: here - _NOISE_DBM,
            5: tx_mcs,
            6: rx_mcs,
            7: _CAPACITY_MBPS[tx_mcs - 1] * 1000,
            8: _CAPACITY_MBPS[rx_mcs - 1] * 1000,
            9: Counter64(busy_s * _UPLOAD_BPS / 8),
            10: Counter64(busy_s * _DOWNLOAD_BPS / 8),
            14: b"mast",
            15: round(self.scene.DROP_M),
            18: there,
            19: there - _NOISE_DBM,
        }
