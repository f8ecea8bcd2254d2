"""Network namespaces that a test may break, and probes that run inside them.

with namespace() as station:
    station.drop("meta length gt 1000")
    readings = station.measure({"name": {"host": "127.0.0.1"}}, count=3)
"""

import asyncio
import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from daq_probe import tester
from tests.plugins.probe.driving import probe, take
from tests.support import program, running, unavailable

ROOT = Path(__file__).parents[3]
PIPE = {"stdout": subprocess.PIPE, "text": True}


class Namespace:
    def __init__(self, stack, enter):
        self._stack = stack
        holder = stack.enter_context(running([*enter, "sh", "-c", "echo; exec sleep 600"], **PIPE))
        if not holder.stdout.readline():
            unavailable("this user may not make a network namespace")
        self.pid = holder.pid
        self._enter = [program("nsenter"), "-t", self.pid, "-U", "-n", "--preserve-credentials"]
        self.run("ip link set lo mtu 1500 gso_max_segs 1 up")

    def run(self, command):
        name, *arguments = command.split()
        words = map(str, [*self._enter, program(name), *arguments])
        return subprocess.check_output(list(words), text=True)

    def start(self, *command, ready=None, **options):
        process = self._stack.enter_context(running([*self._enter, *command], **PIPE | options))
        assert not ready or any(ready in line for line in process.stdout)
        return process

    def serve_iperf(self, address, port=5201):
        self.start(program("iperf3"), "-s", "--forceflush", "-B", address, "-p", port, ready="list")

    def drop(self, match):
        """Drop the arriving packets that an nftables expression matches."""
        self.run("nft add table inet t ; add chain inet t c { type filter hook input priority 0; }")
        self.run(f"nft add rule inet t c {match} drop")

    def add_neighbour(self, subnet=1):
        """Make a second namespace behind a cable. This end is 10.0.N.1 and fd00:N::1, that .2."""
        other = Namespace(self._stack, [*self._enter, program("unshare"), "-n"])
        self.run(f"ip link add out type veth peer name in netns {other.pid}")
        for end, name, host in ((self, "out", 1), (other, "in", 2)):
            end.run(f"ip address add 10.0.{subnet}.{host}/24 dev {name}")
            end.run(f"ip address add fd00:{subnet}::{host}/64 dev {name} nodad")
            end.run(f"ip link set {name} gso_max_segs 1 up")
        return other

    def start_probes(self, devices, count):
        """Start probes, which print their log and then `count` results, or a table's own count."""
        command = [sys.executable, "-m", __name__, json.dumps(devices), count]
        return self.start(*command, cwd=ROOT, stderr=subprocess.STDOUT)

    def measure(self, devices, count=1):
        return read_results(self.start_probes(devices, count))


def read_results(process):
    """Each device's readings without those that announce a test, or its error."""
    output = process.stdout.read()
    assert process.wait() == 0, output
    return json.loads(output.splitlines()[-1])


@contextmanager
def namespace():
    with ExitStack() as stack:
        yield Namespace(stack, [program("unshare"), "-rn"])


async def _collect(settings, count):
    source = probe(**settings)
    results = []
    async with source.connect():
        while len(results) < count:
            readings = [data.model_dump(exclude_none=True) for data in await take(source, 1)]
            results += [reading for reading in readings if reading.get("status") != "running"]
    return results


async def _main(devices, count):
    tester.COMMIT_S = 0
    tester.LOOK_S = 0.5
    runs = (_collect(settings, settings.pop("count", count)) for settings in devices.values())
    results = await asyncio.gather(*runs, return_exceptions=True)
    print(json.dumps(dict(zip(devices, results, strict=True)), default=str))


if __name__ == "__main__":
    asyncio.run(_main(json.loads(sys.argv[1]), int(sys.argv[2])))
