"""The same readings as daq_generator.py gives, from a connector of thingsboard-gateway."""

import time
from pathlib import Path
from threading import Thread
from typing import Any

from thingsboard_gateway.connectors.connector import Connector
from thingsboard_gateway.gateway.entities.converted_data import ConvertedData
from thingsboard_gateway.gateway.entities.datapoint_key import DatapointKey
from thingsboard_gateway.gateway.entities.telemetry_entry import TelemetryEntry

KEYS = [DatapointKey(name) for name in ("serial", "signal_dbm", "noise_dbm", "mcs", "state")]


class Generator(Connector, Thread):
    def __init__(self, gateway: Any, config: dict[str, Any], connector_type: str) -> None:
        Thread.__init__(self, name=config["name"], daemon=True)
        self._gateway = gateway
        self._config = config

    def run(self) -> None:
        while not Path(self._config["go"]).exists():
            time.sleep(0.01)
        start_ms = int(time.time() * 1000)
        for n in range(self._config["readings"]):
            values = dict(zip(KEYS, (n, -50.5 - n % 23, -90.5, n % 9, "up"), strict=True))
            data = ConvertedData("generator")
            data.add_to_telemetry(TelemetryEntry(values, start_ms + n))  # equal times are merged
            self._gateway.send_to_storage(self.name, self.get_id(), data)

    def open(self) -> None:
        self.start()

    def get_id(self) -> Any:
        return self._config.get("id")

    def get_name(self) -> str:
        return self.name

    def get_type(self) -> str:
        return "generator"

    def get_config(self) -> dict[str, Any]:
        return self._config

    def is_connected(self) -> bool:
        return True

    def is_stopped(self) -> bool:
        return False

    def _ignore(self, *_: object) -> None:
        pass

    close = on_attributes_update = server_side_rpc_handler = _ignore
