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
from daq.station import memory
from daq.station.daemon import Daemon, PageServer
from daq.util import logs
from daq.util.waiting import make_stop_event

MAX_DESCRIPTORS = 16384


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)


def run(args: Namespace) -> int:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    os.umask(0o077)  # the store is for its owner alone
    _raise_descriptor_limit()
    setup = Setup.load(args.config)
    logs.configure(setup.config.log_level)
    setup.check()
    asyncio.run(_serve(setup))
    return 0


def _raise_descriptor_limit() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = min(hard, MAX_DESCRIPTORS)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


async def _serve(setup: Setup) -> None:
    stop = make_stop_event()
    daemon = Daemon(setup)
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, daemon.reload)
    memory.trim()
    gc.freeze()  # what start-up made lives for ever, so collections need not look at it
    await daemon.run(stop, _make_page(daemon))


def _make_page(daemon: Daemon) -> PageServer | None:
    """Return what serves the status page, or None if no page is configured."""
    settings = daemon.setup.config.web
    if settings is None:
        return None
    from daq.station.page import keep_serving  # a station without a page saves its memory

    return partial(keep_serving, daemon, settings)
