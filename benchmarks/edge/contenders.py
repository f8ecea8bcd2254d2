"""The three agents, each configured for the same job."""

import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from benchmarks.edge import radios
from benchmarks.tables import toml
from tests.harness import Process, plugin_env
from tests.support import program

GUESTS = Path(__file__).with_name("guests")

Table = dict[str, Any]


@dataclass(frozen=True)
class Polling:
    """So many radios, all played by the agent on one port."""

    port: int
    radios: int
    interval_s: float

    @property
    def names(self) -> list[str]:
        return [f"radio-{number}" for number in range(self.radios)]


@dataclass(frozen=True)
class Generating:
    """So many readings, at once, from the moment that the file `go` exists."""

    readings: int
    go: Path

    @property
    def table(self) -> Table:
        return {"readings": self.readings, "go": str(self.go)}


Job = Polling | Generating


@dataclass(frozen=True)
class Contenders:
    """Each method takes the broker's port, and returns a process that has yet to be started."""

    home: Path
    """Where they are installed."""
    scratch: Path

    def new_folder(self) -> Path:
        return Path(mkdtemp(dir=self.scratch))

    def daq(self, broker: int, job: Job, config: Table | None = None) -> Process:
        """On its defaults, with `config` added."""
        folder = self.new_folder()
        config = config or {}
        env = {}
        if isinstance(job, Polling):
            (folder / "profile.toml").write_text(radios.PROFILE)
            agent = {"host": "127.0.0.1", "port": job.port, "interval": job.interval_s}
            table = {"plugin": "snmp", "profiles": "profile.toml", **agent}
            devices = dict.fromkeys(job.names, table)
        else:
            devices = {"generator": {"plugin": "generator", "max_rate": 1e9, **job.table}}
            # The rest of that path is the source tree, which would hide the installed wheel.
            site, *_ = plugin_env(folder, generator="daq_generator")["PYTHONPATH"].split(os.pathsep)
            shutil.copy(GUESTS / "daq_generator.py", site)
            env = {"PYTHONPATH": site}
        config = {"station": "bench-1", "data_dir": "data"} | config
        config["mqtt"] = {"url": f"mqtt://127.0.0.1:{broker}"} | config.get("mqtt", {})
        config["devices"] = devices | config.get("devices", {})
        (folder / "daq.toml").write_text(toml(config))
        command = [self.home / "daq/bin/daq", "run", "-c", folder / "daq.toml"]
        return Process(command, folder / "log", {"PYTHONPATH": ""} | env)

    def collectd(self, broker: int, job: Polling) -> Process:
        folder = self.new_folder()
        hosts = "".join(
            f"""<Host "{name}">
                Address "127.0.0.1:{job.port}"
                Version 2
                Community "public"
                Collect "radio"
                Interval {job.interval_s}
                BulkSize 25
            </Host>
            """
            for name in job.names
        )
        (folder / "collectd.conf").write_text(
            f"""Hostname "bench-1"
            FQDNLookup false
            BaseDir "{folder}"
            PIDFile "{folder}/pid"
            LoadPlugin snmp
            LoadPlugin mqtt
            <Plugin snmp>
                <Data "radio">
                    Type "gauge"
                    Table true
                    Values "{radios.SUBTREE}"
                </Data>
                {hosts}
            </Plugin>
            <Plugin mqtt>
                <Publish "broker">
                    Host "127.0.0.1"
                    Port {broker}
                    QoS 1
                </Publish>
            </Plugin>
            """
        )
        return Process([program("collectd"), "-f", "-C", folder / "collectd.conf"], folder / "log")

    def gateway(self, broker: int, job: Job) -> Process:
        """Its packaged settings, but with SQLite storage, and with nothing that leaves loopback."""
        folder = self.new_folder()
        (package,) = self.home.glob("gateway/lib/*/site-packages/thingsboard_gateway")
        if isinstance(job, Polling):
            connector = {"type": "snmp"}
            table: Table = {"devices": [_gateway_radio(name, job) for name in job.names]}
        else:
            connector = {"type": "generator", "class": "Generator"}
            table = job.table
            (package / "extensions/generator").mkdir(exist_ok=True)
            shutil.copy(GUESTS / "gateway_generator.py", package / "extensions/generator")
        config = json.loads((package / "config/tb_gateway.json").read_text())
        config["thingsboard"] |= {"host": "127.0.0.1", "port": broker, "remoteConfiguration": False}
        config["thingsboard"]["statistics"]["enable"] = False
        config["storage"] = {"type": "sqlite", "data_file_path": f"{folder}/data/"}
        config["connectors"] = [{"name": "job", "configuration": "job.json", **connector}]
        (folder / "tb_gateway.json").write_text(json.dumps(config))
        (folder / "job.json").write_text(json.dumps({"name": "job", "logLevel": "WARNING"} | table))
        shutil.copy(package / "config/logs.json", folder)
        command = [self.home / "gateway/bin/python", "-I", GUESTS / "gateway.py", folder]
        return Process(command, folder / "log")


def _gateway_radio(name: str, job: Polling) -> Table:
    walk = {"key": "values", "method": "bulkwalk", "oid": [radios.SUBTREE], "bulkSize": 25}
    return {
        "deviceName": name,
        "deviceType": "snmp",
        "ip": "127.0.0.1",
        "port": job.port,
        "pollPeriod": 1000 * job.interval_s,
        "community": "public",
        "version": "v2c",
        "attributes": [],
        "telemetry": [walk],
    }
