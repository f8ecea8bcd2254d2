"""SNMP agents that we did not write, on loopback."""

import os
import shutil
import socket
from contextlib import contextmanager

from tests.support import free_port, program, running, wait_for

# A version 3 request for the engine's id, which every agent answers, whatever its communities.
_HELLO = bytes.fromhex(
    "3037020103300d020101020205c0040104020103 0410300e0400020100020100040004000400"
    "301104000400a00b0201010201000201003000"
)


def _answers(port, server):
    assert server.poll() is None, f"{server.args[0]} exited with {server.returncode}"
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.settimeout(0.5)
        probe.connect(("127.0.0.1", port))
        try:
            probe.send(_HELLO)
            return probe.recv(1500)
        except OSError:
            return False


@contextmanager
def snmpsim(folder, walks):
    """Serves `.snmprec` files, given by community. Yields the port."""
    data = folder / "snmpsim"
    port = free_port()
    data.mkdir(parents=True)
    for community, path in walks.items():
        shutil.copyfile(path, data / f"{community}.snmprec")
    command = [
        program("snmpsim-command-responder"),
        f"--data-dir={data}",
        f"--cache-dir={folder / 'snmpsim-cache'}",
        f"--agent-udpv4-endpoint=127.0.0.1:{port}",
        "--log-level=error",
    ]
    with running(command, env=os.environ | {"SNMPSIM_ALLOW_ROOT": "true"}) as server:
        wait_for(lambda: _answers(port, server), "snmpsim")
        yield port


@contextmanager
def snmpd(folder, port, lines):
    """Net-SNMP's agent, with these lines of configuration."""
    folder.mkdir(parents=True, exist_ok=True)
    config = folder / "test.conf"
    config.write_text("".join(f"{line}\n" for line in lines))
    command = [program("snmpd"), "-f", "-C", "-c", config, "-I", "-smux", f"udp:127.0.0.1:{port}"]
    environment = os.environ | {"SNMP_PERSISTENT_DIR": str(folder), "MIBS": ""}
    with running(command, env=environment) as server:
        wait_for(lambda: _answers(port, server), "snmpd")
        yield
