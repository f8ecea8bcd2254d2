"""`daq run`: the daemon."""

import asyncio
import gc
import os
import resource
import signal
from argparse import ArgumentParser, Namespace
from functools import partial

from daq.cli.shared.options import add_config
from daq.config.setup import Setup
from daq.station.daemon import Daemon, Page
from daq.util import logs
from daq.util.waiting import make_stop_event

MAX_DESCRIPTORS = 16384


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)


def run(args: Namespace) -> int:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    os.umask(0o077)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, MAX_DESCRIPTORS)), hard))
    setup = Setup.load(args.config)
    logs.configure(setup.config.log_level)
    setup.check()
    asyncio.run(_serve(setup))
    return 0


async def _serve(setup: Setup) -> None:
    stop = make_stop_event()
    daemon = Daemon(setup)
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, daemon.reload)
    gc.collect()
    gc.freeze()  # what start-up made lives for ever, so collections need not look at it
    await daemon.run(stop, _page_of(daemon))


def _page_of(daemon: Daemon) -> Page | None:
    settings = daemon.setup.config.web
    if settings is None:
        return None
    from daq.station.page import keep_serving  # a station without a page saves its memory

    return partial(keep_serving, daemon, settings)
