"""Runs the daemon and kills it with -9 at a random moment, again and again.

It forks after the imports, so that the kills land in the daemon's work and not in Python's start.
"""

import os
import random
import signal
import sys
import time
from pathlib import Path

import daq.cli.run
import daq.station.uplink.uplink
from daq.config.setup import Setup

if __name__ == "__main__":
    config = sys.argv[1]
    times = int(sys.argv[2])
    Setup.load(Path(config)).check()
    chance = random.Random(1)
    for _ in range(times):
        child = os.fork()
        if child == 0:
            os._exit(daq.cli.main(["run", "-c", config]))
        time.sleep(chance.uniform(0.02, 0.25))
        os.kill(child, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
