"""The installed daemon beside collectd and thingsboard-gateway. It fails if a target is missed.

From the project's folder: python -m benchmarks.edge [ROW ...]
"""

import asyncio
import os
import shutil
import subprocess
import sys
from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path

from benchmarks.edge.contenders import Contenders
from benchmarks.edge.install import install
from benchmarks.edge.rows import Bench, Result
from tests.support import ROOT

ROWS = ("throughput", "poll", "memory", "idle", "backlog", "disk", "wire", "fleet")
PACKAGES = {
    "mosquitto": "mosquitto",
    "collectd": "collectd-core libmosquitto1 libsnmp40",
    "ip": "iproute2",
    "unshare": "util-linux",
}


def main() -> int:
    args = _arguments()
    if args.isolated:
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        return asyncio.run(_measure(args))
    return _install_and_isolate(args.home)


def _install_and_isolate(home: Path) -> int:
    """Run this command again, where there is no network but loopback."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("DAQ_")}
    env["PATH"] += f"{os.pathsep}/usr/sbin"
    lacking = [
        packages for name, packages in PACKAGES.items() if not shutil.which(name, path=env["PATH"])
    ]
    if lacking:
        sys.exit(f"first run: apt-get install --no-install-recommends {' '.join(lacking)}")
    print(f"installing in {home}", file=sys.stderr)
    install(home)
    again = [sys.executable, "-m", "benchmarks.edge", "--isolated", *sys.argv[1:]]
    return subprocess.run(["unshare", "--map-root-user", "--net", *again], env=env).returncode


def _arguments() -> Namespace:
    parser = ArgumentParser("python -m benchmarks.edge", description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"all, or some of {', '.join(ROWS)}")
    parser.add_argument("--scale", type=float, default=1, help="0.2 makes each run a fifth as long")
    parser.add_argument(
        "--home",
        type=lambda text: Path(text).absolute(),
        default=ROOT / "build/benchmark",
        help="a folder on the disk to be measured (build/benchmark)",
    )
    parser.add_argument("--isolated", action="store_true", help=SUPPRESS)
    args = parser.parse_args()
    unknown = set(args.rows) - set(ROWS)
    if unknown:
        parser.error(f"no row '{unknown.pop()}'; choose from {', '.join(ROWS)}")
    if args.scale < 0.05:
        parser.error("--scale must be at least 0.05")
    return args


async def _measure(args: Namespace) -> int:
    scratch = args.home / "daq-benchmark-runs"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    bench = Bench(Contenders(args.home, scratch), args.scale)
    missed = False
    loads = []
    print("| Measure | radiodaq | Beside | Ratio | Target |\n|---|--:|---|--:|---|")
    for row in args.rows or ROWS:
        async for result in getattr(bench, row)():
            print(_line(result), flush=True)
            missed |= result.missed
        loads.append(os.getloadavg()[0])
    print(f"\nload average {min(loads):.1f} to {max(loads):.1f}, on {os.cpu_count()} cores")
    shutil.rmtree(scratch)
    return 1 if missed else 0


def _line(result: Result) -> str:
    beside = ""
    ratio = ""
    target = ""
    times = ""
    if result.other:
        name, figure = result.other
        beside = f"{name}: {_figure(figure)}"
        ratio = f"{result.judged:.3g}×"
        times = "×"
    for sign, limit in (("≤", result.at_most), ("≥", result.at_least)):
        if limit is not None:
            target = f"{sign} {limit:,}{times}: {'MISSED' if result.missed else 'met'}"
    return f"| {' | '.join([result.measure, _figure(result.ours), beside, ratio, target])} |"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


if __name__ == "__main__":
    sys.exit(main())
