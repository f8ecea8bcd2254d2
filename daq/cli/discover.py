"""`daq discover`: look for devices, and print a configuration for them."""

import asyncio
import re
import socket
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from daq.api import DeviceError, Search, UsageError, explain, open_port
from daq.config.registry import Registry
from daq.config.toml_text import format_toml_value
from daq.util import logs

DEADLINE_S = 40

_HEAD = """\
station = {station}
data_dir = "daq-data"  # under systemd: /var/lib/daq

# [mqtt]
# url = "mqtt://127.0.0.1:1883"
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("hosts", nargs="*", metavar="HOST[:PORT]", help="SNMP hosts to ask")
    parser.add_argument("--community", default="public", help="theirs; public by default")
    serial = parser.add_mutually_exclusive_group()
    serial.add_argument(
        "--port", action="append", metavar="PATH", help="this serial port, not all USB ones"
    )
    serial.add_argument("--no-serial", action="store_true", help="leave serial ports alone")


def run(args: Namespace) -> int:
    logs.configure("error")
    ports = [] if args.no_serial else args.port or _usb_ports()
    found = asyncio.run(_discover(Search(ports, args.hosts, args.community)))
    station = re.sub(r"[^A-Za-z0-9-]", "", socket.gethostname().split(".")[0]).strip("-")
    print(_HEAD.format(station=format_toml_value(station[:64] or "station-1")), end="")
    for name, table in found.items():
        print(
            f"\n[devices.{name}]",
            *(f"{k} = {format_toml_value(v)}" for k, v in table.items()),
            sep="\n",
        )
    if not found:
        _tell("no device was found; name a radio's address, or a serial port with --port")
    return 0 if found else 1


def _usb_ports() -> list[str]:
    """By a name that survives replugging, where there is one."""
    terminals = [*Path("/dev").glob("ttyUSB*"), *Path("/dev").glob("ttyACM*")]
    names = [*terminals, *Path("/dev/serial/by-id").glob("*")]
    return sorted({path.resolve(): str(path) for path in names}.values())


async def _discover(search: Search) -> dict[str, dict[str, Any]]:
    search = replace(search, ports=[port for port in search.ports if await _opens(port)])
    _tell(f"looking at {len(search.ports)} serial ports and {len(search.hosts)} hosts")
    found: dict[str, dict[str, Any]] = {}
    # In turn, so that a port that one plugin has recognised is not written to by the next.
    for plugin, source in Registry.installed().extensions("source").items():
        try:
            tables = await asyncio.wait_for(source.discover(search), DEADLINE_S)
        except UsageError:
            raise
        except Exception as error:
            _tell(f"the {plugin} plugin could not look: {explain(error)}")
            continue
        for table, number in zip(tables, count(1), strict=False):
            name = f"{plugin}-{number}" if len(tables) > 1 else plugin
            found[name.replace(".", "-")] = {"plugin": plugin, **table}
        taken = [table.get("port") for table in tables]
        search = replace(search, ports=[port for port in search.ports if port not in taken])
    for port in search.ports:
        _tell(f"{port}: no device was recognised")
    if silent := max(len(search.hosts) - sum("host" in table for table in found.values()), 0):
        _tell(f"{silent} of the hosts gave no radio; check that SNMP is on, and --community")
    return found


async def _opens(port: str) -> bool:
    try:
        async with open_port(port):
            return True
    except (DeviceError, ValueError) as error:
        _tell(str(error))
        return False


def _tell(remark: str) -> None:
    print(f"daq: {remark}", file=sys.stderr)
