"""Plays a recording on a virtual serial port, over and over, until interrupted."""

import signal
import sys
import time
from argparse import ArgumentParser
from contextlib import suppress
from itertools import cycle
from pathlib import Path

from daq.api.ports.virtual import VirtualPort
from daq.cli.shared.argument_types import positive
from daq.util.errors import explain


def main() -> None:
    """Play the recording that the command line names."""
    parser = ArgumentParser(prog="python -m daq.testing", description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("path", type=Path, help="where the port is to appear")
    parser.add_argument("--lines-per-s", type=positive, default=2, metavar="N")
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        lines = args.recording.read_bytes().splitlines(keepends=True)
        with suppress(KeyboardInterrupt), VirtualPort(args.path) as port:
            for line in cycle(lines):
                port.write(line)
                time.sleep(1 / args.lines_per_s)
    except OSError as error:
        sys.exit(explain(error))


if __name__ == "__main__":
    main()
